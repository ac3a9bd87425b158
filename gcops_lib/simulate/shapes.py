"""Masks of simple objects, and the cells, gradients and regions that hold them."""

import numpy as np

from gcops_lib.simulate.arguments import Shape
from gcops_lib.simulate.fields import gaussian_field

_PIXELS_AT_ONCE = 1 << 20


def disc_mask(shape: Shape, centres: np.ndarray, radius: float) -> np.ndarray:
    """Return the union of discs, or of balls in 3D.

    An object that crosses an edge continues at the opposite one. Otherwise both channels would
    be thinner along the edges, which is a dependence between them.
    """
    mask = np.zeros(shape, bool)
    reach = int(radius + 0.5)
    box = np.indices((2 * reach + 1,) * len(shape)).reshape(len(shape), 1, -1) - reach
    batch = max(1, _PIXELS_AT_ONCE // box.shape[-1])
    for start in range(0, len(centres), batch):
        points = centres[start : start + batch].T[:, :, None]
        pixels = np.rint(points).astype(int) + box
        inside = ((pixels - points) ** 2).sum(axis=0) <= radius**2
        mask.ravel()[np.ravel_multi_index(tuple(pixels[:, inside]), shape, mode="wrap")] = True
    return mask


def rod_mask(
    shape: Shape, centres: np.ndarray, length: float, radius: float, rng: np.random.Generator
) -> np.ndarray:
    """Return the union of randomly oriented rods with round ends, wrapped like `disc_mask`."""
    directions = rng.standard_normal(centres.shape)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    along = np.linspace(-length / 2, length / 2, int(2 * length / radius) + 2)
    beads = centres + along[:, None, None] * directions
    return disc_mask(shape, beads.reshape(-1, len(shape)), radius)


def distance_from_centre(shape: Shape) -> np.ndarray:
    axes = np.ix_(*(np.arange(n, dtype=np.float32) - (n - 1) / 2 for n in shape))
    return np.sqrt(sum(axis**2 for axis in axes))


def round_cell(shape: Shape, radius: float) -> np.ndarray:
    """Return a disc or ball in the middle of the frame."""
    return distance_from_centre(shape) <= radius


def radial_gradient(shape: Shape, length: float) -> np.ndarray:
    """Return a density that falls by a factor e every `length` pixels from the centre."""
    return np.exp(-distance_from_centre(shape) / length)


def irregular_region(shape: Shape, rng: np.random.Generator, share: float = 0.5) -> np.ndarray:
    """Return a lobed region that covers `share` of the frame; it may have holes and islands."""
    field = gaussian_field(shape, max(shape) / 4 + 1, rng)
    return field >= np.quantile(field, 1 - share)
