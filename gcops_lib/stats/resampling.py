"""What the two Monte Carlo tests, Costes' and Ripley's, have in common."""

import numpy as np

from gcops_lib.errors import GcopsError
from gcops_lib.stats.masks import as_array, as_mask, bounding_box

Seed = np.random.Generator | np.random.SeedSequence | int | None


def cropped_to_region(
    a: np.ndarray, b: np.ndarray, roi: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return views of two images and their region, cut to the region's box.

    Pixels that are not finite in either image leave the region.
    """
    a, b = as_array(a, "a"), as_array(b, "b")
    given = np.ones(a.shape[-2:], bool) if roi is None else as_mask(as_array(roi, "roi"), "roi")
    if a.ndim not in (2, 3) or a.shape != b.shape or given.shape not in (a.shape, a.shape[-2:]):
        raise GcopsError(
            f"a and b must be YX or ZYX arrays of one shape, not {a.shape} and {b.shape}, and a "
            "roi must match them or one of their planes."
        )
    region = np.broadcast_to(given, a.shape).copy()
    for image in (a, b):
        if image.dtype.kind == "f":
            region &= np.isfinite(image)
    box = bounding_box(region)
    return a[box], b[box], region[box]


def monte_carlo_pvalue(observed: np.ndarray, null: np.ndarray, alternative: str) -> float:
    """Rank the most extreme of k observed scores among the rows of `null`, which is (rounds, k).

    The observation counts as one more round, and ties count against it, so the p-value is never 0
    and never too small. Scores must be of order 1 or less, as ties are found by a fixed tolerance.
    """
    tails = {
        name: (1 + np.count_nonzero((sign * null).max(axis=1) >= (sign * observed).max() - 1e-10))
        / (1 + len(null))
        for name, sign in (("greater", 1), ("less", -1))
    }
    return float(tails.get(alternative, min(1.0, 2 * min(tails.values()))))
