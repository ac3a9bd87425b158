"""What a sheet's cells mean. Each function raises `CellError` with the cause and the remedy."""

import math
import os
import re
import unicodedata
from pathlib import Path

from gcops_lib.inputs.names import absolute
from gcops_lib.inputs.patterns import has_files, is_pattern
from gcops_lib.inputs.roi_words import as_word
from gcops_lib.inputs.sample import is_axis_order
from gcops_lib.inputs.sheet.header import UNITS, Column, plain

_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*([^\W\d]*)")
_EXCEL_ERROR = re.compile(r"#(?:[A-Z/0]+[!?]|N/A)")
_NOT_GIVEN = {"na", "n/a", "nan", "none", "null", "-", "–"}
_ANSWERS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_FILES = ("image", "roi", "mask")


class CellError(ValueError):
    pass


def parse_cell(
    text: str, column: Column, folder: Path, delimiter: str
) -> str | float | Path | None:
    """Return the value of a non-empty cell in one of our columns, or None for "not given"."""
    name = column.name or ""
    if is_excel_error(text):
        raise CellError("is a formula without a result. Mend it in Excel and save again")
    # R and pandas write NA for a gap. In a column of names it is a name.
    if text.casefold() in _NOT_GIVEN and name.startswith((*_FILES, *UNITS, "axes", "invert")):
        return None
    if name in UNITS:
        return _quantity(text, UNITS[name], column.unit, delimiter)
    if name == "roi" and (word := as_word(text, folder)):
        return word
    if name.startswith(_FILES):
        return _path(text, folder)
    if name == "invert_roi":
        if (answer := _ANSWERS.get(text.casefold().removesuffix(".0"))) is None:
            raise CellError("is neither yes nor no. Write one of these")
        return answer
    if name == "axes":
        return checked_axes(text)
    if name.startswith("channel") and re.fullmatch(r"0(\.0)?|-\d+", text):
        raise CellError("is no channel. Channels count from 1, as in Fiji")
    if name.startswith(("channel", "scene", "replicate")):
        return re.sub(r"^(\d+)[.,]0$", r"\1", text)  # pandas writes 2.0 in a column with gaps
    return plain_label(text)


def is_excel_error(text: str) -> bool:
    return bool(_EXCEL_ERROR.fullmatch(text))


def plain_label(text: str) -> str:
    """Make labels that look the same, such as two conditions, be the same."""
    return unicodedata.normalize("NFC", text).replace("\xa0", " ")


def _quantity(text: str, units: dict[str, float], column_unit: str, delimiter: str) -> float:
    found = _NUMBER.fullmatch(unicodedata.normalize("NFKC", text))
    unit = (plain(found[2]) if found else "") or column_unit or next(iter(units))
    if not found or unit not in units:
        raise CellError(f"is not a number. Write one such as 0.5 or '0.5 {next(iter(units))}'")
    if delimiter != ";" and re.fullmatch(r"[1-9]\d{0,2},\d{3}", found[1]):
        readings = found[1].replace(",", "."), found[1].replace(",", "")
        raise CellError("could be {} or {}. Write one of these".format(*readings))
    value = float(found[1].replace(",", "."))
    if not 0 < value < math.inf:
        raise CellError("is not above 0. Leave the cell empty if the value is unknown")
    return value if units[unit] == 1 else float(f"{value * units[unit]:.12g}")


def checked_axes(text: str) -> str:
    axes = re.sub(r"[\s,]", "", text).upper()
    if not is_axis_order(axes):
        raise CellError("is no order of axes. Use P, T, C and Z at most once, and YX, as in TYX")
    return axes


def _path(text: str, folder: Path) -> Path:
    if "\n" in text:
        raise CellError("spans several lines. Name one file in a cell")
    portable = text.strip('"').replace("\\", "/")  # Explorer's "Copy as path" adds the quotes
    if os.name != "nt" and re.match(r'"?(?:[A-Za-z]:[\\/]|\\\\)', text):
        raise CellError("is a path on a Windows computer. Write it relative to the sheet's folder")
    if portable.startswith("~/"):
        portable = str(Path.home()) + portable[1:]
    # macOS stores accents as separate characters, which look the same in a sheet.
    spellings = (text, portable, *(unicodedata.normalize(f, portable) for f in ("NFC", "NFD")))
    existing = (name for name in dict.fromkeys(spellings) if _exists(folder / name))
    return absolute(folder / next(existing, portable))


def _exists(path: Path) -> bool:
    return has_files(path) if is_pattern(path) else os.path.lexists(path)
