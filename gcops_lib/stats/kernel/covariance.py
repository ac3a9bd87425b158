"""Covariances on demand: each lag is counted when it is first needed, then read from a table.

As C(−h) = C(h), tables hold the lags with dy ≥ 0 only, as table[dy, dz, dx] with dz and dx
centred. NaN marks a lag not yet counted. The FFT fills the same tables in one go.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.kernel.bits import Triple, Words
from gcops_lib.stats.kernel.compiler import inlined
from gcops_lib.stats.kernel.counts import Borders, box_counts, region_counts

Table = NDArray[np.float64]


class Channel(NamedTuple):
    """A packed mask, the share of the region that it covers, and its covariances.

    `borders` may be empty. They make counting faster in a region that is a box.
    """

    words: Words
    share: float
    table: Table
    borders: Borders


class Domain(NamedTuple):
    """The packed region, its ZYX shape and longest lags, and its pixel pairs at each lag."""

    words: Words
    shape: Triple
    reach: Triple
    pairs: Table


def table_shape(reach: Triple) -> Triple:
    return reach[1] + 1, 2 * reach[0] + 1, 2 * reach[2] + 1


def blank_table(reach: Triple) -> Table:
    return np.full(table_shape(reach), np.nan)


@inlined
def _place(table: Table, dz: int, dy: int, dx: int) -> int:
    """Return the flat index of a lag, or −1 if the table does not reach that far."""
    rows, planes, length = table.shape
    if dy >= rows or 2 * abs(dz) > planes or 2 * abs(dx) > length:
        return -1
    # Lags with dy = 0 come with their opposites, and share a place with them.
    across = dz * length + dx
    return dy * planes * length + (planes * length >> 1) + (across if dy else abs(across))


@inlined
def covariance(channel: Channel, domain: Domain, dz: int, dy: int, dx: int) -> float:
    """Return C(h) = [N_aa − p(N_aΩ + N_Ωa) + p²·N_ΩΩ] / N_ΩΩ for a lag with dy ≥ 0."""
    words, p, table, borders = channel.words, channel.share, channel.table, channel.borders
    place, lag = _place(table, dz, dy, dx), (dz, dy, dx)
    if place >= 0 and not math.isnan(table.flat[place]):
        return table.flat[place]
    if 2 * abs(dz) < len(borders) and 2 * dy < borders.shape[1] and 2 * abs(dx) < borders.shape[2]:
        both, first, second, pairs = box_counts(words, borders, domain.shape, lag)
    else:
        mask, region = words.ctypes.data, domain.words.ctypes.data
        both, first, second, pairs = region_counts(mask, mask, region, words.shape, lag)
    value = (both - p * (first + second) + p * p * pairs) / pairs if pairs else 0.0
    if place >= 0:
        table.flat[place] = value
    place = _place(domain.pairs, dz, dy, dx)
    if place >= 0:
        domain.pairs.flat[place] = float(pairs)
    return value


@inlined
def known_lag(
    a: Table, b: Table, pairs: Table, dz: int, dy: int, dx: int
) -> tuple[float, float, float]:
    """Return C1, C2 and N_ΩΩ straight from tables of one shape; NaN where they lack one."""
    place = _place(a, dz, dy, dx)
    if place < 0:
        return math.nan, math.nan, math.nan
    return a.flat[place], b.flat[place], pairs.flat[place]


@inlined
def known_products(a: Table, b: Table, dz: int, dy: int, far: int) -> float:
    """Return Σ C1·C2 over |dx| ≤ far straight from the tables; NaN if they lack any of them."""
    first, second = _place(a, dz, dy, -far), _place(b, dz, dy, -far)
    if not dy or first < 0 or second < 0:
        return math.nan
    total = 0.0
    for i in range(2 * far + 1):
        total += a.flat[first + i] * b.flat[second + i]
    return total


@inlined
def region_pairs(domain: Domain, dz: int, dy: int, dx: int) -> float:
    """Return N_ΩΩ(h) for a lag with dy ≥ 0, whose `covariance` has been asked for."""
    place = _place(domain.pairs, dz, dy, dx)
    if place >= 0:
        return domain.pairs.flat[place]
    region = domain.words.ctypes.data
    return float(region_counts(region, region, region, domain.words.shape, (dz, dy, dx))[0])
