"""The size and the least contrast of one image's structures, where the user has set none."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gcops_lib.segmentation.bodies import WIDTH_PER_SIGMA
from gcops_lib.segmentation.compartments import measure_areas
from gcops_lib.segmentation.filters import thinned
from gcops_lib.segmentation.kinds.classification import Classification, Survey, classify
from gcops_lib.segmentation.picture import Picture, as_image, measured_box, within

# Up to this rough size, the widths of fitted spots give a better one.
_WIDEST_MEASURED = 9.0
# The least contrast, as a share of the clear structures'.
_SHARES = {"spots": 0.25, "filaments": 0.35, "regions": 0.2}
# If few peaks lie below that and there is little grain, they are no specks but the dim end of the
# spots, and count too.
_FEW_FAINT, _LENIENCE = (0.1, 0.3), (0.4, 1)
_MOST_PLANES, _SAMPLED_PIXELS = 8, 1 << 14
_MOST_LIGHT = 0.5
# A size that is set asks for structures if it is this far under the areas', and never over this.
_WITHIN_AREAS, _WIDEST_STRUCTURE = 1 / 3, 40


class Standard(NamedTuple):
    """The structures' width in pixels; the height of clear ones, and the least, as intensities."""

    size: float
    contrast: float
    min_contrast: float


def look(image: ArrayLike, roi: ArrayLike | None) -> tuple[Classification, dict[str, Standard]]:
    """Return an image's kind and, unless it is empty, what it suggests for each kind."""
    pixels = within(as_image(image), roi)
    survey = Survey(picture := Picture(pixels[measured_box(pixels)]))
    own, standards = survey.classification, {}
    # Without the dark around a stain, its grain looks like crowded spots, and granules like grain.
    if roi is not None and own.kind != "empty" and _holds_the_stain(image, pixels):
        whole = classify(image)
        own = own if whole.kind == "empty" else whole
    for kind in _SHARES if own.kind != "empty" else ():
        # Fits are slow, and tell nothing where there are no spots.
        size = survey.size(kind) if kind == "spots" != own.kind else None
        standards[kind] = own_standard(picture, survey, kind, size)
    return own, standards


def _holds_the_stain(image: ArrayLike, inside: np.ndarray) -> bool:
    """Tell whether a region, outside which pixels are NaN, cuts off little but the dark."""
    light, kept = (thinned(np.asarray(pixels), _SAMPLED_PIXELS) for pixels in (image, inside))
    is_measured = np.isfinite(light)
    light, is_kept = light[is_measured], np.isfinite(kept[is_measured])
    if is_kept.all() or not is_kept.any():
        return False
    squares = np.square((light - np.quantile(light, 0.2)).clip(0), dtype=float)
    return bool(squares[is_kept].sum() > _MOST_LIGHT * squares.sum())


def kind_at(size: float, kind: str, shape: str, areas: float | None) -> str:
    """Return what a user means by a `size`, in a channel of this `kind` whose areas are so wide."""
    if size > _WIDEST_STRUCTURE:
        return "regions"
    return shape if kind == "regions" and size < _WITHIN_AREAS * (areas or np.inf) else kind


def own_standard(
    picture: Picture,
    survey: Survey,
    kind: str,
    size: float | None = None,
    min_contrast: float | None = None,
) -> Standard:
    """Return what the image itself suggests for this kind, but keep the settings that are given."""
    share = _SHARES[kind]
    if kind == "regions":
        width, height = _areas(picture, survey)
        size = size or width
    else:
        size = size or _structure_size(picture, survey, kind)
        height, faint = _structures(survey, kind, size)
        share *= float(np.interp(faint, _FEW_FAINT, _LENIENCE)) if kind == "spots" else 1
    contrast = height * picture.step
    return Standard(size, contrast, share * contrast if min_contrast is None else min_contrast)


def _structure_size(picture: Picture, survey: Survey, kind: str) -> float:
    from gcops_lib.segmentation.spots.size import spot_size

    rough = survey.size(kind)
    if kind != "spots" or rough > _WIDEST_MEASURED or survey.too_small:
        return rough
    return WIDTH_PER_SIGMA * spot_size(*picture.planes()).width


def _structures(survey: Survey, kind: str, size: float) -> tuple[float, float]:
    """Return the height of the clear peaks of this size, and how much faint detail there is."""
    peaks = survey.peaks_at(size)
    if not (rise := peaks.clear_rise):
        return 0.0, 0.0
    # The survey's smoothing lowers a line once, and a spot along both axes.
    lowered = min(1 + (WIDTH_PER_SIGMA * 2**peaks.octave / size) ** 2, 3)
    height = rise * lowered ** (1 if kind == "spots" else 0.5)
    return height, max(float(np.mean(peaks.rise < _SHARES[kind] * rise)), peaks.grain_depth)


def _areas(picture: Picture, survey: Survey) -> tuple[float, float]:
    """Measure the planes of the view, which are those in focus."""
    planes, measured = picture.planes()
    chosen = sorted({z for z, _, _ in survey.view.boxes})[:_MOST_PLANES]
    return measure_areas(planes[chosen], None if measured is None else measured[chosen])
