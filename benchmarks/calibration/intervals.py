"""How often the 95% intervals hold the true effect size."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from benchmarks.calibration.cases import Case, Row, cases, percent
from gcops_lib.simulate.level_sets import mask_correlation
from gcops_lib.stats.score import gcops_test

CROP = 64


def coverage(case: Case, crop: int | None = None) -> Iterator[NDArray[np.bool_]]:
    """Yield for each level whether each pair's intervals hold phi and the overlap ratio.

    The truth is exact for level sets. For discs it comes from the coverages of all pairs together.
    """
    scenario, part = case.experiment.scenario, np.s_[..., :crop, :crop]
    shares, bounds = [], []
    for pairs in case.replicates():
        results = [gcops_test(p.a[part], p.b[part], p.roi) for p in pairs]
        bounds.append(
            [
                [(r.phi_low, r.overlap_ratio_low), (r.phi_high, r.overlap_ratio_high)]
                for r in results
            ]
        )
        shares.append([(p.a.mean(), p.b.mean(), (p.a & p.b).mean()) for p in pairs])
    for i, level in enumerate(scenario.levels):
        p1, p2, p12 = np.mean(shares, axis=0)[i]
        if sets := scenario.level_sets:
            p1, p2 = ndtr(-np.array(sets.tau))
        scale = np.sqrt(p1 * (1 - p1) * p2 * (1 - p2))
        phi = mask_correlation(level, sets.tau) if sets else (p12 - p1 * p2) / scale
        truth = np.array([phi, 1 + phi * scale / (p1 * p2)])
        low, high = np.array(bounds)[:, i].swapaxes(0, 1)
        defined = ~np.isnan(low[:, 0])
        yield ((low <= truth) & (truth <= high))[defined].T


def covered(share: float) -> Iterator[Row]:
    for section, crop in (("intervals", None), ("cropped_intervals", CROP)):
        for case in cases(section, share):
            for label, (phi, ratio) in zip(case.labels(), coverage(case, crop), strict=True):
                yield label | {"phi": percent(phi), "Overlap ratio": percent(ratio)}
