"""Find a sample's regions: from a file, from the image's own ROIs, or automatically."""

from collections.abc import Callable, Collection
from pathlib import Path

import numpy as np

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.formats import is_image_path, matching_scene
from gcops_lib.inputs.patterns import real_files
from gcops_lib.inputs.region import Region, whole_frame
from gcops_lib.inputs.regions import embedded_regions, read_regions
from gcops_lib.inputs.roi_words import COMPARTMENTS, is_drawn, split_roi
from gcops_lib.inputs.sample import Sample
from gcops_lib.inputs.source import Source
from gcops_lib.stages.drawn_regions import as_tested


def find_regions(
    sample: Sample,
    source: Source,
    report: Callable[[Diagnostic], None],
    *,
    few_frames: bool = False,
) -> list[Region]:
    """With `few_frames`, only the first, middle and last frame need have their regions."""
    regions = all_regions(sample, source, report, few_frames=few_frames)
    reasons = reasons_by_region(sample, {region.name for region in regions}, source.path)
    for name, reason in reasons.items():
        report(Diagnostic("left_out_by_hand", case="region", region=name, reason=reason))
    if reasons and all(region.name in reasons for region in regions):
        remedy = "Leave out the whole sample, with the sheet's column leave_out."
        raise InputError(source.path, "all its regions are left out", remedy)
    return [region for region in regions if region.name not in reasons]


def reasons_by_region(sample: Sample, names: Collection[str], path: Path) -> dict[str, str]:
    """Read the sheet's leave_out_regions. A name may hold a colon too, so the longest wins."""
    reasons = {}
    for part in filter(None, map(str.strip, sample.leave_out_regions.split(";"))):
        name = max((name for name in names if part.startswith(f"{name}:")), key=len, default="")
        if not name or not part[len(name) + 1 :]:
            raise InputError(
                path,
                f"leave_out_regions has '{part}', which is none of its regions with a reason",
                f"Write each as in '{min(names, default='cell 1')}: out of focus', with ; between.",
            )
        reasons[name] = part[len(name) + 1 :].strip()
    return reasons


def all_regions(
    sample: Sample,
    source: Source,
    report: Callable[[Diagnostic], None],
    *,
    few_frames: bool = False,
) -> list[Region]:
    """Return the regions, those that the sheet leaves out included."""
    roi = sample.roi
    if roi is None:
        return [whole_frame(source.shape)]
    if is_drawn(roi):
        drawn = drawn_regions(
            sample, source.path, source.shape, source.frames, len(source.all_channels), report
        )
        listed = tuple(map(str.strip, sample.leave_out_regions.split(";")))
        gone = {r.name for r in drawn if any(part.startswith(f"{r.name}:") for part in listed)}
        return as_tested(drawn, source, report, invert=bool(sample.invert_roi), left_out=gone)
    from gcops_lib.stages.cells import cell_regions, marked_area, marker_regions  # slow to import

    (word, channel), few = split_roi(roi), sorted({0, source.frames // 2, source.frames - 1})
    if word in COMPARTMENTS:
        return cell_regions(sample, source, word, report)
    if channel:
        frames = few if few_frames else range(source.frames)
        return marker_regions(source, word.split(" and "), channel, frames, report)
    cell = marked_area(source, few)
    if cell.all():
        report(Diagnostic("no_cell_edge"))
    return [Region("auto", whole_frame(source.shape).box, cell)]


def drawn_regions(
    sample: Sample,
    image: Path,
    shape: tuple[int, ...],
    frames: int,
    channels: int,
    report: Callable[[Diagnostic], None],
) -> list[Region]:
    """Read those of a file, or of the image's own overlay. They need none of its pixels."""
    roi = sample.roi
    if channels <= len(sample.images):  # plain stacks, whose every slice may have been outlined
        channels = min(channels, max(frames, *shape[:-2], 2) - 1)
    if not isinstance(roi, Path):
        return embedded_regions(real_files(image)[0], shape, report, frames, channels)
    has_scenes = sample.images and is_image_path(roi)
    scene = matching_scene(roi, image, sample.scene, sample.axes) if has_scenes else 0
    return read_regions(roi, shape, report, scene, frames, channels)


def are_disjoint(regions: list[Region], shape: tuple[int, ...]) -> bool:
    """Whether no pixel ever belongs to two names, so that their tests are independent."""
    owners, numbers = np.zeros(shape, np.min_scalar_type(len(regions))), dict[str, int]()
    for region in regions:
        number = numbers.setdefault(region.name, len(numbers) + 1)
        if not np.isin(owners[region.box][region.mask], (0, number)).all():
            return False
        owners[region.box][region.mask] = number
    return True
