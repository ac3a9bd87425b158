"""What a detector returns, and the few measures that the detectors share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.diagnostics import Diagnostic

Mask = NDArray[np.bool_]

NOTHING = np.zeros((1, 1, 1), bool)  # the mask that leaves nothing out
SMALLEST_SIDE = 16  # a smaller picture cannot show what is ordinary in it
_SAMPLE = 4096


class Found(NamedTuple):
    mask: Mask  # the pixels to leave out; it broadcasts to the frame
    number: int  # of pixels, marks, areas or beads
    doubt: Diagnostic | None = None  # about something that was left in
    waves: NDArray | None = None  # of stripes to subtract: rows of cycles per pixel along Y and X


def sample(values: NDArray) -> NDArray[np.float32]:
    """Return a few thousand finite values from all over an array."""
    step = values.size // _SAMPLE | 1
    while step > 1 and np.gcd(step, values.shape[-1]) > 1:  # lest it keep to a few columns
        step += 2
    some = values.reshape(-1)[::step].astype(np.float32)
    return some[np.isfinite(some)] if values.dtype.kind == "f" else some


def middle(values: NDArray) -> float:
    """Return a median, at a tenth of NumPy's cost for small arrays; 0 if there are no values."""
    half = values.size // 2
    return float(np.partition(values, half, axis=None)[half]) if values.size else 0.0


def grown(mask: Mask, steps: int) -> Mask:
    """Return the mask widened within its planes, diagonals included."""
    wider = mask.copy()
    for view in (wider, wider.swapaxes(-1, -2)):
        for _ in range(steps):
            view[..., 1:] |= view[..., :-1]
            view[..., :-1] |= view[..., 1:]
    return wider


def pieces(mask: Mask) -> tuple[NDArray[np.int32], int]:
    """Label the connected parts of a plane, diagonals included."""
    from scipy import ndimage

    return ndimage.label(mask, np.ones((3, 3)))


def around(plane: NDArray, y: NDArray, x: NDArray, offsets: NDArray) -> NDArray[np.float32]:
    """Return, for each pixel, the values at (k, 2) offsets from it, mirrored at the border."""
    rows, columns = (
        (size - 1) - np.abs((size - 1) - np.abs(at[:, None] + steps))
        for at, steps, size in zip((y, x), offsets.T, plane.shape, strict=True)
    )
    return plane[rows, columns].astype(np.float32)
