"""The points and the region that the tests take, checked."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.errors import GcopsError
from gcops_lib.stats.masks import as_array, as_mask
from gcops_lib.stats.proximity.result import Floats


class StudyRegion(NamedTuple):
    """A box of pixels, perhaps with a mask over its last axes. Pixel i spans i ± 0.5."""

    low: Floats
    high: Floats
    mask: NDArray[np.bool_] | None

    def holds(self, positions: Floats) -> NDArray[np.bool_]:
        inside = np.ones(positions.shape[:-1], bool)
        for axis, (low, high) in enumerate(zip(self.low, self.high, strict=True)):
            inside &= (positions[..., axis] >= low) & (positions[..., axis] <= high)
        if self.mask is not None:
            inside[inside] = values_at(self.mask, positions[inside])
        return inside


def values_at(image: NDArray[Any], positions: Floats) -> NDArray[Any]:
    pixels = np.rint(positions[:, -image.ndim :]).astype(np.intp)
    return image[tuple(pixels.clip(0, np.subtract(image.shape, 1)).T)]


def coordinates(table: Any, axes: list[str]) -> Floats:
    """`table` is a data frame, or a mapping from names to columns."""
    return np.column_stack([np.asarray(table[axis], float) for axis in axes])


def column_names(given: Any) -> Any:
    return given if isinstance(given, Mapping) else getattr(given, "columns", ())


def as_positions(points: Any, name: str) -> Floats:
    """Return (count, ndim) coordinates, from such an array or a table with (z,) y and x."""
    if isinstance(points, Mapping) or hasattr(points, "columns"):
        if not {"y", "x"} <= set(column_names(points)):
            raise GcopsError(f"The table {name} needs the columns y and x, and z if it is in 3D.")
        points = coordinates(points, [axis for axis in "zyx" if axis in column_names(points)])
    positions = as_array(points, name).astype(float, copy=False)
    if positions.shape == (0,):
        return np.empty((0, 2))
    if positions.ndim != 2 or positions.shape[1] not in (2, 3):
        raise GcopsError(
            f"{name} must hold one row of (z,) y, x for each point, not the shape "
            f"{positions.shape}. For an image, pass find_spots(image)."
        )
    if not np.isfinite(positions).all():
        raise GcopsError(f"{name} holds NaN or infinite coordinates. Leave those points out.")
    return positions


def as_region(roi: Any, a: Floats, b: Floats) -> StudyRegion:
    """Return the region given by a mask or a shape, or else the box around the points."""
    ndim = a.shape[1]
    if roi is None:
        both = np.vstack([a, b]) if len(a) + len(b) else np.zeros((1, ndim))
        return StudyRegion(both.min(axis=0), both.max(axis=0), None)
    given = as_array(roi, "roi")
    mask = None if given.ndim == 1 else as_mask(given, "roi")
    shape = given if mask is None else np.array(mask.shape)
    if len(shape) not in (2, ndim) or not (shape >= 0).all():
        raise GcopsError(f"roi must be a mask or an image's shape, with the points' {ndim} axes.")
    any_depth = [np.inf] * (ndim - len(shape))
    low = -np.array([*any_depth, *[0.5] * len(shape)])
    return StudyRegion(low, np.array([*any_depth, *(shape - 0.5)]), mask)


def as_spacing(spacing: Any, ndim: int) -> Floats:
    sizes = as_array(1.0 if spacing is None else spacing, "spacing").astype(float)
    if sizes.shape not in ((), (ndim,)) or not (np.isfinite(sizes) & (sizes > 0)).all():
        raise GcopsError(
            f"spacing must be one size above 0, or one for each of {ndim} axes, not {spacing!r}."
        )
    return np.broadcast_to(sizes, ndim)


def off_the_grid(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Spread points over their pixels if both sets favour the same place within a pixel.

    Whole-numbered coordinates would put chance pairs at exactly 0, 1 and √2, like partners.
    """
    locked = np.ones(a.shape[1], bool)
    for points in (a, b):
        some = thinned(points, 5000)
        resultant = np.abs(np.exp(2j * np.pi * some).mean(axis=0))
        locked &= resultant > min(max(0.25, 2.5 / np.sqrt(len(some))), 0.999)
    locked &= np.ptp(a, axis=0) + np.ptp(b, axis=0) >= 4  # else the unit is hardly a pixel
    if not locked.any():
        return a, b
    rng = fixed_rng()
    a, b = (points + locked * rng.uniform(-0.5, 0.5, points.shape) for points in (a, b))
    return a, b


def fixed_rng() -> np.random.Generator:
    """The same draws every time, but not those of a seed from which a user's points may come."""
    return np.random.default_rng(0x6C0B5_2020)


def thinned(points: NDArray[Any], most: int) -> NDArray[Any]:
    """Return a fixed choice of at most so many rows."""
    if len(points) <= most:
        return points
    return points[np.sort(fixed_rng().choice(len(points), most, replace=False))]
