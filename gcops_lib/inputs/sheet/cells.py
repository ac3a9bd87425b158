"""A sheet's cells as text, from delimited text or a workbook."""

import csv
import datetime
import io
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from gcops_lib.cell_text import unescape_text
from gcops_lib.errors import InputError
from gcops_lib.inputs.sheet.header import is_header, near_miss
from gcops_lib.inputs.text import read_bytes, read_text

DELIMITERS = ",;\t|"
HEADER_WITHIN = 50  # rows
TOTAL = re.compile(r"(?i)(?:grand |sub)?(?:totals?|sum|summe|gesamt|mean|average|count)\W*\d*")
_NO_DELIMITER = "\x1f"
_SAVE_AS = "Save it as xlsx or CSV."


class Layout(NamedTuple):
    """How to know a kind of table by its header, and what to say if there is none."""

    is_header: Callable[[Sequence[str]], bool]
    no_header: Callable[[Path, list[str]], InputError]
    rows: str  # what the rows list
    merges_across: bool = False  # a cell that is merged over columns holds for each


@dataclass(frozen=True)
class Cells:
    rows: list[list[str]]  # as the spreadsheet numbers them, empty ones included
    header: int  # index into rows
    delimiter: str = ""


def _no_header(path: Path, titles: list[str]) -> InputError:
    remedy = "Put the title 'image' above the column of file names."
    if slip := next((title for title in titles if near_miss(title[:50]) == "image"), None):
        remedy = f"Did you mean 'image' by '{slip.strip()}'?"
    return InputError(path, "the sample sheet has no column 'image'", remedy)


SAMPLES = Layout(is_header, _no_header, "images")


def read_cells(path: Path, layout: Layout = SAMPLES) -> Cells:
    start = read_bytes(path, 4)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(path, "this is an old (xls) or password-protected workbook", _SAVE_AS)
    return _read_workbook(path, layout) if start == b"PK\x03\x04" else _read_delimited(path, layout)


def find_header(text: str, layout: Layout = SAMPLES) -> tuple[int, str] | None:
    """Return the line index and delimiter of the header. A title may hold the word "image" too."""
    found = []
    for index, line in enumerate(text.split("\n", HEADER_WITHIN)[:HEADER_WITHIN]):
        for delimiter in _NO_DELIMITER + DELIMITERS:
            cells = next(
                csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True), []
            )
            if layout.is_header(cells):
                width = sum(bool(cell.strip()) for cell in cells)
                found.append(((width, len(cells), -index), index, delimiter))
    return max(found, key=lambda entry: entry[0])[1:] if found else None


def _clean(cell: str) -> str:
    return unescape_text(cell.replace("\u200b", "").strip())


def _read_delimited(path: Path, layout: Layout) -> Cells:
    text = read_text(path)
    if not (found := find_header(text, layout)):
        raise layout.no_header(path, re.split(f"[{DELIMITERS}\n]", text[:2000]))
    header, delimiter = found
    body = text.split("\n", header)[-1]
    # Strict reading, which notices an unclosed quote, would refuse spaces after a closing one.
    body = re.sub(f'(?<=[^{delimiter}\n ])" +(?={re.escape(delimiter)}|\n|$)', '"', body)
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[list[str]] = [[] for _ in range(header)]
    try:
        rows.extend([_clean(cell) for cell in row] for row in reader)
    except csv.Error as error:
        cause = f"row {len(rows) + 1} has a quotation mark that is not closed properly ({error})"
        raise InputError(path, cause, "Close or remove it.") from None
    return Cells(rows, header, delimiter)


def _read_workbook(path: Path, layout: Layout) -> Cells:
    found, titles = {}, []
    for sheet, formulas in zip(_load(path, values=True), _load(path, values=False), strict=True):
        rows = _worksheet_rows(sheet, formulas, layout)
        titles += [cell for row in rows[:3] for cell in row]
        if headers := [i for i, row in enumerate(rows[:HEADER_WITHIN]) if layout.is_header(row)]:
            found[sheet.title] = Cells(rows, max(headers, key=lambda i: len({*rows[i]} - {""})))
    if not found:
        raise layout.no_header(path, titles)
    if len(found) > 1:
        cause = f"several worksheets list {layout.rows} ({', '.join(found)})"
        raise InputError(path, cause, "Put them all on one, or hide the others.")
    return found.popitem()[1]


def _load(path: Path, *, values: bool) -> list[Any]:
    import openpyxl

    content = io.BytesIO(read_bytes(path))
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(content, data_only=values)
    except Exception as error:
        raise InputError(path, f"it is no readable xlsx workbook ({error})", _SAVE_AS) from None
    return [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]


def _worksheet_rows(sheet: Any, formulas: Any, layout: Layout) -> list[list[str]]:
    rows = [[_shown(cell) for cell in row] for row in sheet.iter_rows()]
    for row, cells in zip(rows, sheet.iter_rows(), strict=True):
        for index, cell in enumerate(cells):
            never_calculated = cell.value is None and cell.data_type == "n"
            if never_calculated and formulas.cell(cell.row, cell.column).data_type == "f":
                row[index] = "#FORMULA!"
    # A condition merged down several rows holds for each of them.
    for merged in sheet.merged_cells.ranges:
        text = rows[merged.min_row - 1][merged.min_col - 1]
        width = merged.max_col - merged.min_col + 1 if layout.merges_across else 1
        for row in rows[merged.min_row - 1 : merged.max_row]:
            row[merged.min_col - 1 : merged.min_col - 1 + width] = [text] * width
    return rows


def _shown(cell: Any) -> str:
    """Return a cell as Excel shows it, but with a number's full precision."""
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        if cell.number_format.endswith("%"):
            return f"{value * 100:.12g}%"
        padded = re.fullmatch("0+", cell.number_format)
        return f"{value:.15g}".zfill(len(padded[0]) if padded else 0)
    return "" if value is None else _clean(str(value))
