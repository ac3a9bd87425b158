"""Regions from a mask or a label image."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcops_lib.errors import InputError
from gcops_lib.inputs.axes import AxesNeededError
from gcops_lib.inputs.formats import read_image
from gcops_lib.inputs.image import Image
from gcops_lib.inputs.limits import format_shape
from gcops_lib.inputs.region import Region
from gcops_lib.inputs.regions.boxes import boxed_region

_MASK_VALUES = (1, 255, 65535)
_THRESHOLD_IT = "Threshold it to a mask, or save the labels as TIFF or PNG."


def image_regions(path: Path, shape: Sequence[int], scene: int, frames: int) -> list[Region]:
    """A mask gives the region "mask"; a label image gives one region for each value but 0.

    A movie of masks or labels gives each frame its own.
    """
    try:
        image = read_image(path, None, scene, rgb="channels")
    except AxesNeededError:
        image = read_image(path, "ZYX", scene, rgb="channels")
    with image:
        pages = _pages(image, shape)
        first = next(pages)
        if all(np.array_equal(first, other, equal_nan=True) for other in pages):
            return array_regions(path, first, shape)
        found = [_labelled(path, values, shape) for values in _pages(image, shape)]
    if len(found) != frames:
        raise InputError(
            path,
            f"the region differs between its {len(found)} frames or pages, but the image has "
            f"{frames} frame{'s' * (frames > 1)}",
            "Save one frame of it, or one for each frame. If these are the planes of a 3D mask, "
            "mark them as slices in Fiji (Image > Properties).",
        )
    regions = [replace(region, frame=t) for t, own in enumerate(found) for region in own]
    return _named(regions)


def array_regions(path: Path, values: NDArray[Any], shape: Sequence[int]) -> list[Region]:
    """For one mask or label image, which `path` names in errors."""
    return _named(_labelled(path, values, shape))


def _named(regions: list[Region]) -> list[Region]:
    is_mask = {region.name for region in regions} <= {"", *map(str, _MASK_VALUES)}
    if is_mask and len({region.name for region in regions} - {""}) <= 1:
        return [replace(region, name="mask") for region in regions]
    return [region for region in regions if region.name]


def _labelled(path: Path, values: NDArray[Any], shape: Sequence[int]) -> list[Region]:
    """Name each region by its value. An empty image, or one of a lone fraction, gives no name."""
    from scipy.ndimage import find_objects

    inside = (values != 0) & (values == values)
    ids = np.unique(values[inside])
    whole = bool(np.isfinite(ids).all() and (ids == np.floor(ids.astype(float))).all())
    if not len(ids) or (len(ids) == 1 and not whole):
        return [boxed_region("", inside, (0,) * inside.ndim, shape)]
    # Ranks stand in for the ids, which may run to billions.
    ranks = np.zeros(values.shape, np.min_scalar_type(len(ids)))
    ranks[inside] = np.searchsorted(ids, values[inside]) + 1
    boxes = find_objects(ranks)
    if not whole or _is_shaded(ranks, boxes):
        cause = f"it has {len(ids):,} shades of grey, so it is neither a mask nor a label image"
        raise InputError(path, cause, _THRESHOLD_IT)
    return [
        boxed_region(str(int(label)), ranks[box] == rank, [side.start for side in box], shape)
        for rank, (label, box) in enumerate(zip(ids, boxes, strict=True), 1)
    ]


def _is_shaded(ranks: NDArray[Any], boxes: list[tuple[slice, ...]]) -> bool:
    """In a photograph, or at a mask's smoothed edge, a value's pixels are few and far apart."""
    if len(boxes) < 8:
        return False
    joined = np.zeros(ranks.shape, bool)
    joined[..., 1:] = ranks[..., 1:] == ranks[..., :-1]
    joined[..., 1:, :] |= ranks[..., 1:, :] == ranks[..., :-1, :]
    inside = ranks > 0
    areas = np.bincount(ranks[inside])[1:]
    linked = np.bincount(ranks[inside & joined], minlength=len(boxes) + 1)[1:]
    volumes = np.array([ranks[box].size for box in boxes])
    scattered = (linked < areas / 2) & (volumes > 10 * areas)
    return bool(scattered.sum() > np.count_nonzero(areas > 1) / 2)


def _pages(image: Image, shape: Sequence[int]) -> Iterator[NDArray[Any]]:
    """Yield for each frame one plane, or as many as the tested image has."""
    frames, depth, height, width = (image.sizes[axis] for axis in "TZYX")
    planes = shape[0] if len(shape) == 3 else 1
    if (height, width) != tuple(shape[-2:]) or (planes > 1 and depth not in (1, planes)):
        own = format_shape((depth, height, width)[depth == 1 :])
        cause = f"the region is {own} pixels, but the image is {format_shape(tuple(shape))}"
        raise InputError(image.path, cause, "Use one that was drawn on this image, at full size.")
    for t in range(frames):
        values = _frame(image, t)
        # More pages than planes are a movie's frames, saved as slices.
        yield from [values] if depth == planes > 1 else values


def _frame(image: Image, t: int) -> NDArray[Any]:
    """A mask saved as RGB is grey, or of one colour on black."""
    channels = [image.frame(t, c) for c in range(image.sizes["C"])]
    if all(np.array_equal(channels[0], other) for other in channels[1:]):
        return channels[0]
    inside = np.any(channels, axis=0)
    if any(np.ptp(channel[inside]) for channel in channels):
        cause = "it has several channels or colours, so it is neither a mask nor a label image"
        raise InputError(image.path, cause, "Save the region as a greyscale or indexed image.")
    return inside.view(np.uint8)
