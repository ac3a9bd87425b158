"""Whether an image holds anything but noise."""

from math import sqrt

import numpy as np
from scipy import ndimage

from gcops_lib.segmentation.filters import BINOMIAL, softened
from gcops_lib.segmentation.kinds.view import View
from gcops_lib.stats.primitives import halved, noise_residual

_LEVELS, _LEAST_PIXELS, _LEAST_TO_JUDGE = 5, 16, 200
_SMALL_VIEW, _SMOOTHED_PULSES = 64**2, 2
_TOWERING, _LEAST_TINY_SPOTS, _MOST_TINY_SHARE = 9, 15, 0.01
# The band reaches this far, and takes a slope that meets the border for structure.
_RIM = 4
_PEAK_DEVIATIONS, _SKEW_ERRORS = 5.8, 5.0
# Interpolation and slow detectors smooth noise, which then seems to grow at coarser levels.
_GROWTH = 2.5
# Neighbours in a band are alike, so this many count as one when an error is worked out.
_PIXELS_PER_DRAW = 6
_SOFT = np.outer(BINOMIAL, BINOMIAL)
_KERNEL = np.pad(_SOFT, 2) - ndimage.convolve(np.pad(_SOFT, 2), _SOFT, mode="constant")
_SQUARES, _CUBES = float((_KERNEL**2).sum()), float((_KERNEL**3).sum())


def holds_structure(view: View) -> bool:
    """Tell whether the tiles differ from pixels that are drawn independently, by any law.

    In each octave of sizes, a band-passed copy is searched for a peak, for more skew than the
    pixels' own explains, and for more variance than the finest band's explains. Stray photons
    and a few hot pixels skew the pixels as much as the bands, so they are not structure.
    """
    planes, measured = view.tiles, view.measured
    pixels = planes if measured is None else planes[measured]
    variance, third = _moments(pixels)[1:] if pixels.size else (0.0, 0.0)
    if not variance:
        return False
    pulse = max(third / variance, 0)
    if pixels.size < _SMALL_VIEW:  # where a few objects skew the pixels as much as stray counts
        pulse = min(pulse, _SMOOTHED_PULSES * _sharp_pulse(planes))
    finest, weights = 0.0, measured
    for level in range(_LEVELS):
        soft = softened(planes)
        rim = _RIM if level > 1 else _RIM // 2
        core = (slice(None), slice(rim, -rim), slice(rim, -rim))
        band = (soft - softened(soft))[core]
        if weights is not None:
            band = band[_surrounded(weights, level)[core]]
        if band.size < (_LEAST_PIXELS if level else _LEAST_TO_JUDGE):
            # Too small to judge: the test itself says whether there is enough to go on.
            return level == 0
        mean, spread, skew = _moments(band)
        finest = finest or spread
        draws = band.size / _PIXELS_PER_DRAW
        # The third moment over the second that independent pixels would give the band.
        per_count = _CUBES / _SQUARES / 4**level
        grain = pulse * per_count
        # Cornish and Fisher's margin for skew, and again as a detector's pulses vary in size.
        margin = (_PEAK_DEVIATIONS**2 - 1) / 6 * (grain + min(grain, view.count * per_count))
        peak = _PEAK_DEVIATIONS * sqrt(spread) + margin
        if (
            band.max() - mean > peak
            or skew > 2 * grain * spread + _SKEW_ERRORS * sqrt(6 / draws) * spread**1.5
            or spread * 4**level > _GROWTH * finest * (1 + 3 * sqrt(2 / draws))
        ):
            return True
        planes, weights = halved(planes), None if weights is None else halved(weights)
    return False


def has_tiny_spots(view: View) -> bool:
    """Spots of a pixel tower over a noisy background. Stray photons have none, or are many."""
    pixels = view.tiles if view.measured is None else view.tiles[view.measured]
    if not pixels.size:
        return False
    heights = pixels - np.median(pixels)
    noise = 1.48 * np.median(np.abs(heights))
    towering = np.count_nonzero(heights > _TOWERING * noise)
    return bool(noise and _LEAST_TINY_SPOTS <= towering <= _MOST_TINY_SHARE * pixels.size)


def _sharp_pulse(planes: np.ndarray) -> float:
    """Return the size of stray counts, from a second difference that smooth objects hardly move."""
    residual = noise_residual(planes)
    _, variance, third = _moments(residual) if residual.size else (0.0, 0.0, 0.0)
    return max(third, 0) / (variance or 1)


def _surrounded(weights: np.ndarray, level: int) -> np.ndarray:
    """Return the measured pixels; at coarse levels, only those clear of the filled gaps."""
    return softened(softened(weights)) > 0.98 if level > 2 else weights > 0.9


def _moments(values: np.ndarray) -> tuple[float, float, float]:
    """Return the mean, and the second and third central moments."""
    mean = float(values.mean(dtype=float))
    centred = values - np.float32(mean)
    squares = centred * centred
    centred *= squares
    return mean, float(squares.mean()), float(centred.mean())
