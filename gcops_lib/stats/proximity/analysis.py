"""The test of proximity between two sets of points."""

from dataclasses import replace
from typing import Any

import numpy as np

from gcops_lib.errors import GcopsError
from gcops_lib.stats.masks import length
from gcops_lib.stats.proximity.losses import channel_of
from gcops_lib.stats.proximity.pattern import Pattern
from gcops_lib.stats.proximity.points import (
    StudyRegion,
    as_positions,
    as_region,
    as_spacing,
    off_the_grid,
)
from gcops_lib.stats.proximity.result import FEWEST, ProximityResult


def proximity_test(
    a: Any,
    b: Any,
    roi: Any = None,
    *,
    spacing: Any = None,
    resolution: float | None = None,
    max_distance: float | None = None,
) -> ProximityResult:
    """Test whether objects of `a` have partners in `b`, and find how many and how far apart.

    No radius is needed: all distances up to about the spacing of the objects are searched, and the
    p-value allows for that. Chance allows for the region's border, for a shape or gradient that
    the channels share, and for clusters in each. The same points always give the same result.

    Args:
        a, b: One row of (z,) y, x in pixels for each object: arrays, or tables from `find_spots`.
        roi: A mask, outside which points are ignored, or the image's shape. A YX one applies to
            every plane. By default, the box around the points.
        spacing: The size of a pixel, or one size per axis. Distances come in its unit.
        resolution: The distance, in that unit, below which two objects of one channel are seen as
            one. The shares then allow for merged objects. Tables from `find_spots` bring their own.
        max_distance: How far apart partners may be, in that unit. By default it follows the spacing
            of the objects and the width of spots. The result's `reach` is what was searched.

    Returns:
        A record with `status`; a one-sided `pvalue`; `coupled_a` and `coupled_b`, the shares of
        each channel's objects that have a partner beyond chance; and `coupling_distance`. Each
        estimate has 95% bounds, such as `coupled_a_low` and `coupled_a_high`. `ProximityResult`
        lists every field.

    Raises:
        ValueError: If an argument is invalid. Points that cannot be tested give a `status` instead.

    Examples:
        >>> from gcops_lib import proximity_test, simulate_spots
        >>> truth = simulate_spots((256, 256), forced=0.5, shift=2, rng=0)
        >>> result = proximity_test(truth.positions_a, truth.positions_b, roi=(256, 256))
        >>> print(f"{result.coupled_a:.1f} have a partner, {result.coupling_distance:.0f} px away")
        0.5 have a partner, 2 px away
    """
    given = [as_positions(a, "a"), as_positions(b, "b")]
    ndim = max(given, key=len).shape[1]
    if any(len(points) and points.shape[1] != ndim for points in given):
        raise GcopsError("a and b must both be in 2D, or both in 3D.")
    given = [points.reshape(-1, ndim) for points in given]
    region, sizes = as_region(roi, *given), as_spacing(spacing, ndim)
    if resolution is not None:
        resolution = length(resolution, "resolution", may_be_zero=False)
    if max_distance is not None:
        max_distance = length(max_distance, "max_distance", may_be_zero=False)
    kept = [np.flatnonzero(region.holds(points)) for points in given]
    first, second = (points[rows] for points, rows in zip(given, kept, strict=True))
    if status := _cause(region, len(first), len(second)):
        result = ProximityResult(status)
    else:
        one, other = (
            channel_of(table, rows, points * sizes, sizes[-1], resolution)
            for table, rows, points in zip((a, b), kept, off_the_grid(first, second), strict=True)
        )
        result = Pattern(
            one, other, region, sizes, max_distance, in_pixels=roi is not None
        ).result()
    probabilities = [np.full(len(points), np.nan) for points in given]
    if result.probability_a.size:
        probabilities[0][kept[0]] = result.probability_a
        probabilities[1][kept[1]] = result.probability_b
    return replace(
        result,
        count_a=len(first),
        count_b=len(second),
        probability_a=probabilities[0],
        probability_b=probabilities[1],
        pairs=np.column_stack([rows[i] for rows, i in zip(kept, result.pairs.T, strict=True)]),
    )


def _cause(region: StudyRegion, count_a: int, count_b: int) -> str:
    if region.mask is not None and not region.mask.any():
        return "empty_region"
    if not (count_a and count_b):
        return "empty_channel_b" if count_a else "empty_channel_a"
    return "too_few_objects" if min(count_a, count_b) < FEWEST else ""
