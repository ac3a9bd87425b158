"""The kind of one image."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from gcops_lib.segmentation.kinds.emptiness import has_tiny_spots, holds_structure
from gcops_lib.segmentation.kinds.peaks import Peaks, find_peaks
from gcops_lib.segmentation.kinds.traits import Traits, scores_of, traits_of
from gcops_lib.segmentation.kinds.view import busiest_view
from gcops_lib.segmentation.picture import Picture, as_image, measured_box, within
from gcops_lib.segmentation.registry import KINDS

_LEAST_SIDE = 8
# These only choose the words of the reason.
_GLOWING, _PLAIN_RIDGE = 0.7, 0.2


@dataclass(frozen=True)
class Classification:
    """The best `kind`, a sentence on why, and `scores` for all kinds that add up to 1."""

    kind: str
    reason: str
    scores: dict[str, float]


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
    def peaks(self) -> Peaks:
        return find_peaks(self.view)

    @cached_property
    def classification(self) -> Classification:
        if self._has_no_shapes:
            return _certain("regions", "The image is too small to show shapes.")
        if not holds_structure(self.view):
            if has_tiny_spots(self.view):
                return _certain("spots", "Single pixels stand far above an even background.")
            return _certain("empty", "Nothing of any size stands out from the noise.")
        traits = traits_of(self.peaks)
        shares = *scores_of(traits).tolist(), 0.0
        kind = KINDS[int(np.argmax(shares))]
        return Classification(kind, _reason(kind, traits), dict(zip(KINDS, shares, strict=True)))


def _certain(kind: str, reason: str) -> Classification:
    return Classification(kind, reason, {other: float(other == kind) for other in KINDS})


def _reason(kind: str, traits: Traits) -> str:
    if kind == "spots":
        glow = ", above a glow" if traits.contrast < _GLOWING else ""
        return (
            f"The bright points stand apart{glow}: only {traits.ridge:.0%} of their height goes "
            "on along any line."
        )
    if kind == "filaments" and traits.ridge < _PLAIN_RIDGE:
        return "The bright detail runs together in narrow bands, rather than standing apart."
    if kind == "filaments":
        return (
            f"The bright points lie on thin lines: {traits.ridge:.0%} of their height goes on in "
            "two opposite directions."
        )
    if traits.grain:
        return "The light fills broad areas, whose bright points are no more than their grain."
    return "The light fills broad or flat-topped areas, with few sharp points or thin lines."
