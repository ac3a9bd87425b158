"""Test one sample's channel a against another's channel b, which cannot be colocalized."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import starmap, zip_longest
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.analysis.decide import overlap_verdict
from gcops_lib.analysis.overlap import measure_overlap
from gcops_lib.analysis.records import Settings
from gcops_lib.analysis.rows import overlap_row
from gcops_lib.columns import PAIR
from gcops_lib.results.sample import Masks, Pair, SampleResults
from gcops_lib.results.tables import Row
from gcops_lib.threads import in_threads

COLUMNS = (
    *("sample", "partner", *PAIR, "status", "verdict"),
    *("phi", "pvalue_calibrated", "detrended_pvalue"),
)
MOST_PARTNERS = 5
# For each channel pair, so that large images get fewer pairs. A field's further partners add less
# than its first, as the control counts one trial for each field.
MOST_PIXELS, MOST_PIXELS_FOR_FURTHER_PARTNERS = 2**30, 2**26
HELD_PIXELS = 2**24  # of the fields that are kept for their next pairs


@dataclass(frozen=True, eq=False)
class SamplePair:
    folder: Path
    entry: Mapping[str, Any]
    pair: Pair
    pixels: int

    def read(self) -> "_Seen":
        sample = SampleResults.from_entry(self.folder, self.entry)
        (masks,) = sample.masks(self.pair, sample.variants[0]["key"], [0])
        return _Seen(sample.pair_names(self.pair), masks, sample.inside(masks))

    def shares_pixels_with(self, other: "SamplePair") -> bool:
        same_file = not set(self.entry["images"]).isdisjoint(other.entry["images"])
        return same_file and self.entry["scene"] == other.entry["scene"]


class _Seen(NamedTuple):
    names: dict[str, str]
    masks: Masks
    inside: NDArray[np.bool_] | None


def _mismatches(fields: list[SamplePair]) -> Iterator[tuple[SamplePair, SamplePair]]:
    """Pair each field with the next on a ring, then with the next but one, and so on."""
    for distance in range(1, min(MOST_PARTNERS + 1, len(fields))):
        for first, second in zip(fields, fields[distance:] + fields[:distance], strict=True):
            if not first.shares_pixels_with(second):
                yield first, second


def control_rows(
    folder: Path, entries: list[dict[str, Any]], settings: Mapping[str, Any]
) -> Iterator[Row]:
    chosen = list(_chosen(folder, entries, settings["pairs"]))
    test = Settings(**{name: value for name, value in settings.items() if name != "pairs"})
    room = HELD_PIXELS // max((first.pixels for first, _ in chosen), default=1)
    read = lru_cache(room)(SamplePair.read)

    def row(first: SamplePair, second: SamplePair) -> Row:
        one, other = read(first), read(second)
        regions = [roi for roi in (one.inside, other.inside) if roi is not None]
        roi = np.logical_and(regions[0], regions[-1]) if regions else None
        identity = {"sample": first.entry["name"], "partner": second.entry["name"], **one.names}
        overlap = measure_overlap(one.masks.a, other.masks.b, roi, test, bounds=False)
        return identity | overlap_row(overlap) | {"verdict": overlap_verdict(overlap, test)}

    # Large fields are taken one pair at a time, and their tiles share the threads.
    return in_threads(lambda pair: row(*pair), chosen) if room > 3 else starmap(row, chosen)


def _chosen(
    folder: Path, entries: list[dict[str, Any]], most: int
) -> Iterator[tuple[SamplePair, SamplePair]]:
    groups: dict[tuple[str, ...], dict[tuple[int, ...], list[SamplePair]]] = defaultdict(dict)
    for entry in sorted(entries, key=lambda entry: entry["seed"]):
        sample = SampleResults.from_entry(folder, entry)
        for pair in () if sample.failure else sample.pairs:
            by_shape = groups[tuple(sample.pair_names(pair).values())]
            by_shape.setdefault(sample.shape, []).append(
                SamplePair(folder, entry, pair, prod(sample.shape))
            )
    for _, by_shape in sorted(groups.items()):
        turns = zip_longest(*(_mismatches(fields) for _, fields in sorted(by_shape.items())))
        pairs = (mismatch for turn in turns for mismatch in turn if mismatch)
        pixels, paired = 0, set()
        for _, (first, second) in zip(range(most), pairs, strict=False):
            if pixels >= MOST_PIXELS:
                break
            if first in paired and pixels >= MOST_PIXELS_FOR_FURTHER_PARTNERS:
                continue
            yield first, second
            pixels += first.pixels
            paired.add(first)
