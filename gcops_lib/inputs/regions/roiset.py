"""Writing outlines for Fiji's ROI Manager."""

import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.inputs.names import numbered

_WORTH_DEFLATING = 256  # bytes


class Outline(NamedTuple):
    """The outline of a 2D mask whose first pixel lies at `corner` (y, x) of the image."""

    name: str
    mask: NDArray[np.bool_]
    corner: tuple[int, int] = (0, 0)
    plane: int | None = None  # from 0; None for all
    frame: int | None = None


def roiset_bytes(outlines: Iterable[Outline]) -> bytes:
    """Return a RoiSet.zip, the same bytes for the same outlines. Empty masks are left out."""
    return zipped_rois([(o.name, _encode(o)) for o in outlines if o.mask.any()])


def zipped_rois(encoded: Sequence[tuple[str, bytes]]) -> bytes:
    names = numbered([re.sub(r"[/\\]", "_", name) for name, _ in encoded])
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, (_, content) in zip(names, encoded, strict=True):
            method = zipfile.ZIP_DEFLATED if len(content) > _WORTH_DEFLATING else zipfile.ZIP_STORED
            archive.writestr(zipfile.ZipInfo(f"{name}.roi"), content, method)
    return buffer.getvalue()


def _encode(outline: Outline) -> bytes:
    from roifile import ROI_TYPE, ImagejRoi

    loops = [np.array(loop) + outline.corner[::-1] for loop in _trace(outline.mask)]
    corners = np.concatenate(loops)
    roi = ImagejRoi(roitype=ROI_TYPE.RECT, name=outline.name)
    roi.left, roi.top = corners.min(axis=0).tolist()
    roi.right, roi.bottom = corners.max(axis=0).tolist()
    roi.z_position = 0 if outline.plane is None else outline.plane + 1
    roi.t_position = 0 if outline.frame is None else outline.frame + 1
    if len(corners) > 4:
        # A composite ROI's path: 0 moves to a point, 1 draws a line to one, and 4 closes.
        steps = [np.column_stack([np.arange(len(loop)) > 0, loop]) for loop in loops]
        path = np.concatenate([np.append(step, 4) for step in steps])
        roi.multi_coordinates, roi.shape_roi_size = path.astype(np.float32), len(path)
    return roi.tobytes()


def _trace(mask: NDArray[np.bool_]) -> list[list[tuple[int, int]]]:
    """Return closed loops of x, y along the pixels' edges.

    An outline turns where an odd number of the four pixels around a corner are set. Along any
    row or column such corners pair off into its straight runs.
    """
    padded = np.pad(mask.astype(bool), 1)
    y, x = np.nonzero(padded[1:, 1:] ^ padded[1:, :-1] ^ padded[:-1, 1:] ^ padded[:-1, :-1])
    by_column = np.lexsort((y, x))
    vertical = np.empty_like(by_column)
    vertical[by_column] = by_column[np.arange(len(x)) ^ 1]
    corners, partner = list(zip(x.tolist(), y.tolist(), strict=True)), vertical.tolist()
    seen = [False] * len(corners)
    loops = []
    for index in range(len(corners)):
        loop = []
        while not seen[index]:
            seen[index] = seen[index ^ 1] = True
            loop += [corners[index], corners[index ^ 1]]
            index = partner[index ^ 1]
        if loop:
            loops.append(loop)
    return loops
