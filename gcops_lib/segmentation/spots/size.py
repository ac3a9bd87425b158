"""The typical size of an image's spots."""

import numpy as np
from numpy.typing import NDArray

from gcops_lib.segmentation.filters import block_sums, enlarged
from gcops_lib.segmentation.noise import NOISE_BLOCK, count_size, pixel_noise
from gcops_lib.segmentation.scale import select_scale
from gcops_lib.segmentation.spots.fitting import HEIGHT, WIDTH
from gcops_lib.segmentation.spots.response import Filter, Floats
from gcops_lib.segmentation.spots.search import Search, Size

_SIDE, _PLANES, _BLOCK = 192, 31, 16
_LEAST_WIDTH, _LEAST_DEPTH = 0.6, 0.5
_MOST_ROUNDS = 4


def spot_size(
    planes: Floats, measured: NDArray[np.bool_] | None, width: float | None = None
) -> Size:
    """Start from the scale space of the busiest part, then follow the widths that are fitted there.

    Spots that touch look larger than they are, so the narrower ones decide. A `width` that is
    given is kept.
    """
    box = _busiest_box(planes)
    tile, known = planes[box], None if measured is None else measured[box]
    brightest = np.argsort(-tile.std(axis=(1, 2)))[:3]
    count = count_size(tile[brightest])
    rounds, depth = 0 if width else _MOST_ROUNDS, 0.0
    if not width:
        noise = pixel_noise(tile, known)[brightest]
        noise = enlarged(noise, NOISE_BLOCK, slice(0, tile.shape[1]), tile.shape[2])
        width = select_scale(tile[brightest], noise, count)
    if len(planes) > 1:
        response, _ = Filter(tile, known, 0, width).apply(tile)
        depth = _depth(response)
    for _ in range(rounds):
        spots = Search(tile, known, Size(depth, width, count)).fit.spots
        if len(spots) < 3:
            break
        clearest = spots[:, HEIGHT] >= np.median(spots[:, HEIGHT])
        before, width = width, float(np.quantile(spots[clearest, WIDTH], 0.35))
        width = max(width, _LEAST_WIDTH)
        if abs(np.log(width / before)) < 0.12:
            break
    return Size(depth, max(width, _LEAST_WIDTH), count)


def _depth(response: Floats) -> float:
    """Return the spots' σ along Z. Their covariance at lag h is exp(−h²/4σ²), and noise that is
    independent between planes enters no lag but 0.
    """
    planes, covariances = len(response), []
    for lag in range(1, planes):
        covariances.append(float(np.vdot(response[lag:], response[:-lag])) / (planes - lag))
        if covariances[-1] < 0.5 * covariances[0] or 3 * lag > planes + 2:
            break
    if len(covariances) < 2 or covariances[0] < 0.02 * np.vdot(response, response) / planes:
        return _LEAST_DEPTH
    fall = np.log(covariances[0] / max(covariances[-1], 0.01 * covariances[0]))
    depth = np.sqrt((len(covariances) ** 2 - 1) / (4 * max(fall, 1e-3)))
    return float(np.clip(depth, _LEAST_DEPTH, max(2, planes / 4)))


def _busiest_box(planes: Floats) -> tuple[slice, ...]:
    if len(planes) <= _PLANES and max(planes.shape[1:]) <= _SIDE:
        return (slice(None),) * 3
    thin = 1 + planes.size // 2**24
    some = planes[:, ::thin, ::thin]
    detail = np.zeros(some.shape, np.float32)
    np.square(np.diff(some, 2, axis=-1), out=detail[..., 1:-1])
    blocks = block_sums(detail, _BLOCK)
    box = []
    for axis, (step, most) in enumerate(
        ((1, _PLANES), (_BLOCK * thin, _SIDE), (_BLOCK * thin, _SIDE))
    ):
        profile = blocks.sum(axis=tuple({0, 1, 2} - {axis}))
        span = max(1, min(most // step, len(profile)))
        first = int(np.convolve(profile, np.ones(span), "valid").argmax())
        blocks = blocks.take(np.arange(first, first + span), axis)
        start = max(0, min(first * step, planes.shape[axis] - most))
        box.append(slice(start, start + most))
    return tuple(box)
