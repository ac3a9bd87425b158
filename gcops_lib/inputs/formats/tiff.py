"""TIFF and its dialects: ImageJ, OME, BigTIFF, Micro-Manager, Zeiss LSM and MetaMorph."""

import logging
import re
import struct
from collections.abc import Sequence
from contextlib import ExitStack
from math import isclose, prod
from pathlib import Path

from tifffile import TiffFile, TiffPageSeries

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.formats import ome_tiff, tiff_metadata
from gcops_lib.inputs.formats.guard import damaged, reading
from gcops_lib.inputs.formats.stack import Deferred, Stack
from gcops_lib.inputs.formats.tiff_series import series_stack

_PREVIEW_NAME = re.compile(r"(label|macro|overview|thumbnail|preview)( image)?", re.IGNORECASE)
_THUMBNAIL_SIDE = 256


def open_stacks(path: Path, resources: ExitStack) -> Sequence[Stack | Deferred]:
    """Read the headers, and refuse what tifffile would shorten or fill with zeros."""
    with reading(path):
        tiff = resources.enter_context(TiffFile(path))
    document = ome_tiff.read_document(path, tiff)
    if document and document.replacement:
        with reading(path):
            tiff = resources.enter_context(TiffFile(path, omexml=document.replacement))
    with reading(path) as log:
        all_series = list(tiff.series)
    if not all_series:
        raise damaged(path, "it has no readable page")
    kind = all_series[0].kind
    if document and kind != "mmstack" and (kind != "shaped" or len(document.images) > 1):
        images = ome_tiff.stacks(path, document, all_series)
        return [image for image in images if not _PREVIEW_NAME.fullmatch(image.name)] or images
    _check_whole(path, tiff, all_series[0], log)
    stacks = []
    for series in _join_single_pages(_without_previews(all_series)):
        stacks.append(series_stack(path, series))
        tiff_metadata.annotate(path, tiff, series, stacks[-1])
    if any("Returning subset" in record.getMessage() for record in log):
        stacks[0].diagnostics.append(Diagnostic("partial_acquisition"))
    return stacks


def companions(path: Path) -> list[Path]:
    """Return the other files of an OME-TIFF or Micro-Manager set."""
    with ExitStack() as resources:
        with reading(path):
            tiff = resources.enter_context(TiffFile(path))
            micro_manager = tiff.is_mmstack and "_MMStack" in path.name
        document = ome_tiff.read_document(path, tiff)
    files = document.files if document else []
    if micro_manager:
        prefix = path.name.split("_MMStack")[0] + "_MMStack"
        files += [file for file in path.parent.glob("*.tif") if file.name.startswith(prefix)]
    return sorted(set(files) - {path})


def _check_whole(
    path: Path, tiff: TiffFile, first: TiffPageSeries, log: Sequence[logging.LogRecord]
) -> None:
    """Refuse a file of which tifffile found less than its header promises."""
    with reading(path):
        imagej = tiff.imagej_metadata if first.kind not in ("mmstack", "shaped") else None
        shaped = tiff.is_shaped
        page = tiff.pages.first
    if imagej:
        counts = [imagej.get(key, 1) for key in ("images", "frames", "slices", "channels")]
        if not all(isinstance(count, int) for count in counts):
            raise damaged(path, "its ImageJ header is unreadable")
        listed = max(counts[0], prod(counts[1:]))
        if first.kind == "imagej" and first.size >= listed * page.imagelength * page.imagewidth:
            return  # the pixels are checked later, and can be found without the list of pages
        if listed > 1:
            held = _planes_held(path, tiff)
            raise damaged(path, f"its header lists {listed} planes, but it holds only {held}")
    if first.kind not in ("mmstack", "ndtiff", "stk", "scanimage") and not _chain_ends(path, tiff):
        raise damaged(path, "its list of pages breaks off")
    complaints = (r for r in log if r.levelno >= logging.WARNING and "series" in r.getMessage())
    if shaped and next(complaints, None) and first.kind != "shaped":
        raise damaged(path, "its pages do not make up the array that its header lists")


def _planes_held(path: Path, tiff: TiffFile) -> int:
    with reading(path):
        page = tiff.pages.first
        if not page.is_final:
            return len(tiff.pages)
        return max(0, tiff.filehandle.size - page.dataoffsets[0]) // page.nbytes


def _chain_ends(path: Path, tiff: TiffFile) -> bool:
    """Each page points to the next, and the last to zero. A copy cut or blanked midway does not."""
    layout, file = tiff.tiff, tiff.filehandle

    def integer(offset: int, size: int, code: str) -> int | None:
        if offset + size > file.size:
            return None
        with reading(path):
            file.seek(offset)
            return struct.unpack(code, file.read(size))[0]

    seen = set()
    offset: int | None = tiff.pages.first.offset
    while offset and offset not in seen:
        seen.add(offset)
        if not (tags := integer(offset, layout.tagnosize, layout.tagnoformat)):
            return False
        pointer = offset + layout.tagnosize + tags * layout.tagsize
        offset = integer(pointer, layout.offsetsize, layout.offsetformat)
    return offset == 0


def _without_previews(all_series: list[TiffPageSeries]) -> list[TiffPageSeries]:
    largest = max(all_series, key=lambda s: s.keyframe.imagelength * s.keyframe.imagewidth)
    return [s for s in all_series if s is largest or not _is_preview(s, largest)]


def _is_preview(series: TiffPageSeries, largest: TiffPageSeries) -> bool:
    page, main = series.keyframe, largest.keyframe
    if page.is_reduced or page.is_mask or _PREVIEW_NAME.fullmatch(str(series.name)):
        return True
    return (  # an unmarked thumbnail: one small page of the same proportions
        len(series) == 1
        and not series.name
        and max(page.imagelength, page.imagewidth) <= min(_THUMBNAIL_SIDE, main.imagewidth / 2)
        and isclose(
            page.imagewidth * main.imagelength, page.imagelength * main.imagewidth, rel_tol=0.05
        )
    )


def _join_single_pages(all_series: list[TiffPageSeries]) -> list[TiffPageSeries]:
    """A script that appends plane after plane makes each a series; together they are a stack."""
    first = all_series[0]
    if len(all_series) == 1 or any(
        s.kind != "shaped"
        or s.name
        or s.ndim != 2
        or (s.shape, s.dtype) != (first.shape, first.dtype)
        for s in all_series
    ):
        return all_series
    pages = [series.keyframe for series in all_series]
    return [TiffPageSeries(pages, (len(pages), *first.shape), first.dtype, "IYX", kind="generic")]
