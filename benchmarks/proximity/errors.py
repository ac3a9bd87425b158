"""False positives and power."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from benchmarks.calibration.cases import Row
from benchmarks.calibration.real import data_folder
from benchmarks.proximity import patterns
from benchmarks.proximity.patterns import FIELD, INDEPENDENT, detected, seeded, shape_of
from gcops_lib import read_image
from gcops_lib.config.scenario import Scenario
from gcops_lib.segmentation.spots import find_spots
from gcops_lib.stats.proximity import proximity_test
from gcops_lib.stats.proximity.blinks import merge_blinks
from gcops_lib.study.harness import Experiment


def percent(hits) -> str:
    return f"{100 * np.mean(hits):.1f}"


def _rates(results) -> Row:
    pvalues = np.array([result.pvalue for result in results])
    shares = [result.coupled_a for result in results if result.status == "ok"]
    return {
        "Pairs": len(results),
        "p < 0.05": percent(pvalues < 0.05),
        "p < 0.001": percent(pvalues < 0.001),
        "Mean share": f"{np.mean(shares):.3f}" if shares else "–",
    }


def points(share: float) -> Iterator[Row]:
    for name, draw in INDEPENDENT.items():
        rng = seeded(name)
        drawn = (draw(rng) for _ in range(round(1000 * share)))
        yield {"Points": name, **_rates([proximity_test(a, b, shape_of(a)) for a, b in drawn])}
    rng, results = seeded("blinks"), []
    for _ in range(round(300 * share)):
        a, b = (merge_blinks(patterns.blinking(rng, m)) for m in patterns.coupled(rng, 0, 0))
        results.append(proximity_test(a.positions, b.positions, FIELD, resolution=a.resolution))
    yield {"Points": "Blinking molecules", **_rates(results)}


def images(share: float) -> Iterator[Row]:
    """Each scene has several images of each channel, and each a meets each b."""
    scenes = {
        "Uniform": lambda rng: None,
        "In a cell, no region given": lambda rng: patterns.CELL,
        "Gradient": lambda rng: patterns.shapes.radial_gradient(FIELD, 40),
        "On lines 3 pixels wide": lambda rng: patterns.shapes.rod_mask(
            FIELD, patterns.random_positions(FIELD, 10, rng), 160, 1.5, rng
        ),
    }
    for name in (*scenes, "Loose clusters"):
        rng, results = seeded(f"images {name}"), []
        for _ in range(max(round(10 * share), 1)):
            if name in scenes:
                density, count = scenes[name](rng), 120 if "lines" in name else 200
                drawn = [patterns.random_positions(FIELD, count, rng, density) for _ in range(11)]
            else:
                drawn = [INDEPENDENT[name](rng)[0] for _ in range(11)]
            tables = [detected(rng, each) for each in drawn]
            results += [
                proximity_test(a, b, FIELD) for i, a in enumerate(tables) for b in tables[:i]
            ]
        yield {"Images": name, **_rates(results)}


def sted(_share: float) -> Iterator[Row]:
    def spots(path):
        with read_image(path) as image:
            return find_spots(image.frame(0, 0).squeeze())

    paths = sorted(data_folder().glob("otc_sted/Figure6_Yeast/*/128x128 sections/*_594_*.tif"))
    found = [(spots(p), spots(p.with_name(p.name.replace("_594_", "_640_")))) for p in paths]
    crossed = [proximity_test(a, b, (128, 128)) for (a, _), (_, b) in permutations(found, 2)]
    yield {"Sections": "Mismatched", **_rates(crossed)}
    conditions = [path.parts[-3] for path in paths]
    for name in sorted(set(conditions)):
        own = [pair for pair, condition in zip(found, conditions, strict=True) if condition == name]
        yield {"Sections": name, **_rates([proximity_test(a, b, (128, 128)) for a, b in own])}


def power(share: float) -> Iterator[Row]:
    """The study's `spots_noise_shift` at other shifts."""
    methods = ("proximity", "costes", "ripley")
    for forced, shift in [(0, 0), *((0.05, shift) for shift in range(7)), (0.2, 5)]:
        scenario = Scenario.model_validate({"spots": {"shift": shift, "forced": [forced]}})
        count = round((60 if forced > 0.1 or (forced > 0 and shift < 2) else 200) * share)
        outcomes = list(Experiment(f"{forced} at {shift}", scenario).run(range(count), methods))
        rates = {m: percent([o.pvalue < 0.05 for o in outcomes if o.method == m]) for m in methods}
        yield {"Partners": f"{forced:.0%}", "Shift": shift, "Pairs": count, **rates}
