"""Fiducial beads in localisation tables: points that shine in frame after frame.

A densely labelled structure is also seen in most frames, but its dyes blink and lie apart.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

REACH_NM = 200.0  # around a bead's localisations, where its glare spoils those of dyes
_CELL_NM = 100.0  # a bead stays within 2 × 2 such squares for a period
_PERIODS = 12  # into which the acquisition is cut, so that a bead may drift
_MIN_PERIOD = 10  # frames
_MIN_SEEN = 0.45  # share of a period's frames
_MIN_PERIODS = 4  # so that a bead may bleach
_MAX_SCATTER_NM = 30.0  # along an axis; even a dim point is located better than this
_MIN_UNBROKEN = 0.75  # share of its frames that the next one follows
_MAX_DOUBLES = 0.15  # share of its localisations that come on top of one for each frame


class Track(NamedTuple):
    places: NDArray  # rows of y and x in nm, from each period
    unbroken: bool  # a point that flickers may be a dim bead, or a small and busy structure


def find_steady_points(points: NDArray, frames: NDArray) -> list[Track]:
    """Follow the points that are seen for much of the time, among rows of y and x in nm."""
    if not len(frames):
        return []
    times = frames - frames.min()
    length = max(_MIN_PERIOD, -(-(int(times.max()) + 1) // _PERIODS))
    if times.max() < length * (_MIN_PERIODS + 1):
        return []
    periods = times // length
    sightings = [
        (*place, period, unbroken)
        for period in np.unique(periods)
        for place, unbroken in _steady_places(
            points[periods == period], times[periods == period], length
        )
    ]
    return _tracks(np.array(sightings)) if sightings else []


def _steady_places(points: NDArray, times: NDArray, length: int) -> Iterator[tuple[NDArray, float]]:
    """Yield each place, with the share of its frames that the next one follows."""
    for shift in np.ndindex(2, 2):
        cells = np.floor((points / _CELL_NM + shift) / 2).astype(np.int64)
        codes = (cells[:, 0] << 32) + cells[:, 1]
        order = np.argsort(codes)
        _, starts, counts = np.unique(codes[order], return_index=True, return_counts=True)
        for i in np.flatnonzero(counts >= _MIN_SEEN * length):
            rows = order[starts[i] : starts[i] + counts[i]]
            seen = np.unique(times[rows])
            if len(seen) < max(_MIN_SEEN * length, (1 - _MAX_DOUBLES) * len(rows)):
                continue
            if _scatter(points[rows], times[rows]) < _MAX_SCATTER_NM:
                yield np.median(points[rows], axis=0), float(np.mean(np.diff(seen) == 1))


def _scatter(points: NDArray, times: NDArray) -> float:
    """Return the robust deviation about a steady drift, along the axis where it is larger."""
    terms = np.column_stack([np.ones(len(times)), times - times.mean()])
    residuals = points - terms @ np.linalg.lstsq(terms, points)[0]
    return 1.4826 * float(np.median(np.abs(residuals), axis=0).max())


def _tracks(sightings: NDArray) -> list[Track]:
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    tree = KDTree(sightings[:, :2])
    count, labels = connected_components(tree.sparse_distance_matrix(tree, 3 * _CELL_NM).tocsr())
    groups = (sightings[labels == label] for label in range(count))
    return [
        Track(group[:, :2], _is_lasting(group[group[:, 3] >= _MIN_UNBROKEN]))
        for group in groups
        if _is_lasting(group)
    ]


def _is_lasting(sightings: NDArray) -> bool:
    return len(np.unique(sightings[:, 2])) >= _MIN_PERIODS


def near_beads(points: NDArray, tracks: Sequence[NDArray]) -> NDArray[np.bool_]:
    """Tell for rows of y and x in nm which lie within reach of a bead."""
    from scipy.spatial import KDTree

    return KDTree(np.concatenate(tracks)).query(points, distance_upper_bound=REACH_NM)[0] < np.inf


def count_beads(tracks: Sequence[NDArray]) -> int:
    """Count once the beads that several channels show."""
    return int(np.count_nonzero(~np.tril(_are_close(tracks), -1).any(axis=1)))


def count_flickering(channels: Sequence[Sequence[Track]]) -> int:
    """Count the places where a point flickers in two channels, and is a bead in none."""
    tracks = [track for own in channels for track in own]
    if not tracks:
        return 0
    close = _are_close([track.places for track in tracks])
    doubtful = (close.sum(axis=1) > 1) & ~close[:, [t.unbroken for t in tracks]].any(axis=1)
    return int(np.count_nonzero(doubtful & ~np.tril(close, -1).any(axis=1)))


def _are_close(tracks: Sequence[NDArray]) -> NDArray[np.bool_]:
    centres = np.array([track.mean(axis=0) for track in tracks])
    return np.linalg.norm(centres[:, None] - centres, axis=-1) < 1.5 * REACH_NM


def count_piles(clouds: Sequence[NDArray]) -> int:
    """Count the places where two channels both have far more localisations than elsewhere."""
    piles = []
    for points in filter(len, clouds):
        cells = np.floor(points / (2 * _CELL_NM)).astype(np.int64)
        codes, counts = np.unique((cells[:, 0] << 32) + cells[:, 1], return_counts=True)
        piles.append(codes[counts > max(200, 20 * np.quantile(counts, 0.9))])
    codes, channels = np.unique(np.concatenate([*piles, []]), return_counts=True)
    return int(np.count_nonzero(channels > 1))
