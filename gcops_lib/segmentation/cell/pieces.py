"""Cut a YX mask of nuclei into too many pieces, then join those that belong to one nucleus."""

import heapq
import json
from collections.abc import Callable
from functools import cache
from itertools import count
from math import log, pi, sqrt
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from skimage.morphology import reconstruction
from skimage.segmentation import watershed

WEIGHTS_FILE = Path(__file__).with_name("joining.json")
_PIECE_BLUR, _SEAM_BLUR, _LEAST_BLUR = 1 / 10, 1 / 14, 0.8  # the first two in nuclear widths
_DIM = 0.2  # of a typical nucleus's light; ratios to less than this are noise


class Patch(NamedTuple):
    """A piece, or the border between two. Those of a union follow from those of its parts."""

    depth: float  # the greatest distance to the mask's outline
    sums: np.ndarray

    def joined(self, other: "Patch") -> "Patch":
        return Patch(max(self.depth, other.depth), self.sums + other.sums)


class Pieces(NamedTuple):
    labels: np.ndarray
    patches: dict[int, Patch]
    borders: dict[tuple[int, int], Patch]
    width: float


class Traits(NamedTuple):
    """What tells two neighbours apart, free of the image's gain and magnification."""

    neck: float  # the border's depth over that of the thinner piece
    waist: float  # and over that of the thicker one
    seam: float  # the border's light over that of the dimmer piece
    valley: float  # the curvature of the light on the border
    step: float  # and its slope
    contrast: float  # between the pieces
    dimmer: float
    thinner: float
    smaller: float
    together: float  # the area of both
    border_length: float
    irregular_together: float
    irregular_apart: float
    long_together: float
    long_apart: float


# From two pieces' traits and numbers to the log odds that they are of one nucleus.
Judge = Callable[[Traits, int, int], float]


def cut(mask: np.ndarray, light: np.ndarray, width: float) -> Pieces:
    """Give a piece to each bulge of the light or of the outline."""
    # A nucleolus is dark like a seam, but closed all round.
    brim = np.where(ndimage.binary_erosion(mask), light.max(), light)
    light = reconstruction(brim, light, "erosion").astype(np.float32)
    depth = ndimage.gaussian_filter(ndimage.distance_transform_edt(mask).astype(np.float32), 0.7)
    relief = np.log(light.clip(0.1) + 0.3) + 2 * depth * mask / width
    hollow = ndimage.gaussian_laplace(relief, max(_LEAST_BLUR, _PIECE_BLUR * width))
    hollow[~mask] = np.inf
    seeds = mask & (hollow == ndimage.minimum_filter(hollow, 3))
    labels = watershed(hollow, ndimage.label(seeds, np.ones((3, 3)))[0], mask=mask)
    y, x = np.nonzero(labels)
    deep = depth[y, x]
    columns = np.ones(len(y)), y, x, y * y, y * x, x * x, deep * light[y, x], deep
    patches = _patches(labels[y, x], deep, columns)
    return Pieces(labels, patches, _borders(labels, depth, light, width), width)


def join(pieces: Pieces, judge: Judge | None = None) -> np.ndarray:
    """Join the surest pair first, for as long as any is likelier one nucleus than two."""
    judge = judge or (lambda found, *_: log_odds(found, fitted_weights()))
    patches, owner = dict(pieces.patches), np.arange(pieces.labels.max() + 1)
    beside: dict[int, dict[int, Patch]] = {number: {} for number in patches}
    version, clock = dict.fromkeys(patches, 0), count(1)
    offers: list[tuple[float, int, int, tuple[int, int]]] = []

    def offer(a: int, b: int, border: Patch) -> None:
        beside[a][b] = beside[b][a] = border
        if (odds := judge(traits(patches[a], patches[b], border, pieces.width), a, b)) > 0:
            heapq.heappush(offers, (-odds, a, b, (version[a], version[b])))

    for (a, b), border in pieces.borders.items():
        offer(a, b, border)
    while offers:
        _, a, b, seen = heapq.heappop(offers)
        if seen != (version[a], version[b]):
            continue
        patches[a], owner[b] = patches[a].joined(patches.pop(b)), a
        version[a] = version[b] = next(clock)
        for other, border in beside.pop(b).items():
            del beside[other][b]
            if other != a:
                beside[a][other] = border.joined(own) if (own := beside[a].get(other)) else border
        for other, border in beside[a].items():
            offer(a, other, border)
    while (owner != owner[owner]).any():
        owner = owner[owner]
    return np.asarray(owner[pieces.labels])


def traits(a: Patch, b: Patch, border: Patch, width: float) -> Traits:
    length, weight, lit, valley, step = border.sums.tolist()
    areas, typical = (float(a.sums[0]), float(b.sums[0])), pi * width**2 / 4
    dim, bright = sorted(max(own.sums[6] / own.sums[7], _DIM) for own in (a, b))
    thin, thick = sorted((a.depth, b.depth))
    together = _shape(a.sums + b.sums)
    apart = [
        (first * areas[0] + second * areas[1]) / sum(areas)
        for first, second in zip(_shape(a.sums), _shape(b.sums), strict=True)
    ]
    return Traits(
        neck=border.depth / thin,
        waist=border.depth / thick,
        seam=log(max(lit / weight, _DIM) / dim),
        valley=valley / weight,
        step=step / weight,
        contrast=log(bright / dim),
        dimmer=log(dim),
        thinner=log(thin / width),
        smaller=log(min(min(areas) / typical, 1)),
        together=log(max(sum(areas) / typical, 0.5)),
        border_length=length / sqrt(min(areas)),
        irregular_together=together[0],
        irregular_apart=apart[0],
        long_together=together[1],
        long_apart=apart[1],
    )


def log_odds(found: Traits, weights: dict[str, np.ndarray]) -> float:
    """A logistic regression with one hidden layer; `python -m benchmarks.corpus.fit` fits it."""
    inputs = np.array([*found, 1])
    return float(inputs @ weights["direct"] + np.tanh(weights["hidden"] @ inputs) @ weights["out"])


@cache
def fitted_weights() -> dict[str, np.ndarray]:
    stored = json.loads(WEIGHTS_FILE.read_text(encoding="utf-8"))
    return {name: np.array(values) for name, values in stored.items()}


def _shape(sums: np.ndarray) -> tuple[float, float]:
    """Return how far a piece is from an ellipse, and the log of that ellipse's aspect ratio."""
    area, *moments = sums[:6].tolist()
    y, x, yy, yx, xx = (moment / area for moment in moments)
    yy, yx, xx = yy - y * y + 1 / 12, yx - y * x, xx - x * x + 1 / 12  # a pixel has a width too
    spread, mean = sqrt(yy * xx - yx**2), (yy + xx) / 2
    longest = mean + sqrt(max(mean**2 - spread**2, 0))
    return sqrt(max(1 - area / (4 * pi * spread), 0)), log(longest / spread)


def _borders(
    labels: np.ndarray, depth: np.ndarray, light: np.ndarray, width: float
) -> dict[tuple[int, int], Patch]:
    """A border's middle counts most, as its ends lie in the blur of the outline."""
    sigma, level = max(_LEAST_BLUR, _SEAM_BLUR * width), light.clip(_DIM)
    valley = ndimage.gaussian_laplace(light, sigma) * sigma**2 / level
    step = np.hypot(*np.gradient(light)) * _PIECE_BLUR * width / level
    pairs, values = [], []
    for one, other in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        meet = (labels[one] != labels[other]) & (labels[one] > 0) & (labels[other] > 0)
        pairs.append(np.sort([labels[one][meet], labels[other][meet]], axis=0))
        values.append([(v[one][meet] + v[other][meet]) / 2 for v in (depth, light, valley, step)])
    (first, second), (deep, *rest) = np.hstack(pairs).astype(np.int64), np.hstack(values)
    size = int(labels.max()) + 1
    columns = np.ones(len(deep)), deep, *(deep * value for value in rest)
    found = _patches(first * size + second, deep, columns)
    return {divmod(key, size): border for key, border in found.items()}


def _patches(
    keys: np.ndarray, depth: np.ndarray, columns: tuple[np.ndarray, ...]
) -> dict[int, Patch]:
    names, index = np.unique(keys, return_inverse=True)
    deepest = np.zeros(len(names), depth.dtype)
    np.maximum.at(deepest, index, depth)
    sums = np.transpose([np.bincount(index, column) for column in columns])
    return dict(zip(names.tolist(), map(Patch, deepest.tolist(), sums), strict=True))
