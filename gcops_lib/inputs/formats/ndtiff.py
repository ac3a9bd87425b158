"""Micro-Manager's NDTiff: NDTiff.index says where each plane lies in the TIFFs beside it."""

import json
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from tifffile import read_ndtiff_index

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
from gcops_lib.inputs.formats.units import number, seconds, typical_step
from gcops_lib.inputs.limits import check_plane_count
from gcops_lib.inputs.patterns import counted

INDEX = "NDTiff.index"
_AXES = {"time": "T", "channel": "C", "z": "Z"}
_SCENE_AXES = ("position", "row", "column")
_BYTES, _RGB = 0, 2  # pixel types; the others are held in 16 bits


class _Plane(NamedTuple):
    axes: dict[str, int | str]
    file: str
    offset: int
    width: int
    height: int
    pixel_type: int
    compression: int
    tags_offset: int
    tags_size: int
    tags_compression: int


def companions(path: Path) -> list[Path]:
    """A set that outgrows 4 GB goes on in further files."""
    return sorted({path.with_name(INDEX), *_files(path, _planes(path))} - {path})


def open_stacks(path: Path, resources: ExitStack) -> list[Deferred]:
    """Each position or tile is a scene."""
    scenes = defaultdict(list)
    for plane in _planes(path):
        places = [(axis, plane.axes[axis]) for axis in _SCENE_AXES if axis in plane.axes]
        words = (at if isinstance(at, str) else f"{axis} {at + 1}" for axis, at in places)
        scenes[" ".join(words)].append(plane)
    return [
        Deferred(name, lambda own=own: _stack(path, own))  # type: ignore[misc]
        for name, own in scenes.items()
    ]


def _planes(path: Path) -> list[_Plane]:
    index = path.with_name(INDEX)
    with reading(index) as log:
        planes = [_Plane(*entry) for entry in read_ndtiff_index(index)]
    # An index that is still open ends in zeros; one that breaks off elsewhere was cut.
    cut = log and not index.read_bytes().endswith(bytes(64))
    if cut or not planes or not all(isinstance(plane.axes, dict) for plane in planes):
        raise damaged(index, "its list of planes breaks off")
    return planes


def _files(path: Path, planes: list[_Plane]) -> list[Path]:
    return [path.parent / name for name in dict.fromkeys(plane.file for plane in planes)]


def _values(planes: list[_Plane], axis: str) -> list[Any]:
    found = list(dict.fromkeys(plane.axes.get(axis, 0) for plane in planes))
    numbers = [value for value in found if isinstance(value, int)]
    if len(numbers) < len(found):
        return found
    return list((axis != "channel" and counted(numbers)) or sorted(numbers))


def _stack(path: Path, planes: list[_Plane]) -> Stack:
    first = planes[0]
    if any(plane[3:7] != (*first[3:6], 0) for plane in planes):
        cause = "its planes are compressed, or differ in size or type"
        raise InputError(path, cause, "Save each channel as a TIFF stack from Micro-Manager.")
    named = dict.fromkeys([*_AXES, *(axis for plane in planes for axis in plane.axes)])
    values = {axis: _values(planes, axis) for axis in named if axis not in _SCENE_AXES}
    places = [{value: i for i, value in enumerate(found)} for found in values.values()]
    by_position = {
        tuple(at[plane.axes.get(axis, 0)] for axis, at in zip(values, places, strict=True)): plane
        for plane in planes
    }
    outer = tuple(map(len, places))
    check_plane_count(path, int(np.prod(outer, dtype=float)))
    inner = (first.height, first.width, *[3] * (first.pixel_type == _RGB))
    dtype = np.dtype("u1" if first.pixel_type in (_BYTES, _RGB) else "<u2")
    count = int(np.prod(inner))
    files = _files(path, planes)
    if absent := [file.name for file in files if not file.is_file()]:
        raise damaged(path, f"{INDEX} lists {', '.join(absent)}, which is not beside it")
    sizes = {file.name: file.stat().st_size for file in files}

    def read_plane(position: tuple[int, ...]) -> NDArray:
        plane = by_position[position]
        with reading(path):
            return np.fromfile(path.parent / plane.file, dtype, count, offset=plane.offset)

    stack = Stack(
        "".join(_AXES.get(axis, UNLABELLED) for axis in values) + ("YX" + COLOUR)[: len(inner)],
        outer + inner,
        dtype,
        by_planes(path, lambda at: read_plane(at).reshape(inner), outer + inner, len(inner)),
        other_files=[file for file in (path.with_name(INDEX), *files) if file != path],
    )
    present = np.zeros(outer, bool)
    for position, plane in by_position.items():
        present[position] = plane.offset + count * dtype.itemsize <= sizes.get(plane.file, 0)
    keep_complete_frames(path, stack, present)

    def along(axis: int, key: str) -> list[Any]:
        line = ((0,) * axis + (i,) + (0,) * (len(outer) - axis - 1) for i in range(outer[axis]))
        return [_tags(path, by_position[at]).get(key) for at in line if at in by_position]

    stack.channels = [
        value if isinstance(value, str) else str(tag or "")
        for value, tag in zip(values["channel"], along(1, "Channel"), strict=False)
    ]
    stack.pixel_width = stack.pixel_height = number(_tags(path, first).get("PixelSizeUm"))
    stack.z_step = typical_step([number(z) for z in along(2, "ZPosition_um_Intended")])
    times = [number(time) for time in along(0, "ElapsedTime-ms")]
    stack.frame_interval = seconds(typical_step(times), "ms")
    return stack


def _tags(path: Path, plane: _Plane) -> dict[str, Any]:
    """The pixels are of use without their tags."""
    try:
        with (path.parent / plane.file).open("rb") as file:
            file.seek(plane.tags_offset)
            tags = json.loads(file.read(max(plane.tags_size, 0)))
    except (OSError, ValueError):
        return {}
    return tags if isinstance(tags, dict) else {}
