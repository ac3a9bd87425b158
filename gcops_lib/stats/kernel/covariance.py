"""Covariances on demand: each lag is counted when it is first needed, then read from a table.

As C(−h) = C(h), tables hold the lags with dy ≥ 0 only, as table[dy, dz, dx] with dz and dx
centred. NaN marks a lag not yet counted. The FFT fills the same tables in one go.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.kernel.bits import Triple, Words, lag_counts
from gcops_lib.stats.kernel.compiler import helper, inlined

Table = NDArray[np.float64]


class Channel(NamedTuple):
    """A packed mask, the share of the region that it covers, and its covariances."""

    words: Words
    share: float
    table: Table


class Domain(NamedTuple):
    """The packed region, its longest lag along Z, Y and X, and its pixel pairs at each lag."""

    words: Words
    reach: Triple
    pairs: Table


def table_shape(reach: Triple) -> Triple:
    return reach[1] + 1, 2 * reach[0] + 1, 2 * reach[2] + 1


def blank_table(reach: Triple) -> Table:
    return np.full(table_shape(reach), np.nan)


@inlined
def _read(table: Table, dz: int, dy: int, dx: int) -> float:
    z, x = table.shape[1] >> 1, table.shape[2] >> 1
    if dy < table.shape[0] and abs(dz) <= z and abs(dx) <= x:
        return table[np.uint64(dy), np.uint64(z + dz), np.uint64(x + dx)]
    return math.nan


@inlined
def _write(table: Table, dz: int, dy: int, dx: int, value: float) -> None:
    z, x = table.shape[1] >> 1, table.shape[2] >> 1
    if dy < table.shape[0] and abs(dz) <= z and abs(dx) <= x:
        table[dy, z + dz, x + dx] = value
        if dy == 0:
            table[0, z - dz, x - dx] = value


@helper
def _count(channel: Channel, domain: Domain, dz: int, dy: int, dx: int) -> tuple[float, float]:
    both, first, second, pairs = lag_counts(channel.words, channel.words, domain.words, dz, dy, dx)
    p = channel.share
    value = (both - p * (first + second) + p * p * pairs) / pairs if pairs else 0.0
    _write(domain.pairs, dz, dy, dx, float(pairs))
    _write(channel.table, dz, dy, dx, value)
    return value, float(pairs)


@inlined
def covariance(channel: Channel, domain: Domain, dz: int, dy: int, dx: int) -> float:
    """Return C(h) = [N_aa − p(N_aΩ + N_Ωa) + p²·N_ΩΩ] / N_ΩΩ for a lag with dy ≥ 0."""
    value = _read(channel.table, dz, dy, dx)
    return _count(channel, domain, dz, dy, dx)[0] if math.isnan(value) else value


@inlined
def covariance_and_pairs(
    channel: Channel, domain: Domain, dz: int, dy: int, dx: int
) -> tuple[float, float]:
    """Return C(h) and N_ΩΩ(h) for a lag with dy ≥ 0."""
    value, pairs = _read(channel.table, dz, dy, dx), _read(domain.pairs, dz, dy, dx)
    return _count(channel, domain, dz, dy, dx) if math.isnan(value + pairs) else (value, pairs)
