"""From a coarse map back to the image's pixels."""

import numpy as np

from gcops_lib.segmentation.filters import strips


def positive_part(coarse: np.ndarray, steps: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return where a map, with one value per block of `steps` pixels, interpolates above 0."""
    places = [(np.arange(n) + 0.5) / step - 0.5 for n, step in zip(shape, steps, strict=True)]
    coarse, mask = coarse.astype(np.float32), np.empty(shape, bool)
    for rows in strips(shape):
        fine = _interpolated(coarse, places[-2][rows], -2)
        if len(shape) == 3:
            fine = _interpolated(fine, places[0], 0)
        mask[..., rows, :] = _interpolated(fine, places[-1], -1) > 0
    return mask


def _interpolated(values: np.ndarray, places: np.ndarray, axis: int) -> np.ndarray:
    lines = np.moveaxis(values, axis, -1)
    places = places.clip(0, lines.shape[-1] - 1)
    below, above = np.floor(places).astype(int), np.ceil(places).astype(int)
    share = (places - below).astype(np.float32)
    return np.moveaxis(lines[..., below] * (1 - share) + lines[..., above] * share, -1, axis)
