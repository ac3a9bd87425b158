"""Join outlines that were drawn plane by plane, or frame by frame, into regions."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.names import numbered
from gcops_lib.inputs.region import Region
from gcops_lib.inputs.regions.boxes import boxed_region

Report = Callable[[Diagnostic], None]

_LEAST_OVERLAP = 0.1  # of the union of two outlines of one object


@dataclass(frozen=True)
class Drawn:
    """An outline within one plane. Its plane and frame count from 0; None stands for all."""

    area: Region
    plane: int | None = None
    frame: int | None = None


def linked_regions(
    path: Path, outlines: Sequence[Drawn], shape: Sequence[int], frames: int, report: Report | None
) -> list[Region]:
    """Outlines keep their plane and frame, unless all share one: it is then just where they were
    drawn, and they apply throughout.
    """
    depth = shape[0] if len(shape) == 3 else 1
    outlines = _placed(outlines, depth, frames)
    for what, size in (("plane", depth), ("frame", frames)):
        last = max(getattr(outline, what) or 0 for outline in outlines)
        if last >= size:
            cause = f"an outline lies on {what} {last + 1}, but the image has {size}"
            raise InputError(path, cause, "Use outlines that were drawn on this image.")
    by_frame: dict[Any, list[Drawn]] = defaultdict(list)
    for index, outline in enumerate(outlines):
        # The index stands in for the name, so that the regions keep the order of the file.
        area = replace(outline.area, name=str(index))
        by_frame[outline.frame].append(replace(outline, area=area))
    objects = [[region] for region in _volumes(by_frame.pop(None, []), shape)]
    in_time = [
        [replace(r, frame=t) for r in _volumes(by_frame[t], shape)] for t in sorted(by_frame)
    ]
    objects += _chains(in_time, is_one_object=all(len(found) == 1 for found in in_time))
    if report and 0 < len(by_frame) < frames:
        report(
            Diagnostic(
                "frames_without_outlines", about=path.name, outlined=len(by_frame), frames=frames
            )
        )
    planes = {outline.plane for outline in outlines} - {None}
    if report and 0 < len(planes) < depth:
        report(
            Diagnostic(
                "planes_without_outlines", about=path.name, outlined=len(planes), planes=depth
            )
        )
    objects.sort(key=lambda parts: int(parts[0].name))
    names = numbered([outlines[int(parts[0].name)].area.name for parts in objects])
    return [
        replace(r, name=name) for name, parts in zip(names, objects, strict=True) for r in parts
    ]


def _placed(outlines: Sequence[Drawn], depth: int, frames: int) -> list[Drawn]:
    def varies(places: list[int | None]) -> bool:
        return len(set(places) - {None}) > 1

    planes, times = [o.plane for o in outlines], [o.frame for o in outlines]
    # A stack of one axis is called slices whether they are planes or frames.
    unused, used = (planes, times) if depth == 1 else (times, planes)
    if min(depth, frames) == 1 and varies(unused) and not varies(used):
        planes, times = times, planes
    by_plane, by_frame = depth > 1 and varies(planes), frames > 1 and varies(times)
    return [
        Drawn(outline.area, z if by_plane else None, t if by_frame else None)
        for outline, z, t in zip(outlines, planes, times, strict=True)
    ]


def _volumes(outlines: Sequence[Drawn], shape: Sequence[int]) -> Iterator[Region]:
    by_plane = defaultdict(list)
    for outline in outlines:
        area, z = outline.area, outline.plane
        if z is None or not area.mask.size:
            yield boxed_region(area.name, area.mask, [side.start for side in area.box], shape)
        else:
            by_plane[z].append(Region(area.name, (slice(z, z + 1), *area.box), area.mask[None]))
    for parts in _chains([by_plane[z] for z in sorted(by_plane)], axes=2):
        bounds = np.array([[(side.start, side.stop) for side in part.box] for part in parts])
        start = bounds[..., 0].min(axis=0)
        mask = np.zeros(bounds[..., 1].max(axis=0) - start, bool)
        for part, own in zip(parts, bounds - start[:, None], strict=True):
            mask[tuple(slice(*side) for side in own)] = part.mask
        yield boxed_region(parts[0].name, mask, start.tolist(), shape)


def _chains(
    steps: list[list[Region]], *, axes: int = 3, is_one_object: bool = False
) -> list[list[Region]]:
    """Continue each object with the outline of the next step that overlaps it most."""
    chains: list[list[Region]] = []
    open_ends: list[list[Region]] = []
    for regions in steps:
        overlaps = [
            (_overlap(chain[-1], region, axes), i, j)
            for i, chain in enumerate(open_ends)
            for j, region in enumerate(regions)
        ]
        parents: dict[int, int] = {}
        for overlap, i, j in sorted(overlaps, reverse=True):
            if not (is_one_object or overlap >= _LEAST_OVERLAP):
                break
            if j not in parents and i not in parents.values():
                parents[j] = i
        open_ends = [open_ends[parents[j]] if j in parents else [] for j in range(len(regions))]
        chains += [chain for chain in open_ends if not chain]
        for chain, region in zip(open_ends, regions, strict=True):
            chain.append(region)
    return chains


def _overlap(first: Region, second: Region, axes: int) -> float:
    """The intersection over the union, along the last axes."""
    sides = list(zip(first.box[-axes:], second.box[-axes:], strict=True))
    common = [(max(a.start, b.start), min(a.stop, b.stop)) for a, b in sides]
    if any(start >= stop for start, stop in common):
        return 0.0

    def part(region: Region) -> np.ndarray:
        own = zip(common, region.box[-axes:], strict=True)
        box = tuple(slice(a - side.start, b - side.start) for (a, b), side in own)
        return region.mask[(slice(None),) * (region.mask.ndim - len(box)) + box]

    both = np.count_nonzero(part(first) & part(second))
    return both / (np.count_nonzero(first.mask) + np.count_nonzero(second.mask) - both)
