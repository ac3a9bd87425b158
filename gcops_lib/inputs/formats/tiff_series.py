"""One series of TIFF pages as a stack that is read page by page."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from tifffile import COMPRESSION, PHOTOMETRIC, TiffFrame, TiffPage, TiffPageSeries

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.formats.guard import damaged, reading
from gcops_lib.inputs.formats.stack import (
    COLOUR,
    UNLABELLED,
    Index,
    Stack,
    by_planes,
    missing_planes,
    palette_diagnostics,
    place_words,
)
from gcops_lib.inputs.limits import check_plane_count

_AXES = {**{axis: axis for axis in "TCZYXEM"}, "R": "P", "A": "V"}
_OTHER_AXES = {"P": "phases", "H": "lifetime bins", "L": "exposures"}
_LOSSY = (COMPRESSION.JPEG, COMPRESSION.OJPEG, COMPRESSION.ALT_JPEG, COMPRESSION.JPEG_LOSSY)
_GREY = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE)


def series_stack(path: Path, series: TiffPageSeries) -> Stack:
    """Describe a series; names and physical sizes are left to the dialect."""
    pages = _Pages(path, series)
    page = series.keyframe
    stack = Stack(
        _axes(series),
        pages.shape,
        series.dtype,
        by_planes(path, pages.read, pages.shape, len(pages.shape) - len(pages.grid)),
        name=str(series.name),
        unlabelled=" and ".join(_OTHER_AXES[a] for a in series.axes if a in _OTHER_AXES),
        lossy=page.compression in _LOSSY,
        check=pages.check,
    )
    if series.kind == "mmstack" and series.is_multifile:
        stack.other_files = sorted({_file(p) for p in series if p is not None} - {path.resolve()})
    with reading(path):
        palette = page.colormap if page.photometric == PHOTOMETRIC.PALETTE else None
    if isinstance(palette, np.ndarray) and palette.ndim == 2:
        stack.diagnostics += palette_diagnostics(palette.T)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        # For ImageJ this only records an inverted display.
        case = "display_only" if series.kind == "imagej" else None
        stack.diagnostics.append(Diagnostic("zero_is_white", case=case))
    return stack


def _axes(series: TiffPageSeries) -> str:
    page = series.keyframe
    coloured = page.photometric not in _GREY and page.samplesperpixel in (3, 4)
    # These dialects keep separate detectors in the samples of an RGB page.
    detectors = series.kind == "lsm" or (
        series.kind == "imagej" and "\nchannels=" in page.description and "C" not in series.axes
    )
    letters = {**_AXES, "S": COLOUR if coloured and not detectors else "C"}
    if series.kind == "lsm":
        letters["P"] = "P"
    axes = "".join(letters.get(axis, UNLABELLED) for axis in series.axes.upper())
    return axes if "Y" in axes and "X" in axes else UNLABELLED * (len(axes) - 2) + "YX"


def _file(page: TiffPage | TiffFrame) -> Path:
    return Path(page.parent.filehandle.path)


@contextmanager
def page_opened(page: TiffPage | TiffFrame) -> Iterator[None]:
    """Siblings stay closed between reads, as a set may have more files than may be open."""
    handle = page.parent.filehandle
    closed = handle.closed
    if closed:
        handle.open()
    try:
        yield
    finally:
        if closed:
            handle.close()


class _Pages:
    """Finds any page of a series in constant time."""

    def __init__(self, path: Path, series: TiffPageSeries) -> None:
        self.path, self.series, self.page = path, series, series.keyframe
        self.shape = tuple(int(size) for size in series.shape)
        splits = [i for i in range(len(self.shape)) if prod(self.shape[i:]) == self.page.size]
        if not splits or self.page.dtype is None or not self.page.size:
            raise damaged(path, "its pages do not have the size or type that its header lists")
        self.grid = self.shape[: splits[0]]
        check_plane_count(path, prod(self.grid))
        with reading(path):
            # Uncompressed planes in one run need no page list, which ImageJ omits above 4 GB.
            self.start = None if series.is_multifile else series.dataoffset

    def read(self, position: tuple[int, ...]) -> NDArray:
        number = int(np.ravel_multi_index(position, self.grid)) if self.grid else 0
        if self.start is not None:
            tiff = self.page.parent
            stored = self.series.dtype.newbyteorder(tiff.byteorder)  # type: ignore[arg-type]
            offset = self.start + number * self.page.nbytes
            with reading(self.path), page_opened(self.page):
                tiff.filehandle.seek(offset)
                plane = tiff.filehandle.read_array(stored, self.page.size)
        else:
            page = self._stored(number)
            assert page is not None  # `check` has seen to it
            with reading(self.path), page_opened(page):
                plane = page.asarray(maxworkers=1)
        fits = plane.size == self.page.size
        return plane.reshape(self.shape[len(self.grid) :]) if fits else plane

    def check(self, index: Index) -> None:
        self._check_colour_model()
        numbers = np.arange(prod(self.grid)).reshape(self.grid)[index[: len(self.grid)]].ravel()
        if self.start is not None:
            held = (self.page.parent.filehandle.size - self.start) // self.page.nbytes
            missing = numbers[numbers >= held].tolist()
        else:
            missing = [number for number in numbers.tolist() if not self._is_whole(number)]
        if missing:
            raise missing_planes(self.path, len(missing), len(numbers), self._place(missing[0]))

    def _stored(self, number: int) -> TiffPage | TiffFrame | None:
        with reading(self.path):
            try:
                return self.series[number] if number < len(self.series) else None
            except IndexError:
                return None

    def _is_whole(self, number: int) -> bool:
        page = self._stored(number)
        if page is None or len(page.dataoffsets) != len(page.databytecounts):
            return False
        with reading(self.path):
            size, expected = page.parent.filehandle.size, prod((page.keyframe or self.page).chunked)
        pieces = zip(page.dataoffsets, page.databytecounts, strict=True)
        return len(page.dataoffsets) >= expected and all(
            0 < start < start + length <= size for start, length in pieces
        )

    def _place(self, number: int) -> str:
        if not self.grid:
            return ""
        words = place_words(self.series.axes, map(int, np.unravel_index(number, self.grid)))
        page = self._stored(number) if self.series.is_multifile else None
        return words if page is None else f"{words} in {_file(page).name}"

    def _check_colour_model(self) -> None:
        model = self.page.photometric
        decoded_to_rgb = model == PHOTOMETRIC.YCBCR and self.page.compression in _LOSSY
        if model not in (*_GREY, PHOTOMETRIC.RGB) and not decoded_to_rgb:
            raise InputError(
                self.path,
                f"its colour model, {getattr(model, 'name', model)}, does not hold intensities",
                "Export it from the original as a grey or RGB TIFF.",
            )
