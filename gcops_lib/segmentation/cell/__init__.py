"""The automatic cell mask, for `roi: auto`."""

import numpy as np
from numpy.typing import ArrayLike

from gcops_lib.errors import GcopsError
from gcops_lib.segmentation import run_segmentation
from gcops_lib.segmentation.cell.glow import glowing_area
from gcops_lib.segmentation.cell.hull import Spots, locate_spots, spot_hull
from gcops_lib.segmentation.picture import Picture, as_image

# At the detector's usual level, false spots would be strewn around the cell.
_SURE_SPOT = 1e-6


def cell_mask(a: ArrayLike, b: ArrayLike) -> np.ndarray:
    """Return the inside of the cells in two YX or ZYX channels; everything if no edge shows.

    The mask is drawn from one channel alone, and errs on the inner side. If the markers are
    independent, the other channel is then spread over the mask as it is over the cell, whatever
    the mask's shape. A mask drawn from both would favour places that hold either marker, and so
    make them exclude each other; one that took in background would make them colocalize.

    Diffuse fluorescence gives the outline where there is some, from the channel in which it
    covers more. Otherwise the outline is a hull of the spots of the channel that has more.
    """
    images = [as_image(a), as_image(b)]
    if images[0].shape != images[1].shape:
        raise GcopsError(
            f"The channels must have one shape, not {images[0].shape} and {images[1].shape}."
        )
    measured = np.ones(images[0].shape, bool)
    spots, glows = [], []
    for image in images:
        spots.append(_sure_spots(image))
        picture = Picture(image)
        picture.ignore_padding()
        if picture.measured is not None:
            measured &= picture.measured
        if (glow := glowing_area(picture, spots[-1])) is not None:
            glows.append(glow)
        del picture
    if glows:
        return max(glows, key=np.count_nonzero) & measured
    hull = spot_hull(max(spots, key=lambda found: len(found.centres)), measured.shape)
    return measured if hull is None else hull & measured


def _sure_spots(image: np.ndarray) -> Spots:
    found = run_segmentation(image, "atlas", pvalue=_SURE_SPOT)
    return locate_spots(found.mask, found.scale)
