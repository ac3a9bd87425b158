"""False positives and power of the calibrated tail, beside the paper's normal tail."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from benchmarks.calibration.cases import Case, Row, cases, percent, rejected
from gcops_lib.stats.score import gcops_test


def scores(case: Case) -> NDArray[np.float64]:
    """Return T, the calibrated z and p12, each by level and replicate."""
    results = ([gcops_test(p.a, p.b, p.roi) for p in pairs] for pairs in case.replicates())
    return np.array([[(r.statistic, r.z_calibrated, r.p12) for r in row] for row in results]).T


def false_positives(section: str, share: float) -> Iterator[Row]:
    for case in cases(section, share):
        paper, z, overlap = scores(case)[:, 0]
        row: Row = {"Scenario": case.name, "Pairs": case.count}
        row["No overlap"] = f"{100 * np.mean(overlap == 0):.0f}"
        row["Paper, greater"] = _at_three_levels(paper, "greater")
        for alternative in ("greater", "less", "two-sided"):
            row[alternative.capitalize()] = _at_three_levels(z, alternative)
        yield row | {"Greater at 0.01%": percent(rejected(z, "greater", 1e-4), 3)}


def _at_three_levels(z: NDArray[np.float64], alternative: str) -> str:
    rates = [100 * rejected(z, alternative, alpha).mean() for alpha in (0.05, 0.01, 0.001)]
    return "{:.1f} / {:.2f} / {:.2f}".format(*rates)


def power(share: float) -> Iterator[Row]:
    for case in cases("power", share):
        both = scores(case)[:2]
        paper, calibrated = rejected(both, "greater")
        # The paper's test, had its cut-off been set to give the calibrated false-positive rate.
        matched = both[0] > np.nanquantile(both[0, 0], 1 - calibrated[0].mean())
        for level, label in enumerate(case.labels()):
            yield label | {
                "Paper": percent(paper[level]),
                "Calibrated": percent(calibrated[level]),
                "Loss": percent(paper[level].astype(int) - calibrated[level]),
                "Paper at the same false-positive rate": percent(matched[level]),
            }
