"""One row per condition, channel pair and variant, with the biological replicate as the unit."""

import numpy as np
import pandas as pd

from gcops_lib.analysis.decide import MOSTLY, VERDICTS, overlap_measure
from gcops_lib.campaign import enrichment, grouped
from gcops_lib.campaign.comparisons import (
    MAX_CONDITIONS_WITHOUT_CONTROL,
    compare_conditions,
    half_width,
)
from gcops_lib.campaign.consensus import consensus
from gcops_lib.campaign.grouped import ANALYSIS, SAMPLE, say
from gcops_lib.campaign.samples import EFFECTS, HIGHS, KINDS, LOWS, OVERLAPS, REMARKS, SCORES
from gcops_lib.columns import (
    COUPLING,
    ENRICHMENT_COLUMNS,
    ENRICHMENTS,
    STRUCTURE_COUNTS,
    with_bounds,
)
from gcops_lib.errors import UsageError, suggest

KEYS = ["condition", *ANALYSIS]
RANGES = dict.fromkeys(OVERLAPS, (0.0, np.inf)) | {
    "phi": (-1, 1),
    "coupled_a": (0, 1),
    "coupled_b": (0, 1),
}
MEANS = [*EFFECTS, "detrended_phi", "shared_width"]
_WORDS = [*KINDS, "coupling_status", "coupling_message"]
AGAINST_REFERENCE = [
    *("reference", "difference", "difference_low", "difference_high"),
    *("difference_pvalue", "difference_qvalue"),
]
COLUMNS = [
    *(*KEYS, "verdict", "message", "unit", "units", "samples"),
    *(f"samples_{name}" for name in VERDICTS),
    *("phi", "phi_low", "phi_high", "interval_basis"),
    *("overlap_ratio", "overlap_ratio_low", "overlap_ratio_high"),
    *("pvalue", "qvalue", "detrended_pvalue", *AGAINST_REFERENCE),
    *("detrended_phi", *KINDS, *REMARKS, "proximity_pvalue", *with_bounds(*COUPLING)),
    *("coupling_message", *ENRICHMENT_COLUMNS, "leak_ruled_out", "shared_width", "coupling_status"),
    *enrichment.SAMPLE_RANGE,
]


def summarise_conditions(
    sample_summary: pd.DataFrame, alpha: float, alternative: str, control: str | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the table of conditions and the table of comparisons between them.

    Effect sizes are means of replicate means, with Student's 95% interval. In a condition that
    names no replicate each sample is a unit; in one that names some, the unlabelled samples make
    one unit together. Scores are combined by `consensus`, over the samples of each unit and then
    over units. `samples` counts every sample, `units` only those with a testable sample.
    """
    rows = grouped.tidy(
        sample_summary,
        [*SAMPLE, *ANALYSIS, "verdict", "detrended_status", *_WORDS, *REMARKS, "measure"],
        [*with_bounds(*OVERLAPS), "detrended_phi", "shared_width", *SCORES, *enrichment.NUMBERS],
    )
    names = sorted(set(rows["condition"]) - {""})
    if control and len(rows) and control not in names:
        remedy = suggest(control, names) if names else "Fill in the sheet's condition column."
        raise UsageError(f"The control '{control}' is not the condition of any sample. {remedy}")
    rows = enrichment.as_logarithms(_label_units(_place_failed(rows)))
    rows["leading"] = np.select(
        [rows["measure"] == ratio for ratio in ENRICHMENTS],
        [rows[ratio] for ratio in ENRICHMENTS],
        np.nan,
    )
    overlapping = rows[rows["z_calibrated"].notna()]
    tested = rows[rows["z_calibrated"].notna() | rows["leading"].notna()]
    units = tested.groupby([*KEYS, "label"])[MEANS].mean().reset_index()
    # A sample without structures cannot be tested, but its count of 0 matters.
    counts = rows.groupby([*KEYS, "label"])[list(STRUCTURE_COUNTS)].mean().reset_index()

    parts = [_effects(tested, units), _scores(overlapping, SCORES), enrichment.notes(rows, KEYS)]
    parts.append(_scores(tested, enrichment.SCORES))
    table = _count(rows).join(pd.concat(parts, axis=1)).reset_index()
    led = grouped.commonest(enrichment.leading(rows, KEYS).reset_index(), ANALYSIS, "measure")
    table["measure"] = table[ANALYSIS].join(led, on=ANALYSIS)["measure"].astype(object)
    table["units"] = table["units"].fillna(0).astype(int)
    table["interval_basis"] = _interval_basis(table)
    table["verdict"] = grouped.verdicts(table, alpha, alternative)
    table["pvalue"] = grouped.normal_pvalues(table["z_calibrated"], alternative)
    table["detrended_pvalue"] = grouped.normal_pvalues(table["detrended_z"], alternative)
    table["qvalue"] = grouped.qvalues_by_analysis(table, "pvalue")
    table["proximity_pvalue"] = grouped.normal_pvalues(table["proximity_z"], "greater")
    table["finding"] = grouped.findings(table, alpha, alternative)
    table = enrichment.conclude(table, rows, KEYS, alpha, alternative)
    table[enrichment.SAMPLE_RANGE] = enrichment.sample_ranges(table, rows, KEYS)
    table[REMARKS[1:]] = grouped.caveats(table, rows, KEYS)
    for _, members in table[table["measure"].isna()].groupby(ANALYSIS):
        table.loc[members.index, "measure"] = overlap_measure(members.to_dict("records"))
    table["message"] = _messages(table, control)
    table = enrichment.rule_out_leaks(table)

    comparisons = compare_conditions(table, units.merge(counts, how="outer"), control, alpha)
    against = _against_reference(comparisons, control, len(names))
    table = table.join(against.set_index(KEYS), on=KEYS)
    table["reference"] = table["reference"].astype(object).where(table["reference"].notna(), "")
    return table[COLUMNS], comparisons


def _place_failed(rows: pd.DataFrame) -> pd.DataFrame:
    """Count a sample whose channels could not be read in every analysis of its condition."""
    unread = rows["channel_a"] == ""
    analyses = rows.loc[~unread, KEYS].drop_duplicates()
    placeable = unread & rows["condition"].isin(analyses["condition"])
    failed = rows[placeable].drop(columns=ANALYSIS).drop_duplicates("sample")
    return pd.concat([rows[~placeable], failed.merge(analyses, on="condition")], ignore_index=True)


def _label_units(rows: pd.DataFrame) -> pd.DataFrame:
    named = rows["replicate"] != ""
    by_replicate = rows["condition"].isin(rows.loc[named, "condition"])
    return rows.assign(
        unit=np.where(by_replicate, "replicate", "sample"),
        label=rows["replicate"].where(by_replicate, rows["sample"]),
        unlabelled=by_replicate & ~named,
    )


def _count(rows: pd.DataFrame) -> pd.DataFrame:
    tallies = {f"samples_{name}": rows["verdict"] == name for name in VERDICTS}
    tallies |= {f"found_{name}": rows["finding"] == name for name in VERDICTS}
    tallies["with_ratio"] = rows["leading"].notna()
    detrend = (rows["detrended_status"] != "") | rows["detrended_z"].notna()
    groups = rows.assign(**tallies, samples=1, detrend=detrend).groupby(KEYS)
    counts = groups[["samples", "unlabelled", "detrend", *tallies]].sum()
    words = {name: grouped.commonest(rows, KEYS, name) for name in (*KINDS, "coupling_status")}
    # A remark on the partners stands for the condition only if it does for half of its samples.
    alike = rows.groupby([*KEYS, "coupling_message"])["sample"].transform("size")
    usual = rows[alike >= MOSTLY * groups["sample"].transform("size")]
    words["coupling_message"] = grouped.commonest(usual, KEYS, "coupling_message")
    return counts.assign(unit=groups["unit"].first(), **words).fillna(dict.fromkeys(_WORDS, ""))


def _effects(tested: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """Return mean effects, with intervals from the highest level that has more than one value."""
    by_unit, by_sample = units.groupby(KEYS), tested.groupby(KEYS)
    table = by_unit[MEANS].mean().assign(units=by_unit.size())
    units_n, samples_n = (groups[EFFECTS].count().to_numpy() for groups in (by_unit, by_sample))
    arms = np.where(
        units_n > 1,
        half_width(by_unit[EFFECTS].sem(), units_n - 1),
        half_width(by_sample[EFFECTS].sem(), samples_n - 1),
    )
    # A few fields that happen to agree are no surer than their own intervals.
    squares = ((tested[HIGHS] - tested[LOWS].to_numpy()) / 2) ** 2
    within = squares.groupby([tested[key] for key in KEYS])
    floors = np.sqrt(within.mean() / within.count()).fillna(0).to_numpy()
    arms = np.maximum(arms, floors * np.isin(EFFECTS, (*COUPLING, *enrichment.RATIOS)))
    least, most = np.transpose([RANGES.get(effect, (-np.inf, np.inf)) for effect in EFFECTS])
    for bounds, sign in ((LOWS, -1), (HIGHS, 1)):
        own = by_sample[bounds].first()
        limits = np.where(samples_n > 1, table[EFFECTS].to_numpy() + sign * arms, own)
        table[bounds] = limits.clip(least, most)
    return table


def _scores(tested: pd.DataFrame, scores: list[str]) -> pd.DataFrame:
    # An undefined test counts as no evidence, lest the few others speak for all.
    any_defined = tested.groupby(KEYS)[scores].transform("count") > 0
    tested = tested.assign(**tested[scores].fillna(0).where(any_defined))
    plain, *others = (
        consensus(consensus(tested, [*KEYS, "label"], score).reset_index(), KEYS, score)
        for score in scores
    )
    return pd.concat([plain, *others], axis=1)


def _interval_basis(table: pd.DataFrame) -> np.ndarray:
    is_led = table["measure"].isin(ENRICHMENTS) & (table["with_ratio"] > 0)
    tested = table["with_ratio"].where(is_led, table["samples"] - table["samples_not_testable"])
    cases = {
        "": table["phi_low"].isna() & ~is_led,
        "one_sample": tested == 1,
        "samples_of_one_replicate": table["units"] == 1,
        "replicates": table["unit"] == "replicate",
    }
    return np.select(list(cases.values()), list(cases), "samples")


def _messages(table: pd.DataFrame, control: str | None) -> list[str]:
    is_led, unlabelled = table["measure"].isin(ENRICHMENTS), table["unlabelled"]
    lost, up, down = (
        table[f"found_{name}"].where(is_led, table[f"samples_{name}"])
        for name in ("not_testable", "colocalized", "excluding")
    )
    directed = table["finding"].where(is_led, table["verdict"]).isin(["colocalized", "excluding"])
    is_uncertain = directed & ~is_led & (table["phi_low"] < 0) & (table["phi_high"] > 0)
    minority = up + down <= MOSTLY * (table["samples"] - lost)
    at_odds = minority.where(directed, up + down > 0) | ((up > 0) & (down > 0))
    named = table["condition"] != ""
    rivals = table.assign(named=named).groupby(ANALYSIS)["named"].transform("sum")
    samples, too_many = table["samples"], rivals > MAX_CONDITIONS_WITHOUT_CONTROL
    return grouped.sentences(
        say(lost > 0, "samples_untested", count=lost, samples=samples),
        say(unlabelled > 0, "replicates_missing", count=unlabelled, samples=samples),
        say(at_odds, "samples_disagree", colocalized=up, excluding=down, samples=samples),
        say(is_uncertain, "strength_uncertain"),
        enrichment.messages(table),
        say(named & too_many & (not control), "control_needed", conditions=rivals),
    )


def _against_reference(comparisons: pd.DataFrame, control: str | None, count: int) -> pd.DataFrame:
    """Return the comparisons that belong in the conditions' own rows."""
    rows = comparisons.rename(columns={name: f"difference_{name}" for name in ("pvalue", "qvalue")})
    rows = rows[KEYS + AGAINST_REFERENCE]
    if control:
        return rows
    if count != 2:
        return rows.iloc[:0]
    mirrored = rows.assign(
        condition=rows["reference"],
        reference=rows["condition"],
        difference=-rows["difference"],
        difference_low=-rows["difference_high"],
        difference_high=-rows["difference_low"],
    )
    return pd.concat([rows, mirrored])
