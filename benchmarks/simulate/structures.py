"""Spots that are confined to tubules or small cells, and light that leaks between channels."""

import numpy as np
from scipy.ndimage import gaussian_filter

from gcops_lib.simulate.arguments import Shape
from gcops_lib.simulate.shapes import disc_mask, rod_mask
from gcops_lib.simulate.spots import add_noise, render_spots


def tubules(shape: Shape, count: int, width: float, rng: np.random.Generator) -> np.ndarray:
    """Return the mask of gently bending tubules, each about half as long as the field is wide."""
    steps = max(shape)
    heading = rng.uniform(0, 2 * np.pi, (count, 1)) + rng.normal(0, 0.02, (count, steps)).cumsum(1)
    climb = rng.normal(0, 0.1, (count, 1)) + 0 * heading
    moves = np.stack([climb, np.sin(heading), np.cos(heading)], axis=-1)[..., -len(shape) :]
    paths = rng.uniform(0, shape, (count, 1, len(shape))) + moves.cumsum(axis=1) / 2
    return disc_mask(shape, paths.reshape(-1, len(shape)), width / 2)


def small_cells(
    shape: Shape, count: int, length: float, width: float, rng: np.random.Generator
) -> np.ndarray:
    """Return the mask of rods like bacteria; round cells if `length` is 0."""
    return rod_mask(shape, rng.uniform(0, shape, (count, len(shape))), length, width / 2, rng)


def spots_within(
    structure: np.ndarray,
    count: int,
    partners: float,
    rng: np.random.Generator,
    *,
    sigma: float = 1.5,
    spread: float = 0.0,
    glow: float = 0.0,
) -> np.ndarray:
    """Return two channels' expected photons: spots 80 high, on a structure that may `glow`.

    A share of the spots are `partners`. Heights are log-normal with the deviation `spread`.
    """
    pixels = np.argwhere(structure)
    centres = rng.choice(pixels, (2, count)) + rng.uniform(-0.5, 0.5, (2, count, structure.ndim))
    paired = round(partners * count)
    centres[1, :paired] = centres[0, :paired]
    light = np.stack(
        [
            render_spots(structure.shape, own, sigma, 80 * rng.lognormal(0, spread, count))
            for own in centres
        ]
    )
    return light + glow * gaussian_filter(structure.astype(np.float32), 1.5) if glow else light


def imaged(light: np.ndarray, rng: np.random.Generator, leak: float = 0.0) -> np.ndarray:
    """Return the camera's two channels, the second with the share `leak` of the first."""
    return add_noise(np.stack([light[0], light[1] + leak * light[0]]) + 20, 2, rng)
