"""From a fluorescence image to the mask of its objects."""

from __future__ import annotations

from dataclasses import dataclass, replace
from importlib import import_module
from math import nan
from typing import TYPE_CHECKING, Any

from gcops_lib.segmentation.registry import check_settings

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Segmentation:
    """A mask with the figures that its method chose; NaN where it has none.

    `threshold` is the least intensity taken for foreground, after smoothing and background
    removal. `scale` is the σ in pixels of a spot detector's filter.
    """

    mask: np.ndarray
    threshold: float = nan
    scale: float = nan


def segment(image: ArrayLike, method: str = "atlas", **settings: Any) -> np.ndarray:
    """Return the boolean mask of the objects in a YX or ZYX image.

    `method` is "atlas" (spots of automatic size), "wavelet", "otsu", "li", "triangle", "local",
    "threshold", "percentile" or "mask"; its settings are keywords. All but "mask" take `smooth`
    (a Gaussian σ) and `background` (a top-hat radius), and all take `min_size`, in pixels.

    NaN and infinite pixels count as not measured and are never foreground. Automatic methods
    give the same mask whatever the image's type, gain and offset.
    """
    return run_segmentation(image, method, **settings).mask


def run_segmentation(image: ArrayLike, method: str = "atlas", **settings: Any) -> Segmentation:
    """Segment as `segment` does, and also return the threshold or scale used."""
    from gcops_lib.segmentation.objects import drop_small_objects
    from gcops_lib.segmentation.picture import Picture, as_image, measured_box, uncrop

    chosen = check_settings(method, settings)
    min_size = chosen.pop("min_size")
    pixels = as_image(image)
    box = measured_box(pixels)
    picture = Picture(pixels[box], chosen.pop("smooth", 0), chosen.pop("background", 0))
    found = import_module(f"{__name__}.methods.{method}").find(picture, **chosen)
    mask = found.mask if picture.measured is None else found.mask & picture.measured
    del picture  # Labelling a large mask needs the room.
    return replace(found, mask=uncrop(drop_small_objects(mask, min_size), box, pixels.shape))
