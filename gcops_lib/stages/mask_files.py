"""Save a sample's masks in every variant, and read them again for the tests."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import asdict, fields, replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcops_lib.analysis.masks import Segmented, Segmenter
from gcops_lib.analysis.records import MaskFigures, Variant
from gcops_lib.results.progress import counter
from gcops_lib.results.sample import Pair, SampleResults, mask_file, pair_key, spots_file
from gcops_lib.results.tiff_stacks import write_stack
from gcops_lib.segmentation.kinds import Classification

_HELD_PIXELS = 2**22  # of masks that are read ahead


def write_masks(
    segmenter: Segmenter,
    variants: list[Variant],
    frames: range,
    part: int | None,
    has_gaps: bool,
    out: Path,
) -> dict[str, dict[str, list[dict[str, Any]]]]:
    """Write a file per pair and variant. Return each frame's figures by pair and variant key.

    The spots of `auto` are saved too, so that they need not be found again.
    """
    source, spots = segmenter.source, dict[str, Any]()
    advance = counter(len(source.pairs) * len(variants) * len(frames))

    def channels(pair: Pair, variant: Variant, found: list[Any]) -> Iterator[list[NDArray]]:
        for t in frames:
            (a, b, measured), figures = segmenter.segment(t, pair, variant)
            for channel, own in zip(pair, figures, strict=True):
                if own.spots is not None:
                    spots[f"{variant['key']}-{t}-{channel}"] = own.spots
            found.append(_stored(figures[0], "a") | _stored(figures[1], "b"))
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


def read_masks(sample: SampleResults, pair: Pair, variant: Variant) -> Iterator[Segmented]:
    """Yield each frame of the one part that `sample` was opened with, and keep none of them."""
    (part,) = sample.records("segment")
    frames = range(*part["frames"])
    stored = iter(part["figures"][pair_key(pair)][variant["key"]])
    at_once = max(1, _HELD_PIXELS // (prod(sample.shape) * len(sample.variants)))
    for start in range(0, len(frames), at_once):
        some = frames[start : start + at_once]
        held = deque(sample.masks(pair, variant["key"], some))
        spots = _read_spots(sample, pair, variant["key"], some)
        for t in some:
            own = next(stored)
            a = _restored(own, "a", spots.get((t, pair[0])))
            b = _restored(own, "b", spots.get((t, pair[1])))
            yield Segmented(held.popleft(), (a, b))


def _read_spots(
    sample: SampleResults, pair: Pair, key: str, frames: range
) -> dict[tuple[int, int], Any]:
    (part,) = sample.records("segment")
    with np.load(sample.folder / spots_file(f"segment.{part['part'] or 1}")) as spots:
        return {(t, channel): spots.get(f"{key}-{t}-{channel}") for t in frames for channel in pair}


def _stored(figures: MaskFigures, role: str) -> dict[str, Any]:
    plain = asdict(replace(figures, spots=None))
    return {f"{name}_{role}": value for name, value in plain.items() if value is not None}


def _restored(stored: Mapping[str, Any], role: str, spots: NDArray | None) -> MaskFigures:
    values: dict[str, Any] = {f.name: stored.get(f"{f.name}_{role}") for f in fields(MaskFigures)}
    values["own"] = values["own"] and Classification(**values["own"])
    values["spots"] = spots
    return MaskFigures(**values)
