"""Differences in effect size between conditions, with one value per biological unit."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from gcops_lib.analysis.decide import LEAST_FOLD, MOSTLY
from gcops_lib.campaign.enrichment import doubts
from gcops_lib.campaign.grouped import ANALYSIS, qvalues_by_analysis
from gcops_lib.columns import ENRICHMENTS, STRUCTURE_COUNTS, codes_cell, codes_in

# Every pair of a screen's conditions would make a table that grows with their square.
MAX_CONDITIONS_WITHOUT_CONTROL = 20
# A smaller standard error is rounding: the same image was given more than once.
SMALLEST_ERROR = 1e-12
NUMBERS = ["difference", "difference_low", "difference_high", "pvalue", "qvalue"]
SHAPE = "shared_shape"
# What is only a note on one condition is a caveat on a difference.
_OF_LIGHT = {
    "unknown_background": "background_left_in",
    "saturated_structures": "saturated_structures",
}
_SHARES = ("coupled_a", "coupled_b")
# The columns of phi have no prefix.
PREFIXES = {"phi": ""} | {
    measure: f"{measure}_"
    for measure in (*_SHARES, "coupled_count", "detrended_phi", *ENRICHMENTS, *STRUCTURE_COUNTS)
}
_HEADLINE_UNITS = {"headline_units": "units", "headline_reference_units": "reference_units"}
COLUMNS = [
    *("condition", "reference", *ANALYSIS, "unit", "units", "reference_units", "test"),
    *(*NUMBERS, "status", "headline", "outcome", "caveats", *_HEADLINE_UNITS),
    *(prefix + number for prefix in PREFIXES.values() if prefix for number in NUMBERS),
]

Units = tuple[str, dict[str, float]]  # the kind of unit, and a measure by the label of each


def half_width(error: pd.Series | pd.DataFrame, freedom: Any) -> Any:
    """Return half of Student's 95% interval, or NaN where the units do not vary."""
    return stdtrit(freedom, 0.975) * error.where(error > SMALLEST_ERROR)


def compare_conditions(
    conditions: pd.DataFrame, units: pd.DataFrame, control: str | None, alpha: float
) -> pd.DataFrame:
    """Compare every measure, and give the `outcome` for the `headline` one.

    That is the pair's `measure`, but phi where too few units have a coupled share. Enrichments
    differ by the logarithm to base 2 of their ratio.
    """
    found = {measure: _compare_measure(conditions, units, control, measure) for measure in PREFIXES}
    table = found["phi"].copy()
    for measure, prefix in PREFIXES.items():
        if prefix:
            table[[prefix + number for number in NUMBERS]] = found[measure][NUMBERS].to_numpy(float)
    measures = conditions.drop_duplicates(ANALYSIS).set_index(ANALYSIS)["measure"]
    leading = table[ANALYSIS].join(measures, on=ANALYSIS)["measure"]
    leads = {name: leading == name for name in ENRICHMENTS}
    leads |= {name: (leading == name) & table[f"{name}_qvalue"].notna() for name in _SHARES}

    def of_headline(column: str) -> np.ndarray:
        own = [found[measure][column] for measure in leads]
        return np.select(list(leads.values()), own, found["phi"][column])

    table["headline"] = np.select(list(leads.values()), list(leads), "phi")
    for column, own_column in _HEADLINE_UNITS.items():
        table[column] = of_headline(own_column)
    is_ratio = table["headline"].isin(ENRICHMENTS)
    for column in ("status", "test"):
        table[column] = table[column].where(~is_ratio, of_headline(column))
    difference, q = (of_headline(column).astype(float) for column in ("difference", "qvalue"))
    table["caveats"] = _caveats(table, conditions, alpha)
    # The cells' shape bears on phi, but not on a share.
    is_sound = table["caveats"].isin([""]) | (
        table["caveats"].isin([SHAPE]) & (table["headline"] != "phi")
    )
    is_slight = is_ratio & (np.abs(difference) < np.log2(LEAST_FOLD))
    cases = {"not_compared": np.isnan(q), "no_evidence": (q >= alpha) | is_slight}
    cases["doubted"] = ~is_sound
    table["outcome"] = np.select([*cases.values(), difference > 0], [*cases, "higher"], "lower")
    return table[COLUMNS].sort_values(["condition", "reference", *ANALYSIS], ignore_index=True)


def _caveats(table: pd.DataFrame, conditions: pd.DataFrame, alpha: float) -> list[str]:
    """A difference inherits both conditions' caveats, and may be one of the cells' shapes alone.

    Unrelated markers get a larger phi from a smaller cell, which the detrended phi does not see.
    An unknown background or saturation makes an enrichment depend on the cells' brightness, and
    undetected spots do that to phi.
    """
    keys = [*ANALYSIS, "condition"]
    is_all_shape = (conditions["verdict"] == "shared_region") & conditions["detrended_phi"].isna()
    shape = (conditions["phi"] - conditions["detrended_phi"].mask(is_all_shape, 0)).clip(lower=0)
    own = {
        tuple(row[key] for key in keys): (
            [*codes_in(row["caveats"]), *(_OF_LIGHT[found.code] for found in doubts(row))],
            row["shape"],
            row["coupling_status"] == "too_dim",
        )
        for row in conditions.assign(shape=shape).to_dict("records")
    }
    found = []
    for row in table.to_dict("records"):
        analysis = [row[key] for key in ANALYSIS]
        ours, theirs = (
            own.get((*analysis, row[s]), ([], 0, False)) for s in ("condition", "reference")
        )
        names = {*ours[0], *theirs[0]}
        if row["headline"] == "phi" and ours[2] != theirs[2]:
            names.add("dim_spots")
        is_shown = row["detrended_phi_qvalue"] < alpha
        is_shown &= row["detrended_phi_difference"] * row["difference"] > 0
        if (
            row["qvalue"] < alpha
            and row["headline"] not in ENRICHMENTS
            and not is_shown
            and (ours[1] - theirs[1]) / row["difference"] > MOSTLY
        ):
            names.add(SHAPE)
        found.append(codes_cell(sorted(names)))
    return found


def _compare_measure(
    conditions: pd.DataFrame, units: pd.DataFrame, control: str | None, measure: str
) -> pd.DataFrame:
    """Compare the mean of each condition with the control's, or else with every other's.

    `conditions` has a row per condition and analysis, with `unit`; `units` has a row per
    testable unit, with `label` and the measure. Conditions with the same replicates get a paired
    t-test, which stays valid should the labels match by accident; all others get Welch's. Tests
    are two-sided. Samples without a condition are compared with nothing.
    """
    keys = [*ANALYSIS, "condition"]
    analyses: dict[tuple[str, ...], dict[str, Units]] = {}
    for *analysis, condition, unit in conditions[[*keys, "unit"]].to_numpy():
        analyses.setdefault(tuple(analysis), {})[condition] = (unit, {})
    for *analysis, condition, label, value in units[[*keys, "label", measure]].dropna().to_numpy():
        analyses[tuple(analysis)][condition][1][label] = value

    records = [
        dict(zip([*keys, "reference"], [*analysis, condition, reference], strict=True))
        | _compare(members[condition], members.get(reference, (members[condition][0], {})))
        for analysis, members in analyses.items()
        for condition, reference in _pairs(sorted(set(members) - {""}), control)
    ]
    table = pd.DataFrame(
        records, columns=[*COLUMNS[: COLUMNS.index("headline")], "error", "freedom"]
    )
    difference, error, freedom = (
        table[name].astype(float) for name in ("difference", "error", "freedom")
    )
    arm = half_width(error, freedom)
    table["difference_low"], table["difference_high"] = difference - arm, difference + arm
    table["pvalue"] = 2 * stdtr(freedom, -(difference / error).abs())
    table["qvalue"] = qvalues_by_analysis(table, "pvalue")
    return table


def _pairs(names: list[str], control: str | None) -> Iterator[tuple[str, str]]:
    if control:
        yield from ((name, control) for name in names if name != control)
    elif len(names) <= MAX_CONDITIONS_WITHOUT_CONTROL:
        yield from ((second, first) for first, second in combinations(names, 2))


def _compare(condition: Units, reference: Units) -> dict[str, object]:
    (unit, ours), (reference_unit, theirs) = condition, reference
    row = {"unit": unit, "units": len(ours), "reference_units": len(theirs), "test": ""}
    if unit != reference_unit:
        return row | {"unit": "", "status": "mixed_units"}
    if min(len(ours), len(theirs)) < 2:
        return row | {"status": "too_few_units"}
    x, y = (np.array([side[label] for label in sorted(side)]) for side in (ours, theirs))
    paired = unit == "replicate" and ours.keys() == theirs.keys()
    groups = [x - y] if paired else [x, y]
    variances = [group.var(ddof=1) / len(group) for group in groups]
    error = np.sqrt(sum(variances))
    if error <= SMALLEST_ERROR:
        return row | {"status": "no_variance"}
    # Welch–Satterthwaite; for the one group of differences it comes to n − 1.
    freedom = error**4 / sum(v**2 / (len(g) - 1) for v, g in zip(variances, groups, strict=True))
    return row | {
        "test": "paired_t" if paired else "welch_t",
        "difference": x.mean() - y.mean(),
        "error": error,
        "freedom": freedom,
        "status": "ok",
    }
