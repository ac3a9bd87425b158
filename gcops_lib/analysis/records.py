"""What is measured of a pair of channels, and what is concluded. The glossary has the terms."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from math import nan
from typing import TYPE_CHECKING, Any

from gcops_lib.diagnostics import Diagnostic, Severity

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from gcops_lib.analysis.enrichment import OnStructures
    from gcops_lib.analysis.explanations import Explanations
    from gcops_lib.analysis.overlap import Overlap
    from gcops_lib.analysis.partners import Partners
    from gcops_lib.segmentation.checks import MaskFit
    from gcops_lib.segmentation.kinds import Classification
    from gcops_lib.stats.coefficients import Coefficients
    from gcops_lib.stats.enrichment import Enrichment

Variant = Mapping[str, Any]  # one segmentation, as config/variants.py gives it
Decision = Mapping[str, Any]  # a channel's kind and standard, as kinds.py gives them


@dataclass(frozen=True)
class Settings:
    """The configuration's section `test`, and how partners are counted."""

    alternative: str = "two-sided"
    alpha: float = 0.05
    delta: float | None = None
    detrend: bool = True
    bandwidth: float | None = None
    costes: bool = False
    ripley: bool = False
    variant_frames: int | None = None  # how many of a movie the further variants are tested in
    objects: bool = True
    max_distance: float | None = None  # of partners: in µm, or in pixels if their size is unknown


@dataclass(frozen=True)
class MaskFigures:
    """What the segmentation says of one channel's mask, over the whole frame."""

    threshold: float = nan
    scale: float = nan
    coverage: float = nan
    objects: int = 0
    object_size: float = nan
    width: tuple[float, ...] = ()  # of a typical object, along each axis
    kind: str = ""  # as which the channel is treated
    own: Classification | None = None  # what this image looks like by itself
    size: float = nan  # the settings that `auto` used
    min_contrast: float = nan
    contrast: float = nan  # of this image's own clear structures
    spots: NDArray[np.float64] | None = None  # if they were found on the way


@dataclass(frozen=True)
class Place:
    """What one row of tests.csv is about."""

    names: tuple[str, str]
    variant: Variant
    roi: str
    frame: int  # from 0


@dataclass(frozen=True)
class Measurements:
    """Of one place. What is costly in `fits` and `explanations` is measured when it is read."""

    figures: tuple[MaskFigures, MaskFigures]
    overlap: Overlap
    coefficients: Coefficients | None = None  # None in an empty region
    costes_pvalue: float = nan
    ripley_pvalue: float = nan
    partners: Partners | None = None
    fits: tuple[MaskFit, ...] = ()
    explanations: Explanations | None = None
    spearman: float = nan
    enrichments: tuple[OnStructures, ...] = ()  # of a and of b; none unless both hold light


@dataclass(frozen=True)
class Outcome:
    place: Place
    measured: Measurements | None  # None where a channel is no marker
    verdict: str
    finding: str
    diagnostics: tuple[Diagnostic, ...]
    measure: str = ""  # what the finding rests on
    enrichments: tuple[Enrichment, ...] = ()  # as measured, but for any that has no meaning
    enrichment_pvalues: tuple[float, ...] = ()
    shared_width: float = nan  # in pixels, where both mark the same whole structures

    @property
    def caveats(self) -> list[Diagnostic]:
        return [found for found in self.diagnostics if found.severity == Severity.CAVEAT]
