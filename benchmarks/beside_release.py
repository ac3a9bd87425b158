"""Whole runs with the default settings, beside release 0.2.0 with its own, and without forks."""

import json
import math
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from socketserver import BaseRequestHandler, TCPServer
from statistics import median
from tempfile import TemporaryDirectory
from threading import Thread
from unittest.mock import patch

from benchmarks.compare import race, speed_row
from benchmarks.measure import Cost, campaign, run
from benchmarks.release import environment
from benchmarks.row import Row, duration
from gcops_lib.results.folder import ResultFolder
from gcops_lib.workers.pool import NO_FORK_VARIABLE
from gcops_lib.workflow.run_script import WORKER_VARIABLE

RIVAL = "release 0.2.0"
# Nuclei, cells or organelles in three or more channels, within $GCOPS_DATA, with their settings.
REAL = {
    "cellquant_granules": "axes: CYX",
    "colocr": "",
    "conditional_coloc/Pt2Pt2Pt/CS-03.tif": "",
    "embl_golgi": "",
    "gpcalc_microtubules": "",
    "gpcalc_nd2/161221-di4ANE-LAT-001.nd2": "",
    "gut_neurons": "",
    "neubias/xyc_16bit__cell_dna_mts_actin.tif": "",
    "neubias/xyc_16bit__hela-cells.tif": "",
    "punctatools": "",
}


def fresh_run(home: Path, *arguments: str, release: bool = False, forks: bool = True) -> Cost:
    shutil.rmtree(home / "out", ignore_errors=True)
    with patch.dict(os.environ, {NO_FORK_VARIABLE: "" if forks else "1"}):
        return run(home, *arguments, release=release)


def forkless_row(seconds: float, with_forks: float) -> Row:
    ratio = seconds / with_forks
    compared = f"{ratio:.2f}× the time with them"
    return Row("The same without forks", duration(seconds), compared, "at most 1.5×", ratio <= 1.5)


def warm_up_both() -> list[float]:
    """Compile the kernels of the release and ours, if that is still to do. Return the times."""
    with campaign(1, 64) as home:
        return [fresh_run(home, release=release).seconds for release in (True, False)]


def first_run() -> Iterator[Row]:
    with TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        theirs, ours = warm_up_both()
    yield speed_row("The first run on a machine, of one small pair", ours, theirs, RIVAL, 1.5)


def one_pair() -> Iterator[Row]:
    with campaign(1, 256) as home:
        command = [sys.executable, "-Pm", "gcops_lib", "test", *(home / "images").iterdir()]

        def test(release: bool) -> None:
            subprocess.run(
                command, env=environment(release=release), capture_output=True, check=True
            )

        times = race(lambda: test(False), lambda: test(True), turns=7, clock=time.perf_counter)
    yield speed_row("`gcops test` on a pair of 256², start to end", *times, RIVAL, 2)


def real_folders() -> Iterator[Row]:
    if not (data := os.environ.get("GCOPS_DATA")):
        print("GCOPS_DATA is not set, so the real folders are left out.", file=sys.stderr)
        return
    warm_up_both()
    times, costs = [], {}
    for name, settings in REAL.items():
        with TemporaryDirectory() as folder:
            home, samples = Path(folder), json.dumps(str(Path(data, name).absolute()))
            (home / "config.yaml").write_text(f"samples: {samples}\noutput: out\n{settings}")
            others = fresh_run(home, release=True), fresh_run(home, forks=False)
            times.append([cost.seconds for cost in (fresh_run(home), *others)])
            costs |= _sample_costs(home / "out")
        yield speed_row(f"`{name}`", *times[-1][:2], RIVAL, 1)
    ours, theirs, forkless = map(sum, zip(*times, strict=True))
    yield speed_row("All these real folders", ours, theirs, RIVAL, 4)
    yield forkless_row(forkless, ours)
    usual, dearest = median(costs.values()), max(costs, key=costs.__getitem__)
    ratio = costs[dearest] / usual
    yield Row(
        "CPU time for a million pixels of a pair",
        f"{duration(usual)} in the median sample",
        f"{ratio:.1f}× that in {dearest}",
        "at most 5×",
        ratio <= 5,
    )


def _sample_costs(out: Path) -> dict[str, float]:
    costs = {}
    for sample in ResultFolder(out).samples():
        logs = (out / "logs" / sample.folder.name).iterdir()
        seconds = sum(float(log.read_text().split()[-1]) for log in logs)
        millions = math.prod(sample.shape) * len(sample.pairs) / 1e6
        costs[sample.name] = seconds / millions
    return costs


def spots() -> Iterator[Row]:
    warm_up_both()
    with campaign(40, 512) as home:
        ours, theirs = fresh_run(home), fresh_run(home, release=True)
        forkless = fresh_run(home, forks=False)
    yield speed_row("40 pairs of 512²", ours.seconds, theirs.seconds, RIVAL, 1.25)
    yield forkless_row(forkless.seconds, ours.seconds)
    total, stages = ours.cpu_seconds, ours.stage_seconds
    shares = ", ".join(f"{name} {seconds / total:.0%}" for name, seconds in stages.items())
    rest = 1 - sum(stages.values()) / total
    yield Row("Its CPU time", f"{total / 40:.2f} s a sample", f"{shares}; the rest {rest:.0%}")


def overhead(samples: int = 100) -> Iterator[Row]:
    """What the workers and the jobs of whole samples each save, on many small samples."""
    warm_up_both()
    with campaign(samples, 128) as home:
        ours = fresh_run(home).seconds
        # Naming a rule or a target gives each step a job.
        by_steps = fresh_run(home, "--", "all").seconds
    yield speed_row(f"{samples} pairs of 128²", ours, by_steps, "a job for each step")
    with campaign(10, 128) as home:
        ours = fresh_run(home).seconds
        with _jobs_refused():
            alone = fresh_run(home).seconds
    yield speed_row("10 pairs of 128²", ours, alone, "a run without workers")


@contextmanager
def _jobs_refused() -> Iterator[None]:
    """Stand in for the workers and take no job, so that each runs by itself."""
    with TCPServer(("127.0.0.1", 0), BaseRequestHandler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        with patch.dict(os.environ, {WORKER_VARIABLE: f"{server.server_address[1]} none"}):
            yield
        server.shutdown()
