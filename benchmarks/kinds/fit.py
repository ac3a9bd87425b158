"""Fit the weights that turn an image's traits into scores."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize

from benchmarks.kinds.real import labelled, retaken
from benchmarks.simulate.kinds import SCENES, simulate_channel
from gcops_lib.segmentation.kinds import KINDS
from gcops_lib.segmentation.kinds.classification import Survey
from gcops_lib.segmentation.kinds.traits import Traits, scores_of, traits_of
from gcops_lib.segmentation.picture import Picture, within
from gcops_lib.simulate.shapes import irregular_region

FIT_SEED, PER_SCENE = 1, 120
SIMULATED = "simulated"
# Real images are few, so each counts for several. Calling spots regions would lose the most.
_WEIGHTS = {"spots": 6, "filaments": 3, "regions": 4}
_DOUBTFUL_LABELS, _SHRINKAGE = 0.03, 0.02


def shape_of(replicate: int) -> tuple[int, ...]:
    return ((192, 192), (128, 128), (384, 384), (12, 96, 96))[replicate % 4]


def _examples() -> Iterator[tuple[str, str, np.ndarray]]:
    rng = np.random.default_rng(FIT_SEED)
    for name, kind, image in labelled():
        yield from ((name, kind, copy) for copy in retaken(image, rng))
    for scene, (kind, _) in SCENES.items():
        for replicate in range(PER_SCENE if kind != "empty" else 0):
            drawn = simulate_channel(scene, shape_of(replicate), rng)
            region = irregular_region(drawn.image.shape[-2:], rng, 0.6)
            cut = replicate % 5 == 4 and (drawn.truth & region).sum() > drawn.truth.sum() / 2
            yield SIMULATED, kind, within(drawn.image, region if cut else None)


def _fitted(traits: np.ndarray, kinds: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return a multinomial logistic regression's weights; a few labels may be plain wrong."""
    centre = traits.mean(axis=0)

    def loss(flat: np.ndarray) -> float:
        right = scores_of(traits - centre, flat.reshape(2, -1))[np.arange(len(kinds)), kinds]
        return float(_SHRINKAGE / 2 * flat @ flat - weights @ np.log(right + _DOUBTFUL_LABELS))

    best = minimize(loss, np.zeros(2 * len(centre) + 2), method="L-BFGS-B").x.reshape(2, -1)
    best[:, -1] -= best[:, :-1] @ centre
    return best


def lines() -> Iterator[str]:
    """Yield the weights, and how each real image fares when its file is left out of the fit."""
    rows = [(n, kind, traits_of(Survey(Picture(image)).peaks)) for n, kind, image in _examples()]
    names, labels, traits = (np.array(column) for column in zip(*rows, strict=True))
    kinds = np.array([KINDS.index(label) for label in labels])
    weights = np.where(names == SIMULATED, 1, [_WEIGHTS[label] for label in labels])
    yield ", ".join([*Traits._fields, "constant"])
    yield from (str(row) for row in _fitted(traits, kinds, weights).round(1).tolist())
    files = np.array([name.split(":")[0] for name in names])
    found = kinds.copy()
    for file in set(files) - {SIMULATED}:
        out = files == file
        fitted = _fitted(traits[~out], kinds[~out], weights[~out])
        found[out] = scores_of(traits[out], fitted).argmax(axis=1)
    real = names != SIMULATED
    originals = [i for i in np.unique(names, return_index=True)[1] if real[i]]
    right = found == kinds
    yield f"Left out in turn: {right[originals].sum()} of {len(originals)} real channels right,"
    yield f"and {right[real].mean():.0%} of {real.sum()} with their altered copies."
    yield from (
        f"{names[i]}: {KINDS[found[i]]}, not {labels[i]}" for i in originals if not right[i]
    )
