"""Which of a map's significant windows are hits, and which a shared shape explains."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from gcops_lib.analysis import decide
from gcops_lib.columns import codes_cell
from gcops_lib.results.tables import Row
from gcops_lib.stats.multiplicity import qvalues
from gcops_lib.stats.score import gcops_test
from gcops_lib.stats.windows import WindowScores

Mask = NDArray[np.bool_]

SHAPE = "shared_structure"


class Hits(NamedTuple):
    hit: Mask
    caveats: NDArray[Any]


def _finer_pvalue(a: Mask, b: Mask, roi: Mask | None, alternative: str) -> float:
    if ndimage.label(a & b if roi is None else a & b & roi)[1] < decide.LEAST_OVERLAPS:
        return 1.0
    fine = gcops_test(a, b, roi, alternative, delta=0, detrend=True)  # δ has no bearing on it
    return fine.pvalue_calibrated if fine.z_calibrated > 0 else 1.0


def choose_hits(
    scores: WindowScores,
    masks: tuple[Mask, Mask, Mask | None],
    tests: Sequence[Row],
    q: float,
    alternative: str,
) -> Hits:
    """`tests` holds this frame's rows of tests.csv, one for each region.

    Windows with more overlap than chance inherit the caveats. Where a shared shape makes most of
    the frame's overlap, such a window must also pass the test beyond the shared shape.
    """
    hit = scores.qvalue <= q
    more = hit & (scores.statistic > 0)
    caveats = np.full(hit.shape, "", object)
    positive = [row for row in tests if row["verdict"] in ("colocalized", "shared_region")]
    inherited = decide.common_caveats(row["caveats"] for row in positive)
    caveats[more] = codes_cell(inherited)
    if SHAPE in inherited or decide.lie_on_structure(positive):
        caveats[more] = codes_cell([*inherited, SHAPE])
        return Hits(hit & ~more, caveats)
    if decide.shape_makes_overlap(tests):
        pvalues = scores.pvalue_calibrated.copy()
        for place in map(tuple, np.argwhere(more)):
            box = tuple(map(slice, scores.starts[place], scores.starts[place] + scores.window))
            a, b, roi = masks
            finer = _finer_pvalue(a[box], b[box], None if roi is None else roi[box], alternative)
            pvalues[place] = max(pvalues[place], finer)
        explained = more & ~(qvalues(pvalues) <= q)
        caveats[explained] = SHAPE
        hit &= ~explained
    return Hits(hit, caveats)
