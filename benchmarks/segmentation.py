"""Segmentation against scikit-image's `blob_log`, and against the earlier release."""

import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from skimage.feature import blob_log

from benchmarks.compare import speed_row
from benchmarks.measure import spot_pair
from benchmarks.release import environment
from benchmarks.row import Row, best_time, duration
from gcops_lib.segmentation import segment
from gcops_lib.simulate.spots import simulate_spots

cpu_time = partial(best_time, clock=time.process_time)

# For each method that it is sent, this prints the best time and the mask's checksum.
TIMER = """
import sys, time, timeit, zlib, numpy
from gcops_lib.segmentation import segment
image = numpy.load(sys.argv[1])
for method in map(str.strip, sys.stdin):
    times = timeit.repeat(lambda: segment(image, method), timer=time.process_time, number=1)
    print(min(times), zlib.crc32(segment(image, method).tobytes()), flush=True)
"""
TURNS = 7


def rows() -> Iterator[Row]:
    yield from _beside_blob_log()
    yield from _beside_release()


def _beside_release() -> Iterator[Row]:
    def timed(process: subprocess.Popen, method: str) -> list[float]:
        print(method, file=process.stdin, flush=True)
        return [float(word) for word in process.stdout.readline().split()]

    with TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "image.npy", spot_pair(512, 0)[0])
        command, pipe = [sys.executable, "-P", "-c", TIMER, path], subprocess.PIPE
        start = partial(subprocess.Popen, command, stdin=pipe, stdout=pipe, text=True)
        with (
            start(env=environment(release=True)) as old,
            start(env=environment(release=False)) as new,
        ):
            calls = (old, "atlas"), (new, "atlas"), (new, "auto")
            turns = [[timed(*call) for call in calls] for _ in range(TURNS)]
    (before, atlas, auto), checksums = np.min(turns, axis=0).T
    if checksums[0] != checksums[1]:
        raise AssertionError("The mask of atlas differs from the release's.")
    for method, seconds in (("atlas", atlas), ("auto", auto)):
        work = f'`segment(image, "{method}")`, 512²'
        yield speed_row(work, seconds, before, "the release's `atlas`")


def _beside_blob_log() -> Iterator[Row]:
    tile = np.rint(simulate_spots((256, 256), rng=0).a + 100).astype(np.uint16)
    for side in (256, 512, 2048):
        image = np.tile(tile, (side // 256,) * 2)
        ours = cpu_time(partial(segment, image), rounds=2)
        # Half the response of a spot, so that the peer wastes no time on noise.
        peer = partial(blob_log, image.astype(np.float32), 1, 5, num_sigma=5, threshold=7.5)
        speed = cpu_time(peer, rounds=2) / ours
        target = ("1×", speed >= 1) if side == 2048 else ("", None)
        work = f'`segment(image, "atlas")`, {side}²'
        yield Row(work, duration(ours), f"{speed:.1f}× `blob_log` with five scales", *target)
