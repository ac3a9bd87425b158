"""Pixels that stand out from their neighbours, and how much light spills from them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.corrections.artefacts.found import around

VISIBLE = 3.0  # a spike's height, in deviations of the noise
_BLOCK = 16  # side of the squares in which the noise is measured
_STRIP = 2**16  # pixels filtered at once, to stay in the cache
_MAX_SPILL = 0.2  # the sides' rise over the corners, as a share of the spike's height
_MIN_LEAD = 0.5  # its lead over all but one of its neighbours, likewise
_TWIN = 0.3  # a side that is within this share of it is another faulty pixel
_MAX_UNEVEN = 0.33  # the range of the background beside a cluster, over its corner's height
_DIMMEST = 0.15  # a cluster's dimmest pixel, likewise
_MAX_RIM = 0.25  # the mean of the pixels around a cluster, over that dimmest level
# The pixel, its four sides, its four corners, and the sixteen pixels around those.
_PATCH = np.array(sorted(np.ndindex(5, 5), key=lambda at: np.hypot(at[0] - 2, at[1] - 2))) - 2
_ARMS = np.array([(side * step, 0) for side in (1, -1) for step in (1, 2, 3, 6)])
_ARMS = np.concatenate([_ARMS, _ARMS[:, ::-1]])
_CLUSTER = np.array(list(np.ndindex(7, 7))) - 3  # the pixels that a cluster may take
_HALF = [i for i, at in enumerate(_PATCH.tolist()) if at > [0, 0]]
_OPPOSITE = [_PATCH.tolist().index((-_PATCH[i]).tolist()) for i in _HALF]


class Outliers(NamedTuple):
    """Of a stack whose planes are laid one below the other."""

    rows: NDArray
    places: NDArray[np.intp]  # flat indices
    sizes: NDArray  # of their differences, relative to the noise
    noise: NDArray  # the deviation in each block


class Spikes(NamedTuple):
    """Measures of the same pixels in each channel, as (channel, pixel) arrays."""

    height: NDArray  # above the neighbours; negative for a dark pixel
    score: NDArray  # in deviations of the noise nearby
    narrow: NDArray
    spill: NDArray  # the sides' rise over the corners, as a share of the height
    in_cluster: NDArray  # narrow only as a cluster's corner
    is_corner: NDArray  # of a small cluster, which may be the pixel alone


def outliers(stack: NDArray) -> Outliers:
    """Find the pixels that differ from their four neighbours by more than the noise there."""
    rows = stack.reshape(-1, stack.shape[-1])
    height, width = rows.shape
    step = max(1, _STRIP // (width * _BLOCK)) * _BLOCK
    starts = np.arange(0, width, _BLOCK)
    widths = np.diff(starts, append=width)
    places, relative, noises = [], [], []
    for top in range(0, height, step):
        count = min(step, -(-(height - top) // _BLOCK) * _BLOCK)
        mirrored = (height - 1) - np.abs((height - 1) - np.abs(np.arange(top - 1, top + count + 1)))
        flat = rows[mirrored].astype(np.float32).reshape(-1)
        excess = flat[width:-width] * np.float32(4)
        for start in (0, width - 1, width + 1, 2 * width):
            excess -= flat[start : start + excess.size]
        if rows.dtype.kind == "f":
            excess[np.isnan(excess)] = 0
        sizes = np.abs(excess, out=excess).reshape(-1, _BLOCK, width)
        means = np.add.reduceat(sizes.sum(axis=1), starts, axis=1) / (widths * _BLOCK)
        noise = (means * np.sqrt(np.pi / 2 / 20)).astype(np.float32)
        limits = np.repeat(4 * VISIBLE * noise, widths, axis=1)
        at = np.flatnonzero(sizes > limits[:, None])
        at = at[at < rows.size - top * width]
        places.append(at + top * width)
        relative.append(excess[at] / limits[at // (width * _BLOCK), at % width])
        noises.append(noise)
    return Outliers(rows, *map(np.concatenate, (places, relative, noises)))


def coincidences(a: Outliers, b: Outliers) -> tuple[NDArray[np.intp], NDArray]:
    """Return the common outliers, and for each how many as large chance alone would give."""
    partner = np.searchsorted(b.places, a.places)
    common = np.flatnonzero(np.append(b.places, -1)[partner] == a.places)
    as_large = [
        len(own.sizes) - np.searchsorted(np.sort(own.sizes), own.sizes[at])
        for own, at in ((a, common), (b, partner[common]))
    ]
    return a.places[common], as_large[0] * (as_large[1] / a.rows.size)


def measure(channels: Sequence[Outliers], places: NDArray[np.intp]) -> Spikes:
    """Measure each pixel as a spike by itself, or else as the corner of a cluster."""
    y, x = np.divmod(places, channels[0].rows.shape[1])
    patches, arms = (
        np.stack([around(channel.rows, y, x, offsets) for channel in channels])
        for offsets in (_PATCH, _ARMS)
    )
    floor = _noise_at(channels, y, x)
    with np.errstate(divide="ignore", invalid="ignore"):
        single, corner = _as_single(patches, floor), _as_corner(patches, arms, floor)
    # To a single spike's measure, the rest of a cluster is loud noise.
    alone = single.narrow & (np.abs(single.score) > 2 * VISIBLE)
    in_cluster = corner.narrow.all(axis=0) & ~alone.all(axis=0)
    chosen = (np.where(in_cluster, *both) for both in zip(corner, single, strict=True))
    return Spikes(*chosen)._replace(is_corner=corner.is_corner)


def clusters(channels: Sequence[Outliers], places: NDArray[np.intp], sign: int) -> NDArray[np.intp]:
    """Return the pixels that are joined to faulty ones, and stand out in every channel."""
    from scipy import ndimage

    if not len(places):
        return places
    height, width = channels[0].rows.shape
    y, x = np.divmod(places, width)
    patches = sign * np.stack([around(channel.rows, y, x, _CLUSTER) for channel in channels])
    relief = patches - np.sort(patches)[..., [len(_CLUSTER) // 4]]
    centre = len(_CLUSTER) // 2
    least = np.maximum(_DIMMEST * relief[..., centre], (VISIBLE + 1) * _noise_at(channels, y, x))
    level = (relief / least[..., None]).min(axis=0).reshape(-1, 7, 7)
    seeds = np.zeros(level.shape, bool)
    seeds[:, 3, 3] = True
    cross = ndimage.generate_binary_structure(2, 1)[None]
    body = ndimage.binary_propagation(seeds, cross, level > 1)
    # A spot under a faulty pixel fades out, so that its rim is nearly as high as its edge.
    rim = ndimage.binary_dilation(body, cross) > body
    body &= (np.nansum(level * rim, axis=(1, 2)) < _MAX_RIM * rim.sum(axis=(1, 2)))[:, None, None]
    rows, columns = y[:, None] + _CLUSTER[:, 0], x[:, None] + _CLUSTER[:, 1]
    inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    return (rows * width + columns)[inside & body.reshape(inside.shape)]


def _noise_at(channels: Sequence[Outliers], y: NDArray, x: NDArray) -> NDArray:
    return np.stack([channel.noise[y // _BLOCK, x // _BLOCK] for channel in channels])


def _as_corner(patches: NDArray, arms: NDArray, noise: NDArray) -> Spikes:
    """Along both axes, a cluster's corner has a side where it drops to the background at once."""
    relief = patches - np.sort(patches)[..., [len(_PATCH) // 2]]
    sign = np.sign(relief[..., 0])
    top = (sign * patches[..., 0])[..., None]
    arms = sign[..., None, None, None] * arms.reshape(*sign.shape, 2, 2, -1)  # axis, side, step
    # Choosing the side by a sum leaves its bend unbiased.
    sums = arms[..., :3].sum(axis=-1, keepdims=True)
    outer = np.where(sums[..., 0, :] < sums[..., 1, :], arms[..., 0, :], arms[..., 1, :])
    first, second, third = (outer[..., step] for step in range(3))
    height = (top - first).min(axis=-1)
    # A real spot may be steep too, but the slope goes on, or the step is low beside the spot.
    uneven = np.ptp(outer[..., :3], axis=-1).max(axis=-1)
    flat = uneven + noise < _MAX_UNEVEN * height
    tall = height > _MAX_UNEVEN * (sign[..., None] * relief).max(axis=-1)
    small = (top - arms[..., -1].max(axis=-1)).min(axis=-1) > _MIN_LEAD * height
    narrow = flat & tall & small
    spill = ((first - 2 * second + third) / (top - first)).mean(axis=-1)
    return Spikes(sign * height, sign * height / noise, narrow, spill, narrow, narrow)


def _as_single(patches: NDArray, floor: NDArray) -> Spikes:
    # The middle two of four neighbours, so that two faulty pixels may touch.
    sides, corners = (np.sort(patches[..., i : i + 4])[..., 1:3].mean(axis=-1) for i in (1, 5))
    height = patches[..., 0] - sides
    neighbours = np.sort(patches[..., 1:9])
    lead = patches[..., 0] - np.where(height > 0, neighbours[..., -2], neighbours[..., 1])
    # Opposite neighbours sum to the same on a slope, so what is left of their sums is noise.
    sums = np.sort(patches[..., _HALF] + patches[..., _OPPOSITE])
    noise = np.maximum((sums[..., -3] - sums[..., 2]) / 2.25, floor)
    spill = (patches[..., 1:5].mean(axis=-1) - patches[..., 5:9].mean(axis=-1)) / height
    robust = (sides - corners) / height
    twinned = (np.abs(patches[..., 1:5] - patches[..., :1]).min(axis=-1) / np.abs(height)) < _TWIN
    spill = np.where(twinned, robust, spill)
    narrow = robust < _MAX_SPILL + noise / np.abs(height)
    narrow &= lead / height > _MIN_LEAD
    never = np.zeros_like(narrow)
    return Spikes(height, height / noise, narrow, spill, never, never)
