"""Nikon ND2."""

from contextlib import ExitStack, suppress
from math import prod
from pathlib import Path

import numpy as np
from nd2 import ND2File
from nd2.structures import Channel
from numpy.typing import NDArray

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.formats.guard import damaged, reading
from gcops_lib.inputs.formats.stack import UNLABELLED, Stack, by_planes, keep_complete_frames
from gcops_lib.inputs.formats.units import measured_interval, number, seconds
from gcops_lib.inputs.limits import check_plane_count

_PLANE_AXES = "CYXS"
_TRANSMITTED_MODES = {"brightfield", "phaseContrast", "diContrast"}
_TIMED_FRAMES = 25  # time stamps read to find the frame interval


def open_stacks(path: Path, resources: ExitStack) -> list[Stack]:
    """Read the header. The library would fill frames that the file lacks with zeros."""
    with reading(path):
        file = resources.enter_context(ND2File(path))
        sizes, dtype, recorded = dict(file.sizes), file.dtype, file.attributes.sequenceCount
    loops = {axis: size for axis, size in sizes.items() if axis not in _PLANE_AXES}
    if not loops and recorded > 1 and not file.is_legacy:
        loops = {UNLABELLED: recorded}
    grid = tuple(loops.values())
    if min(grid, default=1) < 1:
        raise damaged(path, "it holds no frame")
    check_plane_count(path, prod(grid))
    shape = (*grid, *(sizes.get(axis, 1) for axis in _PLANE_AXES))

    def read_plane(position: tuple[int, ...]) -> NDArray:
        index = int(np.ravel_multi_index(position, grid)) if grid else 0
        with reading(path):
            frame = np.array(file.read_frame(index))  # a view would outlive the mapped file
        return frame[..., ::-1] if "S" in sizes else frame  # stored as blue, green, red

    axes = "".join(axis if axis in "TZP" else UNLABELLED for axis in loops) + _PLANE_AXES
    stack = Stack(axes, shape, dtype, by_planes(path, read_plane, shape, len(_PLANE_AXES)))
    if not file.is_legacy:
        frame_bytes = prod(shape[len(grid) :]) * dtype.itemsize
        keep_complete_frames(path, stack, _present(path, file, stack, frame_bytes))
        if recorded > prod(grid):
            stack.diagnostics.append(
                Diagnostic("unlisted_images", recorded=recorded, listed=prod(grid))
            )
    _annotate(path, file, stack)
    return [stack]


def _present(path: Path, file: ND2File, stack: Stack, frame_bytes: int) -> NDArray:
    grid = stack.shape[: -len(_PLANE_AXES)]
    with reading(path):
        offsets = getattr(getattr(file, "_rdr", None), "_frame_offsets", None)  # a private name
        compressed = file.attributes.compressionType == "lossless"
        recorded = file.attributes.sequenceCount
    if not isinstance(offsets, dict):
        stack.diagnostics.append(Diagnostic("gaps_unknown", library="nd2"))
        return (np.arange(prod(grid)) < recorded).reshape(grid)
    last_start = path.stat().st_size - (0 if compressed else frame_bytes)
    found = [0 <= offsets.get(index, -1) <= last_start for index in range(prod(grid))]
    return np.array(found).reshape(grid)


def _annotate(path: Path, file: ND2File, stack: Stack) -> None:
    with reading(path):
        channels = file.metadata.channels or []
    stack.channels = [str(channel.channel.name) for channel in channels]
    stack.transmitted = [c for c, channel in enumerate(channels) if _is_transmitted(channel)]
    if channels:
        volume = channels[0].volume
        stack.pixel_width, stack.pixel_height, stack.z_step = (
            number(size) if known else None
            for size, known in zip(volume.axesCalibration, volume.axesCalibrated, strict=True)
        )
    if "T" in stack.axes and not file.is_legacy:
        # The period that was asked for is often not the one that the microscope kept.
        stack.frame_interval = _measured(path, file, stack) or _planned(path, file)


def _is_transmitted(channel: Channel) -> bool:
    modes = set(channel.microscope.modalityFlags)
    # A camera's fluorescence channels are often left marked as bright field, but name a wavelength.
    unlit = "fluorescence" not in modes and not channel.channel.emissionLambdaNm
    return "transmitDetector" in modes or (unlit and bool(modes & _TRANSMITTED_MODES))


def _measured(path: Path, file: ND2File, stack: Stack) -> float | None:
    time = stack.axes.index("T")
    stride = prod(stack.shape[time + 1 : -len(_PLANE_AXES)])
    frames = []
    with reading(path), suppress(IndexError):  # time stamps are optional
        for t in range(min(stack.shape[time], _TIMED_FRAMES)):
            frames.append(file.frame_metadata(t * stride))
    stamps = [c.time.relativeTimeMs for f in frames for c in getattr(f, "channels", [])[:1]]
    return measured_interval([seconds(stamp, "ms") for stamp in stamps])


def _planned(path: Path, file: ND2File) -> float | None:
    with reading(path):
        loops = [loop.parameters for loop in file.experiment if "Time" in loop.type]
    phases = [phase for loop in loops for phase in getattr(loop, "periods", [loop])]
    periods = {seconds(getattr(phase, "periodMs", None), "ms") for phase in phases}
    return periods.pop() if len(periods) == 1 else None
