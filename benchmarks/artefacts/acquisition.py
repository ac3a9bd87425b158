"""Scenarios of what the camera, the stitcher and the choice of channels add."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import tifffile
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


def _hot(
    count: int, heights: tuple[float, float] = (100, 600), side: int = 1
) -> Callable[..., np.ndarray]:
    return lambda pixels, rng: artefacts.with_hot_pixels(pixels, count, heights, rng, side)


def _striped(
    periods: tuple[float, ...],
    *,
    square: bool = False,
    hum: bool = False,
    shape: tuple[int, ...] = PLANE,
) -> Callable[..., list[Path]]:
    """Each wave changes the light by 30%; as `hum`, it adds as much after the photons' noise."""

    def write(folder: Path, partners: float, rng: Generator) -> list[Path]:
        waves = [artefacts.stripes(shape, period, rng) for period in periods]
        pattern = 0.3 * sum(np.sign(waves) if square else waves)
        light = 40 + spots(partners, rng, shape, noise=False)
        pixels = rng.poisson(light) + 60 * pattern if hum else rng.poisson(light * (1 + pattern))
        return saved(folder / "x.tif", pixels)

    return write


def _granules(
    count: int, leak: float, shape: tuple[int, ...], folder: Path, partners: float, rng: Generator
) -> list[Path]:
    light = artefacts.with_granules(spots(partners, rng, shape, noise=False), count, leak, rng)
    metadata = {
        "axes": "C" + "ZYX"[-len(shape) :],
        "Channel": {"Name": ["Cy3", "Cy5", "unstained"]},
    }
    path, pixels = folder / "x.ome.tif", rng.poisson(light).astype(np.uint16)
    tifffile.imwrite(path, pixels, photometric="minisblack", metadata=metadata)
    return [path]


def _busy(folder: Path, partners: float, rng: Generator) -> list[Path]:
    return _saved_tables(folder, artefacts.busy_structures(partners, 45, (0.35, 0.7), rng))


def _fiducials(drift: float, folder: Path, partners: float, rng: Generator) -> list[Path]:
    return _saved_tables(folder, artefacts.localisation_tables(4, partners, drift=drift, rng=rng))


def _saved_tables(folder: Path, tables: list[np.ndarray]) -> list[Path]:
    paths = [folder / "x_488.csv", folder / "x_647.csv"]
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
    _spoilt("10 hot clusters of 2 × 2", _hot(10, side=2)),
    _spoilt("10 faint hot clusters of 2 × 2", _hot(10, (60, 90), side=2)),
    _spoilt("10 hot clusters of 3 × 3", _hot(10, side=3)),
    _spoilt("10 hot clusters of 2 × 2, 3D", _hot(10, side=2), STACK),
    Scenario("stripes 11 pixels apart", _striped((11,))),
    Scenario("stripes 30 pixels apart", _striped((30,))),
    Scenario("stripes with sharp edges", _striped((8,), square=True)),
    Scenario("stripes in two directions", _striped((7, 15))),
    Scenario("stripes added by the electronics", _striped((5,), hum=True)),
    Scenario("stripes, 3D", _striped((9,), shape=STACK)),
    Scenario("15 autofluorescent granules", partial(_granules, 15, 0, PLANE)),
    Scenario("15 autofluorescent granules, 3D", partial(_granules, 15, 0, STACK)),
    Scenario(
        "15 autofluorescent granules, and a 20% leak into the unstained channel",
        partial(_granules, 15, 0.2, PLANE),
    ),
    _spoilt("black seams", lambda pixels, _: artefacts.with_seams(pixels + 500, 64)),
    _spoilt("black seams, 3D", lambda pixels, _: artefacts.with_seams(pixels + 500, 32), STACK),
    _spoilt("dim seams", lambda pixels, _: artefacts.with_seams(pixels + 100, 64, 2, 0.7)),
    _spoilt(
        "rotation's padding", lambda pixels, rng: artefacts.turned(pixels + 100, rng.uniform(3, 45))
    ),
    Scenario("fiducials", partial(_fiducials, 0)),
    Scenario("fiducials, drifting", partial(_fiducials, 400)),
    Scenario("no fiducials, but structures seen in 35 to 70% of the frames", _busy, (0, 0.8)),
    *(
        Scenario(f"transmitted light, {contrast}", partial(_transmitted, contrast), (0,))
        for contrast in ("brightfield", "dic", "phase")
    ),
    Scenario("repeated channel", _repeated, (0,)),
]
