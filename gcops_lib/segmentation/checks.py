"""Whether a mask follows its image, whichever method made it."""

from functools import cached_property
from math import log2

import numpy as np
from numpy.typing import ArrayLike

from gcops_lib.segmentation.compartments import find_compartments
from gcops_lib.segmentation.kinds.classification import Classification, Survey
from gcops_lib.segmentation.kinds.peaks import rings
from gcops_lib.segmentation.kinds.traits import line_width, peak_weights
from gcops_lib.segmentation.picture import Box, Picture, as_image, measured_box, within
from gcops_lib.stats.primitives import halved

# Under this correlation between neighbours, most of a mask's variance is that of single pixels.
_LEAST_COHERENCE, _SPECKLED_COVERAGE = 0.25, 0.02
_COMPARED_PIXELS = 2**22
_LEAST_COVERED = 0.35
_FLOODED, _AROUND = 0.75, 5
# Where the image may be read as areas or as detail, a mask must fail both readings.
_SURE = 0.7


class MaskCheck:
    """Holds masks against one image within `roi`. They share the work; passing `own` saves more."""

    def __init__(
        self, image: ArrayLike, roi: ArrayLike | None = None, own: Classification | None = None
    ) -> None:
        self._image, self._roi, self._own = image, roi, own

    @property
    def own(self) -> Classification:
        return self._own or self._survey.classification

    def fault(self, mask: np.ndarray) -> str | None:
        """Return what is wrong with a mask, if anything, in words that go on from "The mask"."""
        (box, measured, survey), own = self._seen, self.own
        mask = mask[box] if measured is None else mask[box] & measured
        pixels = mask.size if measured is None else np.count_nonzero(measured)
        if survey.too_small or not pixels:
            return None
        coverage = np.count_nonzero(mask) / pixels
        percent = f"{coverage:.0%}" if coverage >= 0.01 else f"{coverage:.2%}"
        covers = f"covers {percent} of the {'field' if self._roi is None else 'region'}"
        if own.kind == "empty":
            return f"is noise, and {covers}" if coverage else None
        if coverage > _SPECKLED_COVERAGE and _coherence(mask, measured) < _LEAST_COHERENCE:
            return f"is mostly noise: it {covers}, in scattered pixels"
        tiles = survey.view.cut(mask)
        if own.scores["regions"] > _SURE:
            return self._missed_areas(tiles)
        if own.scores["regions"] < 1 - _SURE:
            return self._missed_peaks(tiles)
        return self._missed_peaks(tiles) and self._missed_areas(tiles)

    @cached_property
    def _seen(self) -> tuple[Box, np.ndarray | None, Survey]:
        pixels = within(as_image(self._image), self._roi)
        box = measured_box(pixels)
        survey = Survey(picture := Picture(pixels[box]))
        return box, picture.measured, survey

    @property
    def _survey(self) -> Survey:
        return self._seen[2]

    @cached_property
    def _areas(self) -> np.ndarray:
        view = self._survey.view
        inside = None if view.measured is None else halved(view.measured) > 0.9
        areas, _ = find_compartments(halved(view.tiles), inside, stack=False)
        return areas if inside is None else areas & inside

    def _missed_areas(self, tiles: np.ndarray) -> str | None:
        covered = float(halved(tiles)[self._areas].mean()) if self._areas.any() else 1.0
        if covered < _LEAST_COVERED:
            return f"holds only {covered:.0%} of the broad areas that the channel fills"
        return None

    def _missed_peaks(self, tiles: np.ndarray) -> str | None:
        peaks, kind = self._survey.peaks, self.own.kind
        # Coarser peaks than those of the objects' own level are clusters, or the cell itself.
        levels = tuple(range(round(log2(line_width(peaks))) + 1))
        weights = peak_weights(peaks, levels) * (peaks.isolation + peaks.ridge) ** 2
        if not weights.any():
            return None
        hit, around = np.zeros((2, len(weights)))
        for level in range(levels[-1] + 1):
            place = peaks.place[:, peaks.level == level]
            hit[peaks.level == level] = tiles[tuple(place)] > 0
            around[peaks.level == level] = rings(tiles, place, _AROUND)[0].mean(axis=0)
            tiles = halved(tiles)
        covered, flooded = (np.average(share, weights=weights) for share in (hit, around))
        if covered < _LEAST_COVERED:
            return f"holds only {covered:.0%} of the channel's {kind}, counted by brightness"
        if flooded > _FLOODED:
            return f"follows the glow around the {kind}, not the {kind} themselves"
        return None


def _coherence(mask: np.ndarray, measured: np.ndarray | None) -> float:
    """Return the correlation of the mask between a pixel and the one below it."""
    step = 1 + mask.size // _COMPARED_PIXELS
    rows = np.s_[..., :-1:step, :], np.s_[..., 1::step, :]
    upper, lower = (mask[some] for some in rows)
    if measured is not None:
        pairs = measured[rows[0]] & measured[rows[1]]
        upper, lower = upper[pairs], lower[pairs]
    p, q, both = (np.count_nonzero(m) / max(m.size, 1) for m in (upper, lower, upper & lower))
    spread = np.sqrt(p * (1 - p) * q * (1 - q))
    return float((both - p * q) / spread) if spread else 1.0
