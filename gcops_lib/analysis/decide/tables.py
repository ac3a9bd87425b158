"""What the rows of tests.csv and of its summaries allow one to claim."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from math import nan

from gcops_lib.analysis.decide.partners import misses_overlap
from gcops_lib.analysis.decide.thresholds import (
    ASSOCIATED,
    DIRECTIONS,
    HIGH_EXCESS,
    HINT_OF_PARTNERS,
    LEAST_CONTROL_SAMPLES,
    LEAST_QUOTED_SHARE,
    LEAST_RIM,
    MOSTLY,
    NEARLY_ALL_SPOTS,
    ON_STRUCTURE,
    SOME_PHI,
    SPOT_DETECTORS,
    STRENGTHS,
    STRUCTURES,
    WIDEST_QUOTED_FOLD,
    WIDEST_QUOTED_PHI,
    WIDEST_QUOTED_SHARE,
    Row,
)
from gcops_lib.analysis.decide.verdicts import largest_known
from gcops_lib.analysis.records import Variant
from gcops_lib.columns import ENRICHMENTS, codes_in
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.formatting import known


def finding_of(row: Row) -> str:
    return row.get("finding") or row["verdict"]


def has_structure(row: Row) -> bool:
    return any(row.get(f"kind_{role}") in STRUCTURES for role in "ab")


def _is_mostly_uncounted(row: Row) -> bool:
    """If most fields of a summary give no share, the few that do are no fair sample of them."""
    return str(row.get("coupling_status")).startswith("too_")


def share_role(row: Row) -> str:
    """The channel whose coupled share is the plain answer: "a", "b" or none."""
    if _is_mostly_uncounted(row):
        return ""
    return next((role for role in "ab" if known(row.get(f"coupled_{role}"))), "")


def enriched_role(row: Row) -> str:
    """The channel whose enrichment the finding rests on: "a", "b" or none."""
    return row["measure"][-1] if row.get("measure") in ENRICHMENTS else ""


def quoted_ratio(row: Row) -> str:
    """The column of a row that an enrichment leads: that enrichment, or else its rim."""
    rim = f"rim_{enriched_role(row)}"
    is_clear = row.get(rim, nan) > LEAST_RIM and row[f"{rim}_low"] > 1
    return rim if is_clear and finding_of(row) == "colocalized" else row["measure"]


def is_vague_ratio(low: float, high: float) -> bool:
    return high > WIDEST_QUOTED_FOLD * low


def overlap_measure(rows: Sequence[Row]) -> str:
    """Return what the findings of one pair rest on, where neither marker is diffuse."""
    tested = [row for row in rows if row["finding"] != "not_testable"]
    roles = {share_role(row) for row in tested} - {""}
    if not roles:
        return "phi" if tested else ""
    tells = shares_tell(tested) if len(tested) > 1 else not _share_is_no_answer(tested[0])
    return f"coupled_{min(roles)}" if tells else "phi"


def quoted_share(row: Row) -> str:
    """As `share_role`, if that share is sure enough to be the headline."""
    role = share_role(row)
    if not role or enriched_role(row) or finding_of(row) not in ASSOCIATED:
        return ""
    if row.get("measure") == "phi" and _are_all_on_structure(row):
        return ""
    return role if role in measured_shares(row) and is_shown(row, role) else ""


def measured_shares(row: Row) -> list[str]:
    """The channels whose share, or at least its upper bound, means something."""
    if _is_mostly_uncounted(row) or _share_misses_overlap(row):
        return []
    return [r for r in "ab" if known(row.get(f"coupled_{r}")) and not is_too_uncertain(row, r)]


def is_shown(row: Row, role: str) -> bool:
    """Tell whether a share is more than noise."""
    is_hinted = row["proximity_pvalue"] < HINT_OF_PARTNERS
    return bool(is_hinted and row[f"coupled_{role}"] >= LEAST_QUOTED_SHARE)


def is_share_expected(row: Row) -> bool:
    """A reader looks for a share, or for why there is none, where spots are associated."""
    has_spots = row.get("coupling_status") != "no_spots"
    return has_spots and finding_of(row) in ASSOCIATED and not enriched_role(row)


def is_too_uncertain(row: Row, role: str) -> bool:
    low, high = (row.get(f"coupled_{role}_{side}", nan) for side in ("low", "high"))
    return bool(high - low > WIDEST_QUOTED_SHARE)


def is_phi_unbounded(row: Row) -> bool:
    return bool(row["phi_high"] - row["phi_low"] > WIDEST_QUOTED_PHI)


def mark_same_structures(row: Row) -> bool:
    """In a summary, one sample's width must not speak for many that overlap little."""
    return known(row.get("shared_width")) and row["phi"] > MOSTLY


def strength(measure: str, value: float) -> str:
    return ("weak", "moderate", "strong")[sum(value >= level for level in STRENGTHS[measure])]


def shares_tell(conditions: Sequence[Row]) -> bool:
    """Tell whether the coupled share can show how these conditions differ.

    It stops at 0, so it cannot measure exclusion.
    """
    if any(map(_share_is_no_answer, conditions)):
        return False
    return not all(map(_are_all_on_structure, conditions))


def _are_all_on_structure(row: Row) -> bool:
    shares = (row.get(f"coupled_{role}", nan) for role in "ab")
    return has_structure(row) and largest_known(*shares) > NEARLY_ALL_SPOTS


def _share_is_no_answer(row: Row) -> bool:
    return row["finding"] == "excluding" or _is_mostly_uncounted(row) or _share_misses_overlap(row)


def _share_misses_overlap(row: Row) -> bool:
    figures = (row.get(name, nan) for name in ("phi", "proximity_pvalue", "coupled_a", "coupled_b"))
    return row["verdict"] == "colocalized" and not row.get("caveats") and misses_overlap(*figures)


def finer_direction(row: Row) -> str:
    """Which way the test beyond the shared shape points: "more", "less" or neither."""
    signed = next(filter(known, (row.get("detrended_z"), row.get("detrended_phi"))), 0)
    return "" if not signed else "more" if signed > 0 else "less"


def row_notes(row: Row, alpha: float) -> Iterator[Diagnostic]:
    """Explain what a reader would miss in a row, or find at odds with its finding."""
    if enriched_role(row):
        return
    if finding_of(row) == "no_evidence" and row.get("detrended_pvalue", nan) < alpha:
        yield Diagnostic("scales_disagree", case=finer_direction(row) or None)
    if finding_of(row) in ASSOCIATED and is_too_uncertain(row, share_role(row)):
        yield Diagnostic("share_too_uncertain")


def common_caveats(cells: Iterable[str]) -> list[str]:
    """Return the caveats that stand in at least half of these cells of the column `caveats`."""
    listed = list(cells)
    counts = Counter(code for cell in listed for code in codes_in(cell))
    return sorted(code for code, count in counts.items() if count >= MOSTLY * len(listed))


def lie_on_structure(rows: Sequence[Row]) -> bool:
    """Tell whether a thin structure is all that the markers share, in most of these rows."""
    count = sum(row.get("detrended_status") == ON_STRUCTURE for row in rows)
    return count > 0 and count >= MOSTLY * len(rows)


def shape_makes_overlap(rows: Sequence[Row]) -> bool:
    """Tell whether a shared shape makes most of the overlap in most of a frame's regions.

    A lone small cell gets no verdict, however much overlap its shape makes.
    """
    overlapping = [
        row
        for row in rows
        if row["verdict"] in ("colocalized", "shared_region")
        or (row["verdict"] == "no_evidence" and row["phi"] > SOME_PHI)
    ]
    by_shape = (
        row["verdict"] == "shared_region" or row["detrended_phi"] < MOSTLY * row["phi"]
        for row in overlapping
    )
    return sum(by_shape) > MOSTLY * len(overlapping)


def seeks_absent_spots(row: Row, variant: Variant) -> bool:
    """A spot detector finds only the grain of filaments or areas, whatever it covers."""
    return any(
        variant[role]["method"] in SPOT_DETECTORS
        and row[f"kind_{role}"] in STRUCTURES
        and role != enriched_role(row)
        for role in "ab"
    )


def differing_answers(rows: Sequence[Row], column: str, primary: str) -> dict[str, str]:
    """Return one finding or comparison by variant, if masks that fit disagree on its direction."""
    answers = {
        row["variant"]: row[column]
        for row in rows
        if row[column] in DIRECTIONS
        and not {"poor_mask", "no_signal"} & {*codes_in(row["caveats"])}
    }
    if primary not in answers or any(r["caveats"] for r in rows if r["variant"] == primary):
        return {}  # it has a caveat or a warning of its own
    first = answers[primary]
    others = {v: said for v, said in answers.items() if DIRECTIONS[said] != DIRECTIONS[first]}
    return dict.fromkeys(answers, first) | others if others else {}


def control_outcome(row: Row, alpha: float, *, is_led: bool = False) -> Diagnostic:
    """Judge a row of negative_control.csv. `is_led` says that an enrichment leads its pair."""
    if is_led:
        case = "of_overlap_only"
    elif row["fires"]:
        case = "too_many"
    elif min(row["pairs"], row["samples"]) < LEAST_CONTROL_SAMPLES:
        case = "too_few_samples"
    elif row["colocalized_rate"] + row["excluding_rate"] > HIGH_EXCESS * alpha:
        case = "high"
    else:
        case = "plain_test_only" if row["plain_fires"] else "as_expected"
    return Diagnostic("false_verdicts", case=case)
