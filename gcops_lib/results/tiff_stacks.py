"""Result images as ImageJ hyperstacks, written and read one frame at a time."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from numpy.typing import DTypeLike, NDArray

from gcops_lib.inputs.sample import Calibration
from gcops_lib.threads import thread_count


def write_stack(
    path: Path,
    frames: Iterable[Sequence[NDArray[Any]]],
    *,
    count: int,
    shape: Sequence[int],
    channels: int,
    dtype: DTypeLike,
    calibration: Calibration,
) -> None:
    """Write `count` frames, each a sequence of `channels` arrays of `shape` (YX or ZYX).

    Boolean arrays become 0 and 255, as ImageJ's masks are.
    """
    depth, height, width = (1, *shape)[-3:]

    def planes() -> Iterator[NDArray[Any]]:
        for frame in frames:
            for z in range(depth):
                for channel in frame:
                    plane = channel.reshape(depth, height, width)[z]
                    yield plane * np.uint8(255) if plane.dtype == bool else plane.astype(dtype)

    metadata: dict[str, Any] = {"axes": "TZCYXS", "mode": "grayscale"}
    resolution = None
    if calibration.pixel_size and 1e-6 < calibration.pixel_size < 1e6:  # as TIFF's fractions allow
        metadata["unit"] = "um"
        resolution = (1 / calibration.pixel_size,) * 2
        if calibration.z_step:
            metadata["spacing"] = calibration.z_step
    if calibration.frame_interval:
        metadata["finterval"] = calibration.frame_interval
    path.parent.mkdir(parents=True, exist_ok=True)
    tifffile.imwrite(
        path,
        planes(),
        shape=(count, depth, channels, height, width, 1),  # or a width of 1 is taken for S
        dtype=dtype,
        imagej=True,
        photometric="minisblack",
        resolution=resolution,
        metadata=metadata,
        compression="zlib",
        compressionargs={"level": 1},
        maxworkers=thread_count(),
    )


def read_stack(path: Path, wanted: Iterable[int] | None = None) -> Iterator[NDArray[Any]]:
    """Yield the wanted frames (all by default) of what `write_stack` wrote, each as CZYX."""
    with tifffile.TiffFile(path) as tiff:
        sizes = tiff.imagej_metadata or {}
        depth, channels = sizes.get("slices", 1), sizes.get("channels", 1)
        first = tiff.pages.first
        for t in range(sizes.get("frames", 1)) if wanted is None else wanted:
            frame = np.empty((channels, depth, *first.shape), first.dtype)
            for page, (z, c) in enumerate(np.ndindex(depth, channels), t * depth * channels):
                tiff.pages[page].asarray(out=frame[c, z], maxworkers=1)
            yield frame
