"""Cells of many shapes, with structures in one channel and a cytosolic marker in the other."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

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


def texture(rng: Rng, scale: float, shape: tuple[int, ...] = Y.shape) -> NDArray[np.float64]:
    field = ndimage.gaussian_filter(rng.normal(size=shape), scale, mode="wrap")
    return np.asarray(field / field.std())


def _dome(rng: Rng, size: float) -> Cell:
    """Round, drawn out or with arms. It is a dome, a third as thick at the edge."""
    turn, stretch = rng.uniform(0, np.pi), rng.uniform(1, 1.3)
    along = (X * np.cos(turn) + Y * np.sin(turn)) / stretch / size
    across = (Y * np.cos(turn) - X * np.sin(turn)) * stretch / size
    arms = np.cos(rng.integers(2, 7) * np.arctan2(across, along) + rng.uniform(0, 7))
    outline = 62 * (1 + rng.uniform(0, 0.45) * arms.clip(0) ** 3) + 4 * texture(rng, 14)
    body = np.hypot(along, across) < outline
    nucleus = np.hypot(along - rng.uniform(-14, 14), across - rng.uniform(-14, 14))
    depth = ndimage.distance_transform_edt(body)
    dome = (0.33 + 0.67 * np.sqrt(depth / depth.max())) * np.exp(0.1 * texture(rng, 12))
    return Cell(body, nucleus < rng.uniform(17, 25), body * dome)


def _discs(rng: Rng, where: Mask, count: float, radius: float) -> Mask:
    seeds = np.zeros(where.shape, bool)
    seeds.ravel()[rng.choice(np.flatnonzero(where), round(count))] = True
    return np.asarray(ndimage.distance_transform_edt(~seeds) <= radius)


def _network(rng: Rng, own: Cell, amount: float) -> Mask:
    lines = np.abs(np.diff(np.sign(texture(rng, 9 / amount)), append=0)) > 1
    return np.asarray(ndimage.distance_transform_edt(~lines) <= 2.3)


def _near(edge: Mask, own: Cell) -> Mask:
    return own.cytoplasm & (ndimage.distance_transform_edt(~edge) < 7)


def _rods(rng: Rng, own: Cell, amount: float) -> Mask:
    found = np.zeros(Y.shape, bool)
    for place in rng.choice(np.flatnonzero(own.cytoplasm), round(22 * amount)):
        y, x, turn = Y - Y.flat[place], X - X.flat[place], rng.uniform(0, np.pi)
        along = np.abs(x * np.cos(turn) + y * np.sin(turn)) - rng.uniform(2, 12)
        found |= np.hypot(along.clip(0), y * np.cos(turn) - x * np.sin(turn)) < rng.uniform(
            2.2, 3.5
        )
    return found


def _ribbon(rng: Rng, own: Cell, amount: float) -> Mask:
    distance = ndimage.distance_transform_edt(~own.nucleus) + 2 * texture(rng, 6)
    return np.asarray((np.abs(distance - 10) < 3.5) & (texture(rng, 14) > 0.6 - amount))


def _spindle(rng: Rng, size: float) -> Cell:
    """Long and flat, with a hump over the nucleus."""
    turn = rng.uniform(0, np.pi)
    along = (X * np.cos(turn) + Y * np.sin(turn)) / size
    across = (Y * np.cos(turn) - X * np.sin(turn)) / size - rng.uniform(-2, 2) * along**2 / 1000
    body = np.abs(across) + 3 * texture(rng, 10) < rng.uniform(38, 55) * (1 - (along / 108) ** 2)
    radius = np.hypot(along / 1.5, across)
    hump = (0.55 + 0.45 * np.exp(-((radius / 40) ** 2))) * np.exp(0.08 * texture(rng, 16))
    return Cell(body, radius < rng.uniform(14, 19), body * hump)


def _island(rng: Rng, size: float) -> Cell:
    """Four cells that touch, each with its own amount of the marker."""
    centres = size * (
        np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)]) * 38 + rng.normal(0, 6, (4, 2))
    )
    distances = np.array([np.hypot(Y - y, X - x) for y, x in centres])
    nearest = distances.min(0)
    body = nearest + 3 * texture(rng, 10) < 52 * size
    amounts = rng.lognormal(0, 0.35, 4)[distances.argmin(0)]
    return Cell(body, nearest < rng.uniform(13, 17), body * amounts * (1 - nearest / (160 * size)))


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
    "rods": _rods,
    "ribbon": _ribbon,
}
CELLS: dict[str, Callable[[Rng, float], Cell]] = {
    "dome": _dome,
    "spindle": _spindle,
    "island": _island,
}


def field(
    rng: Rng,
    structure: str,
    ratio: float = 1.0,
    *,
    cell: str = "dome",
    size: float = 1.0,
    amount: float = 1.0,
    **look: Any,
) -> NDArray[np.uint16]:
    own = CELLS[cell](rng, size)
    found = None if structure == "nucleus" else STRUCTURES[structure](rng, own, amount)
    return imaged(rng, own, found, ratio, **look)


def imaged(
    rng: Rng,
    own: Cell,
    found: Mask | None,
    ratio: float,
    *,
    leak: float = 0.0,
    level: float | None = None,
    exposure: float = 1.0,
) -> NDArray[np.uint16]:
    """Return the structures' channel and the marker's, which is `ratio` times as bright on them.

    The structures are those `found` in the cytoplasm, or else the nucleus.
    """
    if found is None:
        found = own.nucleus
        glow = np.where(found, ratio, 1) * own.thickness
    else:
        found = found & own.cytoplasm
        glow = (
            np.where(own.nucleus, rng.uniform(0.2, 0.7), np.where(found, ratio, 1)) * own.thickness
        )
    brightness = rng.uniform(100, 300)
    stain = brightness * (found * np.exp(0.2 * texture(rng, 6, found.shape)) + 0.03 * own.body)
    marker = (level or np.exp(rng.uniform(np.log(25), np.log(250)))) * glow + leak * stain
    blur = rng.uniform(0.9, 1.4)
    light = exposure * (8 + ndimage.gaussian_filter(np.array([stain, marker]), (0, blur, blur)))
    return np.asarray(rng.poisson(light) + rng.normal(100, 2.5, light.shape)).round().astype("u2")
