"""From packed masks to δ and S, by the cheaper of bit counts and the FFT."""

import math
from functools import cached_property, lru_cache
from threading import Lock
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.kernel.bits import Triple, Words, box_words, packed
from gcops_lib.stats.kernel.counts import NO_BORDERS, border_sums, lag_counts
from gcops_lib.stats.kernel.covariance import Channel, Domain, Table, blank_table
from gcops_lib.stats.kernel.search import (
    AUTOMATIC,
    NO_LIMIT,
    OUTGROWN,
    ball_sum,
    new_flood,
    squared_delta,
)

if TYPE_CHECKING:
    from gcops_lib.stats.kernel.fourier import Correlator

# Counting this many lags takes about as long as a 2D FFT; both grow with the number of pixels.
# Twice as many are worth counting in 3D, which pads one more axis, and twice again in a large box.
COUNTED_LAGS = 5000
# A box of fewer pixels is counted like any region, as summing its borders would not pay.
LARGE_BOX = 2**17


class Budget(NamedTuple):
    """The largest δ² worth counting lag by lag, and the reach of a table that covers it."""

    limit: int
    reach: Triple


def budget(shape: Triple, *, has_borders: bool) -> Budget:
    lags = COUNTED_LAGS * (2 if shape[0] > 1 else 1) * (2 if has_borders else 1)
    return _budget((shape[0] // 2, shape[1] // 2, shape[2] // 2), lags)


@lru_cache(maxsize=4096)
def _budget(reach: Triple, lags: int) -> Budget:
    """Return the largest ball that has about `lags` lags with dy ≥ 0 within `reach`."""
    # Giving up wastes what was counted, so half as many lags again are counted to the end.
    if math.prod(2 * far + 1 for far in reach) <= 3 * lags:
        return Budget(NO_LIMIT, reach)
    # Axes shorter than the radius add their length. The others span a segment, disc or ball.
    room, radius = 2.0 * lags, 0
    for unit_ball, axes, far in zip((4.19, 3.14, 2.0), (3, 2, 1), sorted(reach), strict=True):
        radius = max(radius, int((room / unit_ball) ** (1 / axes)))
        if radius <= far:
            break
        room, radius = room / (2 * far + 1), far
    return Budget(radius * radius, _clipped(reach, radius + 1))


def _clipped(reach: Triple, radius: int) -> Triple:
    return min(reach[0], radius), min(reach[1], radius), min(reach[2], radius)


class PackedRegion:
    """A region, cropped to its bounding box of ZYX `shape`. None stands for all of the box."""

    def __init__(self, roi: NDArray[np.bool_] | None, shape: Triple) -> None:
        self.shape = shape
        self.words = box_words(shape)
        self.size = math.prod(shape)
        if roi is not None:
            self.words = packed(roi, shape, self.words)
            self.size = self.overlap(self.words, self.words)
        self.is_box = self.size == math.prod(shape)
        self.reach = shape[0] // 2, shape[1] // 2, shape[2] // 2
        self.has_borders = self.is_box and self.size >= LARGE_BOX
        self.budget = budget(shape, has_borders=self.has_borders)
        self.domain = Domain(self.words, shape, self.reach, blank_table(self.budget.reach))
        self._lock, self._transformed = Lock(), False

    def overlap(self, u: Words, v: Words) -> int:
        return lag_counts(u, v, self.words, 0, 0, 0)[0]

    @cached_property
    def correlator(self) -> "Correlator":
        from gcops_lib.stats.kernel.fourier import Correlator  # scipy.fft is slow to import

        return Correlator(self.words, self.shape, self.is_box)

    def all_pairs(self) -> Table:
        with self._lock:
            if not self._transformed:
                pairs = _joined([self.correlator.pairs(band) for band in self.correlator.bands()])
                self.domain, self._transformed = self.domain._replace(pairs=pairs), True
        return self.domain.pairs


class PackedMask:
    """A mask within a region. It keeps its covariances, to be paired with any number of others."""

    def __init__(self, mask: NDArray[np.bool_], region: PackedRegion) -> None:
        self.region = region
        self.words = packed(mask, region.shape, region.words)
        self.size = region.overlap(self.words, self.words)
        reach, borders = region.budget.reach, NO_BORDERS
        if region.has_borders:
            borders = border_sums(self.words, region.shape, reach)
        self.channel = Channel(self.words, self.size / region.size, blank_table(reach), borders)
        self._lock, self.transformed = Lock(), False

    def transform(self, *, trim: bool) -> None:
        """Get the covariances of all lags by FFT, once.

        No pair has a larger δ than either mask has with itself, so `trim` drops the lags beyond.
        """
        with self._lock:
            if self.transformed:
                return
            region, pairs = self.region, self.region.all_pairs()
            bands = [
                region.correlator.covariances(self.words, self.channel.share, band, pairs[band])
                for band in region.correlator.bands()
            ]
            channel = self.channel._replace(table=_joined(bands))
            self.channel = _trimmed(channel, region) if trim else channel
            self.transformed = True


def _joined(bands: list[Table]) -> Table:
    return bands[0] if len(bands) == 1 else np.concatenate(bands)


def _trimmed(channel: Channel, region: PackedRegion) -> Channel:
    own = squared_delta(channel, channel, region.domain, new_flood(region.reach), NO_LIMIT)
    z, y, x = _clipped(region.reach, math.isqrt(own) + 1)
    middle_z, _, middle_x = region.reach
    kept = channel.table[: y + 1, middle_z - z : middle_z + z + 1, middle_x - x : middle_x + x + 1]
    return channel._replace(table=kept.copy())


def variance_sum(
    a: PackedMask, b: PackedMask, delta_squared: int = AUTOMATIC, *, reused: bool = False
) -> tuple[int, float]:
    """Return δ² and S for two masks of one region, neither of them empty or full.

    Say that the masks are `reused` if they will be paired with others too.
    """
    region = a.region
    if not (a.transformed and b.transformed):
        limit, reach = region.budget
        found = delta_squared
        if found == AUTOMATIC:
            found = squared_delta(a.channel, b.channel, region.domain, new_flood(reach), limit)
        if found != OUTGROWN and found <= limit:
            return found, ball_sum(a.channel, b.channel, region.domain, found)
        if not reused and len(region.correlator.bands()) > 1:
            from gcops_lib.stats.kernel.bands import banded_sum

            return banded_sum(a.channel, b.channel, region.domain, region.correlator, delta_squared)
        # Two threads that need the same two masks then transform one each.
        for mask in sorted((a, b), key=lambda mask: mask._lock.locked()):
            mask.transform(trim=reused)
    if delta_squared == AUTOMATIC:
        rows, planes, length = map(min, a.channel.table.shape, b.channel.table.shape)
        flood = new_flood((planes // 2, rows - 1, length // 2))
        delta_squared = squared_delta(a.channel, b.channel, region.domain, flood, NO_LIMIT)
    return delta_squared, ball_sum(a.channel, b.channel, region.domain, delta_squared)
