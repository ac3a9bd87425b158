"""Abberior OBF and MSR. Each detector is a stack; those of one scan become an image's channels."""

import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from functools import lru_cache, partial
from math import prod
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray
from obffile import ObfFile, ObfStack

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.formats.guard import damaged, reading
from gcops_lib.inputs.formats.stack import (
    COLOUR,
    UNLABELLED,
    Deferred,
    Stack,
    by_planes,
    keep_complete_frames,
)
from gcops_lib.inputs.formats.units import micrometres
from gcops_lib.inputs.limits import check_frame_size, check_plane_count

_NEXT_STACK_AT = 360  # in a stack's header
_NAME = re.compile(r"(?:(?P<folder>.*)/)?(?P<channel>.*?) *(?:\{(?P<scan>\d+)\})?", re.DOTALL)
_LETTER = re.compile(r"\b([XYZT])(?:ime)?$", re.IGNORECASE)  # such as "ExpControl X"
_LIFETIME = re.compile(r"(?i)\b[np]s\b|tcspc|lifetime|flim")
_LONGEST_DECAY_BIN = 1e-6  # seconds


def open_stacks(path: Path, resources: ExitStack) -> list[Deferred]:
    """List the scans. Histograms and other curves are left out."""
    with reading(path):
        file = resources.enter_context(path.open("rb"))
        obf = resources.enter_context(ObfFile(file, squeeze=False))
        linked = _count_links(path, file, obf.header.first_stack_pos)
        parts = list(obf.stacks)
    if len(parts) < linked:
        remedy = "Install GcoPS under Python 3.12 or later, or export the images as OME-TIFF."
        raise InputError(path, "its stacks share names, which this obffile cannot read", remedy)

    @lru_cache(maxsize=4)  # the library reads a stack whole, so a movie's frames share one read
    def pixels(part: ObfStack) -> NDArray:
        with reading(path):
            return part.asarray()

    images = [part for part in parts if sum(size > 1 for size in part.header.res) > 1]
    return [
        Deferred(_scan_name(scan[0]), partial(_stack, path, scan, pixels))
        for scan in _scans(images)
    ]


def _count_links(path: Path, file: IO[bytes], position: int) -> int:
    """Before Python 3.12, obffile drops stacks of one name, and follows a loop for ever."""
    seen = set()
    while position:
        if position in seen:
            raise damaged(path, "its list of stacks forms a loop")
        seen.add(position)
        file.seek(position + _NEXT_STACK_AT)
        position = int.from_bytes(file.read(8), "little")
    return len(seen)


def _name(part: ObfStack, piece: str) -> str:
    found = _NAME.fullmatch(part.name)
    return (found and found[piece]) or ""


def _scan_name(part: ObfStack) -> str:
    scan = _name(part, "scan")
    return _name(part, "folder") or (scan and f"Measurement {scan}")


def _scans(parts: list[ObfStack]) -> list[list[ObfStack]]:
    """Group stacks of one field. A channel that comes again starts the next scan.

    The number in braces does not decide: a third dye is often scanned in a measurement of its own.
    """
    scans: list[list[ObfStack]] = []
    latest: dict[tuple, list[ObfStack]] = defaultdict(list)
    for part in parts:
        field = (
            part.dims,
            part.shape,
            part.header.lengths,
            part.header.offsets,
            _name(part, "folder"),
        )
        if _name(part, "channel") in (_name(other, "channel") for other in latest[field]):
            del latest[field]
        if not latest[field]:
            scans.append(latest[field])
        latest[field].append(part)
    return scans


def _axes(part: ObfStack) -> str:
    rank = len(part.header.res)
    letters = [_LETTER.search(label) for label in part.dims[:rank]]
    axes = "".join(found[1].upper() if found else UNLABELLED for found in letters)
    if axes.count("Y") != 1 or axes.count("X") != 1:
        axes = UNLABELLED * (rank - 2) + "YX"
    return axes + COLOUR * (part.ndim - rank)


def _has_lifetimes(part: ObfStack) -> bool:
    """Whether an axis counts the arrival times of photons, by its label or its steps."""
    units = [*part.footer.si_dimensions, *[None] * part.ndim]
    axes = zip(
        part.header.res, part.header.lengths, units, _axes(part).rstrip(COLOUR)[::-1], strict=False
    )
    steps = (
        abs(length) / size * ((unit and unit.scale_factor) or 1)
        for size, length, unit, axis in axes
        if size > 1 and (axis == "T" or (unit and unit.seconds[0] > 0))
    )
    labels = (label for label, size in zip(part.dims, part.shape, strict=False) if size > 1)
    return any(0 < step < _LONGEST_DECAY_BIN for step in steps) or any(
        map(_LIFETIME.search, labels)
    )


def _stack(path: Path, scan: list[ObfStack], pixels: Callable[[ObfStack], NDArray]) -> Stack:
    if _has_lifetimes(scan[0]):
        cause = "it holds raw lifetime data: one of its axes counts nanoseconds after the pulse"
        raise InputError(path, cause, "Sum over that axis, and export the intensities as TIFF.")
    axes, shape = "C" + _axes(scan[0]), (len(scan), *scan[0].shape)
    split = len(scan[0].header.res) - 1  # a plane is the two fastest dimensions
    check_plane_count(path, prod(shape[:split]))
    check_frame_size(path, tuple(n for axis, n in zip(axes, shape, strict=True) if axis in "ZYX"))
    dtype = np.result_type(*(part.dtype for part in scan))

    def read_plane(position: tuple[int, ...]) -> NDArray:
        return pixels(scan[position[0]])[position[1:]].astype(dtype, copy=False)

    stack = Stack(axes, shape, dtype, by_planes(path, read_plane, shape, len(shape) - split))
    numbers = np.arange(prod(shape[1:split])).reshape(shape[1:split])
    planes = [_samples_written(part) // prod(part.header.res[:2]) for part in scan]
    keep_complete_frames(path, stack, np.array([numbers < count for count in planes]))
    _annotate(scan, stack)
    return stack


def _samples_written(part: ObfStack) -> int:
    """The library would fill the rest of a scan that was stopped with zeros."""
    header, footer = part.header, part.footer
    written = footer.samples_written or prod(header.res)
    if header.compression_type or footer.num_chunk_positions:
        return written
    return min(written, header.data_length * prod(header.res) // part.nbytes)


def _annotate(scan: list[ObfStack], stack: Stack) -> None:
    header = scan[0].header
    extents = zip(stack.axes[1:], header.lengths[::-1], header.res[::-1], strict=False)
    steps = {axis: length / size for axis, length, size in extents}
    stack.pixel_width, stack.pixel_height, stack.z_step = (
        micrometres(steps.get(axis), "m") for axis in "XYZ"
    )
    stack.frame_interval = steps.get("T")
    stack.channels = [_name(part, "channel") for part in scan]
    if len({_name(part, "scan") for part in scan}) > 1:
        stack.diagnostics.append(Diagnostic("measurements_as_channels"))
    names = " ".join(stack.channels).lower()
    if "sted" in names and "conf" in names:
        stack.diagnostics.append(Diagnostic("confocal_and_sted"))
