"""Ready-made masks and label images, as from ilastik or Cellpose."""

import numpy as np

from gcops_lib.errors import GcopsError
from gcops_lib.segmentation import Segmentation
from gcops_lib.segmentation.filters import strips
from gcops_lib.segmentation.picture import Picture

# Inside a label image's objects, a pixel mostly equals its neighbour; in a photograph it does not.
_LEAST_AGREEMENT = 0.6


def find(picture: Picture, label: int | None) -> Segmentation:
    """Keep the non-zero pixels, or those equal to `label`.

    Refuses what is plainly no mask: intensities, probabilities, or classes with no zero.
    """
    image = picture.image
    classes = _classes(image)
    if np.count_nonzero(classes) > 1 and ((classes % 1).any() or not _is_patchwise_constant(image)):
        raise GcopsError(
            f"The mask looks like intensities or probabilities (from {classes[0]:g} to "
            f"{classes[-1]:g}), not like a mask or labels. Give the mask's own file, or cut this "
            "one with the method 'threshold' and a 'value'."
        )
    if label is not None:
        return Segmentation(image == label)
    if len(classes) > 1 and 0 not in classes:
        raise GcopsError(
            f"The mask has no zero, so all of it would be foreground: its {len(classes)} values "
            f"run from {classes[0]:g} to {classes[-1]:g}. Name the objects' class with 'label', "
            f"as in {{method: mask, label: {classes[0]:g}}}."
        )
    return Segmentation(image != 0)


def _classes(image: np.ndarray) -> np.ndarray:
    """Return the distinct finite values, or enough of them to show that they are not labels."""
    classes = np.empty(0)
    for rows in strips(image.shape):
        found = np.unique(image[..., rows, :]).astype(float)
        classes = np.union1d(classes, found[np.isfinite(found)])
        if len(classes) > 2 and (classes % 1).any():
            break
    return classes


def _is_patchwise_constant(image: np.ndarray) -> bool:
    """Tell whether non-zero neighbours are equal far more often than by chance (Cohen's κ)."""
    unequal = unequal_by_chance = 0.0
    for rows in strips(image.shape):
        pixels = image[..., rows, :]
        inside = (pixels != 0) & np.isfinite(pixels)
        touching = inside[..., 1:] & inside[..., :-1]
        left, right = pixels[..., :-1][touching], pixels[..., 1:][touching]
        if left.size:
            shares = np.unique(left, return_counts=True)[1] / left.size
            unequal += np.count_nonzero(left != right)
            unequal_by_chance += left.size * (1 - shares @ shares)
    return unequal <= (1 - _LEAST_AGREEMENT) * unequal_by_chance
