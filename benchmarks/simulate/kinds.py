"""Images of each kind of structure, over a wide span of sizes, densities and noise."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from gcops_lib.simulate.arguments import Seed, Shape
from gcops_lib.simulate.fields import gaussian_field
from gcops_lib.simulate.shapes import distance_from_centre, irregular_region, rod_mask
from gcops_lib.simulate.spots import add_noise, render_spots

Rng = np.random.Generator
Span = tuple[float, float]
# A scene is its light, with objects about 1 high, and the mask of those objects.
Scene = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class SimulatedChannel:
    image: np.ndarray
    truth: np.ndarray
    kind: str


def simulate_channel(scene: str, shape: Shape = (256, 256), rng: Seed = None) -> SimulatedChannel:
    """Return a YX or ZYX image of one of the `SCENES`, with random sizes, density and camera.

    Objects are 2 to 30 times as high as the noise around them, and at least 8 photons on a
    background of 0.1 to 100. Their light falls by up to a fifth towards the border.
    Three images in ten are saved in 8 bits, clipped at both ends.
    """
    generator = np.random.default_rng(rng)
    kind, draw = SCENES[scene]
    light, truth = draw(shape, generator)
    background, read_noise = _between(generator, 0.1, 100), generator.choice([0, 1, 3])
    ratio, glow = _between(generator, 2, 30), float(np.quantile(light[~truth], 0.9))
    half = ratio**2 * glow / 2
    height = max(8, half + np.sqrt(half**2 + ratio**2 * (background + read_noise**2)))
    lamp = 1 - generator.uniform(0, 0.2) * (2 * distance_from_centre(shape[-2:]) / shape[-1]) ** 2
    image = add_noise(background + height * light * lamp, read_noise, generator)
    if generator.random() < 0.3:
        low, high = np.quantile(image, [generator.uniform(0, 0.4), 0.999])
        image = (255 * ((image - low) / max(high - low, 1)).clip(0, 1)).astype(np.uint8)
    return SimulatedChannel(image, truth, kind)


def _between(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _blurred(light: np.ndarray, sigma: float) -> np.ndarray:
    return ndimage.gaussian_filter(light.astype(np.float32), (1, sigma, sigma)[-light.ndim :])


def _cell(shape: Shape, rng: Rng) -> np.ndarray:
    return np.broadcast_to(irregular_region(shape[-2:], rng, rng.uniform(0.25, 0.7)), shape)


def _grain(shape: Shape, rng: Rng, strongest: float) -> np.ndarray:
    return np.exp(rng.uniform(0, strongest) * gaussian_field(shape, _between(rng, 2.5, 10), rng))


def _spots_in(inside: np.ndarray, rng: Rng, widths: Span, coverages: Span = (0.002, 0.4)) -> Scene:
    sigma = _between(rng, *widths)
    volume = np.pi * (1.2 * sigma) ** 2 * (3 if inside.ndim == 3 else 1)
    count = max(3, int(_between(rng, *coverages) * inside.sum() / volume))
    pixels = np.unravel_index(rng.choice(np.flatnonzero(inside), count), inside.shape)
    centres = np.transpose(pixels) + rng.uniform(-0.5, 0.5, (count, inside.ndim))
    sigmas = (1.2, sigma, sigma)[-inside.ndim :]
    light = render_spots(inside.shape, centres, sigmas, rng.lognormal(0, 0.3, count))
    return light, light > 0.4


def _spots(shape: Shape, rng: Rng) -> Scene:
    return _spots_in(np.ones(shape, bool), rng, (0.9, 4.5))


def _spots_on_glow(shape: Shape, rng: Rng) -> Scene:
    cell = _cell(shape, rng)
    light, truth = _spots_in(cell, rng, (0.9, 3))
    return light + _between(rng, 0.1, 2.5) * _blurred(cell, 2) * _grain(shape, rng, 0.1), truth


def _spots_on_clouds(shape: Shape, rng: Rng) -> Scene:
    light, truth = _spots_in(np.ones(shape, bool), rng, (0.9, 2.5))
    clouds = np.exp(0.5 * gaussian_field(shape, _between(rng, 15, 60), rng))
    return light + _between(rng, 0.2, 1.5) * clouds * _grain(shape, rng, 0.05), truth


def _spots_in_rods(shape: Shape, rng: Rng) -> Scene:
    """Return a few spots in each of many small glowing cells, like bacteria."""
    radius = _between(rng, 4, 8)
    count = max(3, int(_between(rng, 0.05, 0.25) * shape[-1] * shape[-2] / (15 * radius**2)))
    rods = rod_mask(shape[-2:], rng.uniform(0, shape[-2:], (count, 2)), 6 * radius, radius, rng)
    cells = np.broadcast_to(rods, shape)
    light, truth = _spots_in(cells, rng, (1.2, 2.2), (0.04, 0.2))
    return light + _between(rng, 0.2, 1) * _blurred(cells, 1.5), truth


def _crowded_puncta(shape: Shape, rng: Rng) -> Scene:
    """Return touching puncta of unequal sizes in a few glowing nuclei, as condensates are."""
    inside = _radii(shape, rng, _between(rng, 30, 60), 0.2)[0] < 1
    small, large = (
        _spots_in(inside, rng, widths, (0.06, 0.18))[0] for widths in ((1.2, 2), (2, 3))
    )
    return small + large + _between(rng, 0.1, 0.6) * _blurred(inside, 2), small + large > 0.4


def _curves(shape: Shape, rng: Rng) -> Scene:
    """Return bending lines that lie near the plane, like tubules in a flat cell."""
    sigma = _between(rng, 0.9, 3)
    area = np.prod(shape) / (4 if len(shape) == 3 else 1)
    steps = int(_between(rng, 20 * sigma, 300))
    count = max(4, int(_between(rng, 0.02, 0.3) * area / (2.4 * sigma * steps)))
    turns = rng.normal(0, _between(rng, 0.02, 0.15) / np.sqrt(sigma), (count, steps))
    angles = rng.uniform(0, 2 * np.pi, (count, 1)) + turns.cumsum(axis=1)
    climb = np.broadcast_to(rng.normal(0, 0.04, (count, 1)), angles.shape)
    moves = np.stack([climb, np.sin(angles), np.cos(angles)][-len(shape) :], axis=-1)
    points = rng.uniform(0, shape, (count, 1, len(shape))) + moves.cumsum(axis=1)
    lines = np.histogramdd(points.reshape(-1, len(shape)) % shape, shape, [(0, n) for n in shape])[
        0
    ]
    light = _blurred(lines, sigma) * sigma * np.sqrt(2 * np.pi) ** (len(shape) - 1)
    return light * _grain(shape, rng, 0.25), light > 0.4


def _curves_on_glow(shape: Shape, rng: Rng) -> Scene:
    cell = _blurred(_cell(shape, rng), 2)
    light, truth = _curves(shape, rng)
    return (light + _between(rng, 0.1, 0.8)) * cell, truth & (cell > 0.5)


def _radii(shape: Shape, rng: Rng, radius: float, share: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the distance to the nearest of some ellipsoids, in its radii, and its brightness."""
    count = max(2, int(share * shape[-1] * shape[-2] / (np.pi * radius**2)))
    nearest, brightness = np.full(shape, np.inf, np.float32), np.ones(shape, np.float32)
    *z, y, x = np.ix_(*(np.arange(n, dtype=np.float32) for n in shape))
    for cy, cx in rng.uniform(0, shape[-2:], (count, 2)):
        turned = ((x - cx) + 1j * (y - cy)) * np.exp(1j * rng.uniform(0, np.pi)) / radius
        stretch = rng.uniform(1, 1.3)
        squared = (turned.real / stretch) ** 2 + (turned.imag * stretch) ** 2
        if z:
            squared = squared + (z[0] / shape[0] - rng.uniform(0.4, 0.6)) ** 2 / 0.45**2
        brightness[squared < nearest] = rng.lognormal(0, 0.25)
        nearest = np.minimum(nearest, squared)
    return np.sqrt(nearest), brightness


def _membranes(shape: Shape, rng: Rng) -> Scene:
    sigma = _between(rng, 0.9, 2.5)
    radius = _between(rng, 10 * sigma, 50)
    distance, brightness = _radii(shape, rng, radius, _between(rng, 0.15, 1))
    rim = _blurred(np.exp(-(((distance - 1) * radius / sigma) ** 2) / 2), 0.5)
    rim /= np.quantile(rim[rim > 0.1], 0.8)
    light = rim * _grain(shape, rng, 0.2) + rng.uniform(0, 0.3) * _blurred(distance < 1, sigma)
    return light * brightness, rim > 0.4


def _filled(inside: np.ndarray, brightness: np.ndarray | float, rng: Rng) -> Scene:
    light = _blurred(inside * brightness, _between(rng, 0.8, 2.5))
    return light * _grain(inside.shape, rng, 0.3), inside


def _nuclei(shape: Shape, rng: Rng) -> Scene:
    radius = _between(rng, 7, shape[-1] / 4)
    distance, brightness = _radii(shape, rng, radius, _between(rng, 0.05, 0.5))
    return _filled(distance < 1, brightness, rng)


def _cytoplasm(shape: Shape, rng: Rng) -> Scene:
    radius = _between(rng, 32, max(40, shape[-1] / 3))
    distance, brightness = _radii(shape, rng, radius, _between(rng, 0.3, 1))
    return _filled((distance < 1) & (distance > rng.uniform(0.25, 0.45)), brightness, rng)


def _patches(shape: Shape, rng: Rng) -> Scene:
    scale = _between(rng, 20, 50)
    field = gaussian_field(shape, (shape[0], scale, scale)[-len(shape) :], rng)
    return _filled(field > np.quantile(field, rng.uniform(0.3, 0.8)), 1.0, rng)


def _thick_tubes(shape: Shape, rng: Rng) -> Scene:
    sigma = _between(rng, 6, 12)
    field = gaussian_field(shape[-2:], 14 * sigma, rng)
    side = field > np.median(field)
    distance = ndimage.distance_transform_edt(side) + ndimage.distance_transform_edt(~side)
    light = np.broadcast_to(np.exp(-((distance / sigma) ** 2) / 2), shape)
    return light * _grain(shape, rng, 0.1), light > 0.4


def _granules(shape: Shape, rng: Rng) -> Scene:
    """Return flat-topped bodies of unequal sizes in glowing cells, as stress granules are."""
    glow, cells = _cytoplasm(shape, rng)
    radius = _between(rng, 3, 10)
    area = cells.mean() * np.prod(shape[-2:])
    count = max(5, int(_between(rng, 0.02, 0.12) * area / (3 * radius**2)))
    granules = np.zeros(shape[-2:])
    y, x = np.ix_(*map(np.arange, shape[-2:]))
    for centre in np.argwhere(cells)[rng.integers(cells.sum(), size=count), -2:]:
        turned = ((x - centre[1]) + 1j * (y - centre[0])) * np.exp(1j * rng.uniform(0, np.pi))
        distance = np.hypot(turned.real / rng.uniform(1, 1.5), turned.imag)
        granules[distance < radius * rng.lognormal(0, 0.25)] = rng.lognormal(0, 0.25)
    light = _blurred(granules * cells.any(axis=(-2, -1), keepdims=True), radius / 4)
    return light + _between(rng, 0.2, 1) * glow, light > 0.4


def _spots_and_debris(shape: Shape, rng: Rng) -> Scene:
    """Return spots, and a few aggregates that are far brighter."""
    light, truth = _spots_in(np.ones(shape, bool), rng, (0.9, 2.5), (0.02, 0.15))
    centres = rng.uniform(0, shape, (rng.integers(1, 7), len(shape)))
    sigmas = (1.2, *[_between(rng, 1.2, 4)] * 2)[-len(shape) :]
    debris = render_spots(shape, centres, sigmas, 1)
    return light + _between(rng, 5, 100) * debris, truth | (debris > 0.4)


def _even_cell(shape: Shape, rng: Rng) -> Scene:
    """Return one cell with nothing in it but, perhaps, a nucleus of another brightness."""
    distance = np.broadcast_to(distance_from_centre(shape[-2:]), shape) / shape[-1]
    cell = _cell(shape, rng) if rng.random() < 0.5 else distance < rng.uniform(0.12, 0.46)
    nucleus = (distance < rng.uniform(0.1, 0.15)) * rng.choice([0, 0, -0.5, 1])
    return _blurred(cell * (1 + nucleus), _between(rng, 0.3, 2.5)), cell


def _grainy_cells(shape: Shape, rng: Rng) -> Scene:
    """Return cells whose stain is speckled at the scale of a pixel or two, nuclei and all."""
    radius = _between(rng, 25, max(40, shape[-1] / 4))
    distance, brightness = _radii(shape, rng, radius, _between(rng, 0.2, 0.6))
    cells = (distance < 1) * brightness * np.where(distance < 0.4, _between(rng, 0.7, 1.8), 1)
    glow = _blurred(cells, _between(rng, 2, 6)) * np.exp(0.2 * gaussian_field(shape, radius, rng))
    # Many molecules to a speckle, and a few that stick anywhere.
    sigma, molecules = _between(rng, 0.5, 1.3), _between(rng, 6, 40)
    per_pixel = molecules / (4 * np.pi * sigma**2) / (3.5 if len(shape) == 3 else 1)
    counts = rng.poisson(per_pixel * (glow + _between(rng, 0.001, 0.05)))
    return _blurred(counts, sigma) / per_pixel, distance < 1


def _mottled_nuclei(shape: Shape, rng: Rng) -> Scene:
    """Return nuclei with clumps and a lining of chromatin, up to twice as bright as the rest."""
    radius = _between(rng, 15, shape[-1] / 4)
    distance, brightness = _radii(shape, rng, radius, _between(rng, 0.15, 0.5))
    clumps = _spots_in(distance < 1, rng, (radius / 16, radius / 8), (0.08, 0.3))[0]
    lining = rng.uniform(0, 0.8) * np.exp(-(((1 - distance) * radius / 3) ** 2))
    chromatin = (1 + rng.uniform(0.3, 1) * clumps.clip(max=1.2) + lining) * _grain(shape, rng, 0.25)
    return _blurred((distance < 1) * brightness * chromatin, 1), distance < 1


def _cells_among_dust(shape: Shape, rng: Rng) -> Scene:
    """Return a few bright cells or nuclei, and fainter specks that lie anywhere."""
    distance, brightness = _radii(shape, rng, _between(rng, 10, 30), _between(rng, 0.02, 0.2))
    light, inside = _filled(distance < 1, brightness, rng)
    dust = _spots_in(np.ones(shape, bool), rng, (0.8, 2), (0.001, 0.02))[0]
    return light + _between(rng, 0.05, 0.4) * dust, inside


def _nothing(shape: Shape, rng: Rng) -> Scene:
    return np.zeros(shape, np.float32), np.zeros(shape, bool)


SCENES: dict[str, tuple[str, Callable[[Shape, Rng], Scene]]] = {
    "spots": ("spots", _spots),
    "spots on a glowing cell": ("spots", _spots_on_glow),
    "spots on clouds": ("spots", _spots_on_clouds),
    "spots in small cells": ("spots", _spots_in_rods),
    "crowded puncta": ("spots", _crowded_puncta),
    "tubules": ("filaments", _curves),
    "tubules in a glowing cell": ("filaments", _curves_on_glow),
    "membranes": ("filaments", _membranes),
    "nuclei": ("regions", _nuclei),
    "cytoplasm": ("regions", _cytoplasm),
    "patches": ("regions", _patches),
    "thick tubes": ("regions", _thick_tubes),
    "noise": ("empty", _nothing),
    "granules in cells": ("spots", _granules),
    "spots beside debris": ("spots", _spots_and_debris),
    "an even cell": ("regions", _even_cell),
    "grainy cells": ("regions", _grainy_cells),
    "mottled nuclei": ("regions", _mottled_nuclei),
    "cells among dust": ("regions", _cells_among_dust),
}
