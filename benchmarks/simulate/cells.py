"""Fields of touching cells with known outlines."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from skimage.segmentation import find_boundaries

BODIES = ("cytoplasm", "membrane", "transmitted")


@dataclass(frozen=True)
class SimulatedCells:
    nuclei: np.ndarray  # labels
    cells: np.ndarray
    stain: np.ndarray  # the nuclear channel
    body: np.ndarray


def simulate_cells(
    shape: tuple[int, ...],
    seed: int,
    *,
    radius: float = 11,
    spacing: float = 3.2,
    elongation: float = 1.4,
    lobes: float = 0.12,
    photons: float = 60,
    body: str = "cytoplasm",
) -> SimulatedCells:
    """Grow colonies of cells, about `spacing` nuclear radii apart; at 2 the nuclei touch too.

    Cells differ in size, brightness and direction, and have a lobed outline with the nucleus off
    its centre. Planes lie two pixels apart.
    """
    rng = np.random.default_rng(seed)
    grid = np.indices(shape, np.float32).reshape(len(shape), -1, *shape[-2:])
    nuclei, cells = np.zeros((2, *grid.shape[1:]), np.int32)
    nearest_nucleus, nearest_cell = np.ones((2, *cells.shape))
    for number, centre in enumerate(_colonies(shape[-2:], spacing * radius, rng), 1):
        size, stretch = radius * rng.lognormal(0, 0.12), np.sqrt(rng.uniform(1, elongation))
        turn = np.exp(2j * np.pi * rng.random())
        z = 2 * (grid[0] - shape[0] * rng.uniform(0.42, 0.58)) if len(shape) == 3 else 0
        for labels, nearest, reach, rough, off in (
            (nuclei, nearest_nucleus, size, lobes / 4, 0),
            (cells, nearest_cell, 2.2 * size, lobes, 0.25 * size * complex(*rng.normal(size=2))),
        ):
            w = (grid[-1] + 1j * grid[-2] - centre - off) * turn
            w = w.real / stretch + 1j * w.imag * stretch
            waves = sum(np.cos(k * np.angle(w) + rng.uniform(0, 7)) / (k - 2) for k in (3, 4, 5))
            distance = np.hypot(np.abs(w) / (1 + rough * waves) / reach, z / (size + reach) * 2.5)
            labels[distance < nearest] = number
            np.minimum(nearest, distance, out=nearest)
    cells = np.where(nuclei > 0, nuclei, cells).reshape(shape)
    nuclei = nuclei.reshape(shape)

    def grain(sigma: float, amount: float) -> np.ndarray:
        noise = ndimage.gaussian_filter(rng.normal(size=shape), sigma)
        return np.asarray(np.exp(amount * noise / noise.std()))

    def lit(labels: np.ndarray) -> np.ndarray:
        return np.asarray(rng.lognormal(0, 0.3, cells.max() + 1)[labels] * (labels > 0))

    def imaged(light: np.ndarray) -> np.ndarray:
        light = ndimage.gaussian_filter(light, (0.6, 1.2, 1.2)[-len(shape) :])
        return (100 + rng.poisson(photons * (light + 0.1))).astype(np.uint16)

    if body == "cytoplasm":
        thickness = 1.3 - 0.8 * nearest_cell.reshape(shape) ** 2
        light = lit(cells) * thickness * np.where(nuclei > 0, 0.6, 1) * grain(2, 0.2)
    elif body == "membrane":
        light = lit(cells) * (0.1 + 2 * find_boundaries(cells)) * grain(2, 0.3)
    else:
        light = 30 * np.where(cells > 0, grain(1, 0.12) - 0.15 * find_boundaries(cells), 1)
    return SimulatedCells(
        nuclei, cells, imaged(lit(nuclei) * grain(radius / 8, 0.25)), imaged(light)
    )


def _colonies(shape: tuple[int, ...], gap: float, rng: np.random.Generator) -> list[complex]:
    """Place most cells right beside an earlier one, until they would cover half of the field."""
    centres: list[complex] = []
    wanted = 0.5 * shape[0] * shape[1] / max(gap, 1) ** 2
    for _ in range(int(50 * wanted)):
        new = complex(rng.uniform(0, shape[1]), rng.uniform(0, shape[0]))
        if centres and rng.random() < 0.9:
            step = gap * rng.uniform(1, 1.15) * np.exp(2j * np.pi * rng.random())
            new = centres[rng.integers(len(centres))] + step
        is_inside = 0 <= new.real < shape[1] and 0 <= new.imag < shape[0]
        if is_inside and len(centres) < wanted and all(abs(new - old) >= gap for old in centres):
            centres.append(new)
    return centres


def overlaps(truth: np.ndarray, found: np.ndarray) -> np.ndarray:
    """Return the intersection over union of each true label (rows) and found one, from 1."""
    both = np.zeros((int(truth.max()) + 1, int(found.max()) + 1))
    np.add.at(both, (truth.ravel(), found.ravel()), 1)
    union = both.sum(axis=1, keepdims=True) + both.sum(axis=0) - both
    return np.asarray((both / np.maximum(union, 1))[1:, 1:])
