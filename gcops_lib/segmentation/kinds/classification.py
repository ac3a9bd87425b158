"""The kind of one image."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import log2

import numpy as np
from numpy.typing import ArrayLike

from gcops_lib.segmentation.kinds.emptiness import has_tiny_spots, holds_structure
from gcops_lib.segmentation.kinds.peaks import FIRST_SIZE, Peaks, find_peaks
from gcops_lib.segmentation.kinds.traits import Traits, chances_of, traits_of
from gcops_lib.segmentation.kinds.view import busiest_view
from gcops_lib.segmentation.picture import Picture, as_image, measured_box, within
from gcops_lib.segmentation.registry import KINDS

_LEAST_SIDE = 8
# These only choose the words of the reason.
_GLOWING, _GRAINY = 0.6, 0.15

# An image is surveyed for its standard, for its mask and for the mask's checks.
_recent_peaks = lru_cache(6)(find_peaks)
_recently_held_structure = lru_cache(6)(holds_structure)


@dataclass(frozen=True)
class Classification:
    """The best `kind`, a sentence on why, and `scores` for all kinds that add up to 1."""

    kind: str
    reason: str
    scores: dict[str, float]

    @property
    def shape(self) -> str:
        """What the structures are, if there are any."""
        return "spots" if self.scores["spots"] >= self.scores["filaments"] else "filaments"


def classify(image: ArrayLike, roi: ArrayLike | None = None) -> Classification:
    """Tell whether a YX or ZYX image shows spots, filaments, regions or nothing, within `roi`."""
    pixels = within(as_image(image), roi)
    return Survey(Picture(pixels[measured_box(pixels)])).classification


class Survey:
    """What is seen of a picture. It keeps only the view, as a picture may be very large."""

    def __init__(self, picture: Picture) -> None:
        picture.ignore_padding()
        self.too_small = min(picture.image.shape[-2:]) < _LEAST_SIDE
        self._has_no_shapes = bool(self.too_small and np.ptp(picture.values))
        self.view = busiest_view(picture)

    @cached_property
    def peaks(self) -> list[Peaks]:
        return _recent_peaks(self.view)

    @cached_property
    def _traits(self) -> np.ndarray:
        return traits_of(self.peaks)

    @cached_property
    def _holds_structure(self) -> bool:
        return _recently_held_structure(self.view)

    def peaks_at(self, size: float) -> Peaks:
        return self.peaks[int(np.clip(round(log2(size / FIRST_SIZE)), 0, len(self.peaks) - 1))]

    def size(self, kind: str) -> float:
        """Return the rough width in pixels at which spots or filaments stand out most."""
        if not self._holds_structure:
            return FIRST_SIZE
        chances = chances_of(self._traits)[:, KINDS.index(kind)]
        return float(FIRST_SIZE * 2 ** (chances @ np.arange(len(chances)) / (chances.sum() or 1)))

    @cached_property
    def classification(self) -> Classification:
        if self._has_no_shapes:
            return _certain("regions", "The image is too small to show shapes.")
        if not self._holds_structure:
            if has_tiny_spots(self.view):
                return _certain("spots", "Single pixels stand far above an even background.")
            return _certain("empty", "Nothing of any size stands out from the noise.")
        chances = chances_of(self._traits)
        spots, filaments = chances.sum(axis=0).tolist()
        scores = dict(zip(KINDS, (spots, filaments, 1 - spots - filaments, 0.0), strict=True))
        kind = best_kind(scores)
        traits = Traits(*self._traits[chances.sum(axis=1).argmax()])
        return Classification(kind, _reason(kind, traits), scores)


def best_kind(scores: dict[str, float]) -> str:
    """Ask first whether there are structures, and only then what shape they have."""
    if scores["regions"] >= scores["spots"] + scores["filaments"]:
        return "regions"
    return "spots" if scores["spots"] >= scores["filaments"] else "filaments"


def _certain(kind: str, reason: str) -> Classification:
    return Classification(kind, reason, {other: float(other == kind) for other in KINDS})


def _reason(kind: str, traits: Traits) -> str:
    glow = ", above a glow" if traits.contrast < _GLOWING else ""
    if kind == "spots":
        return f"Bright spots or granules stand apart{glow}."
    if kind == "filaments":
        return f"The bright detail runs along lines or narrow bands{glow}."
    if traits.grain > _GRAINY:
        return "The light fills broad areas, whose bright points are no more than their grain."
    return "The light fills broad areas, and little stands out within them."
