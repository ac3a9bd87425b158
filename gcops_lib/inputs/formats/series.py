"""The files of a pattern as one stack or movie. Each is opened only while it is read."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import median

import numpy as np
from numpy.typing import NDArray

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.formats import files_kept_open, list_scenes, open_scenes
from gcops_lib.inputs.formats.stack import SCENE_AXES, UNLABELLED, Deferred, Index, Stack
from gcops_lib.inputs.formats.units import typical_step
from gcops_lib.inputs.limits import format_shape
from gcops_lib.inputs.patterns import Series, expand

_NOUNS = {"T": "frames", "C": "channels", "Z": "planes"}
_EXPORT_AGAIN = "Export the series again, or set join_series to false if it is none."
_STAMPED_FILES = 6  # whose headers give the steps
_UNEVEN = 1.25  # the longest step over the shortest; clocks in names are rounded to minutes


def open_stacks(path: Path, resources: ExitStack) -> list[Deferred]:
    """The first file's scenes and headers stand for those of all."""
    series = expand(path)
    with files_kept_open():
        names = list_scenes(next(iter(series.files.values())))
    return [Deferred(name, partial(_stack, series, i, len(names))) for i, name in enumerate(names)]


def _stack(series: Series, scene: int, scenes: int) -> Stack:
    files = list(series.files.values())
    with _opened(files[0], scene, scenes) as (first, _):
        kept = _kept_axes(first)
    inner, sizes = "".join(first.axes[i] for i in kept), tuple(first.shape[i] for i in kept)
    counts = [
        f"{len(n)} {_NOUNS[axis]}" for axis, n in zip(series.axes, series.numbers, strict=True)
    ]
    diagnostics = [*first.diagnostics, Diagnostic("files_joined", files=len(files), counts=counts)]
    pages = [axis for axis in inner if axis in "TZ" + UNLABELLED]
    if "T" in series.axes and "Z" not in series.axes and pages == [UNLABELLED]:
        inner = inner.replace(UNLABELLED, "Z")
        diagnostics.append(Diagnostic("pages_as_depth", case="series"))
    inner = "".join(UNLABELLED if axis in series.axes else axis for axis in inner)

    def read_file(file: Path, index: Index) -> NDArray:
        with _opened(file, scene, scenes) as (stack, whole):
            own = _kept_axes(stack)
            shape = tuple(stack.shape[i] for i in own)
            if (shape, stack.dtype.str[1:]) != (sizes, first.dtype.str[1:]):
                raise InputError(
                    file,
                    f"it holds {format_shape(shape)} pixels of type {stack.dtype.name}, but "
                    f"{files[0].name} of the same series has {format_shape(sizes)} of type "
                    f"{first.dtype.name}",
                    _EXPORT_AGAIN,
                )
            chosen = dict(zip(own, index, strict=True))
            rest = (at if isinstance(at, int) else 0 for at in whole)
            return stack.read(tuple(chosen.get(i, at) for i, at in enumerate(rest)))

    grid = np.arange(len(files)).reshape([len(numbers) for numbers in series.numbers])

    def read(index: Index) -> NDArray:
        chosen = np.asarray(grid[index[: grid.ndim]])
        parts = (read_file(files[i], index[grid.ndim :]) for i in chosen.flat)
        part = next(parts)
        block = np.empty((chosen.size, *part.shape), part.dtype.newbyteorder("="))
        block[0] = part
        for row, part in enumerate(parts, 1):
            block[row] = part
        return block.reshape(chosen.shape + part.shape)

    joined = replace(
        first,
        axes=series.axes + inner,
        shape=grid.shape + sizes,
        read=read,
        name="",
        channels=() if "C" in series.axes else first.channels,
        other_files=[*files, *first.other_files],
        own_channels=(),
        diagnostics=diagnostics,
        check=None,
    )
    _add_spacing(joined, series)
    for place, axis in enumerate(series.axes):
        run = np.moveaxis(grid, place, 0).reshape(grid.shape[place], -1)[:_STAMPED_FILES, 0]
        if axis == "Z" and first.focus is not None:
            joined.z_step = _step([files[i] for i in run], "focus")
        elif axis == "T" and first.time is not None:
            joined.frame_interval = _step([files[i] for i in run], "time")
    return joined


@contextmanager
def _opened(file: Path, scene: int, scenes: int) -> Iterator[tuple[Stack, Index]]:
    # A block of its own, lest a caller's keep thousands of files open.
    with files_kept_open(), ExitStack() as resources:
        found = open_scenes(file, resources)
        if len(found) != scenes:
            cause = f"it has {len(found)} scenes, but the first file of its series has {scenes}"
            raise InputError(file, cause, _EXPORT_AGAIN)
        stack, index = found[scene].open()
        if stack.check:
            stack.check(index)
        yield stack, index


def _step(files: list[Path], stamp: str) -> float | None:
    """Return the step in the files' own focus or time. A damaged one is reported when read."""
    stamps = []
    with suppress(InputError):
        for file in files:
            with _opened(file, 0, 1) as (stack, _):
                stamps.append(getattr(stack, stamp))
    return typical_step(stamps)


def _kept_axes(stack: Stack) -> list[int]:
    sizes = enumerate(zip(stack.axes, stack.shape, strict=True))
    return [i for i, (axis, n) in sizes if axis in "YX" or (n > 1 and axis not in SCENE_AXES)]


def _add_spacing(stack: Stack, series: Series) -> None:
    for axis, numbers in zip(series.axes, series.numbers, strict=True):
        steps = [later - earlier for earlier, later in pairwise(numbers)]
        if axis == "C" or not steps:
            continue
        if max(steps) > _UNEVEN * min(steps):
            stack.diagnostics.append(Diagnostic("uneven_series", steps=_NOUNS[axis]))
        if axis == "T" and series.is_clock:
            stack.frame_interval = float(median(steps))
