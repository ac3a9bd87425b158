"""The run's summary tables, read once and indexed for the page."""

from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from typing import TypeVar

from gcops_lib.analysis.decide import (
    enriched_role,
    finding_of,
    overlap_measure,
    quoted_ratio,
    quoted_share,
)
from gcops_lib.formatting import natural_order, pair_label, pair_of
from gcops_lib.inputs.roi_words import NUCLEAR_STAIN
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


def _in_order(results: ResultFolder, pairs: set[tuple[str, str]]) -> list[tuple[str, str]]:
    """Keep the order of the key `pairs`. Without it, a nuclear counterstain comes last."""
    first = next(results.samples(), None) if results.record["config"].get("pairs") else None
    chosen = [pair_of(first.pair_names(pair)) for pair in first.pairs] if first else []
    others = sorted(
        pairs.difference(chosen),
        key=lambda pair: (any(map(NUCLEAR_STAIN.search, pair)), natural_order(pair_label(pair))),
    )
    return [*(pair for pair in chosen if pair in pairs), *others]


class Campaign:
    """`samples`, `conditions` and `comparisons` hold the rows of the primary segmentation."""

    def __init__(self, results: ResultFolder) -> None:
        self.results, self.record = results, results.record
        self.config, self.variants = self.record["config"], self.record["variants"]
        self.entries = self.record["samples"]
        samples = self._primary("sample_summary")
        self.pairs = _in_order(results, {pair_of(row) for row in samples if row["channel_a"]})
        place = {pair: index for index, pair in enumerate(self.pairs)}
        self.samples = sorted(
            samples,
            key=lambda row: (
                row["status"] == "failed",
                natural_order(row["sample"]),
                place.get(pair_of(row), 0),
            ),
        )
        control = self.config["campaign"]["control"]
        self.conditions = sorted(
            self._primary("conditions"),
            key=lambda row: (
                finding_of(row) == "not_testable",
                place.get(pair_of(row), 0),
                row["condition"] != control,
                natural_order(row["condition"]),
            ),
        )
        # Samples that could not be read are listed under what needs attention.
        self.conditions = [row for row in self.conditions if row["channel_a"]] or self.conditions[
            :1
        ]
        self.comparisons = sorted(
            self._primary("comparisons"),
            key=lambda row: (place.get(pair_of(row), 0), natural_order(row["condition"])),
        )
        self.first_row: dict[str, int] = {}
        for index, row in enumerate(self.samples):
            self.first_row.setdefault(row["sample"], index)

    def _primary(self, table: str) -> list[Row]:
        """The row of a failed sample may name no variant."""
        names = ("", self.variants[0]["name"])
        return [row for row in self.results.rows(table) if row["variant"] in names]

    def headline(self, condition: Row) -> str:
        """The column that a condition's strength, typical field and first plot all go by."""
        if enriched_role(condition):
            return quoted_ratio(condition)
        return self._shares.get(pair_of(condition), "phi")

    @cached_property
    def _shares(self) -> dict[tuple[str, str], str]:
        """An excluding condition has no partners, which does not keep the others' from leading."""
        rows = (r for r in self.conditions if not enriched_role(r) and r["finding"] != "excluding")
        by_pair = grouped(rows, pair_of).items()
        return {pair: overlap_measure(own) for pair, own in by_pair if any(map(quoted_share, own))}

    def title(self, row: Row) -> str:
        """What tells a condition's row from the others."""
        pair = pair_label(pair_of(row)) if row["channel_a"] else "unread samples"
        if not row["condition"]:
            return pair if row["channel_a"] else "Unread samples"
        return f"{row['condition']} · {pair}" if len(self.pairs) > 1 else row["condition"]
