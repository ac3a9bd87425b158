"""Fluorescence images of spots with forced neighbours (after Lagache et al. 2015)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gcops_lib.errors import GcopsError
from gcops_lib.simulate.arguments import Seed, Shape, check_range, checked_shape, one_each
from gcops_lib.simulate.positions import random_positions, with_forced_neighbours

_SPOTS_AT_ONCE = 512


@dataclass(frozen=True)
class SimulatedSpots:
    """What `simulate_spots` returns.

    Attributes:
        a, b: The two images, as float32.
        positions_a, positions_b: The true centres of their spots, as a row of (z,) y, x for each.
    """

    a: np.ndarray
    b: np.ndarray
    positions_a: np.ndarray
    positions_b: np.ndarray


def simulate_spots(
    shape: Sequence[int] = (256, 256),
    forced: float = 0.0,
    *,
    count: int | Sequence[int] = 200,
    shift: float = 0.0,
    sigma: float | Sequence[float] = 1.5,
    amplitude: float = 30.0,
    background: float = 10.0,
    noise: bool = True,
    read_noise: float = 2.0,
    rng: Seed = None,
) -> SimulatedSpots:
    """Return two images of Gaussian spots, YX or ZYX, with a known share of forced neighbours.

    The spots of `a` are uniform. The first `round(forced · count)` spots of `b` lie `shift` pixels
    from a spot of `a`, in a random direction within the YX plane, and the others are uniform. So
    `forced=0` gives independent channels.

    A pixel is Poisson(spots + `background`) plus Gaussian noise of deviation `read_noise`, or its
    mean if `noise` is false. `count` is one number, or one per channel. `sigma` is the spots'
    standard deviation in pixels, one number or one per axis, and `amplitude` their peak in
    photons. `rng` is a seed or a NumPy generator.

    Reference: Lagache, Sauvonnet, Danglot and Olivo-Marin (2015), Cytometry A 87.

    Returns:
        A record with the float32 images `a` and `b`, and the true centres of their spots,
        `positions_a` and `positions_b`, as one row of (z,) y, x for each.

    Examples:
        >>> from gcops_lib import simulate_spots
        >>> images = simulate_spots((128, 128), forced=0.3, count=(40, 60), rng=0)
        >>> images.a.shape, images.positions_a.shape, images.positions_b.shape
        ((128, 128), (40, 2), (60, 2))
    """
    shape = checked_shape(shape)
    counts = one_each(count, 2, "count")
    if any(n < 0 or not n.is_integer() for n in counts):
        raise GcopsError(f"count must be a whole number of spots, not {count}")
    check_range(forced, "forced", 0, 1)
    check_range(shift, "shift", 0)
    check_range(amplitude, "amplitude", 0)
    check_range(background, "background", 0)
    check_range(read_noise, "read_noise", 0)
    generator = np.random.default_rng(rng)
    anchors, free = (random_positions(shape, int(n), generator) for n in counts)
    positions = anchors, with_forced_neighbours(shape, anchors, free, forced, shift, generator)
    a, b = (render_spots(shape, centres, sigma, amplitude) + background for centres in positions)
    if noise:
        a, b = add_noise(a, read_noise, generator), add_noise(b, read_noise, generator)
    return SimulatedSpots(a, b, *positions)


def render_spots(
    shape: Shape,
    positions: np.ndarray,
    sigma: float | Sequence[float],
    amplitude: float | np.ndarray,
) -> np.ndarray:
    """Return a float32 sum of Gaussians; `amplitude` is one peak height, or one per spot."""
    sigmas = one_each(sigma, len(shape), "sigma")
    check_range(min(sigmas), "sigma", 0.1)
    heights = np.broadcast_to(amplitude, len(positions))
    image = np.zeros(shape, np.float32)
    for start in range(0, len(positions), _SPOTS_AT_ONCE):
        batch = slice(start, start + _SPOTS_AT_ONCE)
        *depth, rows, columns = map(_profiles, shape, positions[batch].T, sigmas)
        rows *= heights[batch]
        if not depth:
            image += rows @ columns.T
            continue
        for plane, weights in zip(image, depth[0], strict=True):
            near = weights > 0
            plane += (rows[:, near] * weights[near]) @ columns[:, near].T
    return image


def _profiles(length: int, centres: np.ndarray, sigma: float) -> np.ndarray:
    squared = ((np.arange(length)[:, None] - centres) / sigma).astype(np.float32) ** 2
    return np.exp(-squared / 2, where=squared < 25, out=np.zeros_like(squared))


def add_noise(photons: np.ndarray, read_noise: float, rng: np.random.Generator) -> np.ndarray:
    """Return a float32 camera image: shot noise on the expected photons, then read noise."""
    counts = rng.poisson(photons).astype(np.float32)
    return counts + np.float32(read_noise) * rng.standard_normal(photons.shape, dtype=np.float32)
