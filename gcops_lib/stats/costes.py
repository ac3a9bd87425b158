"""Costes' block-permutation test of Pearson's correlation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil, nan, sqrt

import numpy as np
from scipy import fft

from gcops_lib.stats.masks import check_alternative, per_axis, whole_number
from gcops_lib.stats.resampling import Seed, cropped_to_region, monte_carlo_pvalue

_FEWEST_BLOCKS = 4  # three blocks have six orders, too few for any p-value below 0.05
_MOST_BLOCKS_FOR_TABLE = 256
_PIXELS_FOR_WIDTH = 1 << 17


@dataclass(frozen=True)
class CostesResult:
    """The outcome of `costes_test`. Unless `status` is "ok", `statistic` and `pvalue` are NaN.

    Attributes:
        statistic: Pearson's r over the blocks that were permuted.
        pvalue: How seldom a permutation gives so extreme an r.
        status: "ok", "empty_region", "too_few_blocks" or "no_variance".
        block: The sides of a block, in pixels.
        blocks: The number of blocks.
    """

    statistic: float
    pvalue: float
    status: str
    block: tuple[int, ...] = ()
    blocks: int = 0


def costes_test(
    a: np.ndarray,
    b: np.ndarray,
    roi: np.ndarray | None = None,
    *,
    block: int | Sequence[int] | None = None,
    rounds: int = 1000,
    alternative: str = "greater",
    rng: Seed = None,
) -> CostesResult:
    """Compare Pearson's r of two images or masks with its values when `b`'s blocks are permuted.

    The region's box is tiled with blocks. Only blocks wholly inside the region, with no NaN, take
    part. The p-value is (1 + the permutations with r at least as extreme) / (1 + `rounds`);
    ImageJ's plugins print about 1 − p.

    `block` is the side in pixels, one number or one per axis. By default it is the full width at
    half maximum of the narrower of the two autocorrelations, at most an eighth of the box.
    Permuting breaks the correlation between neighbouring blocks, so the test calls independent
    images colocalized too often, the more so the smaller the blocks.

    Reference: Costes et al. (2004), Biophysical Journal 86, 3993–4003.

    Returns:
        A record with Pearson's r as `statistic`, its `pvalue`, the sides of a `block` and the
        number of `blocks`. Both numbers are NaN unless `status` is "ok".

    Examples:
        >>> from gcops_lib import costes_test, simulate_spots
        >>> images = simulate_spots((128, 128), forced=0.5, count=50, rng=0)
        >>> result = costes_test(images.a, images.b, rounds=199, rng=0)
        >>> result.status, result.pvalue  # no permutation reaches r, so p = 1/200
        ('ok', 0.005)
    """
    check_alternative(alternative)
    whole_number(rounds, "rounds", 1)
    a, b, region = cropped_to_region(a, b, roi)
    if not region.size:
        return CostesResult(nan, nan, "empty_region")
    sides = _default_block(a, b, region) if block is None else per_axis(block, "block", a.ndim, 1)
    whole = np.asarray(_tiled(region, sides).all(axis=tuple(range(a.ndim))))
    count = int(whole.sum())
    if count < _FEWEST_BLOCKS:
        return CostesResult(nan, nan, "too_few_blocks", sides, count)
    first, second = _Blocks(a, sides, whole), _Blocks(b, sides, whole)
    if first.is_constant or second.is_constant:
        return CostesResult(nan, nan, "no_variance", sides, count)
    permute = _permute_by_table if count <= _MOST_BLOCKS_FOR_TABLE else _permute_by_rotation
    observed, null = permute(first, second, rounds, np.random.default_rng(rng))
    pvalue = monte_carlo_pvalue(np.array([observed]), null[:, None], alternative)
    return CostesResult(float(np.clip(observed, -1, 1)), pvalue, "ok", sides, count)


class _Blocks:
    """An image's whole blocks, read one row of every block at a time to bound memory."""

    def __init__(self, image: np.ndarray, sides: tuple[int, ...], whole: np.ndarray) -> None:
        self._tiles, self._whole = _tiled(image, sides), whole
        self.count = int(whole.sum())
        summary = np.array([(r.min(), r.max(), r.mean(), r.var()) for r in self._rows()])
        lows, highs, means, variances = summary.T
        self.is_constant = lows.min() == highs.max()
        self._mean = means.mean()
        self._norm = sqrt((variances.mean() + means.var()) * self.count * np.prod(sides))

    def _rows(self) -> Iterator[np.ndarray]:
        for row in np.ndindex(self._tiles.shape[: self._whole.ndim - 1]):
            yield self._tiles[row][:, self._whole].astype(float)

    def __iter__(self) -> Iterator[np.ndarray]:
        """Yield (block width, blocks) arrays, scaled so that two images' products sum to r."""
        return ((row - self._mean) / self._norm for row in self._rows())


def _tiled(image: np.ndarray, sides: tuple[int, ...]) -> np.ndarray:
    """Return a view indexed by the place within a block, and then by the block."""
    grid = [length // side for length, side in zip(image.shape, sides, strict=True)]
    trimmed = image[tuple(slice(n * side) for n, side in zip(grid, sides, strict=True))]
    split = trimmed.reshape([n for pair in zip(grid, sides, strict=True) for n in pair])
    return split.transpose(*range(1, split.ndim, 2), *range(0, split.ndim, 2))


def _permute_by_table(
    a: _Blocks, b: _Blocks, rounds: int, rng: np.random.Generator
) -> tuple[float, np.ndarray]:
    """Look each permutation up in the table of all products of two blocks."""
    table = np.zeros((a.count, a.count))
    for row_a, row_b in zip(a, b, strict=True):
        table += row_a.T @ row_b
    places = np.arange(a.count)
    orders = rng.permuted(np.tile(places, (rounds, 1)), axis=1)
    return table.trace(), table[places, orders].sum(axis=1)


def _permute_by_rotation(
    a: _Blocks, b: _Blocks, rounds: int, rng: np.random.Generator
) -> tuple[float, np.ndarray]:
    """Set the blocks on a ring in random order, and move `b`'s by 1, 2, ... places along it.

    Every turn sends each block to a random other place, and one Fourier transform gives all
    turns. They form a group, so the p-value is as valid as with separately drawn permutations.
    """
    rings = [rng.permutation(a.count) for _ in range(ceil(rounds / (a.count - 1)))]
    spectra = np.zeros((len(rings), a.count // 2 + 1), complex)
    for row_a, row_b in zip(a, b, strict=True):
        for spectrum, ring in zip(spectra, rings, strict=True):
            spectrum += (fft.rfft(row_a[:, ring]).conj() * fft.rfft(row_b[:, ring])).sum(axis=0)
    turns = fft.irfft(spectra, a.count)
    return turns[0, 0], turns[:, 1:].ravel()[:rounds]


def _default_block(a: np.ndarray, b: np.ndarray, region: np.ndarray) -> tuple[int, ...]:
    return tuple(min(_width(a, region, axis), _width(b, region, axis)) for axis in range(a.ndim))


def _width(image: np.ndarray, region: np.ndarray, axis: int) -> int:
    """Return the autocorrelation's full width at half maximum, from a bounded sample of lines."""
    image, region = np.moveaxis(image, axis, -1), np.moveaxis(region, axis, -1)
    length = image.shape[-1]
    widest = max(1, length // 8)
    if widest <= 2:
        return widest
    lines = np.argwhere(region.any(axis=-1))
    chosen = tuple(lines[:: ceil(len(lines) * length / _PIXELS_FOR_WIDTH)].T)
    values, inside = image[chosen].astype(float), region[chosen]
    centred = np.where(inside, values - values[inside].mean(), 0)
    # Pixel noise raises lag 0 alone, so the peak's height is read at lag 1.
    half = float(np.vdot(centred[:, 1:], centred[:, :-1])) / 2
    previous = 2 * half
    if half <= 0:
        return 1
    for lag in range(2, widest // 2 + 2):
        covariance = float(np.vdot(centred[:, lag:], centred[:, :-lag]))
        if covariance <= half:
            return min(widest, round(2 * (lag - (half - covariance) / (previous - covariance))))
        previous = covariance
    return widest
