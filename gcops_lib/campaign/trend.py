"""Whether the strength of an association rises or falls over a movie."""

from collections.abc import Mapping, Sequence
from math import isnan, nan, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, stdtr

from gcops_lib.analysis.decide import FADED, LEAST_TREND_FRAMES

Series = NDArray[np.float64]
COLUMNS = ("frames", "trend", "phi_first", "phi_last", "pvalue")

BLOCKS = 8
_Z_95 = 1.96


def trend(tests: Sequence[Mapping[str, Any]], alpha: float) -> dict[str, Any]:
    """Judge the frames of one region, given as rows of tests.csv in the order of time.

    `trend` is "rises", "falls", "fades" (a fall that bleaching can explain), "none", or empty for
    too few frames. Bleaching loses objects, which lowers phi but not the overlap relative to
    chance, and it never adds to the area that overlaps beyond chance.
    """
    rows = [row for row in tests if row["status"] == "ok"]
    if len(rows) < LEAST_TREND_FRAMES:
        return {"frames": len(rows), "trend": "", "phi_first": nan, "phi_last": nan, "pvalue": nan}

    def series(column: str) -> Series:
        return np.array([row[column] for row in rows], float)

    def change(effect: str) -> float:
        error = (series(f"{effect}_high") - series(f"{effect}_low")) / (2 * _Z_95)
        return _change_pvalue(series(effect), error)

    first, last = _ends(series("phi"))
    pvalue = change("phi")
    p1, p2 = series("p1"), series("p2")
    has_faded = any(end < (1 - FADED) * start for start, end in map(_ends, (p1, p2)))
    excess = _ends(series("p12") - p1 * p2)
    ratio = _ends(series("overlap_ratio"))
    if isnan(pvalue) or pvalue >= alpha:
        word = "none"
    elif not has_faded:
        word = "rises" if last > first else "falls"
    elif last > first:
        word = "rises" if excess[1] > max(excess[0], 0) else "none"
    else:
        word = "falls" if ratio[1] < ratio[0] and change("overlap_ratio") < alpha else "fades"
    return {
        "frames": len(rows),
        "trend": word,
        "phi_first": first,
        "phi_last": last,
        "pvalue": pvalue,
    }


def _ends(values: Series) -> tuple[float, float]:
    """The means of the first and of the last quarter."""
    count = max(len(values) // 4, 1)
    return float(values[:count].mean()), float(values[-count:].mean())


def _change_pvalue(values: Series, errors: Series) -> float:
    """Two tests that hold however long frames stay alike, each at half of the level.

    The first gives each end of the movie the error of a single frame, and so finds any large
    change. The second finds a small, steady one: it tests the steps from block to block, which
    are independent even where the strength wanders at random.
    """
    first, last = _ends(values)
    spread = sqrt(sum(_ends(errors**2)))
    large = ndtr(-abs(last - first) / spread) if spread > 0 else 1.0
    steps = np.diff([block.mean() for block in np.array_split(values, min(BLOCKS, len(values)))])
    # Means of neighbouring blocks share frames' history, which correlates their steps by up to 1/4.
    error = steps.std(ddof=1) * sqrt(2 / len(steps))
    steady = stdtr(len(steps) - 1, -abs(steps.mean()) / error) if error > 0 else 1.0
    return float(min(1, 4 * min(large, steady)))
