"""Scenarios of what the camera, the stitcher and the choice of channels add."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter

from benchmarks.artefacts.scenario import PLANE, STACK, Scenario, saved, spots
from benchmarks.simulate import artefacts
from gcops_lib.simulate.spots import render_spots


def _spoilt(
    name: str,
    spoil: Callable[[np.ndarray, Generator], np.ndarray],
    shape: tuple[int, ...] = PLANE,
    sigma: float = 1.5,
) -> Scenario:
    def write(folder: Path, partners: float, rng: Generator) -> list[Path]:
        return saved(folder / "x.tif", spoil(spots(partners, rng, shape, sigma), rng))

    return Scenario(name, write)


def _hot(count: int, heights: tuple[float, float] = (100, 600)) -> Callable[..., np.ndarray]:
    return lambda pixels, rng: artefacts.with_hot_pixels(pixels, count, heights, rng)


def _fiducials(drift: float, folder: Path, partners: float, rng: Generator) -> list[Path]:
    paths = [folder / "x_488.csv", folder / "x_647.csv"]
    tables = artefacts.localisation_tables(4, partners, drift=drift, rng=rng)
    for path, rows in zip(paths, tables, strict=True):
        np.savetxt(path, rows, "%d,%.1f,%.1f", header='"frame","x [nm]","y [nm]"', comments="")
    return paths


def _transmitted(contrast: str, folder: Path, _: float, rng: Generator) -> list[Path]:
    """Cells, by their fluorescence and by transmitted light, in channels without names."""
    centres = rng.uniform(0, PLANE, (12, 2))
    cells = gaussian_filter(1.0 * (render_spots(PLANE, centres, 12, 1) > 0.5), 2)
    light = [rng.poisson(10 + 200 * cells), artefacts.transmitted_light(cells, contrast, rng)]
    return saved(folder / "x.tif", np.stack(light))


def _repeated(folder: Path, _: float, rng: Generator) -> list[Path]:
    channel = spots(0, rng)[0].round()
    return saved(folder / "x.tif", np.stack([channel, channel * rng.choice([1, 0.5, 4])]))


SCENARIOS = [
    _spoilt("clean", lambda pixels, _: pixels),
    _spoilt("clean, 3D", lambda pixels, _: pixels, STACK),
    _spoilt("clean, spots of σ = 0.4 pixels", lambda pixels, _: pixels, sigma=0.4),
    _spoilt("10 hot pixels", _hot(10)),
    _spoilt("40 hot pixels", _hot(40)),
    _spoilt("40 faint hot pixels", _hot(40, (20, 60))),
    _spoilt("10 hot pixels, 3D", _hot(10), STACK),
    _spoilt("black seams", lambda pixels, _: artefacts.with_seams(pixels + 500, 64)),
    _spoilt("black seams, 3D", lambda pixels, _: artefacts.with_seams(pixels + 500, 32), STACK),
    _spoilt("dim seams", lambda pixels, _: artefacts.with_seams(pixels + 100, 64, 2, 0.7)),
    _spoilt(
        "rotation's padding", lambda pixels, rng: artefacts.turned(pixels + 100, rng.uniform(3, 45))
    ),
    Scenario("fiducials", partial(_fiducials, 0)),
    Scenario("fiducials, drifting", partial(_fiducials, 400)),
    *(
        Scenario(f"transmitted light, {contrast}", partial(_transmitted, contrast), (0,))
        for contrast in ("brightfield", "dic", "phase")
    ),
    Scenario("repeated channel", _repeated, (0,)),
]
