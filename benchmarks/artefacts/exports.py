"""Scenarios of what an export as a colour picture adds."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.random import Generator
from PIL import Image

from benchmarks.artefacts.scenario import Scenario, spots
from benchmarks.simulate.artefacts import annotated, as_picture, through_jpeg

_RED_AND_GREEN = ((255, 0, 0), (0, 255, 0))
_WHITE_AT = 140  # photons; the brightest spots saturate


def _export(
    name: str,
    change: Callable[[np.ndarray, Generator], np.ndarray],
    suffix: str = "png",
    *,
    merged: bool = True,
) -> Scenario:
    def write(folder: Path, partners: float, rng: Generator) -> list[Path]:
        merge = as_picture(spots(partners, rng) - 10, _RED_AND_GREEN, _WHITE_AT)
        pictures = [merge] if merged else [merge * (np.array(tint) > 0) for tint in _RED_AND_GREEN]
        paths = [folder / f"x_{i}.{suffix}" for i in range(len(pictures))]
        for path, picture in zip(paths, pictures, strict=True):
            Image.fromarray(change(picture, rng)).save(path, quality=int(rng.integers(60, 96)))
        return paths

    return Scenario(name, write)


SCENARIOS = [
    _export("scale bar", lambda picture, _: annotated(picture)),
    _export("scale bar, tinted files", lambda picture, _: annotated(picture), merged=False),
    _export("scale bar, tinted JPEGs", lambda picture, _: annotated(picture), "jpg", merged=False),
    _export(
        "yellow text and arrow",
        lambda picture, _: annotated(picture, ("label", "arrow"), (255, 255, 0)),
    ),
    _export("JPEG merge", lambda picture, _: picture, "jpg"),
    _export("JPEG merge with scale bar", lambda picture, _: annotated(picture), "jpg"),
    _export(
        "JPEG merge, cropped and saved as PNG",
        lambda picture, rng: through_jpeg(picture, int(rng.integers(60, 96)))[3:, 5:],
    ),
]
