"""What the two Monte Carlo tests, Costes' and Ripley's, have in common."""

from numbers import Integral

import numpy as np

Seed = np.random.Generator | np.random.SeedSequence | int | None


def cropped_to_region(
    a: np.ndarray, b: np.ndarray, roi: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return views of two images and their region, cut to the region's box.

    Pixels that are not finite in either image leave the region.
    """
    a, b = np.asarray(a), np.asarray(b)
    region = np.ones(a.shape, bool) if roi is None else np.asarray(roi) > 0
    if a.ndim not in (2, 3) or not a.shape == b.shape == region.shape:
        raise ValueError(
            "the images and the region must share one 2D or 3D shape, "
            f"not {a.shape}, {b.shape} and {region.shape}"
        )
    for image in (a, b):
        if image.dtype.kind == "f":
            region &= np.isfinite(image)
    box = []
    for axis in range(a.ndim):
        used = np.flatnonzero(region.any(axis=tuple(set(range(a.ndim)) - {axis})))
        box.append(slice(used[0], used[-1] + 1) if used.size else slice(0))
    return a[tuple(box)], b[tuple(box)], region[tuple(box)]


def check_options(rounds: int, alternative: str) -> None:
    if not isinstance(rounds, Integral) or rounds < 1:
        raise ValueError(f"rounds must be a positive integer, not {rounds!r}")
    if alternative not in ("greater", "less", "two-sided"):
        raise ValueError(f"alternative must be greater, less or two-sided, not {alternative!r}")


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
