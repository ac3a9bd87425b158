"""Seeded masks for the benchmarks."""

import numpy as np
from numpy.typing import NDArray

from gcops_lib.simulate.positions import random_positions
from gcops_lib.simulate.shapes import disc_mask, irregular_region

Mask = NDArray[np.bool_]

# Discs and balls of this radius have a δ of about 5.
RADIUS = 3.3


def spots(
    shape: tuple[int, ...], radius: float = RADIUS, count: int | None = None, coverage: float = 0.1
) -> tuple[Mask, Mask]:
    """Return two masks of discs or balls, which share a third of them."""
    rng = np.random.default_rng(0)
    volume = np.pi * radius**2 if len(shape) == 2 else 4 / 3 * np.pi * radius**3
    count = count or max(3, round(coverage * np.prod(shape) / volume))
    centres = random_positions(shape, 2 * count - count // 3, rng)
    return disc_mask(shape, centres[:count], radius), disc_mask(shape, centres[-count:], radius)


def region(shape: tuple[int, ...]) -> Mask:
    """Return a lobed region over half of the frame, drawn coarsely and enlarged to save time."""
    mask = irregular_region(tuple(size // 4 for size in shape), np.random.default_rng(0))
    for axis in range(mask.ndim):
        mask = mask.repeat(4, axis)
    return mask


def movie(frames: int, shape: tuple[int, ...], radius: float = RADIUS) -> tuple[Mask, Mask]:
    """Return a movie of spots that drift by three pixels a frame."""
    a, b = (
        np.stack([np.roll(mask, 3 * t, axis=-1) for t in range(frames)])
        for mask in spots(shape, radius)
    )
    return a, b
