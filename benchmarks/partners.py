"""From two images to their partners, beside big-fish's detection and colocalization."""

import sys
import time
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import cycle

from benchmarks.compare import race, speed_row
from benchmarks.measure import spot_pair
from benchmarks.row import Row
from benchmarks.spots import big_fish
from gcops_lib import analyse


def rows() -> Iterator[Row]:
    if not find_spec("bigfish"):
        print("big-fish is not installed, so its row is left out.", file=sys.stderr)
        return
    from bigfish.multistack import detect_spots_colocalization

    pair = spot_pair(512, 0)
    others = cycle([spot_pair(512, seed) for seed in range(8)])  # a repeat would be remembered
    times = race(
        lambda: analyse(*next(others)),
        lambda: detect_spots_colocalization(*(big_fish(image, 1.5) for image in pair), (100, 100)),
        turns=9,
        clock=time.perf_counter,
    )
    yield speed_row("`analyse` with everything, 512²", *times, "big-fish", 2)
