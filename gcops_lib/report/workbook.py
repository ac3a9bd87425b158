"""The result tables as one Excel workbook, in which text stays text."""

from collections.abc import Sequence
from datetime import datetime
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any

import xlsxwriter

from gcops_lib.report.sheet_rows import Rows, write_with_rows
from gcops_lib.results.folder import ResultFolder

EXCEL_ROWS = 1_048_575  # under the heading
DETAIL_ROWS = 50_000

TABLE_CONTENTS = {
    "conditions": "Each condition, channel pair and segmentation",
    "comparisons": "Differences in effect size between conditions",
    "sample_summary": "Each sample, channel pair and segmentation",
    "tests": "Each single test: sample, channel pair, segmentation, region and frame",
    "sensitivity": "Whether a sample's verdict and headline number hold across segmentations",
    "negative_control": "How often mismatched channels were called significant",
    "negative_control_pairs": "Each pair of mismatched channels",
    "leads": "Which channel of a movie comes first",
    "trends": "Whether the strength rises or falls over a movie",
    "warnings": "What needs attention",
    "windows": "Each window of the maps",
    "distances": "The pairs of spots at each distance, beside chance",
    "structures": "Each structure, with the other marker's light on it and beside it",
    "profiles": "A marker's light at each distance from the edge of the other's structures",
    "shifts": "The score for each frame and delay",
    "offsets": "The effect size for each offset between the channels",
}
# A large campaign has millions of these rows: minutes to write, and too many to read.
_DETAIL = ("windows", "distances", "structures", "profiles", "shifts", "offsets")


def write_workbook(results: ResultFolder, path: Path) -> list[str]:
    """Write a sheet per table after a list of contents; return the tables that were left out."""
    path.parent.mkdir(parents=True, exist_ok=True)
    left_out = []
    layout, sheets = BytesIO(), dict[int, Rows]()
    with xlsxwriter.Workbook(layout, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # equal results, equal bytes
        bold = book.add_format({"bold": True})
        contents = book.add_worksheet("contents")
        contents.set_column(0, 0, 24)
        contents.set_column(1, 2, 70)
        contents.write_row(0, 0, ("table", "one row for", "note"), bold)
        for line, (table, meaning) in enumerate(TABLE_CONTENTS.items(), 1):
            most = DETAIL_ROWS + 1 if table in _DETAIL else None
            length = sum(1 for _ in islice(results.cells(table), most))
            note = "" if length else "No rows in this run."
            if length == most:
                left_out.append(table)
                note = f"Over {DETAIL_ROWS:,} rows, so it is only in {table}.csv."
            elif (count := _add_sheets(book, bold, results, table, length, sheets)) > 1:
                note = f"Continues over {count} sheets: Excel's limit is {EXCEL_ROWS + 1:,} rows."
            contents.write_row(line, 0, (table, meaning, note))
    write_with_rows(layout, sheets, path)
    return left_out


def _add_sheets(
    book: Any, bold: Any, results: ResultFolder, table: str, length: int, sheets: dict[int, Rows]
) -> int:
    """Add a table's sheets with their headings, and note their rows in `sheets`."""
    columns, starts = results.columns(table), range(0, length, EXCEL_ROWS)
    is_text = [column in results.text_columns(table) for column in columns]
    for number, start in enumerate(starts, 1):
        sheet = book.add_worksheet(table if number == 1 else f"{table} {number}")
        _write_heading(sheet, columns, bold)
        stop = min(start + EXCEL_ROWS, length)
        sheets[sheet.index] = Rows(islice(results.cells(table), start, stop), stop - start, is_text)
    return len(starts)


def _write_heading(sheet: Any, columns: Sequence[str], bold: Any) -> None:
    sheet.freeze_panes(1, 1)
    sheet.set_row(0, None, bold)
    for index, column in enumerate(columns):
        sheet.set_column(index, index, max(12, len(column) + 2) if index else 26)
        if column.startswith("<r>") and column.endswith("</r>"):
            # XlsxWriter takes such a string for its own markup, unless it comes in pieces.
            sheet.write_rich_string(0, index, column[0], column[1], column[2:])
        else:
            sheet.write_string(0, index, column)
