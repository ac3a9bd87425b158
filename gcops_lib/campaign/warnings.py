"""The rows of warnings.csv that come from the run as a whole."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from gcops_lib.analysis import decide
from gcops_lib.analysis.records import Variant
from gcops_lib.columns import ENRICHMENTS, PAIR
from gcops_lib.diagnostics import Diagnostic, Severity
from gcops_lib.formatting import pair_of
from gcops_lib.inputs.roi_words import is_drawn
from gcops_lib.results.tables import Row

if TYPE_CHECKING:
    import pandas as pd

Analysis = tuple[str, str, str]  # both channels, and the variant

COLUMNS = ("sample", "kind", "message", "code", "severity", "subject")


def warning_row(sample: str, found: Diagnostic) -> Row:
    cells = sample, found.kind, str(found), found.code, str(found.severity), found.subject
    return dict(zip(COLUMNS, cells, strict=True))


def failure_row(entry: Mapping[str, Any]) -> Row:
    """Samples fail alike if their errors differ only in the samples' own files."""
    cause = entry["error"]
    for path in filter(None, (*entry["images"], entry["roi"], entry["mask_a"], entry["mask_b"])):
        cause = cause.replace(path, "").replace(PurePath(path).name, "")
    return warning_row(entry["name"], Diagnostic("failed", error=entry["error"], cause=cause))


def sheet_warnings(record: Mapping[str, Any]) -> Iterator[Row]:
    """Warn of files that a user has supplied, but that may not be used as they meant, and
    list the samples that they left out.
    """
    masks_used = any(v[role]["method"] == "mask" for v in record["variants"] for role in "ab")
    uses = Counter((entry["images"][0], entry["roi"]) for entry in record["samples"])
    for entry in record["samples"]:
        if (entry["mask_a"] or entry["mask_b"]) and not masks_used:
            yield warning_row(entry["name"], Diagnostic("unused_masks"))
        shared = entry["scene"] and uses[entry["images"][0], entry["roi"]] > 1
        if shared and is_drawn(entry["roi"]):
            yield warning_row(entry["name"], Diagnostic("one_region_file"))
    for entry in record.get("left_out", ()):
        yield warning_row(entry["name"], Diagnostic("left_out_by_hand", reason=entry["leave_out"]))


def campaign_warnings(
    summaries: Mapping[str, "pd.DataFrame"], variants: Sequence[Variant]
) -> Iterator[Row]:
    samples, primary = summaries["sample_summary"], variants[0]["name"]
    conditions = summaries["conditions"][summaries["conditions"]["variant"] == primary]
    led = conditions[conditions["measure"].isin(ENRICHMENTS)]
    # Another condition may have ruled out the leak that a sample alone could not.
    cleared = {
        tuple(key) for key in led.loc[led["leak_ruled_out"], ["condition", *PAIR]].to_numpy()
    }
    is_primary = samples["variant"] == primary
    for row in samples[is_primary & (samples["caveats"] != "")].to_dict("records"):
        if row["caveats"] == "bleed_through" and (row["condition"], *pair_of(row)) in cleared:
            continue
        cells = row["sample"], "caveat", row["caveat_message"], row["caveats"], str(Severity.CAVEAT)
        yield dict(zip(COLUMNS, (*cells, " / ".join(pair_of(row))), strict=True))
    for row in summaries["sensitivity"].to_dict("records"):
        if row["implausible"]:
            a, b = row["channel_a"], row["channel_b"]
            found = Diagnostic("implausible_masks", a=a, b=b, masks=row["implausible"])
            yield warning_row(row["sample"], found)
    unfit = _unfit_variants(summaries["conditions"], variants)
    for table, column in (("conditions", "finding"), ("comparisons", "outcome")):
        for found in segmentation_warnings(summaries[table], column, variants, unfit):
            yield warning_row("", found)
    for row in summaries["negative_control"].to_dict("records"):
        # It tests the overlap, on which an enrichment does not rest.
        if row["fires"] and pair_of(row) not in set(map(pair_of, led.to_dict("records"))):
            a, b, rate = row["channel_a"], row["channel_b"], row["colocalized_rate"]
            found = Diagnostic("negative_control", a=a, b=b, rate=rate, pairs=row["pairs"])
            yield warning_row("", found)


def _unfit_variants(conditions: "pd.DataFrame", variants: Sequence[Variant]) -> set[Analysis]:
    others = {variant["name"]: variant for variant in variants[1:]}
    return {
        (*pair_of(row), row["variant"])
        for row in conditions[[*PAIR, "variant", "measure", "kind_a", "kind_b"]].to_dict("records")
        if row["variant"] in others and decide.seeks_absent_spots(row, others[row["variant"]])
    }


def segmentation_warnings(
    table: "pd.DataFrame", column: str, variants: Sequence[Variant], unfit: Container[Analysis] = ()
) -> Iterator[Diagnostic]:
    """Warn of each condition, or comparison, whose answer in `column` changes with the masks."""
    from gcops_lib.campaign.sensitivity import describe_flips

    keys = ["channel_a", "channel_b", "condition", *["reference"] * (column == "outcome")]
    primary = variants[0]["name"]
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in table[[*keys, "variant", column, "caveats"]].to_dict("records"):
        if (*pair_of(row), row["variant"]) not in unfit:
            groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    for (a, b, *conditions), rows in sorted(groups.items()):
        answers = decide.differing_answers(rows, column, primary)
        if answers:
            yield Diagnostic(
                "depends_on_segmentation",
                case="comparison" if conditions[1:] else "condition" if conditions[0] else None,
                a=a,
                b=b,
                conditions=conditions,
                variant=primary,
                answer=answers[primary],
                flips=describe_flips([v for v in variants if v["name"] in answers], answers),
            )
