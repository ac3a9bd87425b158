"""Partners at other distances than those of the fitted peak."""

import numpy as np

from gcops_lib.stats.primitives import weighted_quantile
from gcops_lib.stats.proximity.chance import Chance, contrasts
from gcops_lib.stats.proximity.result import Estimate, Floats
from gcops_lib.stats.proximity.search import usual_shapes

_PRIOR = 0.15  # that a peak does not hold all partners
_AMOUNTS = np.geomspace(0.003, 1, 40)  # as shares of the objects that are left
_AMOUNT_PRIOR = np.sqrt(_AMOUNTS) / np.sqrt(_AMOUNTS).sum()
# Narrower shapes would fit single pairs, and those that reach farther cannot be told from chance.
_NARROWEST, _FARTHEST = 0.01, 0.3
_MISFIT = 0.25  # a shape that is broader than the partners' own counts this many too many


def count_strays(
    counts: Floats, chance: Chance, density: Floats, peak: Floats | None, lone: float, ndim: int
) -> Estimate:
    """Return how many partners a `peak` of pairs leaves uncounted, with 95% bounds.

    Up to all `lone` objects may have one, at any distance and scatter. Each such guess weighs as
    much as the pairs agree with it, so the bounds are wide only where chance could hide partners.
    """
    rows, shapes = usual_shapes(ndim)
    distance, scatter, prior = rows.T
    is_tried = (scatter > _NARROWEST) & (distance + 2 * scatter < _FARTHEST)
    shapes, prior = shapes[is_tried], prior[is_tried]
    mean, gain = density * chance.room, np.ones(len(shapes))
    covariance = chance.covariance(density)
    if peak is None:
        weights = contrasts(shapes, mean, covariance, chance.room)
    else:
        both = contrasts(np.vstack([peak, shapes]), mean + peak, covariance, chance.room)
        # The peak has counted this part of each shape already.
        counted = shapes @ both[0] / (peak @ both[0])
        weights, gain = both[1:] - np.outer(counted, both[0]), 1 - counted * peak.sum()
    amounts = lone * _AMOUNTS
    precision = (weights * shapes).sum(axis=1)
    log_odds = np.outer(weights @ counts, amounts) - np.outer(precision, amounts**2) / 2
    log_odds += np.log(np.outer(prior / prior.sum(), _AMOUNT_PRIOR))
    none = -np.inf if peak is None else np.log(1 / _PRIOR - 1)
    log_odds, extra = np.r_[none, log_odds.ravel()], np.r_[0, np.outer(gain, amounts).ravel()]
    odds = np.exp(log_odds - log_odds.max())
    value, low, high = (weighted_quantile(extra, odds, share) for share in (0.5, 0.025, 0.975))
    return Estimate(value, low - _MISFIT * value, high)
