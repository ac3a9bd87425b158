"""A named region of a frame, stored at the size of its bounding box."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Region:
    """`frame[region.box][region.mask]` are the region's pixels; an empty one has an empty box."""

    name: str
    box: tuple[slice, ...]  # one slice with explicit bounds per axis of the frame: YX or ZYX
    mask: NDArray[np.bool_]  # the shape of the box; may be a read-only broadcast over Z
