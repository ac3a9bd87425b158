"""A small 8-bit copy of a sample, so that the report never needs the raw images."""

from math import ceil, isqrt, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.primitives import evenly_spaced

LONGEST_SIDE = 1536
MOST_FRAMES = 60
MOST_PLANES = 48
PIXELS_PER_CHANNEL = 6_000_000
SMALLEST_SIDE_WORTH_SEEING = 384
_ENOUGH_VALUES = 50_000


def preview_layout(frames: int, shape: tuple[int, ...]) -> dict[str, Any]:
    """Choose the frames, planes and stride that keep a preview within its budget."""
    depth, height, width = (1, *shape)[-3:]
    both = frames > 1 and depth > 1
    kept_frames = evenly_spaced(frames, 12 if both else MOST_FRAMES)
    planes = evenly_spaced(depth, 12 if both else MOST_PLANES)
    per_picture = PIXELS_PER_CHANNEL // (len(kept_frames) * len(planes))
    for_budget = isqrt(prod((height, width)) // per_picture) + 1
    longest = max(height, width)
    stride = max(
        ceil(longest / LONGEST_SIDE), min(for_budget, ceil(longest / SMALLEST_SIDE_WORTH_SEEING))
    )
    return {"frames": kept_frames, "planes": planes, "stride": stride}


def shrink(frame: NDArray[Any], planes: list[int], stride: int) -> NDArray[np.float32]:
    """Return the planes as ZYX, averaged over blocks of `stride` × `stride`."""
    stack = frame.reshape(-1, *frame.shape[-2:])
    height, width = (ceil(size / stride) for size in stack.shape[1:])
    total = np.zeros((len(planes), height, width), np.float32)
    count = np.zeros((height, width), np.float32)
    for y, x in np.ndindex(stride, stride):
        part = stack[planes, y::stride, x::stride]
        total[:, : part.shape[1], : part.shape[2]] += part
        count[: part.shape[1], : part.shape[2]] += 1
    total /= count
    return total


def _some(values: NDArray[np.float32]) -> NDArray[np.float32]:
    return values[:: (values.size // _ENOUGH_VALUES) | 1]  # odd, as most widths are even


def to_bytes(pictures: NDArray[Any]) -> NDArray[np.uint8]:
    """Stretch one channel's contrast, alike in all its frames and planes."""
    pictures = pictures.astype(np.float32, copy=False)
    values = pictures[np.isfinite(pictures)]
    signal = values[values > values.min()] if values.size else values
    if not signal.size:
        return np.zeros(pictures.shape, np.uint8)
    low, high = np.percentile(_some(values), 1), np.percentile(_some(signal), 99.9)
    if high <= low:
        low, high = values.min(), values.max()
    scaled = np.nan_to_num((pictures - low) / (high - low))
    return np.rint(np.clip(scaled, 0, 1) * 255).astype(np.uint8)
