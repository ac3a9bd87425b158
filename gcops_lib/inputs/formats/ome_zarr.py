"""OME-Zarr 0.4 to 0.6 in a local folder: an image, a series of them, a well or a plate."""

import json
import re
from contextlib import ExitStack
from functools import partial
from itertools import count, takewhile
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, BeforeValidator, Field, ValidationError

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.formats.guard import damaged, reading
from gcops_lib.inputs.formats.stack import UNLABELLED, Deferred, Index, Stack
from gcops_lib.inputs.formats.units import micrometres, seconds

_AXIS_TYPES = {"time": "T", "channel": "C"}
_NEWEST = (0, 6)
_METADATA = ("zarr.json", ".zattrs")


class _Axis(BaseModel):
    name: str
    type: str | None = None
    unit: str | None = None


class _Transformation(BaseModel):
    type: str = "scale"
    scale: list[float] = []
    transformations: list["_Transformation"] = []  # the steps of a sequence
    output: str | dict[str, Any] | None = None  # from 0.6, the coordinate system that it leads to


class _System(BaseModel):
    name: str = ""
    axes: list[_Axis]


class _Member(BaseModel):
    path: str
    transformations: list[_Transformation] = Field([], alias="coordinateTransformations")


class _Multiscale(BaseModel):
    name: str | None = None
    # Before 0.4 an axis was a bare name, and before 0.3 the axes were always these five.
    axes: list[
        Annotated[_Axis, BeforeValidator(lambda a: {"name": a} if isinstance(a, str) else a)]
    ] = [_Axis(name=name) for name in "tczyx"]
    systems: list[_System] = Field([], alias="coordinateSystems")  # from 0.6, in place of `axes`
    datasets: list[_Member] = Field(min_length=1)
    transformations: list[_Transformation] = Field([], alias="coordinateTransformations")


class _Channel(BaseModel):
    label: str | int | None = None


class _Lists(BaseModel):
    wells: list[_Member] = []
    images: list[_Member] = []
    channels: list[_Channel] = []


class _Attributes(BaseModel):
    """The parts of a group's metadata that are used."""

    multiscales: list[_Multiscale] = []
    plate: _Lists = _Lists()
    well: _Lists = _Lists()
    omero: _Lists = _Lists()
    series: list[str] = []


def open_stacks(path: Path, resources: ExitStack) -> list[Deferred]:
    """List the images. Each is opened only when chosen, as a plate may have thousands."""
    root = _attributes(path, "")
    if root.multiscales:
        return [Deferred(root.multiscales[0].name or "", partial(_stack, path, ""))]
    groups = [field.path for field in root.well.images]
    for well in root.plate.wells:
        groups += [
            f"{well.path}/{field.path}" for field in _attributes(path, well.path).well.images
        ]
    if groups:
        return [Deferred(group, partial(_stack, path, group)) for group in groups]
    # A converted file lists its series, or else numbers them from 0.
    has_list = any((path / "OME" / name).is_file() for name in _METADATA)
    listed = _attributes(path, "OME").series if has_list else []
    series = listed or takewhile(lambda group: (path / group).is_dir(), map(str, count()))
    return [Deferred("" if g.isdecimal() else g, partial(_stack, path, g)) for g in series]


def _attributes(path: Path, group: str) -> _Attributes:
    files = [path / group / name for name in _METADATA]
    file = next((file for file in files if file.is_file()), None)
    if file is None and group:
        raise damaged(path, f"the metadata of '{group}' are missing")
    if file is None:
        raise InputError(
            path,
            "this is not an OME-Zarr image: it has no zarr.json or .zattrs",
            "Give an image file, or copy the whole .zarr folder with its hidden files.",
        )
    with reading(path):
        found = json.loads(file.read_bytes())
    for wrapper in ("attributes", "ome"):
        found = found.get(wrapper, found) if isinstance(found, dict) else found
    version = str(found.get("version", "")) if isinstance(found, dict) else ""
    if tuple(map(int, re.findall(r"\d{1,9}", version)[:2])) > _NEWEST:
        cause = f"it is OME-Zarr {version}, and GcoPS reads up to {_NEWEST[0]}.{_NEWEST[1]}"
        raise InputError(path, cause, "Save it in an earlier version, or as OME-TIFF.")
    try:
        return _Attributes.model_validate(found)
    except ValidationError as error:
        where = ".".join(map(str, error.errors()[0]["loc"]))
        raise damaged(path, f"{file.name} is not valid OME-Zarr at '{where}'") from error


def _stack(path: Path, group: str) -> Stack:
    import zarr

    attributes = _attributes(path, group)
    if not attributes.multiscales:
        raise damaged(path, f"'{group}' is not an image")
    image = attributes.multiscales[0]
    finest = image.datasets[0]  # the others are pyramid levels
    with reading(path):
        array = zarr.open_array(path, path=f"{group}/{finest.path}", mode="r")
        shape, dtype = array.shape, np.dtype(array.dtype)

    def read(index: Index) -> NDArray:
        with reading(path):
            return np.asarray(array[index])

    named_axes, transformations = _geometry(path, image)
    axes = "".join(_letter(axis) for axis in named_axes)
    if not ("Y" in axes and "X" in axes and len(axes) == len(shape)):
        raise damaged(path, f"its axes, {axes}, do not fit its array of size {shape}")
    stack = Stack(axes, shape, dtype, read)
    _check_chunks(path, path / group / finest.path, stack, array.shards or array.chunks)
    stack.channels = [
        str(c.label) if c.label is not None else "" for c in attributes.omero.channels
    ]
    scale = np.ones(len(shape))
    for step in transformations:
        scale *= step.scale if len(step.scale) == len(shape) else 1
    steps = {a: (size, axis.unit) for a, size, axis in zip(axes, scale, named_axes, strict=True)}
    stack.pixel_width, stack.pixel_height, stack.z_step = (
        micrometres(*steps.get(axis, (None, None))) for axis in "XYZ"
    )
    stack.frame_interval = seconds(*steps.get("T", (None, None)))
    return stack


def _geometry(path: Path, image: _Multiscale) -> tuple[list[_Axis], list[_Transformation]]:
    """Return the axes of the finest level, and the steps from its pixels to their units."""
    own = image.datasets[0].transformations
    if not image.systems:
        return image.axes, own + image.transformations
    # The image's own transformations lead on to other systems, such as an atlas.
    output = own[0].output if own else None
    name = output.get("name") if isinstance(output, dict) else output
    system = next((system for system in image.systems if system.name == name), image.systems[0])
    steps = [step for each in own for step in each.transformations or [each]]
    for step in steps:
        if step.type not in ("scale", "translation", "identity"):
            cause = f"it is OME-Zarr 0.6 with a transformation '{step.type}', which is not read"
            raise InputError(path, cause, "Save it as version 0.5, or as OME-TIFF.")
    return system.axes, steps


def _letter(axis: _Axis) -> str:
    name = axis.name.upper()
    return _AXIS_TYPES.get(axis.type or "") or (name if name in set("TCZYX") else UNLABELLED)


def _check_chunks(path: Path, folder: Path, stack: Stack, chunk: tuple[int, ...]) -> None:
    """Zarr reads an absent chunk as blank. Writers do omit blank chunks, so this only warns."""
    if not all(chunk):
        raise damaged(path, "its chunks have no size")
    expected = int(np.prod(-(-np.array(stack.shape, float) // chunk)))
    stored = sum(file.name[0] in "c0123456789" and file.is_file() for file in folder.rglob("*"))
    if not stored:
        raise damaged(path, f"all {expected:,} chunks of its pixels are missing")
    if stored < expected:
        stack.diagnostics.append(
            Diagnostic("absent_chunks", absent=expected - stored, expected=expected)
        )
