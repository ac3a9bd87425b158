"""Fit the weights that join pieces of nuclei, and write them into the package.

It learns from the half of dsb2018 that is not held out, from further images of the same source,
and from simulated fields. CLONE is a clone of that source: see tests/public_data/sources.tsv.
"""

import argparse
import json
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image
from scipy import ndimage, optimize, special

from benchmarks.calibration.real import data_folder
from benchmarks.corpus.nuclei import halves, labels_of, read_stain
from benchmarks.simulate.cells import simulate_cells
from gcops_lib.segmentation.cell.nuclei import nuclear_width, outline_nuclei
from gcops_lib.segmentation.cell.pieces import WEIGHTS_FILE, Traits, cut, join, log_odds

_FURTHER_IMAGES, _HIDDEN, _PENALTY = 120, 10, 1e-4
Labelled = tuple[np.ndarray, np.ndarray]


def source_images(clone: Path) -> Iterator[Labelled]:
    """Yield the source's fluorescence images that are not in dsb2018, by name."""
    known = {path.stem for path in (data_folder() / "dsb2018").glob("*.png")}
    for folder in sorted((clone / "stage1_train").iterdir()):
        rgb = np.array(Image.open(next(folder.glob("images/*"))).convert("RGB"))
        is_fluorescence = (rgb[..., 0] == rgb[..., 2]).all() and np.median(rgb) <= 100
        if is_fluorescence and len(rgb) <= 800 and folder.name[:8] not in known:
            labels = np.zeros(rgb.shape[:2], np.uint16)
            for number, path in enumerate(sorted(folder.glob("masks/*")), 1):
                labels[read_stain(path) > 0] = number
            yield rgb[..., 0], labels


def _examples(clone: Path) -> Iterator[Labelled]:
    tuned = halves(data_folder() / "dsb2018")["tuned on"]
    real = [(read_stain(path), tifffile.imread(labels_of(path))) for path in tuned]
    real += islice(source_images(clone), 0, 2 * _FURTHER_IMAGES, 2)
    yield from real
    rng = np.random.default_rng(0)
    for stain, labels in real:
        if (width := 2 * np.sqrt(np.count_nonzero(labels) / labels.max() / np.pi)) > 22:
            # The source has few nuclei with chromocentres and nucleoli.
            grain = ndimage.gaussian_filter(
                rng.normal(size=stain.shape), width * rng.uniform(0.04, 0.1)
            )
            texture = np.exp(rng.uniform(0.15, 0.4) * grain / grain.std() * (labels > 0))
            yield (
                ((stain - float(np.quantile(stain, 0.1))) * texture)[:360, :360],
                labels[:360, :360],
            )
    for seed in range(12):
        field = simulate_cells((256, 256), seed, spacing=1.9, radius=9 + seed)
        yield field.stain, field.nuclei


def _pairs(stain: np.ndarray, truth: np.ndarray, weights: dict[str, np.ndarray] | None) -> list:
    """Join an image's pieces as the truth says, and list each pair's traits, answer and weight."""
    planes = stain[None].astype(np.float32)
    width = nuclear_width(planes)
    mask, light = outline_nuclei(planes, width)
    pieces = cut(mask[0], light[0], width)
    away, nearest = ndimage.distance_transform_edt(truth == 0, return_indices=True)
    votes = np.zeros((pieces.labels.max() + 1, truth.max() + 1))
    np.add.at(votes, (pieces.labels, truth[*nearest] * (away < width / 2)), 1)
    nucleus, rows = votes.argmax(axis=1), []

    def judge(found: Traits, a: int, b: int) -> float:
        is_one = nucleus[a] == nucleus[b]
        if nucleus[a] and nucleus[b]:
            # A crumb matters little, and a crowded image must not outvote the others.
            weight = min(1, 4 * np.exp(found.smaller)) / np.sqrt(truth.max())
            rows.append((*found, is_one, weight))
        sureness = log_odds(found, weights) if weights else found.neck + found.seam
        return 100 + sureness if is_one else -1

    join(pieces, judge)
    return rows


def _fitted(rows: np.ndarray) -> dict[str, np.ndarray]:
    traits, answers, shares = rows[:, :-2], rows[:, -2], rows[:, -1] / rows[:, -1].sum()
    size = traits.shape[1] + 1
    standardise = np.eye(size)
    standardise[:-1] = np.c_[np.eye(size - 1), -traits.mean(axis=0)] / traits.std(axis=0)[:, None]
    inputs = np.c_[traits, np.ones(len(rows))] @ standardise.T

    def unpacked(flat: np.ndarray) -> tuple[np.ndarray, ...]:
        return flat[:size], flat[size:-_HIDDEN].reshape(_HIDDEN, size), flat[-_HIDDEN:]

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        direct, hidden, out = unpacked(flat)
        units = np.tanh(inputs @ hidden.T)
        odds = inputs @ direct + units @ out
        error = shares * (special.expit(odds) - answers)
        of_hidden = (np.outer(error, out) * (1 - units**2)).T @ inputs
        slope = np.r_[error @ inputs, of_hidden.ravel(), error @ units] + 2 * _PENALTY * flat
        return shares @ (np.logaddexp(0, odds) - answers * odds) + _PENALTY * flat @ flat, slope

    start = np.random.default_rng(0).normal(0, 0.3, (size + 1) * _HIDDEN + size)
    best = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 200})
    direct, hidden, out = unpacked(best.x)
    return {"direct": direct @ standardise, "hidden": hidden @ standardise, "out": out}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.corpus.fit", description=__doc__)
    parser.add_argument("clone", type=Path, metavar="CLONE")
    examples, weights = list(_examples(parser.parse_args().clone)), None
    for _ in range(2):  # the second round meets the pairs in the order that the weights give
        weights = _fitted(np.array([row for one in examples for row in _pairs(*one, weights)]))
        lines = (f'"{name}": {json.dumps(own.round(3).tolist())}' for name, own in weights.items())
        text = "{\n" + ",\n".join(lines).replace("], [", "],\n  [") + "\n}\n"
        WEIGHTS_FILE.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
