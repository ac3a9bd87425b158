"""The search over distances and widths, and its one p-value."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import i0e, log_ndtr

from gcops_lib.stats.proximity.chance import Chance, contrasts
from gcops_lib.stats.proximity.result import Floats
from gcops_lib.stats.proximity.rings import EDGES, REACH, middles

SCATTERS = 0.004 * 2.0 ** np.arange(6)
# Shares of the search's weight: for partners that coincide, and for those at a fixed distance.
_AT_NO_DISTANCE, _AT_THE_ERROR = 0.12, 0.7


class Search(NamedTuple):
    log_pvalue: float
    distance: float  # of the shape that stands out most
    scatter: float
    number: float  # of partners, over all shapes; it is 0 on average under independence


def shell(edges: Floats, distance: Floats, scatter: Floats, ndim: int) -> Floats:
    """Return the share in each ring of partners at `distance`, with Gaussian `scatter` per axis."""
    radii, widths = middles(edges), np.diff(edges)
    distance = distance[..., None]
    own_ring = np.searchsorted(edges[1:-1], distance)
    variance = scatter[..., None] ** 2 + widths[own_ring] ** 2 / 12
    product = np.maximum(radii * distance / variance, 1e-9)
    exponent = np.minimum((radii - distance) ** 2 / (2 * variance), 200)
    density = np.exp(-exponent) / variance
    if ndim == 2:
        # Bessel's function is dear, and its asymptote does for rings whose share is below rounding.
        near, bessel = exponent < 40, 1 / np.sqrt(1 + 2 * np.pi * product)
        bessel[near] = i0e(product[near])
        density *= radii * bessel
    else:
        density *= radii**2 / np.sqrt(variance) * -np.expm1(-2 * product) / product
    density *= widths
    return density / density.sum(axis=-1, keepdims=True)


def _family(scatter: float) -> Floats:
    """Return rows of distance, scatter and weight for one scatter. Near shapes weigh more."""
    distances = np.arange(1.2 * scatter, min(REACH, 50 * scatter), 1.2 * scatter)
    weights = 1 / (1 + (distances / (REACH / 2)) ** 6)
    weights = np.r_[_AT_NO_DISTANCE, (1 - _AT_NO_DISTANCE) * weights / weights.sum()]
    return np.column_stack([np.r_[0, distances], np.full(len(weights), scatter), weights])


@cache
def usual_shapes(ndim: int) -> tuple[Floats, Floats]:
    rows = np.vstack([_family(scatter) for scatter in SCATTERS])
    return rows, shell(EDGES, rows[:, 0], rows[:, 1], ndim)


def _candidates(ndim: int, error: float | None) -> tuple[Floats, Floats]:
    rows, shapes = usual_shapes(ndim)
    if error is not None and SCATTERS[0] / 2 < error < SCATTERS[-2]:
        # No partners scatter less than their detections do, and many scatter no more.
        wider, own = rows[:, 1] > 1.3 * error, _family(error)
        own[:, 2] *= rows[wider, 2].sum() * _AT_THE_ERROR / (1 - _AT_THE_ERROR)
        rows = np.vstack([own, rows[wider]])
        shapes = np.vstack([shell(EDGES, own[:, 0], own[:, 1], ndim), shapes[wider]])
    return rows, shapes


def search(counts: Floats, chance: Chance, ndim: int, error: float | None) -> Search:
    """`error` is the scatter that the detection alone would give, if it is known."""
    rows, shapes = _candidates(ndim, error)
    distance, scatter, weight = rows[:, 0], rows[:, 1], rows[:, 2] / rows[:, 2].sum()
    density = chance.density(counts)
    mean = density * chance.room
    weights = contrasts(shapes, mean, chance.covariance(density), chance.room)
    # Clusters arrive together, so the sum behaves like that of fewer, heavier pairs.
    precision = (weights * shapes).sum(axis=1)
    dispersion = np.maximum(precision / (weights**2 @ mean), 1)
    heavier = 1 + 1.5 * (dispersion - 1)
    fewer = mean * (dispersion / heavier**2)[:, None]
    log_p = _log_tail(weights, fewer, weights @ counts / heavier)
    best = np.argmin(log_p - np.log(weight))
    count = weights @ counts / precision
    mean_count = float(np.average(count, weights=weight * np.sqrt(precision)))
    # Detected spots keep their distance from one another, so their counts vary a little less.
    log_pvalue = combined(log_p, weight) if error is None else combined(log_p, weight, 0.8)
    return Search(log_pvalue, distance[best], scatter[best], mean_count)


def combined(log_pvalues: Floats, weights: Floats, allowance: float = 1.8) -> float:
    """Return the log of one p-value for many, however they depend on one another.

    Their weighted harmonic mean is itself a p-value when small (Wilson 2019, PNAS 116, 1195).
    At usual levels it is too small, which a term in its logarithm makes up for.
    """
    log_mean = float(np.logaddexp.reduce(np.log(weights) - log_pvalues))
    if log_mean > 30:
        return -log_mean
    inverse = np.exp(log_mean)
    return -float(np.log(max(inverse - allowance * log_mean * (1 - 1 / inverse), 1)))


def _log_tail(weights: Floats, means: Floats, totals: Floats) -> Floats:
    """Return log P(Σ weight·(count − mean) ≥ total) for Poisson counts, by the saddle point."""
    deviation = np.sqrt((weights**2 * means).sum(axis=1))
    z = totals / deviation
    if (rows := z > 0.3).any():
        u, mu, total = weights[rows] / deviation[rows, None], means[rows], z[rows]
        # Newton's steps descend to the root from any tilt above it, such as one ring's own.
        up = u.clip(1e-9)
        tilt = (np.log1p(total[:, None] / (up * mu)) / up).min(axis=1)
        for _ in range(50):
            grown = np.expm1(tilt[:, None] * u)
            curvature = (mu * u**2 * (grown + 1)).sum(axis=1)
            step = ((mu * u * grown).sum(axis=1) - total) / curvature
            if (np.abs(step) < 1e-3 * tilt).all():
                break
            tilt = np.maximum(tilt - step, tilt / 2)
        root = np.sqrt(2 * (tilt * total - (mu * (grown - tilt[:, None] * u)).sum(axis=1)))
        z[rows] = root + np.log(tilt * np.sqrt(curvature) / root) / root
    return log_ndtr(-z)
