"""What a reader should know before trusting the findings, the gravest first."""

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
from gcops_lib.report.campaign import Campaign, condition_key, grouped
from gcops_lib.results.tables import Row

MOST_LINES, MOST_NAMES = 50, 8


def _group(row: Row) -> tuple[bool, int, str]:
    """Return whether a warning is minor, the rank of its kind, and that kind."""
    kind = row["kind"]
    # Folders of earlier releases give no severity, but some kinds are always minor.
    is_minor = row["severity"] == str(Severity.MINOR) or "heading" not in kinds()[kind]
    return is_minor, [*kinds()].index(kind), kind


def _alike(rows: list[Row]) -> Iterable[list[Row]]:
    """Rows go together by their code and subject, or by their whole message.

    Pairs that share a marker have the same message about it, and older folders give no subject.
    """
    keys: dict[str, tuple[str, str]] = {}
    for row in rows:
        subject = row["subject"] if "subject" in row else row["message"]
        keys.setdefault(row["message"], (row["code"], subject))
    return grouped(rows, lambda row: keys[row["message"]]).values()


def group_warnings(rows: Iterable[Row]) -> list[dict[str, Any]]:
    """Group by kind. The same doubt in several samples gets one line."""
    groups = []
    for (is_minor, _, kind), found in sorted(grouped(rows, _group).items()):
        texts = kinds()[kind].get("minor", kinds()[kind]) if is_minor else kinds()[kind]
        lines = [
            {"samples": list(dict.fromkeys(r["sample"] for r in same if r["sample"])), **same[0]}
            for same in sorted(_alike(found), key=len, reverse=True)
        ]
        samples = len({row["sample"] for row in found} - {""})
        groups.append(
            {
                "kind": kind,
                "heading": texts["heading"],
                "bearing": texts.get("bearing", ""),
                "is_minor": is_minor,
                "extent": counted(samples, "sample") if samples else "",
                "lines": lines[:MOST_LINES],
                "unlisted": max(0, len(lines) - MOST_LINES),
            }
        )
    return groups


def attention_groups(campaign: Campaign) -> list[dict[str, Any]]:
    return group_warnings([*campaign.results.rows("warnings"), *_untested_samples(campaign)])


def _untested_samples(campaign: Campaign) -> Iterator[Row]:
    """Warn of each sample that was read but not tested, unless its condition's caveat says why."""
    doubts = {condition_key(row): row["caveats"] for row in campaign.conditions}
    for row in campaign.samples:
        is_said = row["caveats"] and row["caveats"] == doubts.get(condition_key(row))
        if finding_of(row) == "not_testable" and row["status"] != "failed" and not is_said:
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
