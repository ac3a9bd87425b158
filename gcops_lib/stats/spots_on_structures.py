"""Spots that stand on a structure, as opposed to the structure's own ends, bends and crossings.

A spot detector also answers to those, and would find them at the same places in both channels.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from gcops_lib.stats.primitives import RESIDUAL_GAIN, noise_residual

_SIGMA, _SIGMA_Z = 1.4, 0.8
_CURVATURE_NOISE = np.sqrt(3 / (16 * np.pi * _SIGMA**6))  # for white noise of deviation 1
_DEVIATIONS = 3.5
_LEAST_ROUNDNESS = 0.3
_WIDEST = 4.2  # σ of a smoothed spot; a flat top counts as wider
_RING, _ARM = 7, 0.25
_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)


def smoothed(image: NDArray) -> NDArray:
    """Return ZYX pixels without gaps, smoothed to the size of a small spot."""
    return ndimage.gaussian_filter(
        image, (_SIGMA_Z * (len(image) > 1), _SIGMA, _SIGMA), output=np.float32, truncate=3.5
    )


def find_spots_on_structures(image: NDArray, smooth: NDArray) -> NDArray:
    """Return rows of z, y, x for the maxima that fall away clearly in every direction."""
    z, y, x = _maxima(smooth)

    def at(dy: int, dx: int) -> NDArray:
        return smooth[z, y + dy, x + dx]

    yy, xx = 2 * at(0, 0) - at(1, 0) - at(-1, 0), 2 * at(0, 0) - at(0, 1) - at(0, -1)
    xy = (at(1, -1) + at(-1, 1) - at(1, 1) - at(-1, -1)) / 4
    gap = np.hypot(yy - xx, 2 * xy)
    weak, strong = (yy + xx - gap) / 2, (yy + xx + gap) / 2
    rise_y, rise_x = (at(1, 0) - at(-1, 0)) / 2, (at(0, 1) - at(0, -1)) / 2
    depth_gain = 1 if len(image) == 1 else 1 / np.sqrt(2 * np.sqrt(np.pi) * _SIGMA_Z)
    kept = np.flatnonzero(weak > np.maximum(_LEAST_ROUNDNESS * strong, 0))
    noise = _noise(image, z[kept], y[kept], x[kept])
    kept = kept[weak[kept] > _DEVIATIONS * _CURVATURE_NOISE * depth_gain * noise]
    shift = np.array([xx * rise_y - xy * rise_x, yy * rise_x - xy * rise_y])[:, kept]
    centres = np.c_[
        _height(smooth, z[kept], y[kept], x[kept]),
        np.c_[y, x][kept] + (shift / (weak * strong)[kept]).T.clip(-1, 1),
    ]

    ring = _ring(smooth, centres)
    floor = ring.min(axis=1, initial=np.inf, keepdims=True)
    height = at(0, 0)[kept, None] - floor
    crests = (ring > np.roll(ring, 1, axis=1)) & (ring >= np.roll(ring, -1, axis=1))
    dips = np.maximum(
        *(np.minimum(np.roll(ring, 2 * s, 1), np.roll(ring, 3 * s, 1)) for s in (1, -1))
    )
    arms = (crests & (ring - floor > _ARM * height) & (ring > dips)).sum(axis=1)
    return centres[(arms < 3) & (height[:, 0] < _WIDEST**2 * weak[kept])]


def _maxima(smooth: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Return the local maxima that lie at least 3 pixels inside the plane."""
    inner = smooth[:, 3:-3, 3:-3]
    top = (inner > smooth[:, 2:-4, 3:-3]) & (inner >= smooth[:, 4:-2, 3:-3])
    top &= (inner > smooth[:, 3:-3, 2:-4]) & (inner >= smooth[:, 3:-3, 4:-2])
    top[1:] &= inner[1:] > inner[:-1]
    top[:-1] &= inner[:-1] >= inner[1:]
    z, y, x = np.unravel_index(np.flatnonzero(top), top.shape)
    y, x = y + 3, x + 3
    corners = [smooth[z, y + dy, x + dx] for dy in (-1, 1) for dx in (-1, 1)]
    highest = smooth[z, y, x] >= np.max(corners, axis=0)
    return z[highest], y[highest], x[highest]


def _height(smooth: NDArray, z: NDArray, y: NDArray, x: NDArray) -> NDArray:
    """Return z at the top of a parabola through three planes; the outermost stay as they are."""
    below, here, above = (smooth[(z + step).clip(0, len(smooth) - 1), y, x] for step in (-1, 0, 1))
    shift = (above - below) / np.maximum(2 * (2 * here - above - below), 1e-30)
    return (z + shift).clip(0, len(smooth) - 1)


def _noise(image: NDArray, z: NDArray, y: NDArray, x: NDArray) -> NDArray:
    steps = np.arange(-3, 4)
    patches = image[
        z[:, None, None], (y[:, None] + steps)[..., None], (x[:, None] + steps)[:, None]
    ]
    finest = noise_residual(patches.astype(np.float32))
    return np.sqrt(np.square(finest).mean(axis=(1, 2))) / RESIDUAL_GAIN


def _ring(smooth: NDArray, centres: NDArray) -> NDArray:
    circle = _RING * np.array([0 * _ANGLES, np.sin(_ANGLES), np.cos(_ANGLES)])
    return ndimage.map_coordinates(
        smooth, centres.T[..., None] + circle[:, None], order=1, mode="nearest"
    )
