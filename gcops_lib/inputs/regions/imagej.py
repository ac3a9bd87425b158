"""ImageJ's ROIs: a .roi file, a RoiSet.zip, or the selection and overlay inside a TIFF."""

import io
import zipfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.region import Region
from gcops_lib.inputs.regions.boxes import boxed_region
from gcops_lib.inputs.regions.linking import Drawn, Report, linked_regions
from gcops_lib.inputs.regions.raster import rasterise
from gcops_lib.inputs.text import read_bytes

if TYPE_CHECKING:
    from roifile import ImagejRoi

NamedRois = list[tuple[str, "ImagejRoi"]]

ROI_SUFFIXES = (".roi", ".zip")
MAX_SET_BYTES = 2**30  # unpacked; 100,000 cell outlines take a tenth of this
_AREAS = ("POLYGON", "RECT", "OVAL", "FREEHAND", "TRACED")
_SAVE_AGAIN = "Save it again from Fiji's ROI Manager."


def read_rois(path: Path) -> NamedRois:
    """Return each ROI with its own name, or else that of its file."""
    content = read_bytes(path)
    if path.suffix.lower() != ".zip":
        roi = _decode(path, path.name, content)
        return [(roi.name or path.stem, roi)]
    entries = _unzip(path, content)
    if not entries:
        raise InputError(path, "the archive holds no .roi files", _SAVE_AGAIN)
    rois = [(name, _decode(path, name, entry)) for name, entry in entries]
    return [(roi.name or name, roi) for name, roi in rois]


def roi_regions(
    path: Path, shape: Sequence[int], report: Report | None, frames: int, channels: int
) -> list[Region]:
    return _regions(path, read_rois(path), shape, report, frames, channels)


def embedded_regions(
    path: Path,
    shape: Sequence[int],
    report: Report | None = None,
    frames: int = 1,
    channels: int = 1,
) -> list[Region]:
    """Read the overlay and the selection that Fiji saved in a TIFF, as `read_regions` does."""
    import tifffile

    remedy = "Save it from Fiji as TIFF with a selection or overlay, or name a ROI file as roi."
    try:
        with tifffile.TiffFile(path) as tiff:
            metadata = tiff.imagej_metadata or {}
    except Exception as error:
        raise InputError(path, f"embedded ROIs cannot be read from it ({error})", remedy) from None
    overlay = metadata.get("Overlays", [])
    stored = [overlay] if isinstance(overlay, bytes) else list(overlay)
    rois = [_decode(path, "overlay", content) for content in stored]
    named = [(roi.name or str(number), roi) for number, roi in enumerate(rois, 1)]
    if "ROI" in metadata:
        selection = _decode(path, "selection", metadata["ROI"])
        # The selection is often one of the overlay's ROIs, which must not count twice.
        if _geometry(selection) not in map(_geometry, rois):
            named.append((selection.name or "selection", selection))
    if not named:
        raise InputError(path, "it holds no embedded ROI", remedy)
    return _regions(path, named, shape, report, frames, channels)


def kind_of(roi: "ImagejRoi") -> str:
    """Return "area", or what else the ROI is: "point", "line", "text" and so on."""
    if roi.subtype.name in ("TEXT", "IMAGE", "ARROW"):
        return roi.subtype.name.lower()
    return "area" if roi.roitype.name in _AREAS else str(roi.roitype.name).lower()


def _geometry(roi: "ImagejRoi") -> tuple[object, ...]:
    return roi.roitype, roi.left, roi.top, roi.right, roi.bottom, roi.n_coordinates


def _unzip(path: Path, content: bytes) -> list[tuple[str, bytes]]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = [(PurePosixPath(entry.filename), entry) for entry in archive.infolist()]
            # Finder adds a "._" twin for each file that it compresses.
            rois = [
                (name.stem, entry)
                for name, entry in entries
                if name.suffix.lower() == ".roi" and not name.name.startswith("._")
            ]
            if sum(entry.file_size for _, entry in rois) <= MAX_SET_BYTES:
                return [(name, archive.read(entry)) for name, entry in rois]
    except Exception as error:
        raise InputError(path, f"it is no readable zip archive ({error})", _SAVE_AGAIN) from None
    cause = f"its ROIs unpack to more than the limit of {MAX_SET_BYTES:,} bytes"
    raise InputError(path, cause, "Give the regions as a label image.")


def _decode(path: Path, name: str, content: bytes) -> "ImagejRoi":
    from roifile import ImagejRoi

    try:
        return ImagejRoi.frombytes(content)
    except Exception as error:
        cause = f"'{name}' is no readable ImageJ ROI ({error})"
        raise InputError(path, cause, _SAVE_AGAIN) from None


def _regions(
    path: Path,
    rois: NamedRois,
    shape: Sequence[int],
    report: Report | None,
    frames: int,
    channels: int,
) -> list[Region]:
    areas = [(name, roi) for name, roi in rois if kind_of(roi) == "area"]
    if others := [f"'{name}' ({kind_of(roi)})" for name, roi in rois if kind_of(roi) != "area"]:
        listed = ", ".join(others[:20]) + (f" and {len(others) - 20} more" if others[20:] else "")
        if not (areas and report):
            cause = f"{listed} enclose{'' if others[1:] else 's'} no area, so cannot be tested"
            remedy = "Draw an outline, or use Edit > Selection > Line to Area in Fiji."
            raise InputError(path, cause, remedy)
        report(Diagnostic("rois_without_area", about=path.name, rois=listed, count=len(others)))
    # A stack of one axis has only `position`. On an image with channels alone, such as a
    # projection, that is the channel that was active.
    positions = {roi.position for _, roi in areas if not roi.z_position} - {0}
    are_channels = max(positions, default=0) <= channels
    if report and are_channels and len(positions) > 1 and (frames > 1 or len(shape) > 2):
        report(Diagnostic("positions_as_channels", about=path.name, positions=sorted(positions)))
    outlines = []
    for name, roi in areas:
        try:
            mask, corner = rasterise(roi, shape[-2:])
        except ValueError as error:
            raise InputError(path, f"the ROI '{name}' is damaged: {error}", _SAVE_AGAIN) from None
        places = roi.z_position or (0 if are_channels else roi.position), roi.t_position
        plane, frame = (n - 1 if n > 0 else None for n in places)  # from 1, and 0 stands for all
        outlines.append(Drawn(boxed_region(name, mask, corner, shape[-2:]), plane, frame))
    if report and (beyond := [name for name, roi in areas if _beyond(roi, shape)]):
        report(
            Diagnostic(
                "outlines_clipped",
                about=path.name,
                count=len(beyond),
                outlines=len(areas),
                example=beyond[0],
                size=(shape[-1], shape[-2]),
            )
        )
    return linked_regions(path, outlines, shape, frames, report)


def _beyond(roi: "ImagejRoi", shape: Sequence[int]) -> bool:
    """Bounds are rounded outwards, so one pixel over the edge means nothing."""
    return min(roi.left, roi.top, shape[-1] - roi.right, shape[-2] - roi.bottom) < -1
