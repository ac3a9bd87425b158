"""Bright bodies of any outline: granules, foci, and puncta too dense or uneven for a fit."""

from math import ceil, pi, sqrt

import numpy as np
from numpy.typing import NDArray

from gcops_lib.segmentation.filters import blur, gaussian_kernel
from gcops_lib.segmentation.kernel.bodies import fill_bodies, mark_tops
from gcops_lib.segmentation.kinds.view import View
from gcops_lib.segmentation.noise import NOISE_BLOCK, pixel_noise
from gcops_lib.segmentation.rings import both_ways, lowest_pair, rings

WIDTH_PER_SIGMA = 2.355  # of a Gaussian, at half its height
# A body must stand this many σ above the noise, and then some: counts are skewed.
_DEVIATIONS, _STRAY_PHOTONS = 6, 3
# A bright glow has a strong texture. So a body must rise by this share of the glow beneath it,
# but never by more than so many times the least contrast.
_OVER_GLOW, _MOST_OVER_LEAST = 0.5, 3
_OUTLINE_HEIGHT = 0.45
# A body is larger than usual if a ring twice as wide shows it this many times as high.
_LARGER = 2.0


def find_bodies(
    planes: np.ndarray, measured: np.ndarray | None, size: float, least: float, view: View
) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """Return the mask of ZYX planes, which are overwritten, and rows as those of `find_spots`.

    A body's top must lie `least` above a ring around it, even along the ring's brightest
    diameter and towards its brighter side, so no fibre and no corner of a cell is one. It ends
    near half its own height.
    """
    sigma, reach = max(0.8, size / 6), ceil(1.1 * size + 1)
    kept_height = 1 / (1 + (WIDTH_PER_SIGMA * sigma / size) ** 2)
    noise_map = pixel_noise(planes, measured) / (2 * sqrt(pi) * sigma)
    smooth = blur(planes, gaussian_kernel(sigma), out=planes)
    mask = np.zeros(planes.shape, bool)
    mark_tops(smooth, 2 * reach, least * kept_height, mask)
    place = np.array(np.nonzero(mask if measured is None else mask & measured))
    mask[:] = False

    top, (between, near, far) = smooth[*place], rings(smooth, place, reach // 2, reach, 2 * reach)
    near = np.minimum(near, between)  # a neighbour on the ring lies beyond a dip
    is_large = top - far.max(axis=0) > _LARGER * (top - lowest_pair(near))
    ring = np.where(is_large, far, near)
    base = lowest_pair(ring)
    ridge = np.maximum(both_ways(ring).max(axis=0), np.sort(ring, axis=0)[-5])
    limit = _DEVIATIONS * noise_map[place[0], *(place[1:] // NOISE_BLOCK)]
    limit += _STRAY_PHOTONS * view.count / (2 * pi * sigma**2)
    over_glow = np.clip(_OVER_GLOW * (ridge - view.dark), least, _MOST_OVER_LEAST * least)
    needed = np.maximum(over_glow * kept_height, limit)
    chosen = np.flatnonzero(top - ridge > needed)
    if not len(chosen):
        return mask, np.empty((0, 6))

    # The brightest go first, so that a lesser top within one of them is no body of its own.
    chosen = chosen[np.argsort(-top[chosen], kind="stable")]
    top, base, ridge = top[chosen], base[chosen], ridge[chosen]
    levels = np.maximum(base + _OUTLINE_HEIGHT * (top - base), ridge + 0.2 * (top - ridge))
    centres, tops = np.zeros((len(chosen), 4)), np.ascontiguousarray(place[:, chosen].T)
    fill_bodies(smooth, tops, levels, reach * (1 + is_large[chosen]), mask, centres)
    widths = np.sqrt(centres[:, 3] / pi) * 2 / WIDTH_PER_SIGMA
    clarity = (top - base) / np.maximum(limit[chosen], 1e-9)
    rows = np.c_[centres[:, :3], (top - base) / kept_height, widths, clarity]
    return mask, rows[widths > 0]
