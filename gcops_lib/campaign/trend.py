"""Whether the strength of an association rises or falls over a movie."""

from collections import Counter
from collections.abc import Mapping, Sequence
from math import isnan, log, nan, sqrt
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, stdtr

from gcops_lib.analysis.decide import FADED, LEAST_RATIO, LEAST_RIM, LEAST_TREND_FRAMES, MOSTLY
from gcops_lib.columns import ENRICHMENTS
from gcops_lib.formatting import known

Series = NDArray[np.float64]
Row = Mapping[Any, Any]
# What a sample or a condition takes from the trends of its movies.
CHANGE = ("trend", "trend_measure", "first", "last", "half_frame", "half_seconds")
COLUMNS = ("frames", "trend", "phi_first", "phi_last", "pvalue", *CHANGE[1:])

BLOCKS = 8
_Z_95 = 1.96
_END = 0.05  # of the frames, which give the value at each end of a change
_NONE: dict[str, Any] = dict.fromkeys(COLUMNS, nan) | {"trend": "", "trend_measure": ""}


def trend(
    tests: Sequence[Row], alpha: float, measure: str = "phi", interval: float | None = None
) -> dict[str, Any]:
    """Judge the frames of one region, given as rows of tests.csv in the order of time.

    `trend` is "rises", "falls", "fades" (a change that bleaching can explain), "none", or empty
    for too few frames. `measure` is the movie's headline, and `interval` its seconds per frame.
    """
    found = _NONE | _overlap_trend([row for row in tests if row["status"] == "ok"], alpha)
    if measure in ENRICHMENTS:
        found |= _enrichment_trend(tests, alpha, measure[-1])
    elif found["trend"]:
        # The share speaks for a change of phi only if it goes the same way.
        frames, shares = _series(tests, measure or "phi")
        first, last = _ends(shares) if len(frames) >= LEAST_TREND_FRAMES else (nan, nan)
        agrees = (last - first) * (found["phi_last"] - found["phi_first"]) > 0
        found["trend_measure"] = measure if agrees and measure else "phi"
    if found["trend"] in ("rises", "falls", "fades"):
        found |= _course(*_series(tests, found["trend_measure"]))
        found["half_seconds"] = (found["half_frame"] - 1) * interval if interval else nan
    return found


def leading_measure(tests: Sequence[Row]) -> str:
    """Return the commonest `measure` of a movie's frames."""
    measures = Counter(filter(None, (row.get("measure") for row in tests)))
    return measures.most_common(1)[0][0] if measures else ""


def common_change(trends: Sequence[Row]) -> dict[str, Any]:
    """Return the columns of `CHANGE` for some movies: medians, if most rise or most fall alike."""
    ways = Counter((row["trend"], row["trend_measure"]) for row in trends if row["trend"])
    for (way, measure), count in ways.most_common(1):
        if way in ("rises", "falls") and count > MOSTLY * ways.total():
            alike = [
                row for row in trends if (row["trend"], row["trend_measure"]) == (way, measure)
            ]
            numbers = {c: [row[c] for row in alike if known(row[c])] for c in CHANGE[2:]}
            middle = {c: median(values) if values else nan for c, values in numbers.items()}
            return {"trend": way, "trend_measure": measure, **middle}
    return {column: _NONE[column] for column in CHANGE}


def values_of(tests: Sequence[Row], column: str) -> Series:
    """Where the light does not peak at the rim, that counts as a ratio of 1 there."""
    values = np.array([row.get(column, nan) for row in tests], float)
    if column.startswith("rim"):
        is_measured = np.isfinite(values_of(tests, f"enrichment_{column[4]}"))
        values[is_measured & np.isnan(values)] = 1
    return values


def _series(tests: Sequence[Row], column: str) -> tuple[Series, Series]:
    values = values_of(tests, column)
    frames = np.array([row.get("frame", place) for place, row in enumerate(tests, 1)], float)
    return frames[np.isfinite(values)], values[np.isfinite(values)]


def _course(frames: Series, values: Series) -> dict[str, float]:
    """Fit the closest curve that goes one way only, and find where it is half way."""
    from scipy.optimize import isotonic_regression

    start, end = _ends(values)
    sign = 1 if end > start else -1
    curve, count = isotonic_regression(sign * values).x, max(round(_END * len(values)), 1)
    first, last = float(curve[:count].mean()), float(curve[-count:].mean())
    half = float(np.interp((first + last) / 2, curve, frames))
    return {"first": sign * first, "last": sign * last, "half_frame": half}


def _enrichment_trend(tests: Sequence[Row], alpha: float, role: str) -> dict[str, Any]:
    """Judge the light at the structures' rim, or on them if that does not change.

    A ratio within one frame does not bleach, unless a background is left in it.
    """
    ratio = f"enrichment_{role}"
    rows = [row for row in tests if known(row.get(f"{ratio}_low"))]
    found: dict[str, Any] = {"frames": len(rows), "trend": "", "trend_measure": "", "pvalue": nan}
    if len(rows) < LEAST_TREND_FRAMES:
        return found

    def logarithms(column: str) -> Series:
        return np.log(values_of(rows, column).clip(min=1e-6))

    def errors(column: str) -> Series:
        return (logarithms(f"{column}_high") - logarithms(f"{column}_low")) / (2 * _Z_95)

    is_shown, pvalue = False, nan
    for column, least in ((f"rim_{role}", LEAST_RIM), (ratio, LEAST_RATIO)):
        first, last = _ends(logarithms(column))
        error = errors(column)
        if not (error > 0).any():
            continue
        error[error == 0] = np.median(error[error > 0])  # frames without a rim have none
        pvalue = min(2 * _change_pvalue(logarithms(column), error), 1)  # one of two tests
        if is_shown := pvalue < alpha and abs(last - first) > log(least):
            break
    word = "none" if not is_shown else "rises" if last > first else "falls"
    is_diluted = np.isnan(values_of(rows, f"background_{role}")).mean() > MOSTLY / 2
    if is_shown and is_diluted and first * last >= 0 and abs(last) < abs(first):
        word = "fades"
    return found | {"trend": word, "trend_measure": column, "pvalue": pvalue}


def _overlap_trend(rows: Sequence[Row], alpha: float) -> dict[str, Any]:
    """Bleaching loses objects, which lowers phi but not the overlap relative to chance.

    It never adds to the area that overlaps beyond chance.
    """
    if len(rows) < LEAST_TREND_FRAMES:
        return {"frames": len(rows)}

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
