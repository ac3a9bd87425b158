"""Cells of many shapes, with structures in one channel and a cytosolic marker in the other."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Mask = NDArray[np.bool_]
Rng = np.random.Generator
SIDE = 224
Y, X = np.indices((SIDE, SIDE)) - SIDE / 2


@dataclass(frozen=True)
class Cell:
    body: Mask
    nucleus: Mask
    thickness: NDArray[np.float64]

    @property
    def cytoplasm(self) -> Mask:
        return self.body & ~self.nucleus


def _texture(rng: Rng, scale: float) -> NDArray[np.float64]:
    field = ndimage.gaussian_filter(rng.normal(size=Y.shape), scale, mode="wrap")
    return np.asarray(field / field.std())


def cell(rng: Rng, size: float = 1.0) -> Cell:
    """Round, drawn out or with arms. It is a dome, a third as thick at the edge."""
    turn, stretch = rng.uniform(0, np.pi), rng.uniform(1, 1.3)
    along = (X * np.cos(turn) + Y * np.sin(turn)) / stretch / size
    across = (Y * np.cos(turn) - X * np.sin(turn)) * stretch / size
    arms = np.cos(rng.integers(2, 7) * np.arctan2(across, along) + rng.uniform(0, 7))
    outline = 62 * (1 + rng.uniform(0, 0.45) * arms.clip(0) ** 3) + 4 * _texture(rng, 14)
    body = np.hypot(along, across) < outline
    nucleus = np.hypot(along - rng.uniform(-14, 14), across - rng.uniform(-14, 14))
    depth = ndimage.distance_transform_edt(body)
    dome = (0.33 + 0.67 * np.sqrt(depth / depth.max())) * np.exp(0.1 * _texture(rng, 12))
    return Cell(body, nucleus < rng.uniform(17, 25), body * dome)


def _discs(rng: Rng, where: Mask, count: float, radius: float) -> Mask:
    seeds = np.zeros(where.shape, bool)
    seeds.ravel()[rng.choice(np.flatnonzero(where), round(count))] = True
    return np.asarray(ndimage.distance_transform_edt(~seeds) <= radius)


def _network(rng: Rng, own: Cell, amount: float) -> Mask:
    lines = np.abs(np.diff(np.sign(_texture(rng, 9 / amount)), append=0)) > 1
    return np.asarray(ndimage.distance_transform_edt(~lines) <= 2.3)


def _near(edge: Mask, own: Cell) -> Mask:
    return own.cytoplasm & (ndimage.distance_transform_edt(~edge) < 7)


STRUCTURES: dict[str, Callable[[Rng, Cell, float], Mask]] = {
    "network": _network,
    "vesicles": lambda rng, own, amount: _discs(rng, own.cytoplasm, 35 * amount, 3.2),
    "granules": lambda rng, own, amount: _discs(rng, own.cytoplasm, 10 * amount, 6),
    "at the nucleus": lambda rng, own, amount: _discs(
        rng, _near(own.nucleus, own), 12 * amount, 3.5
    ),
    "at the cell's edge": lambda rng, own, amount: _discs(
        rng, _near(~own.body, own), 30 * amount, 3.5
    ),
    "nucleus": lambda rng, own, amount: own.nucleus,
}


def field(
    rng: Rng,
    structure: str,
    ratio: float = 1.0,
    *,
    leak: float = 0.0,
    level: float | None = None,
    exposure: float = 1.0,
    size: float = 1.0,
    amount: float = 1.0,
) -> NDArray[np.uint16]:
    """Return the structures' channel and the marker's, which is `ratio` times as bright on them."""
    own = cell(rng, size)
    found = STRUCTURES[structure](rng, own, amount)
    if structure == "nucleus":
        glow = np.where(own.nucleus, ratio, 1) * own.thickness
    else:
        found = found & own.cytoplasm
        glow = (
            np.where(own.nucleus, rng.uniform(0.2, 0.7), np.where(found, ratio, 1)) * own.thickness
        )
    stain = rng.uniform(100, 300) * (found * np.exp(0.2 * _texture(rng, 6)) + 0.03 * own.body)
    marker = (level or np.exp(rng.uniform(np.log(25), np.log(250)))) * glow + leak * stain
    blur = rng.uniform(0.9, 1.4)
    light = exposure * (8 + ndimage.gaussian_filter(np.array([stain, marker]), (0, blur, blur)))
    return np.asarray(rng.poisson(light) + rng.normal(100, 2.5, light.shape)).round().astype("u2")
