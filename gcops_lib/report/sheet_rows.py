"""Rows for a workbook's sheets, straight from the cells of a CSV table.

XlsxWriter lays the workbook out. Its calls for single cells took a seventh of a whole run, so the
rows are put in afterwards, as the XML that it would have written.
"""

import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from io import BytesIO, TextIOWrapper
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

from xlsxwriter.utility import xl_col_to_name

from gcops_lib.cell_text import unescape_text

_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?", re.ASCII)
# XML cannot hold these. Excel spells them _xHHHH_, and so must escape text of that form too.
_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_LONGEST_TEXT = 32_767
_ROWS_AT_ONCE = 500


class Rows(NamedTuple):
    cells: Iterable[Sequence[str]]
    length: int
    is_text: Sequence[bool]  # for each column


def _cell(text: str, is_text: bool) -> str:
    """Return a cell's XML from just after its address."""
    if not is_text and _NUMBER.fullmatch(text):
        return f"><v>{text}</v></c>"
    if not is_text and text in ("True", "False"):
        return f' t="b"><v>{text == "True":d}</v></c>'
    safe = _UNSAFE.sub(lambda found: f"_x{ord(found[0]):04X}_", unescape_text(text)[:_LONGEST_TEXT])
    return f' t="inlineStr"><is><t xml:space="preserve">{escape(safe)}</t></is></c>'


def _column(letter: str, is_text: bool, texts: Sequence[str], numbers: Sequence[str]) -> list[str]:
    """Return the XML of a column's cells in the rows of these `numbers`."""
    distinct, start = set(texts) - {""}, f'<c r="{letter}'
    cells = zip(numbers, texts, strict=True)
    if not is_text and all(map(_NUMBER.fullmatch, distinct)):
        return [text and f'{start}{number}"><v>{text}</v></c>' for number, text in cells]
    ends = {text: _cell(text, is_text) for text in distinct}
    return [text and f'{start}{number}"{ends[text]}' for number, text in cells]


def _sheet(layout: str, rows: Rows) -> Iterator[str]:
    columns = [(xl_col_to_name(index), is_text) for index, is_text in enumerate(rows.is_text)]
    extent = f'<dimension ref="A1:{columns[-1][0]}{rows.length + 1}"/>'
    start, end = re.sub(r"<dimension [^>]*/>", extent, layout).split("</sheetData>")
    yield start
    remaining, first = iter(rows.cells), 2
    while some := list(islice(remaining, _ROWS_AT_ONCE)):
        numbers = list(map(str, range(first, first + len(some))))
        first += len(some)
        by_column = zip(columns, zip(*some, strict=True), strict=True)
        filled = (
            _column(letter, is_text, texts, numbers) for (letter, is_text), texts in by_column
        )
        for number, cells in zip(numbers, zip(*filled, strict=True), strict=True):
            yield f'<row r="{number}">{"".join(cells)}</row>'
    yield f"</sheetData>{end}"


def write_with_rows(book: BytesIO, sheets: Mapping[int, Rows], path: Path) -> None:
    """Copy a workbook to `path`, with rows under the headings of these sheets, counted from 0."""
    filled = {f"xl/worksheets/sheet{index + 1}.xml": rows for index, rows in sheets.items()}
    with (
        zipfile.ZipFile(book) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            text, rows = source.read(name).decode(), filled.get(name)
            is_huge = bool(rows and rows.length * len(rows.is_text) > 10**7)
            with TextIOWrapper(
                target.open(name, "w", force_zip64=is_huge), "utf-8", newline=""
            ) as file:
                file.writelines(_sheet(text, rows) if rows else [text])
