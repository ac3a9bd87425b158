"""The score against a spatial offset between the channels, which exposes chromatic shift."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from gcops_lib.stats.kernel.counts import lag_counts
from gcops_lib.stats.kernel.routes import PackedMask, PackedRegion, variance_sum
from gcops_lib.stats.kernel.search import paper_score
from gcops_lib.stats.kernel.status import OK, count_status
from gcops_lib.stats.masks import Mask, MaskPair, as_zyx, checked_pair, per_axis

# The accepted chance of suspecting a shift where there is none, over all offsets together.
FALSE_ALARMS = 0.01
# The blocks whose scatter measures the noise span about two objects, within these bounds.
SMALLEST_BLOCK, LARGEST_BLOCK = 4, 64


@dataclass(frozen=True, eq=False)
class OffsetScores:
    """Scores with offset 0 in the middle of each array, NaN where undefined.

    `peak` is the offset with the largest `phi`, per axis: the position of `b` less that of `a`.
    `suspected` says that it lies off 0 by more than noise explains.
    """

    phi: NDArray[np.float64]
    statistic: NDArray[np.float64]
    peak: tuple[int, ...]
    suspected: bool

    @property
    def gain(self) -> float:
        """How much larger `phi` is at the peak than at 0."""
        middle = np.array(self.phi.shape) // 2
        return float(self.phi[tuple(middle + self.peak)] - self.phi[tuple(middle)])


def offset_scores(
    a: ArrayLike, b: ArrayLike, roi: ArrayLike | None = None, max_offset: int | Sequence[int] = 5
) -> OffsetScores:
    """Score a(x) against b(x + h), for every offset h of up to `max_offset` pixels per axis.

    Each offset uses the pixels with both x and x + h in the region, and the sum S of offset 0,
    since moving a mask leaves its covariance alone. Offsets beyond half the region's size are NaN.

    A shift is suspected when the masks are associated at the peak, and match better there than
    both at 0 and at the opposite offset. Markers that lie side by side in no particular direction
    are thus not suspected. Only beads can tell a shift of the optics from one in the specimen.
    """
    pair = checked_pair(a, b, roi, crop=True)
    limits = per_axis(max_offset, "max_offset", pair.a.ndim, 0)
    phi, statistic = np.full((2, *(2 * limit + 1 for limit in limits)), np.nan)
    delta = _fill(pair, limits, phi, statistic) if pair.a.size else math.nan
    if np.isnan(phi).all():
        return OffsetScores(phi, statistic, (0,) * len(limits), False)
    # Of equal peaks, as along a stripe, the one nearest to 0 is taken.
    best = np.argwhere(phi >= np.nanmax(phi) - 1e-12) - limits
    peak = best[np.argmin((best**2).sum(axis=1))]
    critical = -ndtri(FALSE_ALARMS / np.isfinite(phi).sum())
    block = int(np.clip(2 * delta, SMALLEST_BLOCK, LARGEST_BLOCK))
    suspected = (
        peak.any()
        and statistic[tuple(peak + limits)] > critical
        and _advantage(pair, peak, -peak, block) > critical
        and _advantage(pair, peak, 0 * peak, block) > -ndtri(FALSE_ALARMS)
    )
    return OffsetScores(phi, statistic, tuple(peak.tolist()), bool(suspected))


def _fill(
    pair: MaskPair,
    limits: tuple[int, ...],
    phi: NDArray[np.float64],
    statistic: NDArray[np.float64],
) -> float:
    """Fill in the scores, and return δ."""
    region = PackedRegion(pair.roi, pair.zyx)
    a, b = PackedMask(pair.a, region), PackedMask(pair.b, region)
    if count_status(region.size, a.size, b.size) != OK:
        return math.nan
    delta_squared, total = variance_sum(a, b)
    for index in np.ndindex(phi.shape):
        dz, dy, dx = offset = as_zyx(tuple(map(int.__sub__, index, limits)), 0)
        if any(abs(step) > far for step, far in zip(offset, region.reach, strict=True)):
            continue
        if dy >= 0:
            n12, n1, n2, n = lag_counts(a.words, b.words, region.words, dz, dy, dx)
        else:
            n12, n2, n1, n = lag_counts(b.words, a.words, region.words, -dz, -dy, -dx)
        if count_status(n, n1, n2) == OK:
            phi[index], statistic[index] = paper_score(n, n1, n2, n12, total)
    return math.sqrt(delta_squared)


def _advantage(
    pair: MaskPair, offset: NDArray[np.int64], rival: NDArray[np.int64], block: int
) -> float:
    """Return Σd/√Σd², where d is a block's overlap at `offset` less that at `rival`.

    If neither is the better, each d is as likely to have either sign, and this ratio has tails no
    heavier than about the normal's, however few or unequal the objects are.
    """
    margin = np.abs(offset)

    def moved(mask: Mask, by: NDArray[np.int64]) -> Mask:
        whole = np.broadcast_to(mask, pair.a.shape)
        return whole[tuple(map(slice, margin + by, whole.shape - margin + by))]

    counted = moved(pair.a, 0 * offset)
    if pair.roi is not None:
        for by in (0 * offset, offset, rival):
            counted = counted & moved(pair.roi, by)
    gains = (counted & moved(pair.b, offset)).view(np.int8)
    gains -= counted & moved(pair.b, rival)
    blocks = np.zeros([-(-size // block) for size in gains.shape])
    for i, start in enumerate(range(0, len(gains), block)):
        slab = gains[start : start + block].sum(axis=0)
        for axis, size in enumerate(slab.shape):
            slab = np.add.reduceat(slab, np.arange(0, size, block), axis=axis)
        blocks[i] = slab
    return float(blocks.sum() / math.sqrt(max(np.square(blocks).sum(), 1)))
