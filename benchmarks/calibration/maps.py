"""How often a map of independent masks shows a hit, and whether a planted patch is outlined."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from benchmarks.calibration.cases import Case, Row, cases, percent
from gcops_lib.stats.multiplicity import qvalues
from gcops_lib.stats.windows import window_scores

WINDOW, STEP, Q = 50, 25, 0.05
PATCH_START, PATCH_STOP = 100, 200


def null_maps(case: Case) -> NDArray[np.float64]:
    """Return for each map whether it has a hit by the paper's p-value, by the calibrated one
    (greater, then two-sided), the share of windows with p < 1e-4, and the share not tested."""
    rows = []
    for (pair,) in case.replicates():
        window = (*pair.a.shape[:-2], WINDOW, WINDOW)
        found = window_scores(pair.a, pair.b, pair.roi, window, STEP, alternative="greater")
        p = found.pvalue_calibrated
        q = qvalues(found.pvalue), found.qvalue, qvalues(2 * np.minimum(p, 1 - p))
        tested = p[found.status == "ok"]
        rows.append(
            [*((v <= Q).any() for v in q), np.mean(tested < 1e-4), 1 - tested.size / p.size]
        )
    return np.array(rows).T


def false_hits(share: float) -> Iterator[Row]:
    for case in cases("maps", share):
        paper, greater, two_sided, far_tail, untested = null_maps(case)
        yield {
            "Scenario": case.name,
            "Maps": case.count,
            "Paper, greater": percent(paper),
            "Greater": percent(greater),
            "Two-sided": percent(two_sided),
            "Windows with p < 0.01%": percent(far_tail, 4),
            "Windows not tested": f"{100 * untested.mean():.0f}",
        }


def planted_patches(case: Case) -> NDArray[np.float64]:
    """Return for each map whether the patch is found, the share of the windows inside it that
    are hits, the share of hits that lie clear of it, and the median log10 p inside it."""
    patch = np.s_[PATCH_START:PATCH_STOP, PATCH_START:PATCH_STOP]
    rows = []
    for independent, paired in case.replicates():
        b = independent.b.copy()
        b[patch] = paired.b[patch]
        found = window_scores(independent.a, b, window=WINDOW, step=STEP)
        starts, hits = found.starts, found.qvalue <= Q
        inside = ((starts >= PATCH_START) & (starts + WINDOW <= PATCH_STOP)).all(axis=-1)
        clear = ((starts + WINDOW <= PATCH_START) | (starts >= PATCH_STOP)).any(axis=-1)
        strength = np.nanmedian(np.log10(found.pvalue_calibrated[inside]))
        stray = hits[clear].sum() / max(hits.sum(), 1)
        rows.append([hits[inside].any(), hits[inside].mean(), stray, strength])
    return np.array(rows).T


def patches(share: float) -> Iterator[Row]:
    for case in cases("patch", share):
        found, covered, stray, strength = planted_patches(case)
        yield {
            "Scenario": case.name,
            "Maps": case.count,
            "Found": percent(found),
            "Inner windows that are hits": percent(covered),
            "Hits clear of the patch": percent(stray),
            "Median log10 p inside": f"{np.median(strength):.1f}",
        }
