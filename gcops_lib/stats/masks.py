"""Checks on the masks and settings that the scores take."""

import math
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gcops_lib.errors import GcopsError, suggest

Mask = NDArray[np.bool_]

ALTERNATIVES = ("two-sided", "greater", "less")


class MaskPair(NamedTuple):
    """Two masks of one shape, and a region of that shape or of one plane (None: everywhere)."""

    a: Mask
    b: Mask
    roi: Mask | None

    @property
    def zyx(self) -> tuple[int, int, int]:
        return as_zyx(self.a.shape, 1)


def as_zyx(values: tuple[int, ...], fill: int) -> tuple[int, int, int]:
    z, y, x = (fill, *values)[-3:]
    return z, y, x


def as_array(values: ArrayLike, name: str) -> NDArray[Any]:
    if isinstance(values, np.ma.MaskedArray):
        raise GcopsError(
            f"{name} is a masked array. Pass a plain one, and give the pixels that count as roi."
        )
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise GcopsError(f"{name} must be an array of booleans or numbers, not of {array.dtype}.")
    return array


def as_mask(array: NDArray[Any], name: str, roi: Mask | None = None) -> Mask:
    """Return an array of 0 and one positive value as booleans. Only pixels in `roi` matter."""
    if array.dtype == bool:
        return array
    mask = array != 0
    if roi is not None:
        mask &= roi
    values = array[mask]
    if not values.size or 0 < values.min() == values.max() < math.inf:
        return mask
    if not np.isfinite(values).all():
        raise GcopsError(f"{name} holds NaN or infinite values. Leave such pixels out of the roi.")
    remedy = (
        "Pass one region at a time, such as labels == 1."
        if name == "roi"
        else "Segment an image first, as with segment(image); for labels, pass labels > 0."
    )
    raise GcopsError(
        f"{name} is not a binary mask: besides 0 it holds values from {values.min():g} to "
        f"{values.max():g}. {remedy}"
    )


def checked_pair(a: ArrayLike, b: ArrayLike, roi: ArrayLike | None, *, crop: bool) -> MaskPair:
    """Return checked masks. With `crop`, only the region's box is read and returned."""
    first, second = as_array(a, "a"), as_array(b, "b")
    if first.shape != second.shape:
        raise GcopsError(f"a and b must have one shape, not {first.shape} and {second.shape}.")
    if first.ndim not in (2, 3):
        raise GcopsError(
            f"a and b must be YX or ZYX arrays, not of shape {first.shape}. "
            "Pass one frame of one channel as each."
        )
    region = None if roi is None else as_mask(as_array(roi, "roi"), "roi")
    if region is not None and region.shape not in (first.shape, first.shape[-2:]):
        raise GcopsError(
            f"roi has the shape {region.shape}, but the masks have {first.shape}. "
            "It must match them, or one of their planes."
        )
    if crop and region is not None:
        box: Any = (..., *bounding_box(region))
        first, second, region = first[box], second[box], region[box]
    return MaskPair(as_mask(first, "a", region), as_mask(second, "b", region), region)


def bounding_box(mask: Mask) -> tuple[slice, ...]:
    """Return the smallest box around the true pixels. Each axis narrows the search on the next."""
    box = []
    for _ in range(mask.ndim):
        filled = np.flatnonzero(mask.any(axis=tuple(range(1, mask.ndim))))
        box.append(slice(filled[0], filled[-1] + 1) if filled.size else slice(0, 0))
        mask = np.asarray(mask[box[-1]].any(axis=0))
    return tuple(box)


def check_alternative(alternative: str) -> None:
    if alternative not in ALTERNATIVES:
        hint = suggest(str(alternative), ALTERNATIVES)
        raise GcopsError(f"Unknown alternative {alternative!r}. {hint}")


def whole_number(value: Any, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise GcopsError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def length(value: Any, name: str, *, may_be_zero: bool) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and 0 <= value < math.inf and (value or may_be_zero)):
        bound = "0 or more" if may_be_zero else "above 0"
        raise GcopsError(f"{name} must be a number of pixels, {bound}, not {value!r}.")
    return float(value)


def per_axis(value: Any, name: str, ndim: int, least: int) -> tuple[int, ...]:
    """Return one whole number for each axis, from one for all or one for each."""
    values = list(value) if np.ndim(value) else [value] * ndim
    if len(values) != ndim:
        raise GcopsError(f"{name} needs one number, or one for each of {ndim} axes, not {value!r}.")
    return tuple(whole_number(each, name, least) for each in values)
