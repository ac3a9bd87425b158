"""Localisations as a file has them, and as we use them."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.diagnostics import Diagnostic

PIXELS = "px"
NANOMETRES = {"nm": 1.0, "um": 1e3, "mm": 1e6, "m": 1e9}


class Coordinate(NamedTuple):
    title: str
    unit: str  # a key of NANOMETRES, PIXELS, or "" where the file does not say
    values: NDArray[np.float64]


@dataclass(frozen=True)
class RawTable:
    format: str
    versions: list[list[Coordinate]]  # each is x, y; the best corrected comes first
    depths: list[Coordinate]  # likewise for z
    rows: NDArray[np.int64]  # as an editor or a spreadsheet numbers them
    labels: list[str]  # the values of the channel column; [""] without one
    codes: NDArray[np.int64]  # each row's index into labels
    files: list[Path]
    camera_pixel_nm: float | None = None
    frames: NDArray[np.float64] | None = None  # each row's camera frame; NaN where unreadable


@dataclass(frozen=True)
class Localisations:
    path: Path
    format: str
    columns: tuple[str, ...]  # the titles of those used for x, y and, in 3D, z
    channels: list[str]  # [""] for a table without a channel column
    points: list[NDArray[np.float64]]  # per channel, rows of x, y and, in 3D, z; nm
    rows: list[NDArray[np.int64]]  # per channel, each point's row in the file
    frames: list[NDArray[np.int64] | None]  # per channel, each point's camera frame, if known
    diagnostics: list[Diagnostic]
    files: list[Path]
