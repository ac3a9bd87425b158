"""Enrichment in the summaries: ratios on a log scale, and one measure for all conditions."""

import numpy as np
import pandas as pd

from gcops_lib.analysis import decide
from gcops_lib.campaign import grouped
from gcops_lib.campaign.grouped import ANALYSIS
from gcops_lib.columns import (
    ENRICHMENT_NOTES,
    ENRICHMENTS,
    RIMS,
    codes_cell,
    codes_in,
    with_bounds,
)
from gcops_lib.diagnostics import Diagnostic, notes_of

RATIOS = [*ENRICHMENTS, *RIMS]
SCORES = [f"{ratio}_z" for ratio in RATIOS]
_LOGGED = list(with_bounds(*RATIOS))
SAMPLE_RANGE = ["sample_ratio_min", "sample_ratio_max"]
NUMBERS = [*_LOGGED, *SCORES, *ENRICHMENT_NOTES]


def as_logarithms(rows: pd.DataFrame) -> pd.DataFrame:
    """Where the light does not peak at the rim, that counts as a ratio of 1 there."""
    rows = rows.assign(**np.log2(rows[_LOGGED].clip(lower=1e-6)))  # type: ignore[arg-type]
    for ratio, rim in zip(ENRICHMENTS, RIMS, strict=True):
        rows.loc[rows[ratio].notna() & rows[rim].isna(), [*with_bounds(rim), f"{rim}_z"]] = 0.0
    return rows


def notes(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return the means of `ENRICHMENT_NOTES`. A background must be known in most members."""
    groups = rows.groupby(keys)
    means, counts = groups[list(ENRICHMENT_NOTES)].mean(), groups.count()
    for role in "ab":
        is_known = counts[f"background_{role}"] > decide.MOSTLY * counts[f"enrichment_{role}"]
        means[f"background_{role}"] = means[f"background_{role}"].where(is_known)
    return means


def leading(members: pd.DataFrame, keys: list[str]) -> pd.Series:
    """Return the enrichment that leads in each group, if one does in half of its members."""
    members = members[members["measure"] != ""]
    is_led = members["measure"].isin(ENRICHMENTS)
    mostly = is_led.groupby([members[key] for key in keys]).transform("mean") >= decide.MOSTLY
    return grouped.commonest(members[is_led & mostly], keys, "measure")


def shared_by_conditions(samples: pd.DataFrame) -> pd.Series:
    """Return for each sample the enrichment that leads its pair in any condition, or NaN."""
    led = leading(samples, ["condition", *ANALYSIS]).reset_index()
    # Where it differs, take the one that more samples have a value for.
    known = samples.groupby(ANALYSIS)[list(ENRICHMENTS)].count().stack().rename("known")
    led = led.join(known, on=[*ANALYSIS, "measure"])
    led["votes"] = led.groupby([*ANALYSIS, "measure"])["measure"].transform("size")
    best = led.sort_values(["votes", "known"], ascending=False, kind="stable")
    common = best.drop_duplicates(ANALYSIS).set_index(ANALYSIS)["measure"]
    return samples[ANALYSIS].join(common, on=ANALYSIS)["measure"]


def conclude(
    table: pd.DataFrame, members: pd.DataFrame, keys: list[str], alpha: float, alternative: str
) -> pd.DataFrame:
    """Return to plain ratios, add p-values, and give the finding wherever an enrichment leads."""
    table = table.assign(**np.exp2(table[_LOGGED]))  # type: ignore[arg-type]
    for ratio, rim in zip(ENRICHMENTS, RIMS, strict=True):
        table[f"{ratio}_pvalue"] = grouped.normal_pvalues(table[f"{ratio}_z"], alternative)
        table.loc[table[rim] == 1, [*with_bounds(rim), f"{rim}_z"]] = np.nan
    usual = table[keys].join(grouped.commonest(members, keys, "finding"), on=keys)["finding"]
    led = table[table["measure"].isin(ENRICHMENTS)]
    found = []
    for row, of_members in zip(led.to_dict("records"), usual[led.index], strict=True):
        ratio, rim = row["measure"], f"rim_{row['measure'][-1]}"
        at_rim = decide.is_rim(row[rim], row[f"{rim}_z"], alpha, alternative)
        is_shared = of_members == "shared_region" and np.isnan(row[ratio])
        said = "shared_region" if is_shared else row["verdict"]
        found.append(
            decide.enrichment_finding(
                row[ratio], row[f"{ratio}_z"], at_rim, said, alpha, alternative
            )
        )
    table.loc[led.index, "finding"] = found
    return table


def sample_ranges(table: pd.DataFrame, samples: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return the least and greatest quoted ratio of each row's samples, if there are several."""
    groups = samples.groupby(keys)[RATIOS]
    ends = [
        np.exp2(table[keys].join(end.where(groups.count() > 1), on=keys)[RATIOS])
        for end in (groups.min(), groups.max())
    ]
    ranges = pd.DataFrame(np.nan, table.index, SAMPLE_RANGE)
    for index, row in table[table["measure"].isin(ENRICHMENTS)].to_dict("index").items():
        ranges.loc[index] = [end.loc[index, decide.quoted_ratio(row)] for end in ends]
    return ranges


def messages(table: pd.DataFrame) -> pd.Series:
    """Name an unknown background and saturation, where an enrichment leads."""
    texts = pd.Series("", table.index, object)
    led = table[table["measure"].isin(ENRICHMENTS)]
    texts[led.index] = [" ".join(notes_of(doubts(row))) for row in led.to_dict("records")]
    return texts


def doubts(row: decide.Row) -> list[Diagnostic]:
    role = decide.enriched_role(row)
    if not role or np.isnan(row[row["measure"]]):
        return []
    other = "b" if role == "a" else "a"
    names = {"marker": row[f"channel_{role}"], "partner": row[f"channel_{other}"]}
    seen = row[f"background_{role}"], row[f"saturated_{role}"]
    return list(decide.light_notes(names, *seen, row["finding"]))


def rule_out_leaks(conditions: pd.DataFrame) -> pd.DataFrame:
    """A leak is the same share in all conditions, so the one with the least acts as a control."""
    conditions = conditions.assign(leak_ruled_out=False)
    for (*_, measure), rows in conditions.groupby([*ANALYSIS, "measure"]):
        leaks = rows[f"leak_{str(measure)[-1]}"].dropna() if measure in ENRICHMENTS else ()
        if len(leaks) < 2:
            continue
        assert isinstance(leaks, pd.Series)
        least = leaks.idxmin()
        note = Diagnostic("leak_ruled_out", condition=rows.loc[least, "condition"])
        for index in leaks.index[leaks.clip(lower=0) * decide.MOSTLY > max(leaks[least], 0)]:
            if "bleed_through" in (codes := codes_in(str(rows.loc[index, "caveats"]))):
                conditions.loc[index, "leak_ruled_out"] = True
                codes.remove("bleed_through")
                message = rows.loc[index, "caveat_message"] if codes else ""
                conditions.loc[index, ["caveats", "caveat_message"]] = codes_cell(codes), message
                conditions.loc[index, "message"] = f"{rows.loc[index, 'message']} {note}".lstrip()
    return conditions


def with_leading_verdicts(samples: pd.DataFrame) -> pd.DataFrame:
    """Return what other segmentations must agree on: where an enrichment leads, its finding."""
    samples = samples.copy()
    for ratio in ENRICHMENTS:
        is_led = samples["measure"] == ratio
        samples.loc[is_led, "verdict"] = samples["finding"].replace("shared_region", "no_evidence")
        samples.loc[is_led, f"mask_flag_{ratio[-1]}"] = ""
    return samples
