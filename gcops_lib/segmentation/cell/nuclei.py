"""Nuclei from a nuclear stain. Arrays are ZYX."""

from math import pi

import numpy as np
from scipy import ndimage
from skimage.measure import regionprops

from gcops_lib.segmentation.cell.clumps import split_at_necks, split_nuclei
from gcops_lib.segmentation.cell.planes import holes, smoothed, solidity, trimmed
from gcops_lib.segmentation.level import outline_level
from gcops_lib.stats.primitives import RESIDUAL_GAIN, noise_residual

_NARROWEST = 8.0
_SINGLE, _LEAST_SINGLE_SHARE = 0.93, 0.08
_FIRST_BLUR, _LEAST_BLUR = 1.5, 0.8
_HAZY_BORDER = 0.25
_LEAST_HEIGHT = 4  # in deviations of the smoothed noise
# In nuclear widths:
_BLUR, _REACH, _BACKGROUND = 1 / 22, 0.3, 3
# In the light of a typical nucleus:
_OUTLINE, _LOWEST_OUTLINE, _BESIDE_BRIGHT, _DIMMEST = 0.4, 0.27, 0.33, 0.15
_LAST_TRIM = 0.45  # after splitting, as it would bite into a dim nucleus beside a bright one
_CONVEX = 0.88
# The light that a typical nucleus holds; what holds less than this share of it is debris.
_LEAST_AMOUNT = 0.11


def nuclear_width(planes: np.ndarray) -> float:
    """Return the width of a typical nucleus, or 0 if there is only noise."""
    mask = _light(planes, _FIRST_BLUR, None) > _OUTLINE
    width = _typical_width(mask) if mask.any() else 0.0
    sides = np.concatenate([mask[:, [0, -1]].ravel(), mask[..., [0, -1]].ravel()])
    if width > min(planes.shape[1:]) / 2 and sides.mean() > _HAZY_BORDER:
        # That is haze or uneven light, and the nuclei lie on it.
        return _typical_width(_light(planes, _FIRST_BLUR, width / 6) > _OUTLINE)
    return width


def label_nuclei(planes: np.ndarray, width: float) -> np.ndarray:
    """Number the nuclei from 1, which are about `width` pixels across."""
    mask, light = outline_nuclei(planes, width)
    labels = split_nuclei(mask, light, width)
    labels *= trimmed(mask, light, max(1, _BLUR * width), _LAST_TRIM)
    amounts = np.bincount(labels.ravel(), light.clip(0, 1).ravel())
    kept = amounts >= _LEAST_AMOUNT * pi * width**2 / 4
    kept[0] = False
    return np.asarray((np.cumsum(kept, dtype=np.int32) * kept)[labels])


def outline_nuclei(planes: np.ndarray, width: float) -> tuple[np.ndarray, np.ndarray]:
    """Return their mask, and the light: 0 in the background, and 1 in a typical nucleus."""
    sigma = max(_LEAST_BLUR, _BLUR * width)
    light = _light(planes, sigma, _BACKGROUND * width)
    nearby = ndimage.maximum_filter(light, 2 * round(_REACH * width) + 1, axes=(1, 2))
    mask = light > (_OUTLINE * nearby).clip(_LOWEST_OUTLINE, _OUTLINE)
    return trimmed(_filled(mask, light), light, max(sigma, 1), _BESIDE_BRIGHT), light


def _light(planes: np.ndarray, sigma: float, span: float | None) -> np.ndarray:
    """Smooth, take away what is wider than `span`, and scale. Mere noise gives zeros."""
    smooth = smoothed(planes, sigma)
    if span:
        side = int(span) // 2 * 2 + 1
        floor = ndimage.grey_opening(smooth, (1, side, side))
        smooth -= ndimage.uniform_filter(floor, (1, side // 2, side // 2))
    level, height = outline_level(smooth.ravel()[:: smooth.size // 50_000 + 1])
    residual = noise_residual(planes[len(planes) // 2])
    # A blur of σ leaves 0.28/σ of white noise.
    noise = 0.28 / sigma * residual.std() / RESIDUAL_GAIN if residual.size else np.inf
    if height <= _LEAST_HEIGHT * noise:
        return np.zeros_like(smooth)
    return np.asarray((smooth - np.median(smooth[smooth <= level])) / height)


def _typical_width(mask: np.ndarray) -> float:
    """Return the width of the object that a typical pixel belongs to, clumps aside if possible."""
    plane = mask[np.argmax(mask.sum(axis=(1, 2)))]
    filled = ndimage.binary_fill_holes(plane)
    depth = ndimage.distance_transform_edt(filled)
    # Some nuclei stick out of any clump, and their width is that of the others.
    labels = split_at_necks(filled[None], _NARROWEST)[0]
    if not labels.any():
        return _NARROWEST
    radii = np.asarray(ndimage.maximum(depth, labels, range(1, labels.max() + 1)))
    areas, boxes = np.bincount(labels.ravel())[1:], ndimage.find_objects(labels)
    large = np.flatnonzero(areas > 0.001 * areas.sum())
    single = [i for i in large if solidity(labels[boxes[i]] == i + 1) > _SINGLE]
    if areas[single].sum() > _LEAST_SINGLE_SHARE * areas.sum():
        radii, areas = radii[single], areas[single]
    return 2 * float(np.median(np.repeat(radii, areas)))


def _filled(mask: np.ndarray, light: np.ndarray) -> np.ndarray:
    """Fill nucleoli and the inside of a stained rim, but not the dark gaps within a clump."""
    mask = mask.copy()
    for plane, values in zip(mask, light, strict=True):
        for hole in regionprops(holes(plane), values):
            is_lit = hole.intensity_min > _DIMMEST and hole.area > 20
            if is_lit or (hole.area > 20 and hole.solidity > _CONVEX) or hole.intensity_min > 0.4:
                plane[hole.slice] |= hole.image
    return mask
