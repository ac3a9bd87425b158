"""Segment a sample's frames in every variant, and save the masks."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from functools import lru_cache
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcops_lib.errors import GcopsError, InputError
from gcops_lib.inputs.region import RegionsByFrame
from gcops_lib.inputs.source import Source
from gcops_lib.results.progress import counter
from gcops_lib.results.sample import Masks, Pair, mask_file, pair_key, spots_file
from gcops_lib.results.tiff_stacks import write_stack
from gcops_lib.segmentation import run_segmentation
from gcops_lib.segmentation.objects import object_summary
from gcops_lib.stages.kinds import with_kind

CACHED_PIXELS = 2**27


class Segmenter:
    """Remembers recent masks, which the variants of a sweep and the channel pairs share."""

    def __init__(
        self, source: Source, image: Path, regions: RegionsByFrame, kinds: Mapping[str, str]
    ) -> None:
        self.source, self.image, self._kinds = source, image, kinds
        self._regions = regions
        firsts, seconds = zip(*source.pairs, strict=True)
        self._roles_are_mixed = not set(firsts).isdisjoint(seconds)
        self.frame = lru_cache(maxsize=1 if prod(source.shape) > CACHED_PIXELS else 2)(source.frame)
        remembered = min(4096, CACHED_PIXELS // prod(source.shape))
        self._segment = lru_cache(maxsize=remembered)(self._segment_anew)

    def masks(self, t: int, pair: Pair, variant: Any) -> tuple[Masks, dict[str, Any]]:
        """Return a frame's masks, and their figures under the names that tests.csv gives them."""
        if variant["a"] != variant["b"] and self._roles_are_mixed:
            cause = f"variant '{variant['name']}' sets a and b apart, but a channel here is both"
            raise InputError(self.image, cause, "Choose the pair with channel_a and channel_b.")
        if pair in self.source.untestable:
            nothing = np.zeros(self.source.shape, bool)
            return Masks(nothing, nothing, None), {"objects_a": 0, "objects_b": 0}
        masks, finite = [], []
        figures: dict[str, Any] = {}
        for role, channel in zip("ab", pair, strict=True):
            ready_role = role if variant[role]["method"] == "mask" else ""
            settings = with_kind(variant[role], self._kinds.get(self.source.channels[channel]))
            try:
                mask, own = self._segment(t, channel, ready_role, json.dumps(settings))
            except InputError:
                raise
            except GcopsError as error:  # a method that does not suit this picture
                cause = f"variant '{variant['name']}' fails on {self.source.channels[channel]}"
                raise InputError(self.image, cause, str(error)) from None
            masks.append(mask)
            figures |= {f"{name}_{role}": value for name, value in own.items()}
            if self.frame(t, channel).dtype.kind == "f":
                finite.append(np.isfinite(self.frame(t, channel)))
        measured = finite[0] & finite[-1] if finite else None
        return Masks(
            masks[0], masks[1], None if measured is None or measured.all() else measured
        ), figures

    def _segment_anew(
        self, t: int, channel: int, ready_role: str, settings: str
    ) -> tuple[NDArray[np.bool_], dict[str, Any]]:
        ready = self.source.ready_mask(t, ready_role) if ready_role else None
        picture = self.frame(t, channel) if ready is None else ready
        found = run_segmentation(picture, roi=self._regions.union(t), **json.loads(settings))
        objects = object_summary(found.mask)
        return found.mask, {
            "threshold": found.threshold,
            "scale": found.scale,
            "coverage": objects.coverage,
            "objects": objects.count,
            "object_size": objects.mean_size,
            "width": objects.width,
            **({"kind": found.kind, "own": asdict(found.own)} if found.own else {}),
            **({} if found.spots is None else {"spots": found.spots}),
        }


def write_masks(
    segmenter: Segmenter,
    variants: list[Any],
    frames: range,
    part: int | None,
    has_gaps: bool,
    out: Path,
) -> dict[str, dict[str, list[dict[str, Any]]]]:
    """Write a file per pair and variant. Return each frame's figures by pair and variant key.

    The first variant's spots are saved too, so that they need not be found again.
    """
    source, spots = segmenter.source, dict[str, Any]()
    advance = counter(len(source.pairs) * len(variants) * len(frames))

    def channels(pair: Pair, variant: Any, found: list[Any]) -> Iterator[list[NDArray[np.bool_]]]:
        for t in frames:
            (a, b, measured), figures = segmenter.masks(t, pair, variant)
            for role, channel in zip("ab", pair, strict=True):
                own = figures.pop(f"spots_{role}", None)
                if own is not None and variant is variants[0]:
                    spots[f"{t}-{channel}"] = own
            found.append(figures)
            advance()
            yield [a, b, np.ones_like(a) if measured is None else measured] if has_gaps else [a, b]

    figures: dict[str, dict[str, list[dict[str, Any]]]] = {}
    for pair in source.pairs:
        for variant in variants:
            found = figures.setdefault(pair_key(pair), {}).setdefault(variant["key"], [])
            write_stack(
                out / mask_file(pair, variant["key"], part),
                channels(pair, variant, found),
                count=len(frames),
                shape=source.shape,
                channels=3 if has_gaps else 2,
                dtype=np.uint8,
                calibration=source.calibration,
            )
    (path := out / spots_file(f"segment.{part or 1}")).parent.mkdir(exist_ok=True)
    np.savez(path, **spots)
    return figures
