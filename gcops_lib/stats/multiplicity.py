"""False discovery control over many tests."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def qvalues(p: ArrayLike) -> NDArray[np.float64]:
    """Return Benjamini–Hochberg q-values in the shape of `p`.

    With the m p-values in rising order, q(i) is the smallest m·p(j)/j over j ≥ i. Calling every
    test with q ≤ α a hit keeps the expected share of false hits under α, provided the tests are
    independent or positively dependent, as overlapping windows are. NaN marks a test that was
    not made: it stays NaN and does not count towards m.

    Benjamini and Hochberg (1995), J. R. Stat. Soc. B 57, 289–300.
    """
    values = np.asarray(p, dtype=np.float64)
    flat = values.ravel()
    made = np.flatnonzero(~np.isnan(flat))
    falling = made[np.argsort(flat[made])[::-1]]
    ranks = np.arange(made.size, 0, -1)
    q = np.full(flat.shape, np.nan)
    q[falling] = np.minimum.accumulate(flat[falling] * made.size / ranks)
    return q.reshape(values.shape)
