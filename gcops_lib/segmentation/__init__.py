"""From a fluorescence image to the mask of its objects."""

from __future__ import annotations

from dataclasses import dataclass, replace
from importlib import import_module
from math import nan
from typing import TYPE_CHECKING, Any

from gcops_lib.segmentation.registry import check_settings, uses_region

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike

    from gcops_lib.segmentation.kinds import Classification

__all__ = ["Segmentation", "run_segmentation", "segment", "uses_region"]


@dataclass(frozen=True)
class Segmentation:
    """A mask with the figures that its method chose; NaN where it has none.

    `threshold` is the least intensity taken for foreground, after smoothing and background
    removal. `scale` is the σ in pixels of a spot or filament detector's filter.

    The method "auto" also gives the `kind` that it segmented and the `reason`, and the image's
    `own` classification, which differs if the kind was set. For spots it gives the `spots`:
    rows with the columns of `find_spots`. `size` and `min_contrast` are the settings that it used,
    and `contrast` is how far the image's own clear structures rise above their surroundings.
    """

    mask: np.ndarray
    threshold: float = nan
    scale: float = nan
    kind: str = ""
    reason: str = ""
    own: Classification | None = None
    spots: np.ndarray | None = None
    size: float = nan
    min_contrast: float = nan
    contrast: float = nan


def segment(
    image: ArrayLike, method: str = "atlas", *, roi: ArrayLike | None = None, **settings: Any
) -> np.ndarray:
    """Return the boolean mask of the objects in a YX or ZYX image.

    `method` is "auto" (spots, filaments or areas, whichever the image shows, or the given
    `kind`), "atlas" (spots of automatic size), "wavelet", "otsu", "li", "triangle", "local",
    "threshold", "percentile" or "mask"; its settings are keywords. All but "mask" take
    `smooth` (a Gaussian σ) and `background` (a top-hat radius), and all take `min_size`, in pixels.

    "auto" looks only at the pixels of `roi`, and finds nothing outside it. The other automatic
    methods do so with `within_region=True`, and otherwise ignore `roi`.

    NaN and infinite pixels count as not measured and are never foreground. Automatic methods
    give the same mask whatever the image's type, gain and offset.

    Returns:
        A boolean array of the image's shape, true on the objects.

    Examples:
        >>> from gcops_lib import segment, simulate_spots
        >>> images = simulate_spots((128, 128), count=20, rng=0)
        >>> mask = segment(images.a)
        >>> y, x = images.positions_a.round().astype(int).T
        >>> print(mask[y, x].all(), mask.mean() < 0.05)  # every spot, and little else
        True True
    """
    return run_segmentation(image, method, roi=roi, **settings).mask


def run_segmentation(
    image: ArrayLike, method: str = "atlas", *, roi: ArrayLike | None = None, **settings: Any
) -> Segmentation:
    """Segment as `segment` does, and also return the threshold or scale used."""
    from gcops_lib.segmentation.objects import drop_small_objects
    from gcops_lib.segmentation.picture import (
        Picture,
        as_image,
        measured_box,
        moved_into,
        uncrop,
        within,
    )

    chosen = check_settings(method, settings)
    min_size = chosen.pop("min_size")
    pixels = within(as_image(image), roi if uses_region({"method": method, **chosen}) else None)
    chosen.pop("within_region", None)
    box = measured_box(pixels)
    picture = Picture(pixels[box], chosen.pop("smooth", 0), chosen.pop("background", 0))
    found = import_module(f"{__name__}.methods.{method}").find(picture, **chosen)
    mask = found.mask if picture.measured is None else found.mask & picture.measured
    del picture  # Labelling a large mask needs the room.
    mask = uncrop(drop_small_objects(mask, min_size), box, pixels.shape)
    if found.spots is None:
        return replace(found, mask=mask)
    spots = moved_into(found.spots, box)
    return replace(
        found, mask=mask, spots=spots[mask[*spots[:, : mask.ndim].round().astype(int).T]]
    )
