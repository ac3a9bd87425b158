"""Measure how well a mask follows its image, whichever method made it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gcops_lib.segmentation.filters import softened
from gcops_lib.segmentation.kinds.classification import Classification, Survey
from gcops_lib.segmentation.level import outline_level
from gcops_lib.segmentation.picture import Box, Picture, as_image, measured_box, within
from gcops_lib.segmentation.rings import rings
from gcops_lib.stats.primitives import halved

_COMPARED_PIXELS = 2**22
_AROUND = 5  # pixels from a peak, where its glow lies


class MaskCheck:
    """One image within `roi`. Its masks share the work on it; passing `own` saves more."""

    def __init__(
        self, image: ArrayLike, roi: ArrayLike | None = None, own: Classification | None = None
    ) -> None:
        self._image, self.roi, self._own = image, roi, own

    @property
    def own(self) -> Classification:
        return self._own or self.survey.classification

    @cached_property
    def seen(self) -> tuple[Box, np.ndarray | None, Survey]:
        pixels = within(as_image(self._image), self.roi)
        box = measured_box(pixels)
        survey = Survey(picture := Picture(pixels[box]))
        return box, picture.measured, survey

    @property
    def survey(self) -> Survey:
        return self.seen[2]

    @cached_property
    def areas(self) -> np.ndarray:
        view = self.survey.view
        light = softened(halved(view.tiles))
        inside = (
            np.ones(light.shape, bool) if view.measured is None else halved(view.measured) > 0.9
        )
        return inside & (light > outline_level(light[inside][::3])[0])


class PeaksHeld(NamedTuple):
    """Shares of an image's peaks, counted by brightness."""

    centres: float
    surroundings: float


@dataclass(frozen=True, eq=False)
class MaskFit:
    """One mask against its image. Each figure is measured when it is first read."""

    check: MaskCheck
    mask: np.ndarray

    @cached_property
    def coverage(self) -> float | None:
        """The share of the region that the mask covers; None if that is too small to judge."""
        _, measured, survey = self.check.seen
        pixels = self._seen.size if measured is None else np.count_nonzero(measured)
        return None if survey.too_small or not pixels else np.count_nonzero(self._seen) / pixels

    @cached_property
    def coherence(self) -> float:
        return _coherence(self._seen, self.check.seen[1])

    @cached_property
    def areas_held(self) -> float:
        """The share of the broad areas that the channel fills which the mask holds."""
        areas = self.check.areas
        return float(halved(self._tiles)[areas].mean()) if areas.any() else 1.0

    @cached_property
    def peaks_held(self) -> PeaksHeld:
        survey, tiles = self.check.survey, self._tiles
        peaks = survey.peaks_at(survey.size(self.check.own.shape))
        weights = peaks.weight * (peaks.isolation + peaks.ridge) ** 2
        if not weights.any():
            return PeaksHeld(1.0, 0.0)
        for _ in range(peaks.octave):
            tiles = halved(tiles)
        hit, around = tiles[*peaks.place] > 0, rings(tiles, peaks.place, _AROUND)[0].mean(axis=0)
        return PeaksHeld(*(np.average(share, weights=weights) for share in (hit, around)))

    @property
    def _seen(self) -> np.ndarray:
        box, measured, _ = self.check.seen
        return self.mask[box] if measured is None else self.mask[box] & measured

    @property
    def _tiles(self) -> np.ndarray:
        return self.check.survey.view.cut(self._seen)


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
