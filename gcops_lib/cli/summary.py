"""What a finished run says in the terminal."""

from itertools import zip_longest

from gcops_lib.analysis import decide, words
from gcops_lib.cli import DONE, SAMPLES_FAILED
from gcops_lib.columns import codes_in
from gcops_lib.formatting import known
from gcops_lib.report.attention import group_warnings, untested_samples
from gcops_lib.report.campaign import Campaign
from gcops_lib.results.folder import ResultFolder
from gcops_lib.results.tables import Row

MOST_LINES, MOST_WARNINGS = 20, 3


def summarise(results: ResultFolder) -> int:
    """Print the findings and what needs attention, and return the exit code."""
    primary, test = results.record["variants"][0]["name"], results.record["config"]["test"]
    rows = Campaign(results).conditions
    _print_some(
        [_finding(row, test["alternative"]) for row in rows if row["channel_a"]], MOST_LINES
    )
    for note in (results.record.get("controls") or {}).get("notes", ()):
        print(f"Note: {note}")
    warnings = list(results.rows("warnings"))
    untested = untested_samples(
        r for r in results.rows("sample_summary") if r["variant"] == primary
    )
    said = {"failed", *(code for row in rows[:MOST_LINES] for code in codes_in(row["caveats"]))}
    unsaid = (row for row in warnings if not said.issuperset(codes_in(row["code"])))
    groups = [group for group in group_warnings([*unsaid, *untested]) if not group["is_minor"]]
    # One line of each kind comes first, so that many alike cut off no other.
    lines = (line for turn in zip_longest(*(g["lines"] for g in groups)) for line in turn if line)
    _print_some([f"Warning: {_about(line)}{line['message']}" for line in lines], MOST_WARNINGS)
    failed = [row for row in warnings if row["kind"] == "failed"]
    lines = (line for group in group_warnings(failed) for line in group["lines"])
    _print_some([f"Failed: {_about(line)}{line['message']}" for line in lines], MOST_LINES)
    samples = len(results.record["samples"])
    print(f"{samples - len(failed)} of {samples} samples analysed.")
    print(f"Report: {results.folder / 'report.html'}")
    return SAMPLES_FAILED if failed else DONE


def _finding(row: Row, alternative: str) -> str:
    condition = f"{row['condition']}: " if row["condition"] else ""
    own = words.own_sentence(row, alternative)
    effect = f" (phi = {row['phi']:.2f})" if known(row["phi"]) and not own else ""
    label = words.badge(row)[0].lower()
    line = f"{condition}{row['channel_a']} and {row['channel_b']}: {label}{effect}"
    if row["caveats"]:
        return f"{line}\n  Caveat: {words.sentence(row, alternative)} {row['caveat_message']}"
    says_more = own or decide.quoted_share(row) or decide.mark_same_structures(row)
    if says_more or row["finding"] == "nearby":
        return f"{line}\n  {words.sentence(row, alternative)}"
    return line


def _about(line: Row) -> str:
    more = len(line["samples"]) - 1
    return f"{line['sample']}{f' and {more} more' * (more > 0)}: " if line["samples"] else ""


def _print_some(lines: list[str], most: int) -> None:
    for line in lines[:most]:
        print(line)
    if len(lines) > most:
        print(f"... and {len(lines) - most} more, which the report lists.")
