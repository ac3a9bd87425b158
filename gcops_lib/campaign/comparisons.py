"""Differences in effect size between conditions, with one value per biological unit."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from gcops_lib.analysis.decide import MOSTLY, shares_tell
from gcops_lib.campaign.grouped import ANALYSIS, qvalues_by_analysis
from gcops_lib.columns import codes_cell, codes_in

# Every pair of a screen's conditions would make a table that grows with their square.
MAX_CONDITIONS_WITHOUT_CONTROL = 20
# A smaller standard error is rounding: the same image was given more than once.
SMALLEST_ERROR = 1e-12
NUMBERS = ["difference", "difference_low", "difference_high", "pvalue", "qvalue"]
SHAPE = "shared_shape"
# The columns of phi have no prefix.
PREFIXES = {"phi": ""} | {
    measure: f"{measure}_"
    for measure in ("coupled_a", "coupled_b", "coupled_count", "detrended_phi")
}
_HEADLINE_UNITS = {"headline_units": "units", "headline_reference_units": "reference_units"}
COLUMNS = [
    *("condition", "reference", *ANALYSIS, "unit", "units", "reference_units", "test"),
    *(*NUMBERS, "status", "headline", "outcome", "caveats", *_HEADLINE_UNITS),
    *(prefix + number for prefix in PREFIXES.values() if prefix for number in NUMBERS),
]

Units = tuple[str, dict[str, float]]  # the kind of unit, and a measure by the label of each


def half_width(error: pd.Series, freedom: pd.Series) -> pd.Series:
    """Return half of Student's 95% interval, or NaN where the units do not vary."""
    return stdtrit(freedom, 0.975) * error.where(error > SMALLEST_ERROR)


def compare_conditions(
    conditions: pd.DataFrame, units: pd.DataFrame, control: str | None, alpha: float
) -> pd.DataFrame:
    """Compare every measure, and give the `outcome` for the `headline` one.

    That is the coupled share of spots where there is one, since phi also follows their density.
    """
    found = {measure: _compare_measure(conditions, units, control, measure) for measure in PREFIXES}
    table = found["phi"]
    for measure, prefix in PREFIXES.items():
        if prefix:
            table[[prefix + number for number in NUMBERS]] = found[measure][NUMBERS].to_numpy(float)
    shares = ("coupled_a", "coupled_b")
    keys = [*ANALYSIS, "condition"]
    own = {tuple(row[key] for key in keys): row for row in conditions.to_dict("records")}
    sides = table[[*keys, "reference"]].to_numpy()
    pairs = ([own[*k, name] for name in (a, b) if (*k, name) in own] for *k, a, b in sides)
    counted = np.array(list(map(shares_tell, pairs)), bool)
    has_share = [table[f"{share}_qvalue"].notna() & counted for share in shares]
    table["headline"] = np.select(has_share, shares, "phi")
    for column, own_column in _HEADLINE_UNITS.items():
        counts = [found[share][own_column] for share in shares]
        table[column] = np.select(has_share, counts, table[own_column])
    difference, q = (
        np.select(has_share, [table[f"{share}_{n}"] for share in shares], table[n].astype(float))
        for n in ("difference", "qvalue")
    )
    table["caveats"] = _caveats(table, conditions, alpha)
    # The cells' shape bears on phi, but not on a share.
    is_sound = table["caveats"].isin([""]) | (table["caveats"].isin([SHAPE]) & np.any(has_share, 0))
    cases = {"not_compared": np.isnan(q), "no_evidence": q >= alpha, "doubted": ~is_sound}
    table["outcome"] = np.select([*cases.values(), difference > 0], [*cases, "higher"], "lower")
    return table[COLUMNS].sort_values(["condition", "reference", *ANALYSIS], ignore_index=True)


def _caveats(table: pd.DataFrame, conditions: pd.DataFrame, alpha: float) -> list[str]:
    """A difference inherits both conditions' caveats, and may be one of the cells' shapes alone.

    Unrelated markers get a larger phi from a smaller cell, which the detrended phi does not see.
    """
    keys = [*ANALYSIS, "condition"]
    shape = (conditions["phi"] - conditions["detrended_phi"]).clip(lower=0)
    columns = conditions.assign(shape=shape)[[*keys, "caveats", "shape"]].to_numpy()
    own = {tuple(key): (codes_in(cell), of_shape) for *key, cell, of_shape in columns}
    found = []
    for row in table.to_dict("records"):
        analysis = [row[key] for key in ANALYSIS]
        ours, theirs = (own.get((*analysis, row[s]), ([], 0)) for s in ("condition", "reference"))
        names = {*ours[0], *theirs[0]}
        is_shown = row["detrended_phi_qvalue"] < alpha
        is_shown &= row["detrended_phi_difference"] * row["difference"] > 0
        if (
            row["qvalue"] < alpha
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
