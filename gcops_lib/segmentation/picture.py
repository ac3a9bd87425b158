"""An image made ready for segmentation, in units that do not depend on how it was stored."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from gcops_lib.errors import GcopsError
from gcops_lib.segmentation.filters import PLANE, blur, fill_gaps, gaussian_kernel, strips, thinned
from gcops_lib.segmentation.padding import padding_of_channel

Box = tuple[slice, ...]

# An image whose values lie on no ladder of grey levels is spread over this range.
_CONTINUOUS_RANGE = 2.0**20


class Picture:
    """One channel, as the methods see it.

    `values` counts grey levels above the darkest pixel, so that a picture saved as uint8, as
    uint16 times 257 or as floats over 255 has the very same values. An intensity is
    `offset + step * value`. `measured` is None when every pixel is finite.
    """

    def __init__(self, image: np.ndarray, smooth: float = 0, background: int = 0) -> None:
        self.image, self.smooth, self.background = image, smooth, background
        self.filtered = bool(smooth or background)
        finite = np.isfinite(image) if image.dtype.kind == "f" else None
        self.measured = None if finite is None or finite.all() else finite

    @cached_property
    def _ladder(self) -> tuple[float, float, bool]:
        """The darkest intensity, the step of `values`, and whether those are whole numbers."""
        image = self.image
        if self.measured is None:
            low, high = float(image.min()), float(image.max())
        else:
            low = float(image.min(where=self.measured, initial=np.inf))
            high = float(image.max(where=self.measured, initial=-np.inf))
        if not low < high:
            return (low if low == high else 0.0), 1.0, True
        sample, whole_numbers = thinned(image, 1 << 16), image.dtype.kind != "f"
        if _is_short_integer(image) and (np.diff(sample[:4096].astype(np.int32)) == 1).any():
            return low, 1.0, True
        step = _grey_step(sample, low, high)
        if (whole_numbers and step == 1) or (step and _on_ladder(image, low, step)):
            return low, step, True
        if high - low < _CONTINUOUS_RANGE and _on_ladder(image, low, 1):
            return low, 1.0, True
        return low, (high - low) / _CONTINUOUS_RANGE, False

    @property
    def offset(self) -> float:
        return 0.0 if self.background else self._ladder[0]

    @property
    def step(self) -> float:
        return self._ladder[1]

    @property
    def discrete(self) -> bool:
        """Whether `values` holds whole numbers."""
        return self._ladder[2] and not self.filtered

    @cached_property
    def values(self) -> np.ndarray:
        """The float32 pixels after smoothing and background removal; a method may overwrite them.

        Gaps are filled from their surroundings, so that filters see no edge there.
        """
        values = self._counted(self.image)
        if self.measured is not None:
            fill_gaps(values, self.measured)
        if self.smooth:
            blur(values, gaussian_kernel(self.smooth), out=values)
        if self.background:
            values -= _background(values, self.background)
        return values

    def part(self, planes: slice, y: slice, x: slice) -> np.ndarray:
        """Return a ZYX box of `values`, if possible without working out all of them."""
        if self.filtered or self.measured is not None:
            return self.planes()[0][planes, y, x]
        return self._counted(self.image.reshape(-1, *self.image.shape[-2:])[planes, y, x])

    def _counted(self, pixels: np.ndarray) -> np.ndarray:
        low, step, on_ladder = self._ladder
        values = np.empty(pixels.shape, np.float32)
        if step == 1 and _is_short_integer(pixels):
            return np.subtract(pixels, np.float32(low), out=values)
        for rows in strips(values.shape):
            levels = _levels(pixels[..., rows, :], low, step)
            values[..., rows, :] = np.rint(levels, out=levels) if on_ladder else levels
        return values

    def ignore_padding(self) -> None:
        """Count padding as not measured. For methods that filter, before they use `values`."""
        padding = padding_of_channel(self.image, max(self._ladder[0], 0.0))
        if padding is not None:
            self.measured = ~padding if self.measured is None else self.measured & ~padding

    def planes(self) -> tuple[np.ndarray, np.ndarray | None]:
        """Return `values` and `measured` as ZYX."""
        planes = self.values.reshape(-1, *self.image.shape[-2:])
        return planes, None if self.measured is None else self.measured.reshape(planes.shape)

    def sample(self, count: int) -> np.ndarray:
        """Return the values of the measured pixels, thinned if there are over `count` pixels."""
        values = thinned(self.values, count)
        return values if self.measured is None else values[thinned(self.measured, count)]

    def weights(self, rows: slice) -> np.ndarray:
        """Return which pixels of these rows were measured."""
        if self.measured is None:
            return np.ones(self.image[..., rows, :].shape, bool)
        return self.measured[..., rows, :]


def as_image(image: ArrayLike) -> np.ndarray:
    """Return a YX or ZYX array of real numbers, or say why it is not one."""
    pixels = np.asarray(image)
    if pixels.dtype.kind not in "buif":
        raise GcopsError(f"An image must hold real numbers, not {pixels.dtype}.")
    if pixels.ndim not in (2, 3) or not pixels.size:
        raise GcopsError(
            f"An image must be YX or ZYX and hold pixels, but its shape is {pixels.shape}. "
            "Segment each channel and frame by itself."
        )
    if isinstance(image, np.ma.MaskedArray):
        return np.where(image.mask, np.float32("nan"), pixels)
    return pixels


def within(image: np.ndarray, roi: ArrayLike | None) -> np.ndarray:
    """Return the image with NaN outside the region. A YX region holds for every plane."""
    if roi is None:
        return image
    inside = np.asarray(roi) != 0
    if inside.shape not in (image.shape, image.shape[-2:]):
        raise GcopsError(
            f"The region's shape is {inside.shape}, but the image's is {image.shape}. "
            "Draw the region on this image."
        )
    return image if inside.all() else np.where(inside, image, np.float32("nan"))


def measured_box(image: np.ndarray) -> Box:
    """Return the box that holds the finite pixels, so that a NaN margin acts as the border."""
    if image.dtype.kind == "f" and (finite := np.isfinite(image)).any() and not finite.all():
        return ndimage.find_objects(finite.view(np.uint8))[0]
    return (slice(None),) * image.ndim


def uncrop(mask: np.ndarray, box: Box, shape: tuple[int, ...]) -> np.ndarray:
    if mask.shape == shape:
        return mask
    whole = np.zeros(shape, bool)
    whole[box] = mask
    return whole


def moved_into(rows: np.ndarray, box: Box) -> np.ndarray:
    """Return rows that start with a place in the box, with that place in the whole image."""
    moved = rows.copy()
    moved[:, : len(box)] += [side.start or 0 for side in box]
    return moved


def _is_short_integer(image: np.ndarray) -> bool:
    """Tell whether float32 holds the pixels and their differences exactly."""
    return image.dtype.kind in "ui" and image.itemsize <= 2


def _levels(pixels: np.ndarray, low: float, step: float) -> np.ndarray:
    levels = np.subtract(pixels, low, dtype=np.float64)
    levels /= step
    return levels


def _grey_step(sample: np.ndarray, low: float, high: float) -> float:
    """Guess the distance between grey levels from some pixels; 0 if they are too close."""
    distinct = np.unique(sample).astype(float)
    gaps = np.diff(np.union1d(distinct[np.isfinite(distinct)], [low, high]))
    step = gaps.min()
    if step * _CONTINUOUS_RANGE < high - low:
        return 0.0
    # Rounding in float32 blurs a single gap, so measure ever longer ones with it.
    for longest in (8, 256, np.inf):
        short = gaps[gaps < longest * step]
        step = short.sum() / np.rint(short / step).sum()
    return float(step)


def _on_ladder(image: np.ndarray, low: float, step: float) -> bool:
    for rows in strips(image.shape):
        pixels = image[..., rows, :]
        levels = _levels(pixels[np.isfinite(pixels)], low, step)
        error = np.abs(levels - np.rint(levels))
        # Allow for float32's rounding and no more: faint detail is not an error.
        if (error > np.minimum(0.05, 1e-6 * (levels + abs(low) / step + 1))).any():
            return False
    return True


def _background(values: np.ndarray, radius: int) -> np.ndarray:
    """Return the grey opening by a square, of a copy blurred so as not to follow the noise."""
    floor = blur(values, gaussian_kernel(1.5))
    for extreme in (ndimage.minimum_filter1d, ndimage.maximum_filter1d):
        for axis in PLANE:
            extreme(floor, 2 * radius + 1, axis=axis, output=floor)
    return floor
