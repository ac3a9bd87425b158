"""One row per sample, channel pair and variant, from the tests of its regions and frames."""

import numpy as np
import pandas as pd

from gcops_lib.analysis.decide import MOSTLY, ON_STRUCTURE, mask_flag, overlap_measure
from gcops_lib.campaign import enrichment, grouped
from gcops_lib.campaign.consensus import without_bias
from gcops_lib.campaign.grouped import ANALYSIS, SAMPLE, say
from gcops_lib.columns import COUPLING, ENRICHMENT_COLUMNS, ENRICHMENTS, with_bounds

KEYS = SAMPLE + ANALYSIS
OVERLAPS = ["phi", "overlap_ratio", *COUPLING]
EFFECTS = [*OVERLAPS, *enrichment.RATIOS]
SCORES = ["z_calibrated", "detrended_z", "proximity_z"]
KINDS = ["kind_a", "kind_b"]
REMARKS = ["finding", "caveats", "caveat_message"]
ON_PARTNERS = ["coupling_status", "coupling_message"]
LOWS, HIGHS = ([f"{effect}_{side}" for effect in EFFECTS] for side in ("low", "high"))
COEFFICIENTS = ["pearson", "manders_m1", "manders_m2"]
LONE = ["detrended_phi", "proximity_pvalue", "shared_width"]  # without intervals
MASKS = ["coverage_a", "coverage_b", "objects_a", "objects_b"]
_FINER = ["detrended_z", "proximity_z", *LONE, *with_bounds(*COUPLING)]
COLUMNS = [
    *KEYS,
    *("status", "verdict", "message", "regions", "frames"),
    *("phi", "phi_low", "phi_high", "overlap_ratio", "overlap_ratio_low", "overlap_ratio_high"),
    *("z_calibrated", "pvalue_calibrated", "qvalue"),
    *("detrended_status", "detrended_z", "detrended_pvalue", "detrended_qvalue"),
    *COEFFICIENTS,
    *("coverage_a", "coverage_b", "mask_flag_a", "mask_flag_b"),
    *("detrended_phi", *KINDS, *REMARKS, "proximity_z", "proximity_pvalue"),
    *(*with_bounds(*COUPLING), "coupling_message", "spearman", *ENRICHMENT_COLUMNS),
    *("shared_width", "coupling_status"),
]


def summarise_samples(tests: pd.DataFrame, alpha: float, alternative: str) -> pd.DataFrame:
    """Combine the testable regions and frames of each sample, channel pair and variant.

    Effect sizes are means over the frames of a region, then over regions. Normal scores and the
    arms of intervals are averaged too, which is valid under any dependence: a mean of standard
    scores has a variance of at most 1. Only where `disjoint_regions` holds do k regions count as
    independent, with arms added in quadrature and Stouffer's score Σz/√k, after `without_bias`.
    Ratios of light are averaged on a log scale, also where the overlap could not be tested.

    An empty `detrended_status` means that detrending is switched off. The verdict rests on the
    sample's own p-values, so adding other samples never changes it; q-values stand beside them.
    But an enrichment that leads in one condition becomes the `measure` of all samples of its pair.
    """
    rows = grouped.tidy(
        tests,
        [
            *KEYS,
            "roi",
            "status",
            "message",
            "detrended_status",
            *KINDS,
            *REMARKS,
            *ON_PARTNERS,
            "measure",
        ],
        [
            *("frame", "disjoint_regions", *with_bounds(*OVERLAPS), *SCORES, *COEFFICIENTS),
            *(*MASKS, *LONE, "spearman", *enrichment.NUMBERS),
        ],
    )
    rows = enrichment.as_logarithms(rows)
    rows["proximity_z"] = grouped.proximity_scores(rows["proximity_pvalue"])
    rows["tested"] = (rows["status"] == "ok") & rows["z_calibrated"].notna()
    rows["detrend"] = ~rows["detrended_status"].isin(["", "off"]) | rows["detrended_z"].notna()
    rows.loc[~rows["tested"], [*with_bounds(*OVERLAPS), *SCORES, *LONE]] = np.nan
    rows["on_structure"] = _mostly_on_structure(rows)
    rows.loc[rows["on_structure"], _FINER] = np.nan
    parts = _combine(rows), enrichment.notes(rows, KEYS), enrichment.leading(rows, KEYS)
    summary = _describe(rows).join(list(parts)).reset_index()

    summary["verdict"] = grouped.verdicts(summary, alpha, alternative)
    summary["detrended_status"] = np.select(
        [summary["detrended_z"].notna(), summary["on_structure"], summary["detrend"]],
        ["ok", ON_STRUCTURE, "undefined"],
        "",
    )
    summary["pvalue_calibrated"] = grouped.normal_pvalues(summary["z_calibrated"], alternative)
    summary["detrended_pvalue"] = grouped.normal_pvalues(summary["detrended_z"], alternative)
    # A lone test keeps its own p-value, which its score holds only within bounds.
    combined = grouped.normal_pvalues(summary["proximity_z"], "greater")
    summary["proximity_pvalue"] = summary["proximity_pvalue"].where(
        summary["tested"] == 1, combined
    )
    summary["finding"] = grouped.findings(summary, alpha, alternative)
    own = summary["measure"] = summary["measure"].fillna("phi").where(summary["has_measure"], "")
    summary["measure"] = enrichment.shared_by_conditions(summary).fillna(own).astype(object)
    summary = enrichment.conclude(summary, rows, KEYS, alpha, alternative)
    summary[REMARKS[1:]] = grouped.caveats(summary, rows, KEYS)
    by_overlap = summary[~summary["measure"].isin(ENRICHMENTS)]
    columns = ["finding", "verdict", "caveats", "phi", "coupled_a", "coupled_b", "proximity_pvalue"]
    measures = [overlap_measure([row]) for row in by_overlap[columns].to_dict("records")]
    summary.loc[by_overlap.index, "measure"] = measures
    # Such a sample's own words speak of what its finding no longer rests on.
    summary["is_own"] = (summary["measure"] == own) | ~summary["measure"].isin(ENRICHMENTS)
    summary["message"] = _messages(summary, alpha)
    summary["qvalue"] = grouped.qvalues_by_analysis(summary, "pvalue_calibrated")
    summary["detrended_qvalue"] = grouped.qvalues_by_analysis(summary, "detrended_pvalue")
    for side in "ab":
        flags = map(mask_flag, summary[f"coverage_{side}"], summary[f"objects_{side}"])
        summary[f"mask_flag_{side}"] = list(flags)
    return summary[COLUMNS]


def _mostly_on_structure(rows: pd.DataFrame) -> pd.Series:
    """Mark all rows of such a sample, lest the few in which it went unseen speak for all."""
    seen = (rows["detrended_status"] == ON_STRUCTURE).astype(float).where(rows["tested"])
    return seen.groupby([rows[key] for key in KEYS]).transform("mean") >= MOSTLY


def _describe(rows: pd.DataFrame) -> pd.DataFrame:
    """Return what holds of a sample whether or not it could be tested."""
    read = rows["status"] != "failed"
    rows = rows.assign(
        region=rows["roi"].where(read),
        has_measure=rows["measure"] != "",
        frame=rows["frame"].fillna(0).where(read),
        alike=rows.groupby([*KEYS, "status"])["status"].transform("size"),
    )
    groups = rows.groupby(KEYS)
    counts = groups.agg(
        regions=("region", "nunique"),
        frames=("frame", "nunique"),
        tests=("tested", "size"),
        tested=("tested", "sum"),
        detrend=("detrend", "any"),
        on_structure=("on_structure", "any"),
        has_measure=("has_measure", "any"),
        enrichment_a_tests=("enrichment_a_z", "count"),
        enrichment_b_tests=("enrichment_b_z", "count"),
    )
    # A sample is ok if any of its tests is; otherwise it takes the commonest cause.
    ranked = rows.sort_values(["tested", "alike"], ascending=False, kind="stable")
    status = ranked.drop_duplicates(KEYS).set_index(KEYS)[["status", "message"]]
    words = {name: grouped.commonest(rows, KEYS, name) for name in (*KINDS, *ON_PARTNERS)}
    described = (
        counts.join(status).join(groups[[*COEFFICIENTS, *MASKS, "spearman"]].mean()).assign(**words)
    )
    return described.fillna(dict.fromkeys(words, ""))


def _combine(rows: pd.DataFrame) -> pd.DataFrame:
    """Return effect sizes, intervals and scores."""
    bounds, scores = [*LOWS, *HIGHS], [*SCORES, *enrichment.SCORES]
    values = rows[[*KEYS, "roi", *EFFECTS, *scores, *LONE]].join(
        (rows[bounds] - rows[2 * EFFECTS].to_numpy()).abs()
    )
    values["disjoint"] = rows["disjoint_regions"].fillna(0)
    regions = values.groupby([*KEYS, "roi"]).mean()
    groups = regions.groupby(KEYS)
    combined, counts = groups.mean(), groups.count()
    disjoint = combined.pop("disjoint").to_numpy()[:, None] == 1
    k = np.where(disjoint, counts[scores], 1).clip(1)
    combined[scores] = without_bias(combined[scores].to_numpy(), k) * np.sqrt(k)
    in_quadrature = np.sqrt((regions[bounds] ** 2).groupby(KEYS).mean() / counts[bounds])
    arms = np.hsplit(np.where(disjoint, in_quadrature, combined[bounds]), 2)
    # The ratios of cells differ by more than their own intervals allow for.
    floors = np.where(np.isin(EFFECTS, enrichment.RATIOS), 1.96 * groups[EFFECTS].sem(), np.nan)
    for names, arm, sign in zip((LOWS, HIGHS), arms, (-1, 1), strict=True):
        combined[names] = combined[EFFECTS].to_numpy() + sign * np.fmax(arm, floors)
    return combined


def _messages(summary: pd.DataFrame, alpha: float) -> list[str]:
    tested, tests = summary["tested"], summary["tests"]
    for ratio in ENRICHMENTS:
        tested = tested.where(summary["measure"] != ratio, summary[f"{ratio}_tests"])
    shared = (summary["finding"] == "shared_region") & ~summary["measure"].isin(ENRICHMENTS)
    speaks = (tested == 0) | ((tests == 1) & summary["is_own"])
    is_less = (summary["detrended_z"] < 0) & (summary["detrended_pvalue"] < alpha)
    return grouped.sentences(
        summary["message"].where(speaks, enrichment.messages(summary)),
        say((tested > 0) & (tested < tests), "partly_tested", tested=tested, tests=tests),
        say(shared & (summary["detrended_status"] == "undefined"), "finer_test_undefined"),
        say(
            summary["on_structure"] & ~speaks,
            "only_structure",
            a=summary["channel_a"],
            b=summary["channel_b"],
        ),
        say(shared & is_less, "finer_exclusion"),
    )
