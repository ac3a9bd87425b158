"""From measurements to claims: verdicts, findings and diagnostics.

`outcome` decides one region of one frame. `thresholds` holds every number that a claim hangs on.
Nothing here touches a pixel or writes a sentence.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import nan

from gcops_lib.analysis.decide.enrichment import (
    by_enrichment,
    by_shared_cells,
    enrichment_finding,
    fill_same_cells,
    is_rim,
    leading_side,
    light_notes,
    on_real_structures,
    share_spots,
    without_ratios,
)
from gcops_lib.analysis.decide.explanations import (
    compression_caveats,
    only_structure,
    other_explanations,
)
from gcops_lib.analysis.decide.masks import (
    is_sure,
    mask_caveats,
    mask_fault,
    mask_flag,
    standard_warnings,
    verdict_against_light,
)
from gcops_lib.analysis.decide.partners import (
    offset_warnings,
    partner_notes,
    partner_warnings,
    reach_warnings,
)
from gcops_lib.analysis.decide.tables import (
    common_caveats,
    control_outcome,
    differing_answers,
    enriched_role,
    finding_of,
    finer_direction,
    has_structure,
    is_phi_unbounded,
    is_share_expected,
    is_shown,
    is_too_uncertain,
    is_vague_ratio,
    lie_on_structure,
    mark_same_structures,
    measured_shares,
    overlap_measure,
    quoted_ratio,
    quoted_share,
    row_notes,
    seeks_absent_spots,
    shape_makes_overlap,
    share_role,
    shares_tell,
    strength,
)
from gcops_lib.analysis.decide.thresholds import (
    ASSOCIATED,
    EXCESS_PVALUE,
    FADED,
    LARGEST_WINDOW,
    LEAST_CONTROL_SAMPLES,
    LEAST_FOLD,
    LEAST_OVERLAPS,
    LEAST_RATIO,
    LEAST_RIM,
    LEAST_TREND_FRAMES,
    MOSTLY,
    NEXT_TO_NO_SIGNAL,
    OBJECTS_PER_WINDOW,
    ON_STRUCTURE,
    SAME_PLACE_PIXELS,
    SPOILING_MASKS,
    STRUCTURES,
    TOLERATED_EXCESS,
    UNLIKE_WIDTHS,
    VERDICTS,
    Names,
    Row,
)
from gcops_lib.analysis.decide.verdicts import (
    finding,
    is_caveat,
    largest_known,
    normal_pvalue,
    normal_scores,
    overlap_verdict,
    verdict,
)
from gcops_lib.analysis.records import Decision, Measurements, Outcome, Place, Settings, Variant
from gcops_lib.diagnostics import Diagnostic

__all__ = [
    "ASSOCIATED",
    "EXCESS_PVALUE",
    "FADED",
    "LARGEST_WINDOW",
    "LEAST_CONTROL_SAMPLES",
    "LEAST_FOLD",
    "LEAST_OVERLAPS",
    "LEAST_RATIO",
    "LEAST_RIM",
    "LEAST_TREND_FRAMES",
    "MOSTLY",
    "NEXT_TO_NO_SIGNAL",
    "OBJECTS_PER_WINDOW",
    "ON_STRUCTURE",
    "SAME_PLACE_PIXELS",
    "SPOILING_MASKS",
    "STRUCTURES",
    "TOLERATED_EXCESS",
    "UNLIKE_WIDTHS",
    "VERDICTS",
    "Row",
    "common_caveats",
    "compression_caveats",
    "control_outcome",
    "differing_answers",
    "enriched_role",
    "enrichment_finding",
    "finding",
    "finding_of",
    "finer_direction",
    "has_structure",
    "is_phi_unbounded",
    "is_rim",
    "is_share_expected",
    "is_shown",
    "is_sure",
    "is_too_uncertain",
    "is_vague_ratio",
    "lie_on_structure",
    "light_notes",
    "mark_same_structures",
    "mask_fault",
    "mask_flag",
    "measured_shares",
    "normal_pvalue",
    "offset_warnings",
    "outcome",
    "overlap_measure",
    "overlap_verdict",
    "partner_warnings",
    "quoted_ratio",
    "quoted_share",
    "reach_warnings",
    "row_notes",
    "seeks_absent_spots",
    "shape_makes_overlap",
    "share_role",
    "shares_tell",
    "standard_warnings",
    "strength",
    "untestable",
    "verdict",
]


def outcome(
    place: Place,
    measured: Measurements,
    settings: Settings,
    variants: Sequence[Variant] = (),
    kinds: Mapping[str, Decision] | None = None,
    led: str = "",
) -> Outcome:
    """Decide one region of one frame. `variants` and each channel's `kinds` serve the remedies.

    `led` is the measure that the first variant's finding rests on, if this is another.
    """
    said = found = overlap_verdict(measured.overlap, settings)
    if partners := measured.partners:
        share = largest_known(partners.share_a.value, partners.share_b.value)
        level = settings.alpha, settings.alternative
        finer = measured.overlap.detrended.detrended_phi if measured.overlap.detrended else nan
        found = finding(*normal_scores(measured.overlap), partners.pvalue, *level, share, finer)
    poor_masks = list(mask_caveats(place, measured, variants, kinds or {}))
    measured = on_real_structures(place.names, measured, poor_masks)
    lights = tuple(own.found for own in measured.enrichments)
    pvalues = tuple(normal_pvalue(own.ratio.z, settings.alternative) for own in lights)
    base = Outcome(place, measured, said, found, (), "", lights, pvalues)
    if (side := leading_side(place, measured, said, settings, led)) is not None:
        if not fill_same_cells(place, measured, side, settings):
            return by_enrichment(base, measured, side, poor_masks, settings)
        base = without_ratios(base)
        if not share_spots(measured):
            return by_shared_cells(base, side)
    claim = "colocalized" if found in ASSOCIATED else said
    explained, shared = other_explanations(place.names, measured, claim, settings)
    if shared == "only":
        return only_structure(base, measured, poor_masks)
    if shared == "same" and measured.explanations:
        base = replace(base, shared_width=measured.explanations.common_width)
    diagnostics = list(_untested(place.names, measured))
    diagnostics += poor_masks or verdict_against_light(place, measured, said, variants)
    diagnostics += explained
    if partners:
        is_plain = said == "colocalized" and not any(map(is_caveat, diagnostics))
        plain_phi = measured.overlap.plain.phi if is_plain else nan
        diagnostics += partner_notes(place.names, partners, plain_phi)
    row = {"finding": found, "verdict": said, "phi": measured.overlap.plain.phi}
    row["caveats"] = any(map(is_caveat, diagnostics))
    if partners:
        row |= {"coupled_a": partners.share_a.value, "coupled_b": partners.share_b.value}
        row["proximity_pvalue"] = partners.pvalue
    return replace(base, diagnostics=tuple(diagnostics), measure=overlap_measure([row]))


def untestable(place: Place, reason: Diagnostic) -> Outcome:
    return Outcome(place, None, "not_testable", "not_testable", (reason,))


def _untested(names: Names, measured: Measurements) -> Iterator[Diagnostic]:
    match status := measured.overlap.plain.status:
        case "empty_channel_a" | "empty_channel_b":
            side = "ab".index(status[-1])
            case = "noise" if measured.figures[side].kind == "empty" else "empty"
            yield Diagnostic("untested", case=case, channel=names[side])
        case "full_channel_a" | "full_channel_b":
            yield Diagnostic("untested", case="full", channel=names["ab".index(status[-1])])
        case "empty_region" | "no_variance" | "too_little_signal":
            yield Diagnostic("untested", case=status)
