"""Scenarios of light or shapes that both channels share, with and without controls."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

from benchmarks.artefacts.scenario import PLANE, STACK, Scenario, saved
from benchmarks.simulate.structures import imaged, small_cells, spots_within, tubules
from gcops_lib.simulate.spots import render_spots

_WIDE_STACK = (16, 128, 128)
_SPREAD = 0.4
_ON_STRUCTURES = (0, 0.5)


def _within(
    name: str, structure: Callable[[Generator], np.ndarray], count: int, **light: float
) -> Scenario:
    def write(folder: Path, partners: float, rng: Generator) -> list[Path]:
        photons = spots_within(structure(rng), count, partners, rng, **light)
        return saved(folder / "x.tif", imaged(photons, rng))

    return Scenario(name, write, _ON_STRUCTURES)


def _with_control(folder: Path, role: str, channels: np.ndarray) -> list[str | Path]:
    saved(folder / f"{role}.tif", channels)
    (folder / "config.yaml").write_text(f"controls:\n  {role}: {role}.tif\n")
    return ["--config", folder / "config.yaml"]


def _leaking(
    shape: tuple[int, ...], control: bool, folder: Path, partners: float, rng: Generator
) -> list[str | Path]:
    def light(share: float) -> np.ndarray:
        return spots_within(np.ones(shape, bool), 100, share, rng, spread=_SPREAD)

    sample = saved(folder / "x.tif", imaged(light(partners), rng, leak=0.2))
    if not control:
        return [*sample]
    single = light(0)
    single[1] = 0
    return [*sample, *_with_control(folder, "only_a", imaged(single, rng, leak=0.2))]


def _misaligned(
    shape: tuple[int, ...], folder: Path, partners: float, rng: Generator
) -> list[str | Path]:
    """Channel b is shifted by up to 4 pixels and 1 plane, and magnified by up to 1%."""
    shift = (rng.uniform(-1, 1, 3) * [1, 4, 4])[-len(shape) :]
    zoom = (1 + rng.uniform(-0.01, 0.01) * np.array([0, 1, 1]))[-len(shape) :]

    def channels(count: int, share: float, height: float) -> np.ndarray:
        a, b = rng.uniform(0, shape, (2, count, len(shape)))
        b[: round(share * count)] = a[: round(share * count)]
        light = [render_spots(shape, centres, 1.5, height) for centres in (a, b * zoom + shift)]
        return imaged(np.stack(light), rng)

    sample = saved(folder / "x.tif", channels(100, partners, 80))
    return [*sample, *_with_control(folder, "beads", channels(40, 1, 800))]


SCENARIOS = [
    Scenario("20% bleed-through", partial(_leaking, PLANE, False)),
    Scenario("20% bleed-through, 3D", partial(_leaking, STACK, False)),
    Scenario("20% bleed-through, with a control", partial(_leaking, PLANE, True)),
    Scenario("20% bleed-through, with a control, 3D", partial(_leaking, STACK, True)),
    Scenario("registered by beads", partial(_misaligned, PLANE)),
    Scenario("registered by beads, 3D", partial(_misaligned, STACK)),
    _within("tubules of 3 pixels", partial(tubules, PLANE, 12, 3), 120),
    _within("tubules of 5 pixels", partial(tubules, PLANE, 12, 5), 120, spread=_SPREAD),
    _within("tubules, few spots", partial(tubules, PLANE, 12, 3), 40),
    _within("tubules, glowing", partial(tubules, PLANE, 12, 4), 120, glow=60),
    _within("tubules, 3D", partial(tubules, _WIDE_STACK, 12, 4), 60),
    _within("small cells, rods", partial(small_cells, PLANE, 16, 32, 10), 48, sigma=2, glow=60),
    _within("small cells, round", partial(small_cells, PLANE, 30, 0, 12), 60, glow=60),
    _within("small cells, 3D", partial(small_cells, _WIDE_STACK, 12, 20, 10), 48, glow=60),
]
