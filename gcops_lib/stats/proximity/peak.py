"""How many pairs stand above chance, and at what distance."""

from typing import NamedTuple

import numpy as np

from gcops_lib.stats.proximity.chance import Chance, contrasts
from gcops_lib.stats.proximity.result import Estimate, Floats
from gcops_lib.stats.proximity.rings import EDGES, Room, middles
from gcops_lib.stats.proximity.search import Search, shell

# Dim or merged spots are placed less exactly, so some partners scatter this much more.
_WIDER = 3.0
_TAILS, _TAIL_PRIOR = np.array([0, 0.12, 0.3]), np.array([0.6, 0.3, 0.1])
_STEPS = np.linspace(-1, 1, 9)
_LEAST_SCATTER = 0.002  # as a share of the distance


class Peak(NamedTuple):
    """The fitted partners. `odds` and `weights` hold one value for each ring of `edges`."""

    number: float
    variance: float
    distance: Estimate
    scatter: float
    density: Floats  # of chance pairs, in the standard rings
    pairs: Floats  # of partners, in those rings
    edges: Floats
    odds: Floats  # of a pair being partners rather than chance
    weights: Floats  # their sum over pairs counts partners, and is 0 on average for chance


class _Shapes(NamedTuple):
    """A grid of shapes, with how probable each is and how many partners it implies."""

    log_size: Floats  # of the root mean square distance
    log_blur: Floats  # of the part of that which is scatter; 0 for partners that coincide
    shares: Floats
    number: Floats
    posterior: Floats

    def spread(self, values: Floats) -> tuple[float, float]:
        mean = float(self.posterior @ values)
        return mean, float(np.sqrt(self.posterior @ (values - mean) ** 2))


def fit_peak(
    distances: Floats, found: Search, chance: Chance, room: Room, ndim: int, blur: float
) -> Peak:
    """Refine the search's best shape on ever finer grids. `distances` are sorted.

    Scatter beyond `blur` is no error of placing the objects, and so adds to their distance.
    """
    coarse = np.diff(np.searchsorted(distances, EDGES)).astype(float)
    size = np.hypot(found.distance, np.sqrt(ndim) * found.scatter)
    centre = np.log([size, np.sqrt(ndim) * found.scatter / size])
    span = np.array([min(2 * found.scatter / size, 0.7), 1.4])
    best = shell(EDGES, np.array(found.distance), np.array(found.scatter), ndim)
    for _ in range(7):
        density = chance.density(coarse, best)
        distance, scatter = _distance_and_scatter(centre[0], centre[1], ndim)
        fine = distance + scatter * np.linspace(-4, 4, 21)
        edges = np.unique(np.r_[EDGES, fine[(fine > 0) & (fine < 1)]].round(12))
        counts = np.diff(np.searchsorted(distances, edges)).astype(float)
        parent, space = np.searchsorted(EDGES, middles(edges)) - 1, room(edges)
        mean = density[parent] * space
        grid = _weigh(centre, span, edges, counts, mean, ndim)
        shape = grid.posterior @ grid.shares
        best = np.bincount(parent, shape, len(coarse)).astype(float)
        middle, deviation = np.array([grid.spread(grid.log_size), grid.spread(grid.log_blur)]).T
        moved = np.abs(middle - centre) > 0.45 * span
        if not moved.any() and (deviation > span / 7).all():
            break
        if not moved.any() and (span < [_LEAST_SCATTER, 0.1]).any():
            break
        centre = middle
        span = np.where(moved, span * 1.2, np.maximum(3.5 * deviation, span / 3))
    count, doubt = grid.spread(grid.number)
    covariance = chance.covariance(density)[np.ix_(parent, parent)]
    weights = contrasts(shape[None], mean + count * shape, covariance, space)[0]
    precision = weights @ shape
    # The partners of this field are a fixed number, so their own counting noise is no doubt.
    variance = max(1 / precision - count, 0) + doubt**2
    distance, scatter = _distance_and_scatter(grid.log_size, grid.log_blur, ndim)
    distance = np.sqrt(distance**2 + ndim * (scatter**2 - blur**2).clip(0))
    interval = _interval(distance, grid.posterior, np.exp(centre[0]) * span[0] / 4)
    width, odds = grid.spread(scatter)[0], count * shape / mean
    return Peak(
        count, variance, interval, width, density, count * best, edges, odds, weights / precision
    )


def _distance_and_scatter(log_size: Floats, log_blur: Floats, ndim: int) -> tuple[Floats, Floats]:
    size, blur = np.exp(log_size), np.exp(log_blur)
    return size * np.sqrt(1 - blur**2), size * blur / np.sqrt(ndim)


def _weigh(
    centre: Floats, span: Floats, edges: Floats, counts: Floats, mean: Floats, ndim: int
) -> _Shapes:
    blurs = np.unique((centre[1] + span[1] * _STEPS).clip(np.log(_LEAST_SCATTER), 0))
    if blurs[-1] > -0.3:
        blurs = np.unique(np.r_[blurs, -0.1, 0])
    # Partners that coincide are common, and cannot be told from those much nearer than the scatter.
    prior = np.where(blurs == 0, 1.5, np.gradient(blurs) if len(blurs) > 1 else 1)
    log_size, log_blur = (v.ravel() for v in np.meshgrid(centre[0] + span[0] * _STEPS, blurs))
    distance, scatter = _distance_and_scatter(log_size, log_blur, ndim)
    core, wide = (shell(edges, distance, scatter * times, ndim) for times in (1, _WIDER))
    shares = np.vstack([(1 - tail) * core + tail * wide for tail in _TAILS])
    seen = (counts > 0) & (shares.max(axis=0) > 1e-5 * mean / counts.sum())
    ratio, times = shares[:, seen] / mean[seen], counts[seen]
    count = np.full(len(shares), max(times @ (ratio > 0.01).any(axis=0) / 4, 1.0))
    for _ in range(8):
        # Newton's method on the reciprocal of the score, which is nearly straight.
        part = ratio / (1 + count[:, None] * ratio)
        score, information = part @ times, (part**2 @ times).clip(1e-300)
        count = np.maximum(count + score * (score - 1) / information, count / 10)
    log_posterior = np.log1p(count[:, None] * ratio) @ times - count
    log_posterior += np.log(np.outer(_TAIL_PRIOR, np.repeat(prior, len(_STEPS))).ravel())
    posterior = np.exp(np.maximum(log_posterior - log_posterior.max(), -200))
    log_size, log_blur = np.tile([log_size, log_blur], len(_TAILS))
    return _Shapes(log_size, log_blur, shares, count, posterior / posterior.sum())


def _interval(distance: Floats, posterior: Floats, step: float) -> Estimate:
    """Return the median and the 95% bounds, with each grid point spread over its step."""
    values = (distance[:, None] + np.outer(distance > 0, _STEPS * step / 2)).ravel().clip(0)
    order = np.argsort(values)
    reached = np.cumsum(np.repeat(posterior, len(_STEPS))[order]) / len(_STEPS)
    return Estimate(*values[order][np.searchsorted(reached, [0.5, 0.025, 0.975])].tolist())
