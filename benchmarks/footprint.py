"""What only a fresh process can show: compilation, start-up and peak memory."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

import numpy as np

from benchmarks.inputs import spots
from benchmarks.row import Row, duration
from gcops_lib.stats.score import gcops_test


def _run(code: str, **environment: str) -> list[float]:
    """Run Python code, and return the numbers it prints, its CPU time and its peak bytes."""
    report = (
        "import resource, sys, time\n"
        "peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss\n"
        "print(time.process_time(), peak * (1 if sys.platform == 'darwin' else 1024))"
    )
    command = [sys.executable, "-c", f"{code}\n{report}"]
    return list(map(float, subprocess.check_output(command, env=os.environ | environment).split()))


def start_up() -> Iterator[Row]:
    code = "from gcops_lib.stats.score import warm_up; warm_up()"
    with tempfile.TemporaryDirectory() as cache:
        first, later = (_run(code, NUMBA_CACHE_DIR=cache)[0] for _ in range(2))
    ratio = f"{first / later:.0f}× a later start ({duration(later)})"
    yield Row("Importing and compiling every kernel, first run", duration(first), ratio)


def score_huge_pair(worst: bool) -> None:
    """Print δ for a 16,384² pair, drawn small and enlarged so that drawing does not set the peak.

    At worst, δ spans the image, and a region that spans it too needs transforms of its own.
    """
    if worst:
        rows, columns = np.indices((256, 256))
        small = abs(rows - columns) < 40, abs(rows - columns - 10) < 60, (rows + columns) % 90 > 10
        masks = [mask.repeat(64, axis=1).repeat(64, axis=0) for mask in small]
    else:
        masks = [np.tile(mask, (64, 64)) for mask in spots((256, 256))]
    print(gcops_test(*masks).delta)


def memory() -> Iterator[Row]:
    for worst in (False, True):
        delta, seconds, peak = _run(f"import {__name__} as this; this.score_huge_pair({worst})")
        yield Row(
            f"`gcops_test`, 16,384²{', irregular region' * worst}, δ = {delta:,.0f}",
            f"{peak / 1e9:.1f} GB, {duration(seconds)}",
            f"{peak / ((2 + worst) * 16384**2):.1f}× its inputs, which it includes",
            "about 3 GB",
            peak < 3.3e9,
        )
