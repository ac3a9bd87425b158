"""The spots of a mask that another method has drawn."""

from math import pi

import numpy as np
from numpy.typing import NDArray

from gcops_lib.segmentation.bodies import WIDTH_PER_SIGMA
from gcops_lib.segmentation.filters import thinned
from gcops_lib.segmentation.objects import flat_places, objects_of

# An outline with no spot in it is a speck of noise if it is this much smaller than those with one.
_SPECK = 1 / 3


def outlined_spots(
    spots: NDArray[np.float64], mask: NDArray[np.bool_], image: np.ndarray
) -> NDArray[np.float64]:
    """Return the `spots` that lie in the mask, and a row for each other outline, at its centre.

    Rows are those of `find_spots`. Fitted spots have better centres than outlines, and are told
    apart where outlines run together.
    """
    if not (outlines := objects_of(mask)).number:
        return spots[:0]
    owners = outlines.labels_at(flat_places(spots[:, : mask.ndim], mask.shape))
    areas, held = outlines.areas, np.unique(owners[owners >= 0])
    is_added = areas > (_SPECK * np.median(areas[held]) if len(held) else 0)
    is_added[held] = False
    if not is_added.any():
        return spots[owners >= 0]
    sample = thinned(image, 1 << 14)
    heights, inside = np.zeros(outlines.number), outlines.labels_at(np.flatnonzero(mask))
    np.fmax.at(heights, inside, image[mask] - np.median(sample[np.isfinite(sample)]))
    widths = 2 * (areas / pi) ** (1 / mask.ndim) / WIDTH_PER_SIGMA
    rows = np.c_[outlines.centres[:, -mask.ndim :], heights, widths, np.ones(len(areas))]
    return np.concatenate([spots[owners >= 0], rows[is_added]])
