"""Tell what a channel shows, and segment it with the method made for that."""

from dataclasses import replace

import numpy as np

from gcops_lib.segmentation import Segmentation, segment
from gcops_lib.segmentation.compartments import find_compartments
from gcops_lib.segmentation.filaments import find_filaments
from gcops_lib.segmentation.kinds.classification import Survey
from gcops_lib.segmentation.kinds.traits import line_width
from gcops_lib.segmentation.picture import Picture
from gcops_lib.segmentation.spots import detect

# Spots are faint if they are less than this many times as strong as the detector's limit.
_FAINT_CONTRAST = 1.7


def find(picture: Picture, kind: str | None) -> Segmentation:
    """Segment as `kind`, or as the picture's own kind if that is None or "empty".

    Noise is empty whatever the kind, since any mask of it would be made up.
    """
    survey = Survey(picture)
    # Smoothed noise would pass for structure.
    own = (Survey(Picture(picture.image)) if picture.filtered else survey).classification
    if kind in (None, "empty", own.kind) or own.kind == "empty" or survey.too_small:
        kind, reason = own.kind, own.reason
    else:
        reason = f"The kind was set for the whole channel; this image alone suggests {own.kind}."
    found = _SEGMENTERS[kind](picture, survey)
    mask = found.mask.reshape(picture.image.shape)
    return replace(found, mask=mask, kind=kind, reason=reason, own=own)


def _spots(picture: Picture, _survey: Survey) -> Segmentation:
    """Mask the spots found. If even those are faint, most lie below the detector's limit.

    The test gains more from these than it loses by a few specks of noise, so `atlas` adds them.
    """
    found = detect(picture)
    mask = found.mask.reshape(picture.image.shape)
    contrasts = found.spots[:, -1]
    if not len(contrasts) or np.median(contrasts) < _FAINT_CONTRAST:
        settings = {"smooth": picture.smooth, "background": picture.background}
        mask = mask | segment(picture.image, "atlas", **settings)
    return Segmentation(mask, scale=found.scale, spots=found.spots)


def _filaments(picture: Picture, survey: Survey) -> Segmentation:
    width = line_width(survey.peaks)
    return Segmentation(find_filaments(*picture.planes(), width), scale=width)


def _regions(picture: Picture, _survey: Survey) -> Segmentation:
    mask, level = find_compartments(*picture.planes())
    return Segmentation(mask, threshold=picture.offset + picture.step * level)


def _nothing(picture: Picture, _survey: Survey) -> Segmentation:
    return Segmentation(np.zeros(picture.image.shape, bool))


_SEGMENTERS = {"spots": _spots, "filaments": _filaments, "regions": _regions, "empty": _nothing}
