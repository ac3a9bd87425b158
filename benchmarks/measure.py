"""Run `gcops run` on simulated images, and measure all of its processes together."""

import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
import tifffile

from benchmarks.release import environment
from gcops_lib import simulate_spots

PIXELS_PER_SPOT = 330
TILE = 512


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    stage_seconds: dict[str, float]  # CPU inside the scripts; the rest is start-up and scheduling
    peak_mb: float  # of all processes together, shared pages counted once


def spot_pair(side: int, seed: int) -> np.ndarray:
    """Two colocalized channels. A large image is a mosaic of a few simulated tiles."""
    if side <= TILE:
        spots = simulate_spots((side, side), 0.3, count=side**2 // PIXELS_PER_SPOT, rng=seed)
        return np.rint(np.stack([spots.a, spots.b]) + 100).astype(np.uint16)
    tiles = [spot_pair(TILE, seed + n) for n in range(16)]
    layout = np.random.default_rng(seed).integers(len(tiles), size=(-(-side // TILE),) * 2)
    return np.block([[tiles[n] for n in row] for row in layout])[:, :side, :side]


@contextmanager
def campaign(samples: int, side: int, frames: int = 1, config: str = "") -> Iterator[Path]:
    with TemporaryDirectory() as name:
        home = Path(name)
        (home / "images").mkdir()
        for sample in range(samples):
            movie = np.stack([spot_pair(side, sample * frames + t) for t in range(frames)])
            path = home / "images" / f"field{sample:04}.tif"
            tifffile.imwrite(path, movie, imagej=True, metadata={"axes": "TCYX"})
        del movie
        (home / "config.yaml").write_text(f"samples: images\noutput: out\n{config}")
        yield home


def _busy_seconds() -> float:
    """Of the whole machine, as the workers end without a parent to count their time."""
    times = psutil.cpu_times()
    return times.user + times.system - time.process_time()


def _megabytes(root: psutil.Process) -> float:
    total = 0
    with suppress(psutil.NoSuchProcess):
        for process in (root, *root.children(recursive=True)):
            with suppress(OSError):  # it has just ended
                rollup = Path(f"/proc/{process.pid}/smaps_rollup").read_text()
                total += sum(map(int, re.findall(r"(?m)^Pss: +(\d+)", rollup)))
    return total * 1024 / 1e6


def run(home: Path, *arguments: str, release: bool = False) -> Cost:
    """Linux only, as it reads the memory from /proc."""
    command = [sys.executable, "-Pm", "gcops_lib", "run", "--config", str(home / "config.yaml")]
    start, cpu, peak = time.perf_counter(), _busy_seconds(), 0.0
    with (home / "printed.txt").open("w") as printed:
        process = psutil.Popen(
            [*command, *arguments],
            stdout=printed,
            stderr=subprocess.STDOUT,
            env=environment(release=release),
        )
        while process.poll() is None:
            peak = max(peak, _megabytes(process))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.5)
    if process.returncode:
        raise RuntimeError((home / "printed.txt").read_text()[-2000:])
    seconds = time.perf_counter() - start
    work: dict[str, float] = {}
    for log in sorted((home / "out" / "logs").rglob("*.log")):
        if log.name == "sample.log":  # the sum of its steps' logs
            continue
        for found in re.findall(r"CPU seconds: (\S+)", log.read_text()):
            stage = log.name.split(".")[0]
            work[stage] = work.get(stage, 0) + float(found)
    return Cost(seconds, _busy_seconds() - cpu, work, peak)


def cost(samples: int, side: int, frames: int = 1, config: str = "") -> Cost:
    with campaign(samples, side, frames, config) as home:
        return run(home)
