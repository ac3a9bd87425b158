"""Padding: the blank left by registration, stitching or Fiji's Clear Outside.

This only keeps a detector from answering to the edge. What is left out of a test is decided from
all channels, and with more proof, in `corrections/artefacts/padding.py`.
"""

import numpy as np

from gcops_lib.segmentation.filters import thinned


def padding_of_channel(image: np.ndarray, blank: float) -> np.ndarray | None:
    """Return the pixels equal to `blank` if they are padding, or None if they are background.

    Padding comes in runs, and cuts abruptly into a large and noisy area. The zeros of photon
    counts are scattered, those around noiseless spots are reached gradually, and the objects
    of a drawing are flat.
    """
    flat = image == blank
    area = np.count_nonzero(flat)
    if area < min(image.shape[-2:]) or area == image.size:
        return None
    outline = np.count_nonzero(flat[..., 1:] != flat[..., :-1])
    outline += np.count_nonzero(flat[..., 1:, :] != flat[..., :-1, :])
    if outline > min(1.5 * area, 0.1 * (image.size - area)):
        return None
    left, right = thinned(image[..., :-1], 1 << 16), thinned(image[..., 1:], 1 << 16)
    inside = (left != blank) & np.isfinite(left)
    if 2 * np.count_nonzero(inside & (left != right)) <= np.count_nonzero(inside):
        return None
    typical = np.median(np.abs(left[inside].astype(float) - blank))
    rim = np.abs(_rim(image, flat).astype(float) - blank)
    return flat if not rim.size or 3 * np.median(rim) > typical else None


def _rim(image: np.ndarray, flat: np.ndarray) -> np.ndarray:
    """Return the finite pixels that touch the flat ones within their plane."""
    sides = []
    for pixels, blank in ((image, flat), (image.swapaxes(-1, -2), flat.swapaxes(-1, -2))):
        sides.append(pixels[..., 1:][blank[..., :-1] > blank[..., 1:]])
        sides.append(pixels[..., :-1][blank[..., 1:] > blank[..., :-1]])
    rim = np.concatenate(sides)
    return rim[np.isfinite(rim)]
