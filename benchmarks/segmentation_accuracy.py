"""Measure the default detector and the cell mask on seeded simulations.

python -m benchmarks.segmentation_accuracy detector
python -m benchmarks.segmentation_accuracy cell [--pairs N]
"""

import argparse
from collections.abc import Callable, Iterator

import numpy as np
from scipy import ndimage

from gcops_lib.segmentation import run_segmentation, segment
from gcops_lib.segmentation.cell import cell_mask
from gcops_lib.simulate.spots import render_spots
from gcops_lib.stats.score import gcops_test

SHAPE = (192, 192)
Y, X = np.indices(SHAPE) - 95.5
RADIUS = np.hypot(Y, X)
DISC, FIELD = RADIUS < 65, RADIUS >= 0
LOBED = (64 + 18 * np.cos(3 * np.arctan2(Y, X)) > RADIUS) & (np.hypot(Y, X - 8) > 20)
BALL = np.linalg.norm((np.indices((20, 96, 96)).T - (9.5, 47.5, 47.5)) / (8, 38, 38), axis=-1).T < 1

# Name: the cell, its diffuse fluorescence over a background of 10, and spots per channel.
CELLS = {
    "Disc, diffuse": (DISC, 10, 100),
    "Disc, spots only": (DISC, 0, 100),
    "Lobed with a nucleus, diffuse": (LOBED, 10, 100),
    "Lobed with a nucleus, spots only": (LOBED, 0, 100),
    "Lobed with a nucleus, 30 spots only": (LOBED, 0, 30),
    "No edge": (FIELD, 0, 150),
    "3D, diffuse": (BALL, 10, 100),
    "3D, spots only": (BALL, 0, 100),
}


def photons(
    rng: np.random.Generator, cell: np.ndarray, glow: float, count: int, sigma: float = 1.5
) -> tuple[np.ndarray, tuple[np.ndarray, ...]]:
    """Return an image of spots 40 photons high, uniform in the cell, and their pixels."""
    pixels = rng.choice(np.argwhere(cell), count)
    centres = pixels + rng.uniform(-0.5, 0.5, pixels.shape)
    sigmas = (1.0, sigma, sigma)[-cell.ndim :]
    diffuse = ndimage.gaussian_filter(cell * float(glow), sigmas)
    return rng.poisson(10 + diffuse + render_spots(cell.shape, centres, sigmas, 40)), tuple(
        pixels.T
    )


def detector_lines(images: int = 60) -> Iterator[str]:
    rng = np.random.default_rng(0)
    yield "| Spots' σ | Spots | Median scale | Centres found |\n|---|---|---|---|"
    for sigma, count in [(1, 20), (1.5, 20), (2, 20), (3, 20), (5, 10), (8, 5), (2, 200), (2, 500)]:
        drawn = [photons(rng, FIELD, 0, count, sigma) for _ in range(20)]
        found = [(run_segmentation(image), centres) for image, centres in drawn]
        scale = np.median([result.scale for result, _ in found])
        recall = np.mean([result.mask[centres] for result, centres in found])
        yield f"| {sigma} | {count} | {scale:.2f} | {recall:.0%} |"
    border = np.maximum(abs(Y), abs(X)) > 94
    rim, glow = DISC & (RADIUS > 60), ndimage.gaussian_filter(DISC * 1.0, 1.5)
    noises: dict[str, tuple[Callable[[], np.ndarray], np.ndarray, np.ndarray]] = {
        "Gaussian noise": (lambda: rng.normal(size=SHAPE), FIELD, border),
        "Poisson, mean 20": (lambda: rng.poisson(20, SHAPE), FIELD, border),
        "Poisson, mean 0.1": (lambda: rng.poisson(0.1, SHAPE), FIELD, border),
        "Noise in a disc, zeros around": (lambda: rng.normal(1000, 10, SHAPE) * DISC, DISC, rim),
        "A disc of 100 photons on 10": (lambda: rng.poisson(10 + 90 * glow), DISC, rim),
    }
    yield "\n| No spots | Foreground per 1,000 pixels | Along the edge |\n|---|---|---|"
    for name, (draw, inside, edge) in noises.items():
        masks = 1000.0 * np.array([segment(draw()) for _ in range(images)])
        shares = [masks[:, part].mean(axis=1) for part in (inside, edge)]
        figures = [f"{s.mean():.2f} ± {s.std() / np.sqrt(images):.2f}" for s in shares]
        yield f"| {name} | {' | '.join(figures)} |"


def cell_lines(pairs: int) -> Iterator[str]:
    yield "| Cell | Cell kept | No region | True cell | `auto` | Mean z: true cell | `auto` |"
    yield "|---|---|---|---|---|---|---|"
    for seed, (name, (cell, glow, count)) in enumerate(CELLS.items()):
        rng = np.random.default_rng(seed)
        scores, kept = [], []
        for _ in range(pairs // 3 if cell.ndim == 3 else pairs):
            a, b = (photons(rng, cell, glow, count)[0] for _ in "ab")
            masks, auto = (segment(a), segment(b)), cell_mask(a, b)
            scores.append([gcops_test(*masks, roi).z_calibrated for roi in (None, cell, auto)])
            kept.append(auto[cell].mean())
        z = np.array(scores)
        rates = " | ".join(f"{rate:.1%}" for rate in (np.abs(z) > 1.96).mean(axis=0))
        means = " | ".join(f"{mean:+.2f}" for mean in np.nanmean(z[:, 1:], axis=0))
        yield f"| {name} | {np.mean(kept):.0%} | {rates} | {means} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["detector", "cell"])
    parser.add_argument("--pairs", type=int, default=240, help="per 2D cell; a third in 3D")
    arguments = parser.parse_args()
    for line in detector_lines() if arguments.what == "detector" else cell_lines(arguments.pairs):
        print(line, flush=True)
