"""Spots against filaments or regions: the share on or near the structure, beyond chance.

Chance is the density of spots in a band just beyond the structure, which lies in the same cell and
the same part of any gradient.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc

from gcops_lib.stats.kernel.nearest import NearestPixel
from gcops_lib.stats.primitives import tree_of
from gcops_lib.stats.proximity.points import StudyRegion, fixed_rng, thinned, values_at
from gcops_lib.stats.proximity.result import (
    EVIDENCE,
    FEWEST,
    Curve,
    Estimate,
    Floats,
    ProximityResult,
)
from gcops_lib.stats.proximity.rings import middles
from gcops_lib.stats.proximity.search import combined

Mask = NDArray[np.bool_]

_MARGINS = np.array([0, 1, 2, 3, 4.5, 6.5])  # pixels around the structure that count as near it
_WEIGHTS = np.array([0.4, 0.2, 0.1, 0.1, 0.1, 0.1])
_BAND = 12.0
_TILE = 24.0
_MESH = 41
_CLUSTER, _FREE = (
    8.0,
    3.0,
)  # pixels: the radius of a cluster of spots, and how far off they are free
_PROBES = 40_000


def distances_to(structure: Mask, points: Floats, spacing: Floats, most: float = np.inf) -> Floats:
    """Return each point's distance from the structure: 0 on it, and infinite beyond `most`."""
    rim = np.zeros_like(structure)
    for axis in range(structure.ndim):
        solid, edge = np.moveaxis(structure, axis, 0), np.moveaxis(rim, axis, 0)
        edge[1:] |= solid[1:] & ~solid[:-1]
        edge[:-1] |= solid[:-1] & ~solid[1:]
    off = ~values_at(structure, points)
    distances = np.zeros(len(points))
    found = NearestPixel(rim, spacing).distances(points[off], most + 0.5)
    distances[off] = np.maximum(found - 0.5, 1e-3)
    return distances


def structure_test(
    spots: Floats,
    structure: Mask,
    roi: Mask | None,
    spacing: Floats,
    *,
    network: bool,
    max_distance: float | None = None,
) -> ProximityResult:
    """Test `spots`, as channel a and all within `roi`, against a mask of filaments or regions.

    `spacing` is in pixels. A `network` outlines its cell, so chance is measured in its meshes.
    `reach` is the margin around the structure within which the share was counted, which is
    at most `max_distance`.
    """
    if not len(spots) or not (structure if roi is None else structure & roi).any():
        return ProximityResult("empty_channel_b" if len(spots) else "empty_channel_a")
    if len(spots) < FEWEST:
        return ProximityResult("too_few_objects")
    shape = np.array(structure.shape)
    rng = fixed_rng()
    probes = rng.random((max(_PROBES, min(20 * len(spots), 10**6)), len(shape))) * shape - 0.5
    if len(shape) == 3:  # spots keep to their layers
        probes[:, 0] = rng.choice(spots[:, 0], len(probes))
    probes = probes[StudyRegion(np.full(len(shape), -0.5), shape - 0.5, roi).holds(probes)]
    most = _MARGINS[-1] + _BAND
    near, room = np.split(
        distances_to(structure, np.vstack([spots, probes]), spacing, most), [len(spots)]
    )
    counted = np.ones(len(spots), bool)
    is_free = (room > 1) & np.isfinite(room)
    for cell in _cells(structure, spots, network):
        within = values_at(cell, probes) | (room == 0)
        if (within & is_free).sum() > 0.25 * is_free.sum():
            probes, room = probes[within], room[within]
            counted = values_at(cell, spots) | (near == 0)
            break
    y, x = np.floor(np.vstack([spots[counted], probes])[:, -2:] / _TILE).astype(int).T + 1
    tiles = y * (x.max(initial=0) + 1) + x
    tile, probe_tile = tiles[: counted.sum()], tiles[counted.sum() :]
    margins = _MARGINS[(max_distance or np.inf) >= _MARGINS]
    cluster = _cluster_size(spots[near > _FREE, -2:])
    log_p, excess, variance, density = np.array(
        [_compare(near[counted], tile, room, probe_tile, margin, cluster) for margin in margins]
    ).T
    if np.isnan(log_p[0]):
        return ProximityResult("no_room")
    log_pvalue = combined(
        np.nan_to_num(log_p), _WEIGHTS[: len(margins)] / _WEIGHTS[: len(margins)].sum()
    )
    pick = 0
    if log_pvalue < math.log(EVIDENCE):
        # The narrowest margin beyond which the excess no longer clearly grows.
        for wider in np.flatnonzero(log_p < math.log(EVIDENCE)):
            gain = np.sqrt(max(variance[wider] - variance[pick], 1))
            if excess[wider] - excess[pick] > 1.5 * gain:
                pick = int(wider)
    # The next margin may be the right one, and the count may go on growing as it did.
    both, grown = slice(pick, pick + 2), max(excess[pick] - excess[max(pick - 2, 0)], 0)
    arm = 1.96 * np.sqrt(np.nanmax(variance[both]))
    low, high = np.nanmin(excess[both]) - arm, np.nanmax(excess[both]) + math.hypot(arm, grown)
    count = Estimate(excess[pick], low, high)
    edges = np.r_[-0.5, 1e-6, 1:13]
    expected = density[pick] * np.histogram(room, edges)[0]
    curve = Curve(
        np.r_[0, middles(edges)[1:]], np.histogram(near[counted], edges)[0] * 1.0, expected
    )
    close = near <= _MARGINS[pick]
    fields: dict[str, Any] = {
        **count.scaled(1, len(spots)).named("coupled_count"),
        **count.scaled(1 / len(spots), 1).named("coupled_a"),
        "probability_a": close * min(max(count.value, 0) / max(close.sum(), 1), 1),
    }
    return ProximityResult(
        "ok",
        math.exp(log_pvalue),
        log_pvalue / math.log(10),
        count_a=len(spots),
        reach=float(_MARGINS[pick]),
        curve=curve,
        **fields,
    )


def _cells(structure: Mask, spots: Floats, network: bool) -> list[Mask]:
    """Return guesses at the cell: where spots are not too sparse, then a network's outline."""
    flat = structure if structure.ndim == 2 else np.asarray(structure.any(axis=0))
    occupied = flat.copy()
    occupied[*np.rint(spots[:, -2:]).astype(int).clip(0, np.subtract(flat.shape, 1)).T] = True
    free = spots[~values_at(structure, spots), -2:]
    cell = np.ones_like(flat)
    if len(free) > 20:
        sixth = np.median(tree_of(free).query(thinned(free, 2000), [7])[0])
        # Evenly strewn spots rarely leave a square of this side empty.
        cell = _closed(occupied, int(np.clip(2.2 * sixth, 9, 201)))
    return [cell & (meshes := _closed(flat, _MESH)), meshes] if network else [cell]


def _closed(mask: Mask, gap: int) -> Mask:
    """Close a YX mask with a square. Each shift doubles the reach, so few are needed."""
    side = gap // 2 * 2 + 1
    mask = np.pad(mask, side - 1)
    for combine in (np.logical_or, np.logical_or, np.logical_and, np.logical_and):
        reach = 1
        while step := min(reach, side - reach):
            mask, reach = combine(mask[:-step], mask[step:]), reach + step
        mask = mask.T
    return mask


def _cluster_size(spots: Floats) -> float:
    """Return how many spots arrive together. A band that holds few of them could not tell."""
    if not len(spots):
        return 1.0
    some = thinned(spots, 2000)
    close, wide = tree_of(some).count_neighbors(tree_of(spots), [_CLUSTER, 2 * _CLUSTER])
    noise = math.sqrt(2 * (close - len(some)))  # among few spots it must not pass for clusters
    return max(float(close - (wide - close) / 3 - noise) / len(some), 1.0)


def _compare(
    spots: Floats,
    tile: NDArray[Any],
    probes: Floats,
    probe_tile: NDArray[Any],
    margin: float,
    cluster: float,
) -> tuple[float, float, float, float]:
    """Return log p, the excess within `margin`, its variance, and the spots per probe by chance."""
    size = max(tile.max(initial=0), probe_tile.max(initial=0)) + 1

    def tally(distances: Floats, tiles: NDArray[Any]) -> tuple[Any, Any]:
        beyond = (distances > margin) & (distances <= margin + _BAND)
        return np.bincount(tiles, distances <= margin, size), np.bincount(tiles, beyond, size)

    (on, off), (room_on, room_off) = tally(spots, tile), tally(probes, probe_tile)
    n_on, n_off, area_on, area_off = on.sum(), off.sum(), room_on.sum(), room_off.sum()
    # A margin that closes a dense network's meshes leaves a band in another part of the cell.
    taken = np.count_nonzero((probes > 0) & (probes <= margin))
    if not area_on or area_off < max(0.05 * area_on, taken, 20):
        return math.nan, math.nan, math.nan, math.nan
    ratio = area_on / area_off
    # Clustered spots make the counts of tiles vary more than those of single spots would.
    residual = (on - room_on * n_on / area_on) - ratio * (off - room_off * n_off / area_off)
    alone = n_on + ratio**2 * n_off
    dispersion = max(residual @ residual / alone, cluster) if alone else cluster
    dispersion *= 1 + (n_on + n_off) / (area_on + area_off)  # the areas are sampled too
    tail = betainc(n_on / dispersion + 0.5, n_off / dispersion + 0.5, ratio / (1 + ratio))
    uneven = off - room_off * n_off / area_off
    # A band that chance left poor in spots must not make the bounds narrow as well.
    variance = (
        max(dispersion * (n_off + 1) + 2 * (cluster - 1) * cluster, uneven @ uneven)
        * ratio
        * (1 + ratio)
    )
    return math.log(max(tail, 1e-300)), n_on - ratio * n_off, variance, n_off / area_off
