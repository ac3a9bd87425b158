"""Test one sample's channel a against another's channel b, which cannot be colocalized."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import zip_longest
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from gcops_lib.columns import PAIR
from gcops_lib.results.sample import Pair, SampleResults
from gcops_lib.results.tables import Row
from gcops_lib.stages.score import score

COLUMNS = (
    *("sample", "partner", *PAIR, "status", "verdict"),
    *("phi", "pvalue_calibrated", "detrended_pvalue"),
)
MOST_PARTNERS = 5
MOST_PIXELS = 2**30  # for each channel pair, so that huge images get fewer pairs
LARGEST_IN_THREADS = 2**22  # pixels: a job has the memory for only one larger pair


@dataclass(frozen=True)
class Field:
    """One channel pair of one sample."""

    folder: Path
    entry: Mapping[str, Any]
    pair: Pair
    pixels: int

    def open(self) -> SampleResults:
        return SampleResults.from_entry(self.folder, self.entry)

    def shares_pixels_with(self, other: "Field") -> bool:
        same_file = not set(self.entry["images"]).isdisjoint(other.entry["images"])
        return same_file and self.entry["scene"] == other.entry["scene"]


def _mismatches(fields: list[Field]) -> Iterator[tuple[Field, Field]]:
    """Pair each field with the next on a ring, then with the next but one, and so on."""
    for distance in range(1, min(MOST_PARTNERS + 1, len(fields))):
        for first, second in zip(fields, fields[distance:] + fields[:distance], strict=True):
            if not first.shares_pixels_with(second):
                yield first, second


def control_rows(
    folder: Path, entries: list[dict[str, Any]], settings: Mapping[str, Any], threads: int = 1
) -> Iterator[Row]:
    chosen = list(_chosen(folder, entries, settings["pairs"]))
    is_large = any(first.pixels > LARGEST_IN_THREADS for first, _ in chosen)
    with ThreadPoolExecutor(1 if is_large else threads) as pool:
        yield from pool.map(lambda pair: _mismatch_row(*pair, settings), chosen)


def _chosen(
    folder: Path, entries: list[dict[str, Any]], most: int
) -> Iterator[tuple[Field, Field]]:
    groups: dict[tuple[str, ...], dict[tuple[int, ...], list[Field]]] = defaultdict(dict)
    for entry in sorted(entries, key=lambda entry: entry["seed"]):
        sample = SampleResults.from_entry(folder, entry)
        for pair in () if sample.failure else sample.pairs:
            by_shape = groups[tuple(sample.pair_names(pair).values())]
            by_shape.setdefault(sample.shape, []).append(
                Field(folder, entry, pair, prod(sample.shape))
            )
    for _, by_shape in sorted(groups.items()):
        turns = zip_longest(*(_mismatches(fields) for _, fields in sorted(by_shape.items())))
        pairs = (mismatch for turn in turns for mismatch in turn if mismatch)
        pixels = 0
        for _, (first, second) in zip(range(most), pairs, strict=False):
            if pixels >= MOST_PIXELS:
                break
            yield first, second
            pixels += first.pixels


def _mismatch_row(first: Field, second: Field, settings: Mapping[str, Any]) -> Row:
    one, other = first.open(), second.open()
    (own,) = one.masks(first.pair, one.variants[0]["key"], [0])
    (foreign,) = other.masks(second.pair, other.variants[0]["key"], [0])
    regions = [roi for roi in (one.inside(own), other.inside(foreign)) if roi is not None]
    roi = np.logical_and(regions[0], regions[-1]) if regions else None
    identity = {"sample": one.name, "partner": other.name, **one.pair_names(first.pair)}
    return identity | score(own.a, foreign.b, roi, settings, bounds=False)
