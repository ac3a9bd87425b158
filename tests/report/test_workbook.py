from io import BytesIO

import openpyxl
import pytest
import xlsxwriter
from openpyxl.utils.escape import unescape
from support.campaigns import table
from support.reports import CHANNELS, FIELDS

from gcops_lib.cell_text import escape_text
from gcops_lib.report import workbook
from gcops_lib.report.sheet_rows import Rows, write_with_rows
from gcops_lib.results.folder import ResultFolder


def test_the_workbook_holds_the_tables_with_text_as_text(awkward):
    book = openpyxl.load_workbook(awkward / "tables" / "results.xlsx")
    assert {row[0] for row in book["contents"].iter_rows(2, values_only=True)} == {
        file.stem for file in (awkward / "tables").glob("*.csv")
    }
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    heading, *rows = book["tests"].values
    expected = table(awkward, "tests")
    assert list(heading) == list(expected.columns)
    assert {row[:5] for row in rows} >= {
        (name, condition, replicate, *CHANNELS)
        for name, (condition, replicate, _) in FIELDS.items()
    }
    phi = [row[heading.index("phi")] for row in rows]
    assert [value is None for value in phi] == list(expected["phi"].isna())
    assert [value for value in phi if value is not None] == pytest.approx(expected["phi"].dropna())


def test_long_tables_continue_or_are_left_out_and_the_contents_say_so(
    awkward, tmp_path, monkeypatch
):
    monkeypatch.setattr(workbook, "EXCEL_ROWS", 40)
    monkeypatch.setattr(workbook, "DETAIL_ROWS", len(table(awkward, "shifts")))
    left_out = workbook.write_workbook(ResultFolder(awkward), tmp_path / "book.xlsx")
    assert left_out == ["windows", "distances", "structures", "profiles", "offsets"]
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    samples = [row[0] for name in ("tests", "tests 2") for row in list(book[name].values)[1:]]
    assert samples == list(table(awkward, "tests")["sample"])
    notes = {name: note for name, _, note in book["contents"].values}
    assert "2 sheets" in notes["tests"]
    assert "only in windows.csv" in notes["windows"]
    assert "windows" not in book


@pytest.mark.parametrize(
    "text", ["=1+1", "007", " a & <b> ", "two\nlines", "True", "bell\a", "_x0041_", "<r>x</r>"]
)
def test_any_text_comes_back_from_a_sheet(text, tmp_path):
    layout = BytesIO()
    with xlsxwriter.Workbook(layout, {"in_memory": True}) as book:
        book.add_worksheet().write_row(0, 0, "abcd")
    rows = Rows([[escape_text(text), "1e-07", "False", "inf"]], 1, [True, False, False, False])
    write_with_rows(layout, {0: rows}, tmp_path / "book.xlsx")
    written = BytesIO((tmp_path / "book.xlsx").read_bytes())  # a read-only book never closes a file
    _, (stored, *others) = openpyxl.load_workbook(written, read_only=True).active.values
    assert [unescape(stored), *others] == [text, 1e-7, False, "inf"]
