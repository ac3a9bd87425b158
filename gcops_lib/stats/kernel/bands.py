"""δ and S for an image whose covariances are too many to hold.

The lags come in bands along Y, until δ is settled. Of each band there remain one byte per lag for
the search, and the products C1·C2 with those of dx and −dx added up.
"""

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.kernel.covariance import Channel, Domain, Table
from gcops_lib.stats.kernel.fourier import Correlator
from gcops_lib.stats.kernel.search import (
    ABOVE_LEVEL,
    AUTOMATIC,
    DONE,
    LEVEL,
    NO_LIMIT,
    new_flood,
    squared_delta,
)


def banded_sum(
    a: Channel, b: Channel, domain: Domain, correlator: Correlator, delta_squared: int
) -> tuple[int, float]:
    """Return δ², unless it is given, and S."""
    states: list[NDArray[np.uint8]] = []
    products: list[Table] = []
    found = delta_squared
    for band in correlator.bands():
        _add_band(a, b, correlator, band, states, products)
        if delta_squared == AUTOMATIC:
            found = _search(a, b, domain, states)
        if found < (band.stop - 1) ** 2:
            break
    far_z, _, far_x = domain.reach
    norms = np.add.outer(np.arange(-far_z, far_z + 1) ** 2, np.arange(far_x + 1) ** 2)
    rows = (row for product in products for row in product)
    sums = [row.sum(where=norms <= found - dy * dy) for dy, row in enumerate(rows)]
    return found, float(2 * np.sum(sums) - sums[0])


def _add_band(
    a: Channel, b: Channel, correlator: Correlator, band: slice,
    states: list[NDArray[np.uint8]], products: list[Table],
) -> None:  # fmt: skip
    pairs = correlator.pairs(band)
    c1, c2 = (correlator.covariances(c.words, c.share, band, pairs) for c in (a, b))
    above = (c1 > LEVEL * a.share * (1 - a.share)) & (c2 > LEVEL * b.share * (1 - b.share))
    states.append(np.where(above, np.uint8(ABOVE_LEVEL), np.uint8(DONE)))
    c1 *= c2
    middle = correlator.reach[2]
    folded = c1[..., middle:].copy()
    folded[..., 1:] += c1[..., :middle][..., ::-1]
    products.append(folded)


def _search(a: Channel, b: Channel, domain: Domain, states: list[NDArray[np.uint8]]) -> int:
    flood = new_flood((domain.reach[0], sum(map(len, states)) - 1, domain.reach[2]))
    np.concatenate(states, out=flood.states)
    return squared_delta(a, b, domain, flood, NO_LIMIT)
