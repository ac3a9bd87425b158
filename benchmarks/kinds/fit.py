"""Fit the weights that turn an image's traits into scores, and write kinds/weights.py."""

import io
import pprint
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage
from scipy.optimize import minimize

from benchmarks.calibration.real import data_folder
from benchmarks.corpus.tables import HERE, further_rows, read_row, read_table
from benchmarks.simulate.kinds import SCENES, simulate_channel
from gcops_lib.segmentation.footprint import find_footprint
from gcops_lib.segmentation.kinds import KINDS, weights
from gcops_lib.segmentation.kinds.classification import Survey, best_kind
from gcops_lib.segmentation.kinds.traits import STRUCTURE_OCTAVES, Traits, chances_of, traits_of
from gcops_lib.segmentation.objects import object_width
from gcops_lib.segmentation.picture import Picture, within
from gcops_lib.simulate.shapes import irregular_region

FIT_SEED, PER_SCENE, FOLDS = 1, 100, 6
SIMULATED = "simulated"
_UNITS, _SHRINKAGE, _DOUBTFUL_LABELS = 10, 16.0, 0.03
# Real images are few, so each counts for several. Calling spots regions would lose the most.
_REAL_WEIGHT, _ORIGINAL_WEIGHT, _SIMULATED_WEIGHT, _SPOTS_WEIGHT = 3, 9, 2.5, 1.2
_OCTAVES = np.arange(STRUCTURE_OCTAVES)


class Example(NamedTuple):
    name: str
    source: str  # channels of one source are left out together
    is_original: bool
    kinds: list[str]  # any of these is right
    traits: np.ndarray
    right: np.ndarray  # by octave, whether spots and whether filaments are right there


def shape_of(replicate: int) -> tuple[int, ...]:
    return ((192, 192), (128, 128), (384, 384), (12, 96, 96))[replicate % 4]


def retaken(image: np.ndarray, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Yield the image, then in one plane, rescaled, within its cells, as a JPEG, and dimmer."""
    yield image
    if image.ndim == 3:
        yield image.max(axis=0)
        image = image[image.std(axis=(1, 2)).argmax()]
    top, left = (max(side - 640, 0) // 2 for side in image.shape)
    image = image[top : top + 640, left : left + 640].astype(np.float32)
    yield ndimage.zoom(image, 1.5, order=1)
    if min(image.shape) > 200:
        yield ndimage.zoom(ndimage.gaussian_filter(image, 0.5), 0.7, order=1)
    cells = ndimage.binary_fill_holes(find_footprint(image))
    if 0.1 < cells.mean() < 0.9:
        yield within(image, cells)
    light = (image - np.quantile(image, 0.01)).clip(0)
    light /= np.quantile(light, 0.998) or 1
    Image.fromarray((255 * light.clip(max=1)).astype(np.uint8)).save(saved := io.BytesIO(), "JPEG")
    yield np.array(Image.open(saved))
    yield rng.poisson(2 + 60 * light)
    # A photomultiplier's pulses vary in size, and a few are very large.
    pulses = rng.poisson(0.1 + 25 * light) + 25 * (rng.random(light.shape) < 3e-4)
    yield rng.gamma(pulses + 1e-9, 10).round()


def _example(
    name: str, source: str, is_original: bool, kinds: list[str], image: np.ndarray, width: float = 0
) -> Example:
    """Structures lie at the octave of their true `width`, or else at the first with high peaks."""
    traits = traits_of(Survey(Picture(image)).peaks)
    if width:
        fits = np.abs(np.clip(np.log2(width / 4.5), 0, _OCTAVES[-1]) - _OCTAVES) <= 0.75
    else:
        heights = np.nan_to_num(traits[:, Traits._fields.index("height")])
        first = np.argmax(heights >= 0.75 * heights.max())
        fits = np.isin(_OCTAVES, (first, min(first + 1, heights.argmax())))
    return Example(
        name, source, is_original, kinds, traits, np.outer(fits, np.isin(KINDS[:2], kinds))
    )


def _examples(clones: Path) -> Iterator[Example]:
    rng = np.random.default_rng(FIT_SEED)
    named = [(data_folder(), row) for row in read_table(HERE / "channels.tsv")]
    for folder, row in named + [(clones, row) for row in further_rows(clones)]:
        file, channel = row["file"], row["channel"]
        source = file if file.startswith("neubias") else file.replace("/", "_").split("_")[0]
        for number, copy in enumerate(retaken(read_row(folder, row), rng)):
            yield _example(f"{file}:{channel}", source, not number, row["kinds"].split("|"), copy)
    for scene, (kind, _) in SCENES.items():
        for replicate in range(PER_SCENE if kind != "empty" else 0):
            drawn = simulate_channel(scene, shape_of(replicate), rng)
            region = irregular_region(drawn.image.shape[-2:], rng, 0.6)
            cut = replicate % 5 == 4 and (drawn.truth & region).sum() > drawn.truth.sum() / 2
            image = within(drawn.image, region if cut else None)
            yield _example(
                scene, SIMULATED, False, [kind], image, min(object_width(drawn.truth)[-2:])
            )


def _fitted(examples: list[Example]) -> tuple[np.ndarray, np.ndarray]:
    """Return the weights of `chances_of` that make the labels likeliest; a few may be wrong."""
    traits, right = np.array([e.traits for e in examples]), np.array([e.right for e in examples])
    may_be_regions = np.array(["regions" in e.kinds for e in examples])
    importance = np.select(
        [[e.source == SIMULATED for e in examples], [e.is_original for e in examples]],
        [_SIMULATED_WEIGHT, _ORIGINAL_WEIGHT],
        _REAL_WEIGHT,
    )
    importance = importance * np.where([e.kinds == ["spots"] for e in examples], _SPOTS_WEIGHT, 1)
    centre, spread = np.nanmean(traits, axis=(0, 1)), np.nanstd(traits, axis=(0, 1))
    scaled, count = (traits - centre) / spread, len(centre) + 1
    inputs = np.c_[np.nan_to_num(scaled).reshape(-1, count - 1), np.ones(right.size // 2)]

    def parts(flat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return flat[: count * _UNITS].reshape(count, -1), flat[count * _UNITS :].reshape(-1, 2)

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        hidden, output = parts(flat)
        chances = chances_of(scaled, hidden, output)
        hit = (chances * right).sum(axis=(1, 2)) + may_be_regions * (1 - chances.sum(axis=(1, 2)))
        pull = -(importance / (hit + _DOUBTFUL_LABELS))[:, None, None]
        by_odds = (pull * chances * (right - hit[:, None, None])).reshape(-1, 2)
        units = np.tanh(inputs @ hidden)
        by_units = by_odds @ output[:_UNITS].T * (1 - units**2)
        slope = np.r_[(inputs.T @ by_units).ravel(), (np.c_[units, inputs].T @ by_odds).ravel()]
        value = _SHRINKAGE / 2 * flat @ flat - importance @ np.log(hit + _DOUBTFUL_LABELS)
        return value, _SHRINKAGE * flat + slope

    start = np.random.default_rng(FIT_SEED).normal(0, 0.2, count * _UNITS + 2 * (count + _UNITS))
    hidden, output = parts(minimize(loss, start, jac=True, method="L-BFGS-B", tol=1e-6).x)
    unscale = np.diag([*(1 / spread), 1])
    unscale[-1, :-1] = -centre / spread
    return unscale @ hidden, np.r_[output[:_UNITS], unscale @ output[_UNITS:]]


def _kind(example: Example, fitted: tuple[np.ndarray, np.ndarray]) -> str:
    spots, filaments = chances_of(example.traits, *fitted).sum(axis=0)
    return best_kind({"spots": spots, "filaments": filaments, "regions": 1 - spots - filaments})


def lines(clones: Path) -> Iterator[str]:
    """Write the weights, and yield how each real image fares when its source is left out."""
    examples = list(_examples(clones))
    tables = (pprint.pformat(table.round(2).tolist()) for table in _fitted(examples))
    Path(weights.__file__).write_text(
        '"""The weights of `chances_of`, as `python -m benchmarks.kinds fit` writes them."""\n\n'
        "import numpy as np\n\n# fmt: off\nHIDDEN = np.array(\n{}\n)\nOUTPUT = np.array(\n{}\n)\n"
        .format(*tables)
    )  # fmt: skip
    sources, found = sorted({e.source for e in examples} - {SIMULATED}), []
    for out in (sources[fold::FOLDS] for fold in range(FOLDS)):
        fitted = _fitted([e for e in examples if e.source not in out])
        found += [(e, _kind(e, fitted)) for e in examples if e.source in out]
    originals = [(e, kind) for e, kind in found if e.is_original]
    wrong = [f"{e.name}: {kind}" for e, kind in originals if kind not in e.kinds]
    yield f"Left out: {len(originals) - len(wrong)} of {len(originals)} real channels right,"
    yield f"and {np.mean([kind in e.kinds for e, kind in found]):.0%} with their altered copies."
    yield from wrong
