"""The default spot detector against scikit-image's `blob_log`."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from skimage.feature import blob_log

from benchmarks.row import Row, best_time, duration
from gcops_lib.segmentation import segment
from gcops_lib.simulate.spots import simulate_spots

cpu_time = partial(best_time, clock=time.process_time)


def rows() -> Iterator[Row]:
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
