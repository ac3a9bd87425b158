"""A result folder, read through its run record."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gcops_lib.errors import UsageError
from gcops_lib.files import read_json
from gcops_lib.results.sample import SampleResults
from gcops_lib.results.tables import TEXT_COLUMNS, Row, read_cells, read_columns, read_rows

FORMAT_VERSION = 3
_LATER_TABLES = ("trends", "distances", "structures", "profiles")  # earlier releases wrote none
RECORD_FILE = "run.json"


def read_record(path: Path) -> dict[str, Any]:
    """Read a run record, refusing one from a later format."""
    try:
        record = read_json(path)
        version = int(record["format_version"])
    except (OSError, ValueError, KeyError, TypeError):
        raise UsageError(
            f"{path}: no run record can be read here. Name the folder that a finished "
            f"`gcops run` wrote, which holds {RECORD_FILE}."
        ) from None
    if version > FORMAT_VERSION:
        raise UsageError(
            f"{path}: these results have format {version}, and this GcoPS reads formats up to "
            f"{FORMAT_VERSION}. Upgrade GcoPS."
        )
    return record


class ResultFolder:
    """`record` is run.json, whose keys columns.toml lists."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.record = read_record(folder / RECORD_FILE)

    def samples(self) -> Iterator[SampleResults]:
        """Yield the samples that did not fail, in the order of the tables."""
        for entry in self.record["samples"]:
            if not entry["error"]:
                yield SampleResults.from_entry(self.folder, entry)

    def columns(self, table: str) -> list[str]:
        return [] if self._lacks(table) else read_columns(self._path(table))

    def rows(self, table: str) -> Iterator[Row]:
        if not self._lacks(table):
            yield from read_rows(self._path(table), self.text_columns(table))

    def cells(self, table: str) -> Iterator[list[str]]:
        if not self._lacks(table):
            yield from read_cells(self._path(table))

    def _lacks(self, table: str) -> bool:
        return table in _LATER_TABLES and not self._path(table).exists()

    def _path(self, table: str) -> Path:
        return self.folder / "tables" / f"{table}.csv"

    def text_columns(self, table: str) -> frozenset[str]:
        return TEXT_COLUMNS.union(self.record["extra_columns"] if table == "tests" else ())
