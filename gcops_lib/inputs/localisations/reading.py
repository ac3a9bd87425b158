"""From a file's columns to points in nanometres, with a record of what was used."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.localisations import picasso
from gcops_lib.inputs.localisations.delimited import read_delimited
from gcops_lib.inputs.localisations.header import read_header
from gcops_lib.inputs.localisations.table import (
    NANOMETRES,
    PIXELS,
    Coordinate,
    Localisations,
    RawTable,
)
from gcops_lib.inputs.text import natural_key

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat", ".xls")  # ThunderSTORM's xls is text
MAX_CHANNELS = 32
# Coordinates without a unit that all stay below this are more likely µm or camera pixels than nm.
SMALLEST_FIELD_NM = 600
# These put 0 at the centre of the first camera pixel. We, like ThunderSTORM, put it at the corner.
_FROM_PIXEL_CENTRE = ("Picasso", "rapidSTORM")
_REJECTED = re.compile(r"non.?specific.?activation|z.?rejected", re.I)
_NAME_UNIT = "Put the unit in the titles: 'x [nm]', 'x [um]' or 'x [px]'."


def is_localisation_table(path: Path) -> bool:
    """Tell from the header alone."""
    suffix = path.suffix.lower()
    if suffix in picasso.SUFFIXES:
        return picasso.has_localisations(path)
    try:
        return suffix in TEXT_SUFFIXES and read_header(path) is not None
    except InputError:
        return False


def is_table_of_measurements(path: Path) -> bool:
    """Tell whether a table with x and y is more likely the result of an image's analysis."""
    header = None if path.suffix.lower() in picasso.SUFFIXES else read_header(path)
    return header is not None and header.lists_measurements


def count_channels(path: Path) -> int:
    """Read the rows only where the table has a channel column."""
    header = None if path.suffix.lower() in picasso.SUFFIXES else read_header(path)
    if header is None or header.channel is None:
        return 1
    return len(_channel_codes(read_delimited(path, header).labels))


def read_localisations(path: Path, pixel_size: float | None = None) -> Localisations:
    """Read a table. `pixel_size` is the camera's, in µm, for coordinates that are in pixels."""
    table = _read_raw(path)
    coordinates = _best_coordinates(table)
    diagnostics: list[Diagnostic] = []
    scales = _scales(path, table, coordinates, pixel_size, diagnostics)
    with np.errstate(over="ignore"):
        points = np.column_stack([c.values * s for c, s in zip(coordinates, scales, strict=True)])
    points[:, :2] += _shift_to_corner(table, coordinates[0], scales[0], pixel_size, diagnostics)
    located = np.asarray(np.isfinite(points).all(axis=1))
    if not located.all():
        lost = table.rows[~located]
        diagnostics.append(Diagnostic("rows_without_position", rows=len(lost), first=lost[0]))
    members = _channel_members(path, table, located, diagnostics)
    used = [f"{len(m):,}" + (f" in {name}" if name else "") for name, m in members.items()]
    columns = tuple(coordinate.title for coordinate in coordinates)
    summary = Diagnostic(
        "table_read", format=table.format, rows=len(points), used=used, columns=columns
    )
    return Localisations(
        path=path,
        format=table.format,
        columns=columns,
        channels=list(members),
        points=[points[member] for member in members.values()],
        rows=[table.rows[member] for member in members.values()],
        frames=[_frames(table, member) for member in members.values()],
        diagnostics=[found.about(path.name) for found in (summary, *diagnostics)],
        files=table.files,
    )


def _frames(table: RawTable, member: NDArray[np.intp]) -> NDArray[np.int64] | None:
    if table.frames is None:
        return None
    frames = table.frames[member]
    usable = (np.abs(frames) < 2**53).all() and (frames == frames.round()).all()
    return frames.astype(np.int64) if usable else None


def _read_raw(path: Path) -> RawTable:
    if path.suffix.lower() in picasso.SUFFIXES:
        return picasso.read_picasso(path)
    if header := read_header(path):
        return read_delimited(path, header)
    remedy = "Start the table with a row of titles such as 'x [nm],y [nm]'."
    raise InputError(path, "it has no columns for x and y", remedy)


def _best_coordinates(table: RawTable) -> list[Coordinate]:
    """A column of zeros stands for a correction that was not run, or for z in a 2D table."""
    filled = (xy for xy in table.versions if all(np.nan_to_num(c.values).any() for c in xy))
    depths = (z for z in table.depths if np.nan_to_num(z.values).any())
    depth = next(depths, None)
    return next(filled, table.versions[-1]) + ([depth] if depth else [])


def _scales(
    path: Path,
    table: RawTable,
    coordinates: list[Coordinate],
    pixel_size: float | None,
    diagnostics: list[Diagnostic],
) -> list[float]:
    """Return each coordinate's unit in nm. One that names none has that of x."""
    units = [coordinate.unit or coordinates[0].unit for coordinate in coordinates]
    scales = dict(NANOMETRES)
    if PIXELS in units:
        camera = pixel_size * 1000 if pixel_size else table.camera_pixel_nm
        if not camera:
            remedy = "Give it in the sample sheet's column pixel_size, in µm."
            if table.format == "Picasso":
                remedy += f" Or put Picasso's {path.stem}.yaml beside the file."
            raise InputError(path, "its coordinates are in camera pixels of unknown size", remedy)
        scales[PIXELS] = camera
        diagnostics.append(Diagnostic("camera_pixels", size_nm=camera))
    elif pixel_size and table.format not in _FROM_PIXEL_CENTRE:
        diagnostics.append(Diagnostic("pixel_size_unused"))
    if "" in units:
        reach = max(np.nan_to_num(np.abs(c.values)).max(initial=0) for c in coordinates[:2])
        if 0 < reach < SMALLEST_FIELD_NM:
            cause = f"its coordinates have no unit and reach only {reach:g}, too little for nm"
            raise InputError(path, cause, _NAME_UNIT)
        scales[""] = 1.0
        diagnostics.append(Diagnostic("unit_assumed"))
    if unknown := [unit for unit in units if unit not in scales]:
        raise InputError(path, f"the unit '{unknown[0]}' is unknown", _NAME_UNIT)
    return [scales[unit] for unit in units]


def _shift_to_corner(
    table: RawTable,
    x: Coordinate,
    unit_nm: float,
    pixel_size: float | None,
    diagnostics: list[Diagnostic],
) -> float:
    """Return what x and y lack, in nm, to be measured from the corner of the camera's image."""
    if table.format not in _FROM_PIXEL_CENTRE:
        return 0.0
    half = (unit_nm if x.unit == PIXELS else (pixel_size or 0) * 1000) / 2
    case = None if half else "unshifted"
    diagnostics.append(
        Diagnostic("origin_at_pixel_centre", case=case, format=table.format, shift_nm=half)
    )
    return half


def _channel_codes(labels: list[str]) -> dict[str, list[int]]:
    """Channel 0 is called "ch0", as a bare number in a sheet means a place, counted from 1."""
    codes = defaultdict(list)
    for code, label in enumerate(labels):
        if not _REJECTED.search(label):
            codes[re.sub(r"^(\d+)(?:[.,]0*)?$", r"ch\1", " ".join(label.split()))].append(code)
    return {name: codes[name] for name in sorted(codes, key=natural_key)}


def _channel_members(
    path: Path, table: RawTable, located: NDArray[np.bool_], diagnostics: list[Diagnostic]
) -> dict[str, NDArray[np.intp]]:
    """Return the indices of each channel's usable rows."""
    codes = _channel_codes(table.labels)
    if len(codes) > MAX_CHANNELS:
        cause = f"its channel column has {len(codes):,} values, and the limit is {MAX_CHANNELS}"
        raise InputError(path, cause, "Rename that column if it does not hold channels.")
    for code, label in enumerate(table.labels):
        if _REJECTED.search(label):
            rows = np.count_nonzero(table.codes == code)
            diagnostics.append(Diagnostic("rejected_localisations", rows=rows, label=label.strip()))
    members = {n: np.flatnonzero(np.isin(table.codes, c) & located) for n, c in codes.items()}
    if len(members) > 1 and len(unnamed := members.pop("", np.empty(0, np.intp))):
        cause = f"row {table.rows[unnamed[0]]} names no channel"
        raise InputError(path, cause, "Fill it in, or delete the row.")
    if not any(map(len, members.values())):
        raise InputError(path, "it has no usable localisations", "Check the export.")
    return members
