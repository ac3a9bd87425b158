"""The run's summary tables, read once and indexed for the page."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from gcops_lib.formatting import natural_order, pair_label, pair_of
from gcops_lib.results.folder import ResultFolder
from gcops_lib.results.tables import Row

Key = TypeVar("Key", bound=Hashable)
Item = TypeVar("Item")
ConditionKey = tuple[str, str, str]


def grouped(rows: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups: dict[Key, list[Item]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def condition_key(row: Row) -> ConditionKey:
    return row["condition"], *pair_of(row)


class Campaign:
    """`samples`, `conditions` and `comparisons` hold the rows of the primary segmentation."""

    def __init__(self, results: ResultFolder) -> None:
        self.results, self.record = results, results.record
        self.config, self.variants = self.record["config"], self.record["variants"]
        self.entries = self.record["samples"]
        self.samples = sorted(
            self._primary("sample_summary"),
            key=lambda row: (row["status"] == "failed", natural_order(row["sample"])),
        )
        control = self.config["campaign"]["control"]
        self.conditions = sorted(
            self._primary("conditions"),
            key=lambda row: (
                row["verdict"] == "not_testable",
                natural_order(pair_label(pair_of(row))),
                row["condition"] != control,
                natural_order(row["condition"]),
            ),
        )
        # Samples that could not be read are listed under what needs attention.
        self.conditions = [row for row in self.conditions if row["channel_a"]] or self.conditions[
            :1
        ]
        self.comparisons = self._primary("comparisons")
        self.pairs = list(dict.fromkeys(pair_of(row) for row in self.samples if row["channel_a"]))
        self.first_row: dict[str, int] = {}
        for index, row in enumerate(self.samples):
            self.first_row.setdefault(row["sample"], index)

    def _primary(self, table: str) -> list[Row]:
        """The row of a failed sample may name no variant."""
        names = ("", self.variants[0]["name"])
        return [row for row in self.results.rows(table) if row["variant"] in names]

    def title(self, row: Row) -> str:
        """What tells a condition's row from the others."""
        pair = pair_label(pair_of(row)) if row["channel_a"] else "unread samples"
        if not row["condition"]:
            return pair if row["channel_a"] else "Unread samples"
        return f"{row['condition']} · {pair}" if len(self.pairs) > 1 else row["condition"]
