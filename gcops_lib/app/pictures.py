"""Pixels as PNG, for the page."""

import io
from base64 import b64encode
from collections.abc import Sequence
from math import ceil

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from gcops_lib.app.channels import open_channels
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.stages.preview import to_bytes

THUMBNAIL_SIDE = 160
_GREEN, _MAGENTA, _BLUE = (0, 1, 0), (1, 0, 1), (0, 0.3, 0.9)


def png(pixels: NDArray) -> str:
    """Return the address of a picture of bytes or of a mask, which holds the picture itself."""
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, "PNG", compress_level=1)
    return f"data:image/png;base64,{b64encode(stream.getvalue()).decode()}"


def merged(planes: Sequence[NDArray[np.uint8]]) -> NDArray[np.uint8]:
    """Show one plane in grey, and up to three in green, magenta and blue."""
    if len(planes) == 1:
        return planes[0]
    total = np.zeros((*planes[0].shape, 3), np.float32)
    for plane, colour in zip(planes, (_GREEN, _MAGENTA, _BLUE), strict=False):
        total += plane[..., None] * np.array(colour, np.float32)
    return total.clip(0, 255).astype(np.uint8)


def small(plane: NDArray, like: Sequence[int]) -> NDArray[np.float32]:
    """Shrink a plane as one of the shape `like` would be. Averaging keeps small spots."""
    scale = min(1, THUMBNAIL_SIDE / max(like))
    step = ceil(max(plane.shape) / (8 * THUMBNAIL_SIDE))
    picture = Image.fromarray(np.nan_to_num(plane[::step, ::step].astype(np.float32)))
    size = ceil(like[1] * scale), ceil(like[0] * scale)
    return np.asarray(picture.resize(size, Image.Resampling.BOX))


def thumbnail(sample: Sample, options: ReadOptions, names: Sequence[str] = ()) -> str:
    """Show the middle plane of the named channels, or else of the first ones."""
    with open_channels(sample, options) as channels:
        shown = [channels[name] for name in names if name in channels] or [*channels.values()]
        like = shown[0].layer.shape[1:]
        planes = (small(c.plane(0, c.layer.shape[0] // 2), like) for c in shown[:3])
        return png(merged(list(map(to_bytes, planes))))
