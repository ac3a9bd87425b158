"""Kinds of scene whose density, brightness, share and distance are all drawn at random."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from benchmarks.proximity.patterns import CELL, FIELD, STACK, blinking, seeded
from gcops_lib.segmentation.spots import find_spots
from gcops_lib.simulate import shapes
from gcops_lib.simulate.positions import clustered_positions, random_positions
from gcops_lib.simulate.spots import add_noise, render_spots
from gcops_lib.stats.proximity import ProximityResult, proximity_test
from gcops_lib.stats.proximity.blinks import are_merged_alike, common_resolution, merge_blinks
from gcops_lib.stats.proximity.result import without_share


class Scene(NamedTuple):
    """What `proximity_test` is given, and the true share of each channel."""

    a: Any
    b: Any
    roi: tuple[int, ...]
    shares: tuple[float, float]
    resolution: float | None = None
    is_merged_alike: bool = True

    def tested(self) -> ProximityResult:
        """As the pipeline would."""
        found = proximity_test(self.a, self.b, self.roi, resolution=self.resolution)
        return found if self.is_merged_alike else without_share(found, "too_clustered")


def between(rng, low, high):
    """Evenly on a log scale."""
    return low * (high / low) ** rng.random()


def any_share(rng):
    """None and all are common."""
    return np.clip(rng.uniform(-0.15, 1.1), 0, 1)


def fixed(rng, count, ndim):
    return rng.choice([0, rng.uniform(0, 6)]) * directions(rng, count, ndim)


def directions(rng, count, ndim):
    steps = rng.normal(size=(count, ndim))
    return steps / np.linalg.norm(steps, axis=1, keepdims=True)


def lengths(draw):
    return lambda rng, count, ndim: draw(rng, count)[:, None] * directions(rng, count, ndim)


def scattered(rng, count, ndim):
    return rng.normal(fixed(rng, count, ndim) / 2, between(rng, 0.5, 3))


def partners(rng, step=fixed, place=None, counts=(30, 600), shape=FIELD):
    """Return both channels' points, of which the first so many are pairs."""
    place = place or (lambda count: random_positions(shape, count, rng))
    count = between(rng, *counts)
    a, b = (place(round(n)) for n in (count, count * between(rng, 0.6, 1.7)))
    paired = round(any_share(rng) * min(len(a), len(b)))
    steps = step(rng, paired, len(shape))
    leaves = (a[:paired] + steps < -0.5) | (a[:paired] + steps > np.subtract(shape, 0.5))
    b[:paired] = a[:paired] + np.where(leaves, -steps, steps)
    return a, b, paired


def imaged(rng, a, b, paired, photons=((40, 150),) * 2, heights=None, sigma=(1.2, 1.8), glow=10):
    shape, width = FIELD if a.shape[1] == 2 else STACK, rng.uniform(*sigma)
    heights = heights or [rng.lognormal(0, rng.uniform(0.2, 0.6), len(p)) for p in (a, b)]
    one, other = (
        find_spots(add_noise(render_spots(shape, p, width, between(rng, *n) * h) + glow, 2, rng))
        for p, n, h in zip((a, b), photons, heights, strict=True)
    )
    return Scene(one, other, shape, (paired / len(a), paired / len(b)))


def localised(rng, a, b, paired, shape=FIELD):
    error = rng.uniform(0.3, 0.8) * np.array([2.5, 1, 1][-len(shape) :])
    found = [merge_blinks(blinking(rng, p, error)) for p in (a, b)]
    return _of_molecules(*found, shape, (paired / len(a), paired / len(b)))


def _of_molecules(a, b, shape, shares):
    merging = common_resolution(a, b), are_merged_alike(a, b)
    return Scene(a.positions, b.positions, shape, shares, *merging)


def in_clusters(rng, shared=False):
    """Return a way to place points in clusters, which are each channel's own unless `shared`."""
    spread, parents = between(rng, 3, 12), random_positions(FIELD, rng.integers(8, 40), rng)

    def place(count):
        centres = parents if shared else random_positions(FIELD, len(parents), rng)
        return clustered_positions(FIELD, rng.choice(centres, count), 1, spread, rng)

    return place


def labelled_clusters(rng):
    """Tables of densely labelled structures, of which a share holds both markers."""
    a, b, paired = partners(rng, lambda *_: 0, counts=(12, 80))
    spread, each = between(rng, 1, 4), between(rng, 15, 300)
    tables = [
        rng.normal(np.repeat(p, rng.poisson(each * rng.uniform(0.5, 1.5, len(p))), axis=0), spread)
        for p in (a, b)
    ]
    found = [merge_blinks(table, rng.integers(1500, size=len(table))) for table in tables]
    return _of_molecules(*found, FIELD, (paired / len(a), paired / len(b)))


def alike(rng):
    """Partners are equally bright, and brightness is far from log-normal."""
    a, b, paired = partners(rng)
    heights = [rng.gamma(3, 1 / 3, len(p)) for p in (a, b)]
    heights[1][:paired] = heights[0][:paired]
    return imaged(rng, a, b, paired, ((15, 100),) * 2, heights)


def two_distances(rng, count):
    return rng.choice([rng.uniform(0, 1), rng.uniform(3, 6)], count)


def _along_lines(rng):
    mask = shapes.rod_mask(FIELD, random_positions(FIELD, 20, rng), 160, rng.uniform(1.5, 4), rng)
    return _within(rng, mask)


def on_lines(rng):
    return imaged(rng, *partners(rng, place=_along_lines(rng), counts=(40, 250)))


def on_uneven_glow(rng):
    clouds = ndimage.gaussian_filter(rng.normal(size=FIELD), 12)
    points = partners(rng, place=_within(rng, CELL), counts=(30, 300))
    glow = 10 + 30 * ndimage.gaussian_filter(CELL * np.exp(0.4 * clouds / clouds.std()), 3)
    return imaged(rng, *points, ((25, 150),) * 2, sigma=(1, 2.5), glow=glow)


def around_a_structure(rng, kind, placed, share):
    """Return spots, a mask and the share put on it, in a cell that is not given as the region."""
    cell = shapes.round_cell(FIELD, 110)
    if kind == "filaments":
        starts = random_positions(FIELD, rng.integers(8, 30), rng)
        mask = cell & shapes.rod_mask(FIELD, starts, 150, 1.5, rng)
    else:
        centres = random_positions(FIELD, 8, rng, CELL)
        mask = cell & shapes.disc_mask(FIELD, centres, rng.uniform(6, 20))
    count = round(between(rng, 40, 600))
    on = random_positions(FIELD, round(share * count), rng, mask)
    free = random_positions(FIELD, count - len(on), rng, cell)
    if placed == "scattered":
        on = rng.normal(on, between(rng, 0.5, 3))
    if placed == "clustered" and len(free):
        free = rng.normal(rng.choice(free[: len(free) // 8 + 1], len(free)), 3)
    return np.vstack([on, free]), mask, len(on) / count


def _within(rng, density):
    return lambda count: random_positions(FIELD, count, rng, density)


Kind = Callable[[np.random.Generator], Scene]
DIM = (5, 30)
EVEN = lengths(lambda rng, count: rng.uniform(0, rng.uniform(2, 8), count))
SKEWED = lengths(lambda rng, count: rng.lognormal(np.log(between(rng, 1, 3)), 0.6, count))

DEVELOPED_ON: dict[str, Kind] = {
    "Bright spots": lambda rng: imaged(rng, *partners(rng)),
    "Crowded": lambda rng: imaged(rng, *partners(rng, counts=(600, 1500))),
    "One channel dim": lambda rng: imaged(rng, *partners(rng), ((40, 150), DIM)),
    "Both dim": lambda rng: imaged(rng, *partners(rng), (DIM, DIM)),
    "Partners scattered": lambda rng: imaged(rng, *partners(rng, scattered)),
    "Any distance up to a limit": lambda rng: imaged(rng, *partners(rng, EVEN)),
    "Two distances": lambda rng: imaged(rng, *partners(rng, lengths(two_distances))),
    "Each marker in its own clusters": lambda rng: imaged(
        rng, *partners(rng, place=in_clusters(rng), counts=(60, 400))
    ),
    "Both in the same clusters": lambda rng: imaged(
        rng, *partners(rng, place=in_clusters(rng, shared=True), counts=(60, 400))
    ),
    "Stacks": lambda rng: imaged(
        rng, *partners(rng, counts=(30, 300), shape=STACK), ((10, 80),) * 2
    ),
    "Tables of molecules": lambda rng: localised(rng, *partners(rng, counts=(50, 1500))),
    "Tables of labelled clusters": labelled_clusters,
    "Tables of clustered molecules": lambda rng: localised(
        rng, *partners(rng, scattered, in_clusters(rng), (100, 800))
    ),
    "Tables of molecules in shared clusters": lambda rng: localised(
        rng, *partners(rng, SKEWED, in_clusters(rng, shared=True), (100, 800))
    ),
}
# No rule or constant was chosen on these.
SET_ASIDE: dict[str, Kind] = {
    "Partners equally bright": alike,
    "Skewed distances": lambda rng: imaged(rng, *partners(rng, SKEWED)),
    "Along lines": on_lines,
    "In a cell with an uneven glow": on_uneven_glow,
    "Scattered in a stack": lambda rng: imaged(
        rng, *partners(rng, scattered, counts=(30, 300), shape=STACK), ((20, 80),) * 2
    ),
    "Tables of molecules along lines": lambda rng: localised(
        rng, *partners(rng, place=_along_lines(rng), counts=(100, 800))
    ),
    "Dim spots scattered in clusters": lambda rng: imaged(
        rng, *partners(rng, scattered, in_clusters(rng), (60, 400)), ((15, 60),) * 2
    ),
    "Tables in 3D": lambda rng: localised(
        rng, *partners(rng, counts=(50, 600), shape=(40, *FIELD)), (40, *FIELD)
    ),
}


def scenes(name: str, count: int) -> Iterator[Scene]:
    for number in range(count):
        yield (DEVELOPED_ON | SET_ASIDE)[name](seeded(f"{name} {number}"))
