"""Uncompressed pixels in one run, as DeltaVision and ICS store them."""

from collections.abc import Callable
from math import prod
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.formats.guard import damaged, reading
from gcops_lib.inputs.formats.stack import Stack, by_planes, keep_complete_frames
from gcops_lib.inputs.limits import check_plane_count

Pixels = Callable[[], tuple[IO[bytes], int]]  # returns the open file, and where its pixels start


def raw_stack(
    path: Path,
    pixels: Pixels,
    axes: str,
    shape: tuple[int, ...],
    dtype: np.dtype,
    *,
    stored_bytes: int | None,
    bottom_up: bool,
) -> Stack:
    """Describe the run. Rows stored `bottom_up` are turned over, so that Fiji's regions fit."""
    if min(shape) < 1:
        raise damaged(path, f"its header gives the impossible size {shape}")
    split = min(axes.index("Y"), axes.index("X"))
    grid, plane_shape = shape[:split], shape[split:]
    check_plane_count(path, prod(grid))
    plane_bytes = prod(plane_shape) * dtype.itemsize

    def read_plane(position: tuple[int, ...]) -> NDArray:
        number = int(np.ravel_multi_index(position, grid)) if grid else 0
        file, start = pixels()
        with reading(path):
            file.seek(start + number * plane_bytes)
            stored = file.read(plane_bytes)
        if len(stored) < plane_bytes:
            raise damaged(path, "its pixels end too soon")
        plane = np.frombuffer(stored, dtype).reshape(plane_shape)
        return np.flip(plane, axes.index("Y") - split) if bottom_up else plane

    stack = Stack(axes, shape, dtype, by_planes(path, read_plane, shape, len(plane_shape)))
    if stored_bytes is not None:
        present = np.arange(prod(grid)) < stored_bytes // plane_bytes
        keep_complete_frames(path, stack, present.reshape(grid))
    if bottom_up:
        stack.diagnostics.append(Diagnostic("rows_bottom_up"))
    return stack
