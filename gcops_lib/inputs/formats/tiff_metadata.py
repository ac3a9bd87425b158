"""Channel names and physical sizes in the TIFF dialects other than OME."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from html import unescape
from math import isclose, prod
from pathlib import Path
from typing import Any

import numpy as np
from tifffile import RESUNIT, TiffFile, TiffPage, TiffPageSeries

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.formats import is_image_path
from gcops_lib.inputs.formats.guard import reading
from gcops_lib.inputs.formats.stack import UNLABELLED, Stack
from gcops_lib.inputs.formats.tiff_series import page_opened
from gcops_lib.inputs.formats.units import (
    measured_interval,
    micrometres,
    number,
    seconds,
    typical_step,
)

Header = dict[str, Any]

_RESOLUTION_UNITS = {
    RESUNIT.INCH: "inch",
    RESUNIT.CENTIMETER: "cm",
    RESUNIT.MILLIMETER: "mm",
    RESUNIT.MICROMETER: "um",
}
_SIGNED = [0, -32768, 1]  # ImageJ's calibration: a straight line, its offset and its slope
_LEAST_Z_STEP = 0.05  # µm; a stage at rest wavers by less
_TIMED_FRAMES = 25  # time stamps read to find the frame interval
_PLANE_COUNTER = re.compile(r"\b[czt]:\d+")  # Bio-Formats labels planes "c:1/2 z:1/45 - title"


def annotate(path: Path, tiff: TiffFile, series: TiffPageSeries, stack: Stack) -> None:
    """Fill in the stack from the resolution tags, then from the dialect's own header."""
    with reading(path):
        imagej = tiff.imagej_metadata
        lsm = tiff.lsm_metadata
        # Prairie View's OME-TIFFs carry MetaMorph tags with made-up values.
        stk = tiff.stk_metadata if series.kind == "stk" else None
        pages = (0, 1, -1)[: len(series)] if tiff.is_metaseries else ()
        metaseries = [
            _properties(page.aspage()) for i in pages if (page := series[i % len(series)])
        ]
        micro_manager = tiff.micromanager_metadata if series.kind in ("mmstack", "ndtiff") else None
    unit = _RESOLUTION_UNITS.get(series.keyframe.resolutionunit)  # type: ignore[call-overload]
    _resolution(series.keyframe, stack, unit, unit)
    if imagej:
        _imagej(path, imagej, series.keyframe, stack)
    if lsm:
        _lsm(lsm, stack)
    if stk:
        _stk(stk, stack)
    if metaseries:
        _metaseries(metaseries, len(series), stack)
    if micro_manager:
        _micro_manager(micro_manager.get("Summary", {}), stack)
        stack.frame_interval = _elapsed_interval(path, series) or stack.frame_interval


def _resolution(page: TiffPage, stack: Stack, x_unit: object, y_unit: object) -> None:
    def size(tag: str, unit: object) -> float | None:
        match page.tags.valueof(tag):
            case (pixels, length) if pixels:
                return micrometres(length / pixels, unit)
        return None

    stack.pixel_width, stack.pixel_height = size("XResolution", x_unit), size("YResolution", y_unit)


def _imagej(path: Path, header: Header, page: TiffPage, stack: Stack) -> None:
    if unit := header.get("unit"):
        _resolution(page, stack, unit, header.get("yunit", unit))
    stack.z_step = micrometres(header.get("spacing"), header.get("zunit", unit))
    if [header.get(key) for key in ("cf", "c0", "c1")] == _SIGNED and stack.dtype == np.uint16:
        _restore_sign(stack)
    stack.frame_interval = seconds(header.get("finterval"), header.get("tunit", "s"))
    if "Z" in stack.axes and stack.z_step is None and not header.get("hyperstack"):
        stack.diagnostics.append(Diagnostic("pages_as_depth"))
    in_microns = micrometres(1, header.get("zunit", unit)) == 1
    if "Z" in stack.axes and "spacing" not in header and in_microns:
        stack.z_step = 1.0  # ImageJ leaves out a spacing of 1
        stack.diagnostics.append(Diagnostic("default_z_step"))
    labels = header.get("Labels")
    if "C" in stack.axes and isinstance(labels, list):
        count = stack.shape[stack.axes.index("C")]
        names = [str(label).split("\n")[0] for label in labels]
        repeated = names == names[:count] * (len(names) // count)
        # A label that is a title would give each file's channels names of their own.
        if repeated and not any(_is_title(name, path) for name in names[:count]):
            stack.channels = names[:count]


def _restore_sign(stack: Stack) -> None:
    read_stored = stack.read
    stack.read = lambda index: (read_stored(index) ^ np.uint16(32768)).view(np.int16)
    stack.dtype = np.dtype(np.int16)
    stack.diagnostics.append(Diagnostic("signed_pixels"))


def _is_title(label: str, path: Path) -> bool:
    holds_stem = len(path.stem) > 3 and path.stem in label
    return holds_stem or is_image_path(label) or bool(_PLANE_COUNTER.search(label))


def _lsm(header: Header, stack: Stack) -> None:
    stack.pixel_width, stack.pixel_height, stack.z_step = (
        micrometres(header.get(f"VoxelSize{axis}"), "m") for axis in "XYZ"
    )
    stamps = [number(stamp) for stamp in header.get("TimeStamps", ())]
    frames = header.get("DimensionTime")
    measured = typical_step(stamps) if len(stamps) == frames else None
    stack.frame_interval = measured or number(header.get("TimeIntervall"))
    colours = header.get("ChannelColors")
    stack.channels = colours.get("ColorNames", ()) if isinstance(colours, dict) else ()


def _stk(header: Header, stack: Stack) -> None:
    if header.get("SpatialCalibration"):
        unit = header.get("CalibrationUnits")
        stack.pixel_width = micrometres(header.get("XCalibration"), unit)
        stack.pixel_height = micrometres(header.get("YCalibration"), unit)
        stack.z_step = micrometres(next(iter(header.get("ZDistance", ())), None), unit)
    # tifffile takes any planes with different time stamps for a movie, wavelengths included.
    if len(np.unique(header.get("Wavelengths", ()))) > 1 and stack.axes[0] in "TZ":
        stack.axes = UNLABELLED + stack.axes[1:]
    stack.frame_interval = seconds(
        typical_step([*map(number, header.get("TimeCreated", ()))]), "ms"
    )


def _properties(page: TiffPage) -> dict[str, str]:
    """Read MetaSeries' description as text, since its numbers may have decimal commas."""
    found = re.findall(r'prop id="([^"]*)" type="[^"]*" value="([^"]*)"', page.description)
    return {key: unescape(value) for key, value in found}


def _metaseries(pages: list[dict[str, str]], count: int, stack: Stack) -> None:
    """`pages` are the first, the second and the last of `count`."""
    header = pages[0]
    if header.get("spatial-calibration-state") == "on":
        unit = header.get("spatial-calibration-units")
        stack.pixel_width = micrometres(header.get("spatial-calibration-x"), unit)
        stack.pixel_height = micrometres(header.get("spatial-calibration-y"), unit)
    with suppress(KeyError, ValueError):
        taken = datetime.strptime(header["acquisition-time-local"], "%Y%m%d %H:%M:%S.%f")
        stack.time = taken.replace(tzinfo=UTC).timestamp()
    stack.focus = number(header.get("z-position"))
    if len({page.get("_IllumSetting_") for page in pages}) > 1:
        return
    if name := header.get("_IllumSetting_"):
        stack.channels = [name]
    first, *later = (number(page.get("z-position")) for page in pages)
    if first is not None and later and later[0] is not None and later[-1] is not None:
        step = (later[-1] - first) / (count - 1)
        if abs(step) >= _LEAST_Z_STEP and isclose(later[0] - first, step, rel_tol=0.25):
            stack.z_step = step
            if len(stack.axes) == 3:
                stack.axes = stack.axes.replace(UNLABELLED, "Z")


def _micro_manager(summary: Header, stack: Stack) -> None:
    stack.name = ""
    stack.channels = [str(name) for name in summary.get("ChNames", ())]
    if size := number(summary.get("PixelSize_um")):
        stack.pixel_width = stack.pixel_height = size
    stack.z_step = number(summary.get("z-step_um"))
    stack.frame_interval = seconds(summary.get("Interval_ms"), "ms")


def _elapsed_interval(path: Path, series: TiffPageSeries) -> float | None:
    """Micro-Manager's summary has the interval that was asked for; each page has its own time."""
    if "T" not in series.axes:
        return None
    time = series.axes.index("T")
    stride = prod(series.shape[time + 1 :]) // series.keyframe.size
    stamps = []
    with suppress(InputError), reading(path):  # the pixels serve without these times
        for t in range(min(series.shape[time], _TIMED_FRAMES)):
            if (page := series[t * stride]) is None:
                break
            with page_opened(page):
                tags = page.aspage().tags.valueof("MicroManagerMetadata", {})
            stamps.append(seconds(tags.get("ElapsedTime-ms"), "ms"))
    return measured_interval(stamps)
