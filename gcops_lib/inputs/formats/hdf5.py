"""Arrays in HDF5, as ilastik, Fiji's HDF5 plugin and scripts save them. Each is a scene."""

import json
from contextlib import ExitStack, suppress
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.formats.guard import reading
from gcops_lib.inputs.formats.stack import UNLABELLED, Index, Stack
from gcops_lib.inputs.formats.units import number

_MIN_SIDE = 5  # anything shorter is a channel axis or a table's columns
_ILASTIK_EXPORT = "exported_data"


def open_file(path: Path, resources: ExitStack) -> h5py.File:
    """Open without a lock, which network drives and read-only folders refuse."""
    with reading(path):
        return resources.enter_context(h5py.File(path, "r", locking=False))


def holds_images(path: Path) -> bool:
    """False for Picasso's tables, and for a file too damaged to tell."""
    with suppress(InputError), ExitStack() as resources:
        return bool(_images(path, open_file(path, resources)))
    return False


def open_stacks(path: Path, resources: ExitStack) -> list[Stack]:
    """List the arrays that can be images."""
    file = open_file(path, resources)
    if "t00000" in file and "s00" in file:
        remedy = "Open its XML file in Fiji (File > Import > BigDataViewer) and save it as TIFF."
        raise InputError(path, "it is a BigDataViewer set, which GcoPS does not read", remedy)
    return [_stack(path, dataset) for dataset in _images(path, file)]


def _images(path: Path, file: h5py.File) -> list[h5py.Dataset]:
    found = []

    def collect(_: str, item: object) -> None:
        is_array = isinstance(item, h5py.Dataset) and item.dtype.kind in "buif"
        if is_array and sum(size >= _MIN_SIDE for size in item.shape or ()) >= 2:  # type: ignore[attr-defined]
            found.append(item)

    with reading(path):
        if "locs" not in file:
            file.visititems(collect)
    return found


def _stack(path: Path, dataset: h5py.Dataset) -> Stack:
    def read(index: Index) -> NDArray:
        with reading(path):
            return np.asarray(dataset[index])

    with reading(path):
        tags, sizes = dataset.attrs.get("axistags"), dataset.attrs.get("element_size_um", ())
        labels = [dimension.label for dimension in dataset.dims]
    name = dataset.name.lstrip("/")
    axes = _axes(_tagged(tags) or labels, dataset.shape, name)
    stack = Stack(axes, dataset.shape, dataset.dtype, read, name)
    if np.shape(sizes) == (3,):
        stack.z_step, stack.pixel_height, stack.pixel_width = map(number, sizes)
    if name == _ILASTIK_EXPORT and dataset.dtype.kind == "f" and "C" in axes:
        stack.diagnostics.append(Diagnostic("class_probabilities"))
    return stack


def _tagged(tags: object) -> list[str]:
    """ilastik names the axes in JSON, in the order of the array."""
    with suppress(ValueError, TypeError, KeyError):
        return [str(axis["key"]) for axis in json.loads(tags)["axes"]]  # type: ignore[arg-type]
    return []


def _axes(labels: list[str], shape: tuple[int, ...], name: str) -> str:
    letters = "".join(a.upper() if a.upper() in set("TCZYX") else UNLABELLED for a in labels)
    if len(letters) == len(shape) and letters.count("Y") == letters.count("X") == 1:
        return letters
    *_, rows, columns = (i for i, size in enumerate(shape) if size >= _MIN_SIDE)
    known = {rows: "Y", columns: "X"}
    if name == _ILASTIK_EXPORT:
        known.setdefault(len(shape) - 1, "C")  # ilastik puts the channels last
    return "".join(known.get(i, UNLABELLED) for i in range(len(shape)))
