"""The size of an image's spots, found in its scale space."""

from math import ceil

import numpy as np
from scipy import fft

from gcops_lib.segmentation.filters import as_planes, enlarged
from gcops_lib.segmentation.noise import NOISE_BLOCK
from gcops_lib.segmentation.scale_space import scale_spaces
from gcops_lib.stats.primitives import weighted_quantile

SCALE_RATIO = 1.2
# Every other scale is filtered; a parabola through three of them finds those between.
_SCALES = SCALE_RATIO ** np.arange(0, 16, 2)
_SCALE_WITHOUT_SPOTS = SCALE_RATIO**2
_TILE, _SEARCHED_PIXELS = 256, 4 * 256**2
_NOISE_DEVIATIONS = 4.5
_GRAIN_DEVIATIONS, _GRAIN_COUNTS = 1.0, 2.0
_LARGEST_AXIAL_SCALE = 2.0


def select_scale(tiles: np.ndarray, noise: np.ndarray, count: float) -> float:
    """Return the typical σ of the spots within a plane, as a power of 1.2 from 1 to 10.7.

    A blob is a maximum of −σ²∇²(G_σ ∗ I) over space and scale that stands clear of white noise;
    a Gaussian spot gives one at its own σ. The result is the median of the blobs' scales,
    weighted by squared contrast. The strongest blobs' weight is capped, so that a few hot pixels or
    aggregates do not decide. `noise` is the σ of each pixel, `count` the height of one photon.
    """
    if min(tiles.shape[-2:]) < 8:
        return 1.0
    exponents, contrasts = _blobs(tiles, noise, count)
    if not len(contrasts):
        return _SCALE_WITHOUT_SPOTS
    outliers = min(max(10, len(contrasts) // 50), len(contrasts) // 2)
    weights = np.minimum(contrasts, 2 * np.sort(contrasts)[-1 - outliers]) ** 2
    return SCALE_RATIO ** round(weighted_quantile(exponents, weights, 0.5))


def axial_scale(response: np.ndarray) -> float:
    """Return the spots' σ along Z, in planes, from a ZYX response filtered within planes.

    Gaussian spots have the covariance exp(−h²/4σ²) at lag h. Lags 1 and 2 give σ, and noise
    that is independent between planes enters neither.
    """
    if len(response) < 3:
        return 0.0
    response = response.astype(float)
    c0, c1, c2 = (np.mean(response[h:] * response[: len(response) - h]) for h in range(3))
    if min(c1, c2) <= 0.02 * c0:
        return 0.0
    return float(np.sqrt(0.75 / max(np.log(c1 / c2), 0.75 / _LARGEST_AXIAL_SCALE**2)))


def busiest_tiles(planes: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Stack the pieces of planes with the most fine detail, up to a fixed number of pixels.

    Also returns the same pieces of the map of pixel noise, at full resolution.
    """
    height, width = (fft.prev_fast_len(min(n, _TILE), real=True) for n in planes.shape[1:])
    boxes = [
        (z, slice(y, y + height), slice(x, x + width))
        for z in range(len(planes))
        for y in _tile_starts(planes.shape[1], height)
        for x in _tile_starts(planes.shape[2], width)
    ]
    count = _SEARCHED_PIXELS // (height * width)
    if len(boxes) > count:
        boxes.sort(key=lambda box: -np.square(np.diff(planes[box][::3, ::3]), dtype=float).sum())
    del boxes[count:]
    noises = []
    for z, y, x in boxes:
        first, skip = divmod(x.start, NOISE_BLOCK)
        blocks = noise[z, :, first : ceil(x.stop / NOISE_BLOCK)]
        noises.append(enlarged(blocks, NOISE_BLOCK, y, skip + width)[:, skip:])
    return np.stack([planes[box] for box in boxes]), np.stack(noises)


def _tile_starts(length: int, size: int) -> np.ndarray:
    count = ceil(length / size - 0.25)
    return (
        np.linspace(0, length - size, count, dtype=int)
        if count > 1
        else np.array([(length - size) // 2])
    )


def _blobs(tiles: np.ndarray, noise: np.ndarray, count: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the scale, as an exponent of 1.2, and the contrast of each blob."""
    from gcops_lib.segmentation.kernel.peaks import scale_peaks

    scales = _SCALES[: max(2, np.count_nonzero(min(tiles.shape[-2:]) >= 6 * _SCALES))]
    # White noise of σ 1 gives a response of σ 0.4/s, and a lone count one of 0.32/s². Both are
    # discounted, or the grain of a cluster of few counts would outshine the cluster.
    discounts = _GRAIN_DEVIATIONS * 0.4 / scales, _GRAIN_COUNTS * count * 0.32 / scales**2
    least = (_NOISE_DEVIATIONS - _GRAIN_DEVIATIONS) * 0.4 / scales
    # Reflection doubles the variance of the noise on a rim as wide as the scale.
    terms = np.column_stack([*discounts, least, scales]).astype(np.float32)
    # No two maxima touch within a level. Room that is not used costs nothing.
    blobs, found = np.empty((len(scales) * tiles.size // 4, 2)), 0
    for responses, grain in zip(scale_spaces(tiles, scales), as_planes(noise), strict=True):
        found += scale_peaks(responses, grain, terms, blobs[found:])
    return 2 * blobs[:found, 0], blobs[:found, 1]
