"""What a finished run says in the terminal."""

from collections.abc import Hashable, Iterable
from typing import Any

from gcops_lib.analysis import decide, words
from gcops_lib.cli import DONE, SAMPLES_FAILED
from gcops_lib.columns import codes_in
from gcops_lib.diagnostics.registry import tables
from gcops_lib.formatting import known, number
from gcops_lib.report.attention import attention_groups
from gcops_lib.report.campaign import Campaign
from gcops_lib.results.folder import ResultFolder
from gcops_lib.results.tables import Row

MOST_LINES, MOST_DOUBTS = 20, 3


def summarise(results: ResultFolder) -> int:
    """Print the findings and what needs attention, and return the exit code."""
    campaign = Campaign(results)
    rows = [row for row in campaign.conditions if row["channel_a"]]
    alternative = campaign.config["test"]["alternative"]
    _print_some([_finding(row, alternative) for row in rows], MOST_LINES)
    for note in (results.record.get("controls") or {}).get("notes", ()):
        print(f"Note: {note}")
    groups = {group["kind"]: group for group in attention_groups(campaign) if not group["is_minor"]}
    failures = groups.pop("failed", {"lines": [], "unlisted": 0})
    doubts = list(_gravest(rows, groups))[:MOST_DOUBTS]
    for doubt in doubts:
        print(doubt)
    if (more := sum(len(g["lines"]) + g["unlisted"] for g in groups.values()) - len(doubts)) > 0:
        what = "more" if doubts else "about single samples"
        print(f"{'... and' if doubts else 'Doubts:'} {more} {what}, which the report lists.")
    _print_some([f"Failed: {_about(x)}{x['message']}" for x in failures["lines"]], MOST_LINES)
    failed = sum(bool(entry["error"]) for entry in campaign.entries)
    samples = len(campaign.entries)
    print(f"{samples - failed} of {samples} samples analysed.")
    print(f"Report: {results.folder / 'report.html'}")
    return SAMPLES_FAILED if failed else DONE


def _finding(row: Row, alternative: str) -> str:
    own = words.own_sentence(row, alternative)
    has_phi = known(row["phi"]) and not (own or decide.enriched_role(row))
    effect = f" (phi = {number(row['phi']).replace('−', '-')})" if has_phi else ""
    label = words.badge(row)[0].lower()
    line = f"{_condition(row)}{row['channel_a']} and {row['channel_b']}: {label}{effect}"
    figure = own or decide.quoted_share(row) or decide.mark_same_structures(row)
    is_doubted = row["caveats"] and row["finding"] != "not_testable"
    says_more = figure or is_doubted or row["finding"] == "nearby"
    return f"{line}\n  {words.sentence(row, alternative)}" if says_more else line


def _gravest(conditions: list[Row], groups: dict[str, dict[str, Any]]) -> Iterable[str]:
    """Return one doubt for each remedy, so that many alike cut off no other.

    A caveat that too few samples have to mark their condition is left to the report.
    """
    first: dict[Hashable, str] = {}
    for kind, group in groups.items():
        if kind == "caveat":
            for row in (row for row in conditions if row["caveats"]):
                said = f"Caveat: {_condition(row)}{row['caveat_message']}"
                first.setdefault(_remedies(row["caveats"]), said)
        else:
            for line in group["lines"]:
                said = f"Warning: {_about(line)}{line['message']}"
                first.setdefault(_remedies(line["code"]) or kind, said)
    return first.values()


def _remedies(codes: str) -> tuple[str, ...]:
    return tuple(tables().get(code, {}).get("remedy", code) for code in codes_in(codes))


def _condition(row: Row) -> str:
    return f"{row['condition']}: " if row["condition"] else ""


def _about(line: Row) -> str:
    more = len(line["samples"]) - 1
    return f"{line['sample']}{f' and {more} more' * (more > 0)}: " if line["samples"] else ""


def _print_some(lines: list[str], most: int) -> None:
    for line in lines[:most]:
        print(line)
    if len(lines) > most:
        print(f"... and {len(lines) - most} more, which the report lists.")
