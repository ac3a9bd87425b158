"""All cells of a field, as label images."""

from dataclasses import dataclass
from math import ceil, sqrt

import numpy as np
from scipy import ndimage

from gcops_lib.segmentation import segment
from gcops_lib.segmentation.cell.bodies import divide, stained_area
from gcops_lib.segmentation.cell.nuclei import label_nuclei, typical_width
from gcops_lib.segmentation.cell.planes import depth_in_plane, solidity
from gcops_lib.segmentation.filters import block_sums, enlarged

# Pixels are binned until a nucleus is about this wide, which bounds time and memory.
_WORKING_WIDTH = 40
_LEAST_SOLIDITY = 0.88
_MOST_COVERED = 0.9
_FIRST_LOOK_PIXELS = 1 << 20


@dataclass(frozen=True)
class LabelledCells:
    """A nucleus and its cell have one number."""

    nuclei: np.ndarray
    cells: np.ndarray
    width: float  # of a typical nucleus, in pixels

    def labels(self, compartment: str, *, drop_border: bool) -> np.ndarray:
        """Return the "cells", "nuclei" or "cytoplasm". A stack's top and bottom are no border."""
        labels = self.nuclei if compartment == "nuclei" else self.cells
        if drop_border:
            sides = labels[..., [0, -1], :].ravel(), labels[..., [0, -1]].ravel()
            labels = labels * ~np.isin(labels, np.concatenate(sides))
        return labels * (self.nuclei == 0) if compartment == "cytoplasm" else labels


def find_cells(
    stain: np.ndarray,
    body: np.ndarray | None = None,
    *,
    transmitted: bool = False,
    within: np.ndarray | None = None,
    width: float | None = None,
) -> LabelledCells:
    """Find the nuclei of a YX or ZYX `stain`, and their cells.

    A cell is its nucleus's share of what `body` shows. Without one, it is its share of the mask
    `within`, or reaches one nuclear width if that shows no edge. Without either, it is the
    nucleus alone.
    """
    look = ceil(sqrt(stain.shape[-1] * stain.shape[-2] / _FIRST_LOOK_PIXELS))
    rough = segment(np.squeeze(_binned(stain, look)), "auto", kind="regions")
    if not rough.any():
        nothing = np.zeros(stain.shape, np.uint8)
        return LabelledCells(nothing, nothing, 0.0)
    width = width or look * typical_width(rough.reshape(-1, *rough.shape[-2:]))
    step = max(1, int(width / _WORKING_WIDTH))
    small = width / step
    cells = nuclei = label_nuclei(_binned(stain, step), small)
    if nuclei.any() and body is not None:
        planes = _binned(body, step)
        area = stained_area(planes, nuclei, small, transmitted=transmitted)
        cells = divide(area, nuclei, small, planes)
    elif nuclei.any() and within is not None:
        area = _binned(within, step) > 0.5
        if not shows_edge(within):
            area &= depth_in_plane(nuclei == 0) <= small
        cells = divide(area, nuclei, small)
    return LabelledCells(
        _enlarged(nuclei, step, stain.shape), _enlarged(cells, step, stain.shape), width
    )


def shows_edge(area: np.ndarray) -> bool:
    """Tell whether a mask of the cells, seen from above, leaves out more than a few artefacts."""
    return bool(area.reshape(-1, *area.shape[-2:]).any(axis=0).mean() < _MOST_COVERED)


def misshapen_share(nuclei: np.ndarray) -> float:
    """Return the share of the nuclei's area that lies in shapes with bays, as clumps have."""
    shapes = [
        (nuclei[box] == number).reshape(-1, *nuclei[box].shape[-2:]).any(axis=0)
        for number, box in enumerate(ndimage.find_objects(nuclei), 1)
        if box
    ]
    misshapen = [solidity(shape) < _LEAST_SOLIDITY for shape in shapes]
    return float(np.average(misshapen, weights=[shape.sum() for shape in shapes]))


def _binned(image: np.ndarray, step: int) -> np.ndarray:
    """Return ZYX means of blocks. What was not measured takes the nearest value."""
    planes = image.reshape(-1, *image.shape[-2:])
    sizes = block_sums(np.ones(planes.shape[1:], bool), step)
    means = np.stack([block_sums(plane.astype(np.float32), step) / sizes for plane in planes])
    if (missing := ~np.isfinite(means)).any():
        nearest = ndimage.distance_transform_edt(missing, None, False, True)
        means = np.nan_to_num(means[tuple(nearest)])
    return means.astype(np.float32)


def _enlarged(labels: np.ndarray, step: int, shape: tuple[int, ...]) -> np.ndarray:
    labels = labels.astype(np.min_scalar_type(labels.max()))
    return enlarged(labels, step, slice(0, shape[-2]), shape[-1]).reshape(shape)
