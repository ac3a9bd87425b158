"""Outline the structures that stand out in a channel or, if none do, the areas that it fills."""

from dataclasses import replace

import numpy as np

from gcops_lib.segmentation import Segmentation, segment
from gcops_lib.segmentation.bodies import WIDTH_PER_SIGMA
from gcops_lib.segmentation.compartments import find_compartments
from gcops_lib.segmentation.filaments import find_filaments
from gcops_lib.segmentation.kinds.classification import Survey
from gcops_lib.segmentation.picture import Picture
from gcops_lib.segmentation.spots import detect
from gcops_lib.segmentation.standard import Standard, kind_at, own_standard

# A least contrast above this share of the spots' own asks for the bright ones only.
_ALL_SPOTS = 0.2


def find(
    picture: Picture, kind: str | None, size: float | None, min_contrast: float | None
) -> Segmentation:
    """Segment as `kind`, or as the picture's own kind if that is None or "empty".

    Noise is empty whatever the kind, since any mask of it would be made up.
    """
    survey = Survey(picture)
    # Smoothed noise would pass for structure.
    own = (Survey(Picture(picture.image)) if picture.filtered else survey).classification
    if own.kind == "empty":
        nothing = np.zeros(picture.image.shape, bool)
        return Segmentation(nothing, kind=own.kind, reason=own.reason, own=own)
    if size and kind in (None, "empty"):
        kind = kind_at(size, own.kind, own.shape, own_standard(picture, survey, "regions").size)
    if kind in (None, "empty", own.kind) or survey.too_small:
        kind, reason = own.kind, own.reason
    else:
        reason = f"The kind was set for the whole channel; this image alone suggests {own.kind}."
    standard = own_standard(picture, survey, kind, size, min_contrast)
    found = _SEGMENTERS[kind](picture, survey, standard)
    mask = found.mask.reshape(picture.image.shape)
    return replace(found, mask=mask, kind=kind, reason=reason, own=own, **standard._asdict())


def _spots(picture: Picture, survey: Survey, standard: Standard) -> Segmentation:
    """Mask the spots found. If even those are faint, most lie below the detector's limit.

    The test gains more from these than it loses by a few specks of noise, so `atlas` adds them,
    unless the least contrast would rule them out.
    """
    found = detect(picture, standard, survey)
    mask = found.mask
    if found.are_faint and standard.min_contrast <= _ALL_SPOTS * standard.contrast:
        settings = {"smooth": picture.smooth, "background": picture.background}
        mask = mask | segment(picture.image, "atlas", **settings)
    return Segmentation(mask, scale=standard.size / WIDTH_PER_SIGMA, spots=found.spots)


def _filaments(picture: Picture, _survey: Survey, standard: Standard) -> Segmentation:
    mask = find_filaments(*picture.planes(), standard.size, standard.min_contrast / picture.step)
    return Segmentation(mask, scale=standard.size / WIDTH_PER_SIGMA)


def _regions(picture: Picture, _survey: Survey, standard: Standard) -> Segmentation:
    least = standard.min_contrast / picture.step
    mask, level = find_compartments(*picture.planes(), standard.size, least)
    return Segmentation(mask, threshold=picture.offset + picture.step * level)


_SEGMENTERS = {"spots": _spots, "filaments": _filaments, "regions": _regions}
