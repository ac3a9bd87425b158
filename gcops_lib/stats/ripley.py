"""The cross-Ripley test on the centres of objects."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import nan, pi

import numpy as np
from scipy import ndimage, sparse

from gcops_lib.stats.masks import as_mask, check_alternative, length, whole_number
from gcops_lib.stats.resampling import Seed, cropped_to_region, monte_carlo_pvalue

_RADII = np.linspace(0.2, 1, 9)  # as shares of the largest
_USUAL_RADIUS = 5.0
_WIDEST_DEFAULT = {2: 40.0, 3: 10.0}  # about 5,000 pixels around each centre
_PAIRS_FOR_NORMAL_LIMIT = 50
_PIXELS_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class RipleyResult:
    """The outcome of `ripley_test`. Unless `status` is "ok", the first three fields are NaN.

    Attributes:
        statistic: The most extreme score over the radii that were tried.
        pvalue: Its p-value, which allows for that choice of radius.
        radius: The radius of that score, in pixels.
        status: "ok", "empty_region", "empty_channel_a", "empty_channel_b" or "no_variance".
        objects_a, objects_b: The number of centres in each channel.
    """

    statistic: float
    pvalue: float
    radius: float
    status: str
    objects_a: int = 0
    objects_b: int = 0


def ripley_test(
    mask_a: np.ndarray,
    mask_b: np.ndarray,
    roi: np.ndarray | None = None,
    *,
    max_radius: float | None = None,
    rounds: int = 1000,
    alternative: str = "greater",
    rng: Seed = None,
) -> RipleyResult:
    """Test whether the centres of `mask_b`'s objects gather around those of `mask_a`'s.

    Ripley's cross K(r) is proportional to N(r), the number of pairs of centres at most r apart.
    Let f(y) count the centres of `a` within r of pixel y. If the n centres of `b` are uniform over
    the region, N(r) has the mean n·mean(f) and the variance n·var(f). This is Lagache's variance
    with sums over pixels for its integrals, which corrects for the border of any 2D or 3D region.

    The statistic is the most extreme (N − mean) / √variance over nine radii from a fifth of
    `max_radius` to all of it. Its p-value allows for that choice and for small counts: it comes
    from `rounds` uniform placements of `b`'s centres, or from their joint normal limit where at
    least 50 pairs are expected. `max_radius` defaults to 5 pixels, or to the objects' mean radius
    if that is larger.

    Centres are rounded to pixels, and distances are in pixels along every axis. Objects are cut
    to the region, and one whose centre falls outside it is left out. Centres that cluster or
    repel within a channel make the p-value too small or too large. On dense, irregular 3D objects,
    18–30% of independent pairs gave p < 0.05 (docs/validation/study.md).

    Reference: Lagache, Sauvonnet, Danglot and Olivo-Marin (2015), Cytometry A 87.

    Returns:
        A record with `statistic`, `pvalue`, the `radius` in pixels at which the statistic was
        reached, and the numbers of centres, `objects_a` and `objects_b`. The first three are NaN
        unless `status` is "ok".

    Examples:
        >>> from gcops_lib import ripley_test, segment, simulate_spots
        >>> images = simulate_spots((128, 128), forced=0.5, count=50, rng=0)
        >>> result = ripley_test(segment(images.a), segment(images.b), rng=0)
        >>> result.status, result.pvalue < 0.01
        ('ok', True)
    """
    check_alternative(alternative)
    whole_number(rounds, "rounds", 1)
    if max_radius is not None:
        length(max_radius, "max_radius", may_be_zero=False)
    mask_a, mask_b, region = cropped_to_region(mask_a, mask_b, roi)
    if not region.size:
        return RipleyResult(nan, nan, nan, "empty_region")
    a, sizes_a = object_centres(as_mask(mask_a, "mask_a", region), region)
    b, sizes_b = object_centres(as_mask(mask_b, "mask_b", region), region)
    if not (len(a) and len(b)):
        status = "empty_channel_b" if len(a) else "empty_channel_a"
        return RipleyResult(nan, nan, nan, status, len(a), len(b))
    mean_size = (sizes_a.mean() + sizes_b.mean()) / 2
    radii = _RADII * (max_radius or _default_radius(mean_size, region))
    counts = pair_counts(a, b, region, radii, rounds, np.random.default_rng(rng))
    varies = counts.variance > 1e-9
    if not varies.any():
        return RipleyResult(nan, nan, nan, "no_variance", len(a), len(b))
    both = np.vstack([counts.observed, counts.null])
    scores = (both - counts.mean)[:, varies] / np.sqrt(counts.variance[varies])
    best = np.argmax({"greater": scores[0], "less": -scores[0]}.get(alternative, abs(scores[0])))
    pvalue = monte_carlo_pvalue(scores[0], scores[1:], alternative)
    radius = float(radii[varies][best])
    return RipleyResult(float(scores[0, best]), pvalue, radius, "ok", len(a), len(b))


@dataclass(frozen=True)
class PairCounts:
    """N(r) at each radius, and its moments and draws (rounds × radii) under independence."""

    observed: np.ndarray
    mean: np.ndarray
    variance: np.ndarray
    null: np.ndarray


def pair_counts(
    a: np.ndarray,
    b: np.ndarray,
    region: np.ndarray,
    radii: np.ndarray,
    rounds: int,
    rng: np.random.Generator,
) -> PairCounts:
    """Count the close pairs of two (count, ndim) arrays of pixels inside the region."""
    offsets, rings = _ball(radii, region.shape)
    # A margin lets a flat offset stand for a step in space without wrapping around.
    margin = offsets.max(axis=0)
    padded = np.pad(region, [(n, n) for n in margin])
    strides = np.cumprod([1, *padded.shape[:0:-1]])[::-1]
    flat_a, flat_b = (np.sort((points + margin) @ strides) for points in (a, b))
    area = pixels_left = np.count_nonzero(region)
    normal = len(a) * len(b) * np.count_nonzero(rings == 0) >= _PAIRS_FOR_NORMAL_LIMIT * area
    observed, total = np.zeros((2, len(radii)))
    products, null = np.zeros((len(radii), len(radii))), np.zeros((rounds, len(radii)))
    unplaced = np.full(rounds, len(b))
    for pixels, near in _neighbours(flat_a, offsets @ strides, rings, len(radii), padded.ravel()):
        observed += (np.searchsorted(flat_b, pixels + 1) - np.searchsorted(flat_b, pixels)) @ near
        total += near.sum(axis=0)
        products += near.T @ near
        if not normal:
            landed = rng.binomial(unplaced, len(pixels) / pixels_left)
            null += _random_sums(near, landed, rng)
            unplaced, pixels_left = unplaced - landed, pixels_left - len(pixels)
    mean = len(b) * total / area
    covariance = len(b) * (products - np.outer(total, total) / area) / area
    if normal:
        null = rng.multivariate_normal(mean, covariance, rounds, check_valid="ignore")
    return PairCounts(observed, mean, covariance.diagonal(), null)


def _ball(radii: np.ndarray, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Return the offsets within the last radius, and the first radius that holds each."""
    reach = np.minimum(int(radii[-1]), np.subtract(shape, 1))
    offsets = np.indices(2 * reach + 1).reshape(len(shape), -1).T - reach
    rings = np.searchsorted(radii**2 + 1e-9, (offsets**2).sum(axis=1))
    return offsets[rings < len(radii)], rings[rings < len(radii)]


def _neighbours(
    centres: np.ndarray, steps: np.ndarray, rings: np.ndarray, radii: int, region: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield, a run at a time, the region's pixels near a centre and their f (pixels × radii)."""
    for start in range(0, region.size, _PIXELS_AT_ONCE):
        inside = region[start : start + _PIXELS_AT_ONCE]
        first = np.searchsorted(centres, start - steps)
        counts = np.searchsorted(centres, start + inside.size - steps) - first
        which = np.arange(counts.sum()) + np.repeat(first - (counts.cumsum() - counts), counts)
        reached = centres[which] + np.repeat(steps - start, counts)
        covered = np.zeros(inside.size, bool)
        covered[reached] = True
        pixels = np.flatnonzero(covered & inside)
        if not pixels.size:
            continue
        # Pixels outside the region share a spare last row.
        row = np.full(inside.size, pixels.size)
        row[pixels] = np.arange(pixels.size)
        cells = row[reached] * radii + np.repeat(rings, counts)
        by_ring = np.bincount(cells, minlength=(pixels.size + 1) * radii).reshape(-1, radii)
        yield start + pixels, by_ring[:-1].astype(float) @ np.tri(radii).T


def _random_sums(rows: np.ndarray, counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return, for each count, the sum of that many rows drawn with replacement."""
    ends = np.concatenate([[0], counts.cumsum()])
    draws = (np.ones(ends[-1]), rng.integers(len(rows), size=ends[-1]), ends)
    return sparse.csr_array(draws, shape=(len(counts), len(rows))) @ rows


def object_centres(mask: np.ndarray, region: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the central pixels and the sizes of the objects whose centres are in the region."""
    labels, count = ndimage.label(mask & region, np.ones((3,) * mask.ndim))
    sums = np.zeros((1 + mask.ndim, count + 1))
    for start in range(0, labels.size, _PIXELS_AT_ONCE):
        run = labels.ravel()[start : start + _PIXELS_AT_ONCE]
        pixels = np.flatnonzero(run > 0)
        weights = (1.0, *np.unravel_index(start + pixels, mask.shape))
        for row, weight in zip(sums, weights, strict=True):
            np.add.at(row, run[pixels], np.asarray(weight, float))
    sizes = sums[0, 1:]
    # Rounding halves to even would draw both channels to the same pixels.
    centres = np.floor(sums[1:, 1:] / sizes + 0.5).astype(int)
    inside = region[tuple(centres)]
    return centres.T[inside], sizes[inside]


def _default_radius(mean_size: float, region: np.ndarray) -> float:
    ndim = max(2, sum(side > 1 for side in region.shape))
    radius = (mean_size / {2: pi, 3: 4 * pi / 3}[ndim]) ** (1 / ndim)
    return min(max(_USUAL_RADIUS, radius), _WIDEST_DEFAULT[ndim])
