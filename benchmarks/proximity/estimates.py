"""Shares, distances and probabilities against the truth, and the time that they take."""

import tracemalloc
from collections.abc import Iterator
from itertools import product
from time import process_time

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from benchmarks.calibration.cases import Row
from benchmarks.proximity.errors import percent
from benchmarks.proximity.patterns import CELL, FIELD, STACK, blinking, coupled, detected, seeded
from benchmarks.proximity.scenes import any_share, around_a_structure, scenes
from gcops_lib.campaign.conditions import summarise_conditions
from gcops_lib.stats.proximity import proximity_test
from gcops_lib.stats.proximity.blinks import merge_blinks
from gcops_lib.stats.proximity.structure import structure_test

# share, distance, counts, photons, and what else `coupled` takes
CASES = {
    "None coupled": (0, 0, (200, 200), 50, {}),
    "Few": (0.15, 2, (200, 200), 50, {}),
    "Most": (0.9, 2, (200, 200), 50, {}),
    "Side by side": (0.5, 5, (200, 200), 50, {}),
    "100 and 100 spots": (0.4, 0, (100, 100), 50, {}),
    "100 and 400": (0.4, 0, (100, 400), 50, {}),
    "400 and 400": (0.4, 1, (400, 400), 50, {}),
    "1,000 and 1,000": (0.6, 2, (1000, 1000), 50, {}),
    "In a cell": (0.6, 2, (250, 250), 50, {"density": CELL}),
    "75 photons": (0.6, 1, (200, 200), 75, {}),
    "15 photons": (0.6, 1, (200, 200), 15, {}),
    "In a stack": (0.5, 2, (200, 200), 30, {"shape": STACK}),
}


def _covered(results, name: str, truth: float) -> str:
    bounds = [r.estimate(name) for r in results if np.isfinite(getattr(r, name))]
    return percent([low <= truth <= high for _, low, high in bounds]) if bounds else "–"


def shares(part: float) -> Iterator[Row]:
    for name, (share, distance, counts, photons, more) in CASES.items():
        rng, results = seeded(f"shares {name}"), []
        for _ in range(round(50 * part)):
            a, b = (
                detected(rng, p, photons) for p in coupled(rng, share, distance, counts, **more)
            )
            results.append(proximity_test(a, b, more.get("shape", FIELD)))
        found = [result.coupled_a for result in results]
        errors = [abs(result.coupling_distance - distance) for result in results]
        yield {
            "Case": name,
            "True share": share,
            "Found": f"{np.nanmean(found):.2f} ± {np.nanstd(found):.2f}",
            "Covered": _covered(results, "coupled_a", share),
            "Distance": distance if share else "–",
            "Mean error": f"{np.nanmean(errors):.2f}" if share else "–",
            "Covered too": _covered(results, "coupling_distance", distance) if share else "–",
            "Not ok": sum(result.status != "ok" for result in results),
        }


def _bounds(found, name: str = "coupled_a") -> Row:
    """Sum up pairs of a result and the true share."""
    counted = [(r.estimate(name), true) for r, true in found if r.status == "ok"]
    return {
        "ok": percent([r.status == "ok" for r, _ in found]),
        "Bounds cover": percent([low <= true <= high for (_, low, high), true in counted]),
        "Median width": f"{np.median([high - low for (_, low, high), _ in counted]):.2f}",
        "Mean error": f"{np.mean([share.value - true for share, true in counted]):+.2f}",
    }


def bounds(kinds, part: float) -> Iterator[Row]:
    for name in kinds:
        drawn = list(scenes(name, max(round(80 * part), 1)))
        results = [s.tested() for s in drawn]
        a, b = ([(r, s.shares[i]) for r, s in zip(results, drawn, strict=True)] for i in (0, 1))
        yield {"Scene": name, **_bounds(a), "Those of b": _bounds(b, "coupled_b")["Bounds cover"]}


def campaigns(part: float) -> Iterator[Row]:
    """Equal shares at 100 and at 400 spots a channel. Campaigns draw from a pool of fields each."""
    rng, size, count = seeded("campaigns"), round(60 * part), 1000
    pools = [
        [
            proximity_test(*(detected(rng, p, 50) for p in coupled(rng, 0.4, 1, (n, n))), FIELD)
            for _ in range(size)
        ]
        for n in (100, 400)
    ]
    found = np.array([[result.coupled_a for result in pool] for pool in pools])
    for replicates in (3, 6):
        campaign, condition, replicate = np.indices((count, 2, replicates)).reshape(3, -1)
        field = np.argsort(rng.random((2 * count, size)))[:, :replicates].ravel()
        identity = {"variant": campaign, "condition": condition, "replicate": replicate}
        values = {"coupled_a": found[condition, field], "z_calibrated": 9.0, "phi": 0.3}
        samples = pd.DataFrame({**identity, **values, "sample": replicate, "channel_a": "a"})
        compared = summarise_conditions(samples, 0.05, "two-sided")[1]
        yield {
            "Replicates of one field": replicates,
            "Mean shares": " and ".join(f"{mean:.3f}" for mean in found.mean(axis=1)),
            "Said to differ": percent(compared["coupled_a_pvalue"] < 0.05),
        }


def probabilities(part: float) -> Iterator[Row]:
    rng, given, true = seeded("probabilities"), [], []
    for _ in range(round(60 * part)):
        share = rng.integers(2, 9) / 10
        points = coupled(rng, share, rng.uniform(0, 5), (300, 300))
        a, b = (detected(rng, each) for each in points)
        given += [*proximity_test(a, b, FIELD).probability_a]
        true += [*(cKDTree(points[0]).query(a[["y", "x"]])[1] < share * 300)]
    given, true = np.array(given), np.array(true)
    for low, high in ((0, 0.1), (0.1, 0.4), (0.4, 0.7), (0.7, 0.9), (0.9, 1.01)):
        rows = (given >= low) & (given < high)
        yield {"Spots": rows.sum(), "Given": percent(given[rows]), "Coupled": percent(true[rows])}


def structures(part: float) -> Iterator[Row]:
    for kind, placed in product(("filaments", "regions"), ("on it", "scattered", "clustered")):
        rng = seeded(f"{kind} {placed}")

        def tested(share, kind=kind, placed=placed, rng=rng):
            spots, mask, true = around_a_structure(rng, kind, placed, share)
            return structure_test(spots, mask, None, np.ones(2), network=kind == "filaments"), true

        count = max(round(150 * part), 1)
        pvalues = np.array([tested(0)[0].pvalue for _ in range(count)])
        found = _bounds([tested(any_share(rng)) for _ in range(count)])
        yield {"Structure": kind, "Spots": placed, "False": percent(pvalues < 0.05), **found}


def speed(_part: float) -> Iterator[Row]:
    for count, blinks in ((500, False), (10**5, True), (10**6, True), (10**6, False)):
        rng, molecules = seeded("speed"), count // 10 if blinks else count
        shape = (int(12 * molecules**0.5),) * 2
        a, b = (
            blinking(rng, points) if blinks else rng.normal(points, 0.2)
            for points in coupled(rng, 0.4, 2, (molecules, molecules), shape=shape)
        )

        def run(a=a, b=b, blinks=blinks, shape=shape):
            if not blinks:
                return proximity_test(a, b, shape)
            a, b = merge_blinks(a), merge_blinks(b)
            return proximity_test(a.positions, b.positions, shape, resolution=a.resolution)

        tracemalloc.start()
        run()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        start, result = process_time(), run()
        yield {
            "Points a channel": f"{count:,}{', blinking' * blinks}",
            "Seconds": f"{process_time() - start:.3f}",
            "Arrays, MB": round(peak / 1e6),
            "Share (0.4)": f"{result.coupled_a:.3f}",
        }
