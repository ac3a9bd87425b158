"""The detail of one octave of sizes, pixel by pixel: whether it is bright, and whether in lines."""

from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

_SAMPLED_PIXELS = 1 << 15
# Detail counts by how far it exceeds this share of what a peak must reach.
_NOISE_SHARE = 0.4
# One pixel in so many may be debris, which counts for no more than this many times the rest.
_PIXELS_PER_DEBRIS, _LEAST_DEBRIS, _CAP = 400, 4, 1.5


class Detail(NamedTuple):
    """Of a band-passed copy, beyond its noise."""

    power: float = 0.0  # its mean square
    height: float = 0.0  # of its bright parts
    # The logarithm of bright cubes over dark ones. It is 0 for grain and for the edge of an area,
    # which dip as far as they rise, and large for structures.
    one_sidedness: float = 0.0
    # 0 where the bright parts curve alike in all directions, and a half along a line.
    elongation: float = 0.0


def measure_detail(smooth: np.ndarray, band: np.ndarray, limit: np.ndarray) -> Detail:
    """`limit` is what a peak of the `band` must reach, and infinite where nothing was measured."""
    step = ceil(sqrt(band.size / _SAMPLED_PIXELS) - 0.5) or 1
    grid = np.s_[:, 1:-1:step, 1:-1:step]
    some, noise = band[grid], _NOISE_SHARE * limit[grid]
    beyond = np.abs(some) > noise
    if not beyond.any():
        return Detail()
    pixels, values = int(np.count_nonzero(np.isfinite(noise))), some[beyond]
    excess = (np.abs(values) - noise[beyond]).astype(float)
    rank = max(len(excess) - 1 - max(_LEAST_DEBRIS, pixels // _PIXELS_PER_DEBRIS), len(excess) // 2)
    excess = excess.clip(max=_CAP * np.partition(excess, rank)[rank])
    squares = excess * excess
    cubes, is_bright = squares * excess, values > 0
    bright = cubes * is_bright
    if not (total := bright.sum()):
        return Detail(float(squares.sum() / pixels), one_sidedness=-1.0)
    dark = max(cubes.sum() - total, total / 150)
    return Detail(
        float(squares.sum() / pixels),
        float(total / (squares @ is_bright)),
        max(float(np.log(total / dark)), -1.0),
        float(bright @ _elongation(smooth, step)[beyond] / total),
    )


def _elongation(smooth: np.ndarray, step: int) -> np.ndarray:
    """Compare the two principal curvatures at each `step`-th pixel within the border."""
    _, height, width = smooth.shape

    def at(dy: int, dx: int) -> np.ndarray:
        return smooth[:, 1 + dy : height - 1 + dy : step, 1 + dx : width - 1 + dx : step]

    across, along = at(0, 1) + at(0, -1), at(1, 0) + at(-1, 0)
    twist = (at(1, 1) + at(-1, -1) - at(1, -1) - at(-1, 1)) / 2
    difference = np.sqrt(np.square(across - along) + np.square(twist))
    return difference / (difference + np.abs(across + along - 4 * at(0, 0)) + 1e-9)
