"""Ready-made masks and label images, as from ilastik or Cellpose."""

import numpy as np

from gcops_lib.errors import GcopsError
from gcops_lib.segmentation import Segmentation
from gcops_lib.segmentation.filters import strips
from gcops_lib.segmentation.picture import Picture

# Inside a label image's objects, a pixel mostly equals its neighbour; in a photograph it does not.
_LEAST_EQUAL_NEIGHBOURS = 0.6


def find(picture: Picture, label: int | None) -> Segmentation:
    """Keep the non-zero pixels, or those equal to `label`.

    Refuses what is plainly no mask: intensities, probabilities, or classes with no zero.
    """
    image = picture.image
    classes = _classes(image)
    if len(classes[classes != 0]) > 1:
        _refuse_intensities(image, classes)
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


def _refuse_intensities(image: np.ndarray, classes: np.ndarray) -> None:
    touching = equal = 0
    for rows in strips(image.shape):
        pixels = image[..., rows, :]
        inside = (pixels != 0) & np.isfinite(pixels)
        pairs = inside[..., 1:] & inside[..., :-1]
        touching += int(np.count_nonzero(pairs))
        equal += int(np.count_nonzero(pairs & (pixels[..., 1:] == pixels[..., :-1])))
    if (classes % 1).any() or equal < _LEAST_EQUAL_NEIGHBOURS * touching:
        raise GcopsError(
            f"The mask looks like intensities or probabilities (from {classes[0]:g} to "
            f"{classes[-1]:g}), not like a mask or labels. Give the mask's own file, or cut this "
            "one with the method 'threshold' and a 'value'."
        )
