"""What a reader should know before trusting the findings, the gravest first."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from gcops_lib.analysis.decide import (
    LEAST_CONTROL_SAMPLES,
    control_outcome,
    enriched_role,
    finding_of,
)
from gcops_lib.campaign.warnings import warning_row
from gcops_lib.diagnostics import Diagnostic, Severity
from gcops_lib.diagnostics.registry import kinds
from gcops_lib.formatting import MISSING, counted, pair_label, pair_of, percent
from gcops_lib.report.campaign import Campaign, grouped
from gcops_lib.results.tables import Row

MOST_LINES, MOST_NAMES = 50, 8
_NUMBERS_AND_FILES = re.compile(r"^.*?\.\w{1,5}: |\S*[\d/\\]\S*")


def _group(row: Row) -> tuple[bool, int, str]:
    """Return whether a warning is minor, the rank of its kind, and that kind."""
    kind = row["kind"]
    # Folders of earlier releases give no severity, but some kinds are always minor.
    is_minor = row["severity"] == str(Severity.MINOR) or "heading" not in kinds()[kind]
    return is_minor, [*kinds()].index(kind), kind


def _gist(row: Row) -> str:
    """A user's own reason is given as it stands."""
    is_own = row["kind"] == "left_out"
    return row["message"] if is_own else _NUMBERS_AND_FILES.sub("", row["message"])


def group_warnings(rows: Iterable[Row]) -> list[dict[str, Any]]:
    """Group by kind. Messages that differ only in numbers and files share one line."""
    groups = []
    for (is_minor, _, kind), found in sorted(grouped(rows, _group).items()):
        texts = kinds()[kind].get("minor", kinds()[kind]) if is_minor else kinds()[kind]
        alike = grouped(found, _gist).values()
        lines = [
            {"samples": list(dict.fromkeys(r["sample"] for r in same if r["sample"])), **same[0]}
            for same in sorted(alike, key=len, reverse=True)
        ]
        samples = len({row["sample"] for row in found} - {""})
        groups.append(
            {
                "kind": kind,
                "heading": texts["heading"],
                "advice": texts["advice"],
                "is_minor": is_minor,
                "extent": counted(samples, "sample") if samples else "",
                "lines": lines[:MOST_LINES],
                "unlisted": max(0, len(lines) - MOST_LINES),
            }
        )
    return groups


def attention_groups(campaign: Campaign) -> list[dict[str, Any]]:
    return group_warnings([*campaign.results.rows("warnings"), *untested_samples(campaign.samples)])


def untested_samples(samples: Iterable[Row]) -> Iterator[Row]:
    """Return a warning for each row of sample_summary.csv that was read but not tested."""
    for row in samples:
        if finding_of(row) == "not_testable" and row["status"] != "failed":
            a, b = pair_of(row)
            found = Diagnostic("sample_untested", a=a, b=b, cause=row["message"])
            yield warning_row(row["sample"], found)


def control_rows(campaign: Campaign) -> list[dict[str, Any]]:
    """The negative control's measured rates, for each channel pair that had mismatched pairs."""
    led = {pair_of(row) for row in campaign.conditions if enriched_role(row)}
    rows = (row for row in campaign.results.rows("negative_control") if row["pairs"])
    return [
        _control_row(row, campaign.config["test"]["alpha"], pair_of(row) in led) for row in rows
    ]


def _control_row(row: Row, alpha: float, is_led: bool) -> dict[str, Any]:
    outcome = control_outcome(row, alpha, is_led=is_led)
    is_quotable = row["fires"] or min(row["pairs"], row["samples"]) >= LEAST_CONTROL_SAMPLES
    write = percent if is_quotable else lambda _: MISSING
    return {
        "pair": pair_label(pair_of(row)),
        "pairs": f"{row['pairs']:,}, from {counted(row['samples'], 'sample')}",
        "called": write(row["colocalized_rate"] + row["excluding_rate"]),
        "plain": write(row["plain_rate"]),
        "detrended": write(row["detrended_rate"]),
        "fires": row["fires"] and not is_led,
        "outcome": outcome.message,
    }
