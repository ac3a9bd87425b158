"""Operations within each plane of a ZYX array."""

import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull
from skimage.segmentation import clear_border

_QUARTERS = 0.25 * np.array([(0, 1), (1, 0), (0, -1), (-1, 0)])


def smoothed(planes: np.ndarray, sigma: float) -> np.ndarray:
    """Blur within planes by `sigma`, and a little between them."""
    return ndimage.gaussian_filter(planes.astype(np.float32), (0.6, sigma, sigma), mode="nearest")


def depth_in_plane(mask: np.ndarray) -> np.ndarray:
    """Return each pixel's distance to the nearest one of its plane that is outside the mask."""
    depth = np.full(mask.shape, max(mask.shape), np.float32)
    for z, plane in enumerate(mask):
        if not plane.all():
            depth[z] = ndimage.distance_transform_edt(plane)
    return depth


def holes(plane: np.ndarray) -> np.ndarray:
    """Number the gaps of a YX mask that do not reach its border."""
    return np.asarray(clear_border(ndimage.label(~plane)[0]))


def solidity(mask: np.ndarray) -> float:
    """Return the share of its convex hull that a YX or ZYX mask fills, seen from above."""
    plane = ndimage.binary_fill_holes(mask.reshape(-1, *mask.shape[-2:]).any(axis=0))
    rim = np.argwhere(plane & ~ndimage.binary_erosion(plane))
    # A quarter of a pixel makes up for the steps of the outline, at any size.
    hull = ConvexHull(np.concatenate([rim + corner for corner in _QUARTERS]))
    return float(plane.sum() / hull.volume)


def trimmed(mask: np.ndarray, light: np.ndarray, sigma: float) -> np.ndarray:
    """Pull the outline in to half the height of what lies beside it.

    One level for all puts it in the blur around bright objects, and that background would make
    any two markers colocalize.
    """
    reach = round(2.5 * sigma)
    faint = light < 0.5 * ndimage.maximum_filter(light, 2 * reach + 1, axes=(1, 2))
    cross = ndimage.generate_binary_structure(2, 1)[None]
    return np.asarray(ndimage.binary_erosion(mask, cross, reach, mask=faint, border_value=1))
