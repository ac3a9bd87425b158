"""Whole runs with the default settings, beside release 0.2.0 with its own."""

import os
import shutil
from collections.abc import Iterator
from tempfile import TemporaryDirectory
from unittest.mock import patch

from benchmarks.compare import speed_row
from benchmarks.measure import campaign, run
from benchmarks.row import Row

RIVAL = "release 0.2.0"


def warm_up_both() -> list[float]:
    """Compile the kernels of the release and ours, if that is still to do. Return the times."""
    times = []
    for release in (True, False):
        with campaign(1, 64) as home:
            times.append(run(home, release=release).seconds)
    return times


def first_run() -> Iterator[Row]:
    with TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        theirs, ours = warm_up_both()
    yield speed_row("The first run on a machine, of one small pair", ours, theirs, RIVAL, 1)


def rows(small_samples: int = 1000) -> Iterator[Row]:
    warm_up_both()
    for samples, side, target in ((40, 512, 1.5), (small_samples, 128, 2.5)):
        costs = []
        with campaign(samples, side) as home:
            for release in (False, True):
                dry = run(home, "--", "--dry-run", release=release)
                shutil.rmtree(home / "out")
                costs.append((dry, run(home, release=release), run(home, release=release)))
                shutil.rmtree(home / "out")
        plans, wholes, reruns = (
            [cost.seconds for cost in both] for both in zip(*costs, strict=True)
        )
        work = f"{samples:,} pairs of {side}²"
        yield speed_row(f"A whole run of {work}", wholes[0], wholes[1], RIVAL, target)
        stages = costs[0][1].stage_seconds
        total = costs[0][1].cpu_seconds
        shares = ", ".join(f"{name} {seconds / total:.0%}" for name, seconds in stages.items())
        rest = 1 - sum(stages.values()) / total
        yield Row(
            "Its CPU time", f"{total / samples:.2f} s a sample", f"{shares}; the rest {rest:.0%}"
        )
        if side == 128:
            yield speed_row(f"Planning {work}", plans[0], plans[1], RIVAL, 3)
            yield speed_row("A rerun of them with nothing to do", reruns[0], reruns[1], RIVAL, 3)
