"""Random positions as (count, ndim) arrays. Pixel i spans i − 0.5 to i + 0.5."""

import numpy as np

from gcops_lib.errors import GcopsError
from gcops_lib.simulate.arguments import Shape


def random_positions(
    shape: Shape, count: int, rng: np.random.Generator, density: np.ndarray | None = None
) -> np.ndarray:
    """Place points uniformly, or in proportion to `density`: a mask or weights of this shape."""
    if density is None:
        return rng.random((count, len(shape))) * shape - 0.5
    weights = density.ravel().astype(float)
    pixels = rng.choice(weights.size, count, p=weights / weights.sum())
    return np.column_stack(np.unravel_index(pixels, shape)) + rng.random((count, len(shape))) - 0.5


def clustered_positions(
    shape: Shape, parents: np.ndarray, members: int, spread: float, rng: np.random.Generator
) -> np.ndarray:
    """Scatter `members` points around each parent, with a standard deviation of `spread`."""
    centres = np.repeat(parents, members, axis=0)
    return (rng.normal(centres, spread) + 0.5) % shape - 0.5


def with_forced_neighbours(
    shape: Shape,
    anchors: np.ndarray,
    free: np.ndarray,
    share: float,
    distance: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Move the first `share` of the free points to `distance` from an anchor each.

    The direction is random within the YX plane. Anchors are used twice only if they run out.
    """
    count = round(share * len(free))
    if count == 0:
        return free
    if len(anchors) == 0:
        raise GcopsError("forced neighbours need at least one spot in the first channel")
    if 2 * distance > min(shape[-2:]):
        raise GcopsError(f"a shift of {distance:g} pixels is more than half of the image")
    partners = anchors[np.arange(count) % len(anchors)]
    angle = rng.uniform(0, 2 * np.pi, count)
    step = np.zeros_like(partners)
    step[:, -2:] = distance * np.column_stack([np.sin(angle), np.cos(angle)])
    # A step that would leave the frame is mirrored, which keeps its length.
    leaves = (partners + step < -0.5) | (partners + step > np.subtract(shape, 0.5))
    return np.vstack([partners + np.where(leaves, -step, step), free[count:]])
