"""What a format's module hands over: arrays as the file stores them, not yet read."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.formats.guard import damaged
from gcops_lib.inputs.limits import check_frame_size, format_shape

Index = tuple[int | slice, ...]  # for each axis, one position or all of it
Reader = Callable[[Index], NDArray]

UNLABELLED = "?"
CHANNEL_AXES = "CE"  # E: the bands of a spectral scan
COLOUR = "S"  # red, green, blue and perhaps alpha, in that order
SCENE_AXES = {"P": "position", "M": "tile", "V": "view"}
_PLACE_WORDS = {"T": "frame", "C": "channel", "Z": "plane", "E": "band"}


@dataclass
class Stack:
    """One array of a file. Lengths are in µm and times in seconds, as the header gives them."""

    axes: str  # T, Z, Y, X and the letters above
    shape: tuple[int, ...]
    dtype: np.dtype
    read: Reader
    name: str = ""
    channels: Sequence[str] = ()  # along C
    transmitted: Sequence[int] = ()  # the channels that are not fluorescence
    pixel_width: float | None = None
    pixel_height: float | None = None
    z_step: float | None = None
    frame_interval: float | None = None
    # Where and when a file of one plane was taken, to give the steps of a series.
    focus: float | None = None
    time: float | None = None
    unlabelled: str = ""  # what the axes marked UNLABELLED hold, if the file says
    lossy: bool = False
    other_files: Sequence[Path] = ()
    own_channels: Sequence[int] = ()  # in a set of files, the channels that this one holds
    diagnostics: list[Diagnostic] = field(default_factory=list)
    # Raises InputError if part of the selection is not in the file. It is called for the chosen
    # scene only, so that one broken scene does not fail the others.
    check: Callable[[Index], None] | None = None


@dataclass(frozen=True)
class Deferred:
    """A single scene whose header is read, and may be refused, only when it is opened."""

    name: str
    load: Callable[[], Stack]


def refused(name: str, error: InputError) -> Deferred:
    """Return a scene that keeps its place in the file's list, and raises when it is opened."""

    def fail() -> Stack:
        raise error

    return Deferred(name, fail)


def by_planes(
    path: Path,
    read_plane: Callable[[tuple[int, ...]], NDArray],
    shape: tuple[int, ...],
    plane_ndim: int,
) -> Reader:
    """Make a reader from a function that returns the last `plane_ndim` axes at one position."""
    split = len(shape) - plane_ndim
    plane_shape = shape[split:]

    def checked_plane(position: tuple[int, ...]) -> NDArray:
        check_frame_size(path, tuple(sorted(plane_shape)[-2:]))
        plane = read_plane(position)
        if plane.squeeze().shape != tuple(size for size in plane_shape if size != 1):
            found, listed = format_shape(plane.shape), format_shape(plane_shape)
            raise damaged(path, f"a plane has {found} pixels where the header lists {listed}")
        return plane.reshape(plane_shape)

    def read(index: Index) -> NDArray:
        outer = zip(index[:split], shape, strict=False)
        spans = [range(size)[at] if isinstance(at, slice) else [at] for at, size in outer]
        kept = tuple(len(span) for span in spans if isinstance(span, range))
        parts = (checked_plane(position)[index[split:]] for position in product(*spans))
        first = next(parts)
        block = np.empty(kept + first.shape, first.dtype.newbyteorder("="))
        rows = block.reshape(-1, *first.shape)
        rows[0] = first
        for row, part in enumerate(parts, 1):
            rows[row] = part
        return block

    return read


def keep_complete_frames(path: Path, stack: Stack, present: NDArray[np.bool_]) -> None:
    """Cut a time series that was stopped early; have any other gap refused.

    `present` tells which planes are in the file, over the stack's leading axes.
    """
    axes = stack.axes[: present.ndim]
    if "T" in axes and not present.all():
        time = axes.index("T")
        by_frame = np.moveaxis(present, time, 0).reshape(present.shape[time], -1)
        kept = int(by_frame.all(axis=1).argmin())
        if kept and not by_frame[kept + 1 :].any():
            stack.diagnostics.append(Diagnostic("stopped_early", kept=kept, planned=len(by_frame)))
            _shorten(stack, time, kept)
            present = present.take(range(kept), time)

    def check(index: Index) -> None:
        chosen = present[index[: present.ndim]]
        if not chosen.all():
            free = [axis for axis, at in zip(axes, index, strict=False) if isinstance(at, slice)]
            first = place_words(free, np.argwhere(~np.atleast_1d(chosen))[0])
            raise missing_planes(path, int((~chosen).sum()), chosen.size, first)

    stack.check = check


def _shorten(stack: Stack, axis: int, length: int) -> None:
    read_all = stack.read

    def read(index: Index) -> NDArray:
        at = slice(length) if isinstance(index[axis], slice) else index[axis]
        return read_all((*index[:axis], at, *index[axis + 1 :]))

    stack.shape, stack.read = (*stack.shape[:axis], length, *stack.shape[axis + 1 :]), read


def upright(stack: Stack) -> Stack:
    """Make a vertical section one plane, not a stack of single lines."""
    sizes = dict(zip(stack.axes, stack.shape, strict=False))
    flat = [axis for axis in "YX" if sizes.get(axis) == 1]
    if len(flat) != 1 or sizes.get("Z", 1) == 1:
        return stack
    return replace(
        stack,
        axes=stack.axes.translate(str.maketrans("ZYX", "YZX" if flat == ["Y"] else "YXZ")),
        pixel_width=stack.pixel_width if flat == ["Y"] else stack.pixel_height,
        pixel_height=stack.z_step,
        z_step=None,
        diagnostics=[*stack.diagnostics, Diagnostic("vertical_section")],
    )


def is_transmitted(illumination: str | None, contrast: str | None) -> bool:
    """Judge a channel by OME's IlluminationType and ContrastMethod, which CZI uses too."""
    if contrast and "Fluorescence" in contrast:
        return False
    return illumination == "Transmitted" or contrast in ("Brightfield", "Phase", "DIC")


def place_words(axes: Iterable[str], position: Iterable[int]) -> str:
    """Return, say, "frame 3, channel 2"."""
    pairs = zip(axes, position, strict=False)
    return ", ".join(f"{_PLACE_WORDS.get(axis, 'page')} {at + 1}" for axis, at in pairs)


def missing_planes(path: Path, count: int, total: int, first: str) -> InputError:
    """Return the error for planes that the header lists and the file lacks."""
    where = f", first at {first}" if first else ""
    return damaged(path, f"the pixels of {count} of its {total} planes are missing{where}")


def palette_diagnostics(palette: NDArray) -> Iterator[Diagnostic]:
    """Say that indices are read, and warn if the palette (n × 3) is in no order of brightness."""
    yield Diagnostic("indexed_colour")
    travelled = np.abs(np.diff(palette.astype(float), axis=0)).sum(axis=0).max(initial=0)
    if travelled > 8 * float(palette.max(initial=0)):
        yield Diagnostic("unordered_palette")
