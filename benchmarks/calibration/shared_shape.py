"""The two remedies for a shared shape on simulated pairs: detrending and the automatic region."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from benchmarks.calibration.cases import Case, Row, cases, percent, rejected
from gcops_lib.segmentation import segment
from gcops_lib.segmentation.cell import cell_mask
from gcops_lib.simulate.shapes import round_cell
from gcops_lib.stats.score import gcops_test

# Photons per pixel of diffuse fluorescence in the cell; the background has 10.
GLOW = 5


def three_scores(a: np.ndarray, b: np.ndarray) -> tuple[float, float, float]:
    """Return the paper's score, the calibrated one and the detrended one, with no region."""
    plain = gcops_test(a, b)
    return plain.statistic, plain.z_calibrated, gcops_test(a, b, detrend=True).z_calibrated


def scores(case: Case) -> NDArray[np.float64]:
    """Return `three_scores`, each by level and replicate."""
    return np.array([[three_scores(p.a, p.b) for p in pairs] for pairs in case.replicates()]).T


def false_positives(share: float) -> Iterator[Row]:
    for case in cases("shared_shape", share):
        paper, calibrated, detrended = scores(case)[:, 0]
        yield {
            "Scenario": case.name,
            "Pairs": case.count,
            "Paper, greater": percent(rejected(paper, "greater")),
            "Calibrated, greater": percent(rejected(calibrated, "greater")),
            "Detrended, greater": percent(rejected(detrended, "greater")),
            "Less": percent(rejected(detrended, "less")),
            "Two-sided": percent(rejected(detrended, "two-sided")),
            "Greater at 0.1%": percent(rejected(detrended, "greater", 0.001), 2),
        }


def power(share: float) -> Iterator[Row]:
    for case in cases("detrended_power", share):
        paper, calibrated, detrended = rejected(scores(case), "greater")
        for level, label in enumerate(case.labels()):
            yield label | {
                "Paper": percent(paper[level]),
                "Calibrated": percent(calibrated[level]),
                "Detrended": percent(detrended[level]),
                "Share of the paper's": f"{100 * detrended[level].sum() / paper[level].sum():.0f}",
            }


def region_scores(case: Case, glow: float) -> NDArray[np.float64]:
    """Return the calibrated scores with no region, the true cell and the automatic one."""
    scenario = case.experiment.scenario
    assert scenario.cell_radius is not None
    cell = round_cell(tuple(scenario.shape), scenario.cell_radius)
    rng = np.random.default_rng(0)
    rows = []
    for (pair,) in case.replicates():
        assert pair.images is not None
        images = [image + rng.poisson(glow * cell) for image in pair.images]
        a, b = map(segment, images) if glow else (pair.a, pair.b)
        rows.append(
            [gcops_test(a, b, roi).z_calibrated for roi in (None, cell, cell_mask(*images))]
        )
    return np.array(rows).T


def auto_region(share: float) -> Iterator[Row]:
    dark = cases("auto_region", share)
    for case, glow in [*((case, 0) for case in dark), (dark[0], GLOW)]:
        whole, true, automatic = region_scores(case, glow)
        gap = (automatic - true)[~np.isnan(automatic - true)]
        yield {
            "Scenario": case.name + (", glowing cell" if glow else ""),
            "Pairs": case.count,
            "No region, greater": percent(rejected(whole, "greater")),
            "True cell, greater": percent(rejected(true, "greater")),
            "Automatic, greater": percent(rejected(automatic, "greater")),
            "Automatic, less": percent(rejected(automatic, "less")),
            "Mean z, automatic − true": f"{gap.mean():.2f} ± {gap.std() / gap.size**0.5:.2f}",
        }
