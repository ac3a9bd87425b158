"""The mask of broad areas: nuclei, cytoplasm and thick organelles."""

from math import ceil, nan, sqrt

import numpy as np
from scipy import ndimage

from gcops_lib.segmentation.filters import blur, gaussian_kernel, thinned
from gcops_lib.segmentation.level import outline_level
from gcops_lib.segmentation.objects import object_width, objects_of, overlaps, painted
from gcops_lib.stats.primitives import halved

_SAMPLED_PIXELS, _LEAST_HALVED = 1 << 14, 32
# Smoothing brings the noise down to this share of the areas' height.
_NOISE_LEFT = 0.08
_FITTED_PIXELS, _FITS, _EVEN_ENOUGH, _CLEARER = 1 << 12, 4, 0.15, 0.5
_DEGREE = 4
# Areas that smoothing leaves under this many σ of the noise are clumps of stray counts.
_WIDEST_BLUR, _CLEAR = 6.0, 5
_BLUR_PER_WIDTH = 1 / 30
# Slopes are compared in bands of brightness. A steeper edge must keep this much of the areas.
_STEPS_PER_WIDTH, _COMPARED_PIXELS, _BAND = 25, 1 << 16, 0.2
_STEEPER, _LEAST_LEFT = 1.2, 0.5
# A dim area must rise by this many σ of the background, and ends at this share of what it must.
_DEVIATIONS, _DIM_OUTLINE = 6, 0.75


def measure_areas(planes: np.ndarray, measured: np.ndarray | None) -> tuple[float, float]:
    """Return the width of the broad areas in some planes, and their height above the background."""
    step = 1
    while min(planes.shape[1:]) >= _LEAST_HALVED and (step == 1 or planes[0].size > 2**18):
        planes, step = halved(planes), 2 * step
        measured = None if measured is None else halved(measured) > 0
    smooth = blur(planes, gaussian_kernel(1))
    _, level, height, _ = _cut(smooth, measured)
    return max(step * min(object_width(smooth > level)[1:]), 1.0), height


def find_compartments(
    planes: np.ndarray, measured: np.ndarray | None, size: float, least: float
) -> tuple[np.ndarray, float]:
    """Return the mask of ZYX planes, which are overwritten, and the level that it lies above.

    A first cut gives the areas' height and noise. With their `size`, those say how much smoothing
    closes their grain without moving their outline, before the second cut. Only areas that rise
    `least` above the background are kept. The level is NaN if that background was uneven.
    """
    inside = slice(None) if measured is None else thinned(measured, _SAMPLED_PIXELS)
    raw = thinned(planes, _SAMPLED_PIXELS)[inside].copy()
    smooth = blur(planes, gaussian_kernel(1), out=planes)
    sample = thinned(smooth, _SAMPLED_PIXELS)[inside]
    level, height = outline_level(sample)
    if not height:
        return np.zeros(planes.shape, bool), level
    # A blur of σ leaves 0.28/σ of white noise, and one of σ 1 takes 0.87 of it away.
    noise = float(np.std((raw - sample)[sample > level])) / 0.87
    for_noise = 0.28 * noise / (_NOISE_LEFT * height)
    if len(planes) > 2 and for_noise > 1:
        ndimage.correlate1d(smooth, [0.25, 0.5, 0.25], axis=0, output=smooth)
        for_noise *= 0.61
    sigma = min(max(for_noise, _BLUR_PER_WIDTH * size), _WIDEST_BLUR)
    if sigma > 1.2:
        blur(smooth, gaussian_kernel(np.sqrt(sigma**2 - 1)), out=smooth)
    noise_left = 0.28 * float(np.std(raw - sample)) / 0.87 / max(sigma, 1)
    sample, level, height, uneven = _cut(smooth, measured)
    if height < _CLEAR * noise_left:
        return np.zeros(planes.shape, bool), nan
    low, dark = np.quantile(sample[sample <= level], (0.16, 0.5))
    level = _steepest(smooth, measured, level, level - dark, size)
    fewest = min((size / 4) ** 2, 100)
    mask = _reaching(smooth, level, dark + least, fewest)
    # Areas far dimmer than the rest lie below that level altogether.
    dim = max(least, _DEVIATIONS * (dark - low))
    if dark + dim < level:
        mask |= _reaching(smooth, dark + _DIM_OUTLINE * dim, dark + dim, 4 * fewest, mask)
    return mask, nan if uneven else level


def _cut(smooth: np.ndarray, measured: np.ndarray | None) -> tuple[np.ndarray, float, float, bool]:
    """Return some of the pixels, the level, the areas' height, and whether `smooth` was evened."""
    inside = slice(None) if measured is None else thinned(measured, _SAMPLED_PIXELS)
    sample = thinned(smooth, _SAMPLED_PIXELS)[inside]
    level, height = outline_level(sample)
    background = _uneven_background(smooth, measured, sample, level, height) if height else None
    if background is not None:
        smooth -= background
        sample = thinned(smooth, _SAMPLED_PIXELS)[inside]
        level, height = outline_level(sample)
    return sample, level, height, background is not None


def _steepest(
    smooth: np.ndarray, measured: np.ndarray | None, level: float, height: float, size: float
) -> float:
    """Raise a level that lies in the haze around the areas to their edge, which is far steeper."""
    step = max(round(size / _STEPS_PER_WIDTH), ceil(sqrt(smooth.size / _COMPARED_PIXELS)))
    grid = smooth[:, ::step, ::step]
    if min(grid.shape[1:]) < 2:
        return level
    slope = np.hypot(*np.gradient(blur(grid, gaussian_kernel(1)), axis=(1, 2)))
    inside = slice(None) if measured is None else measured[:, ::step, ::step]
    bands = np.rint((grid[inside].ravel() - level) / (_BAND * height)).astype(np.intp)
    above = bands >= 0
    counts = np.bincount(bands[above], minlength=1)
    slopes = np.bincount(bands[above], slope[inside].ravel()[above], 1) / np.maximum(counts, 1)
    left = counts[::-1].cumsum()[::-1] - counts / 2
    # Grain is steeper where it is brighter too, as the root of the brightness.
    slopes /= np.sqrt(1 + _BAND * np.arange(len(slopes)))
    best = int(slopes[left >= _LEAST_LEFT * left[0]].argmax())
    return level + best * _BAND * height if slopes[best] > _STEEPER * slopes[0] else level


def _reaching(
    smooth: np.ndarray, level: float, top: float, fewest: float, apart: np.ndarray | None = None
) -> np.ndarray:
    """Return the areas above `level` that reach `top` in `fewest` pixels, and touch no `apart`."""
    areas = objects_of(above := smooth > level)
    kept = overlaps(areas, smooth > max(top, level)) >= max(fewest, 1)
    if apart is not None:
        kept &= overlaps(areas, apart & above) == 0
    return painted(areas, kept)


def _unevenness(values: np.ndarray, level: float, height: float) -> float:
    """Return the range between the background's quartiles, over the areas' height."""
    return float(np.ptp(np.quantile(values[values <= level], [0.25, 0.75]))) / max(height, 1e-6)


def _uneven_background(
    smooth: np.ndarray, measured: np.ndarray | None, sample: np.ndarray, level: float, height: float
) -> np.ndarray | None:
    """Return a smooth surface through the background, if taking it off clearly helps."""
    before = _unevenness(sample, level, height)
    if before < _EVEN_ENOUGH:
        return None
    step = ceil(sqrt(smooth.size / _FITTED_PIXELS))
    y, x = (np.vander(np.linspace(-1, 1, n), _DEGREE + 1, True) for n in smooth.shape[1:])
    i, j = np.nonzero(np.add.outer(*[np.arange(_DEGREE + 1)] * 2) <= _DEGREE)
    grid = (slice(None), slice(None, None, step), slice(None, None, step))
    inside = np.ones_like(smooth[grid], bool) if measured is None else measured[grid]
    _, rows, columns = np.nonzero(inside)
    design = y[rows * step][:, i] * x[columns * step][:, j]
    values = smooth[grid][inside]
    if len(values) < 4 * len(i):
        return None
    dark = np.ones(len(values), bool)
    for _ in range(_FITS):
        weights = np.linalg.lstsq(design[dark], values[dark])[0]
        flat = values - design @ weights
        level, height = outline_level(flat)
        dark = flat <= level
    if _unevenness(flat, level, height) > _CLEARER * before:
        return None
    return (y[:, i] * weights).astype(np.float32) @ x[:, j].T.astype(np.float32)
