"""When a marker's light leads the finding, and what it then shows."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import isnan, nan
from typing import TYPE_CHECKING

from gcops_lib.analysis.decide.explanations import compression_caveats
from gcops_lib.analysis.decide.thresholds import (
    BODY,
    BROAD_FOOTPRINT,
    CLEAR_PARTNERS,
    ENVELOPE,
    HELD_STRUCTURES,
    LEAST_GLOW,
    LEAST_RATIO,
    LEAST_RIM,
    MOSTLY,
    PLAUSIBLE_LEAK,
    RIM_RINGS,
    ROUND,
    SATURATED,
    SPILL_OF_HAZE,
    SPILL_PER_PARTNERS,
    UNLIKE_LEAK,
    Names,
)
from gcops_lib.analysis.decide.verdicts import largest_known, normal_pvalue, verdict
from gcops_lib.analysis.records import Measurements, Outcome, Place, Settings
from gcops_lib.columns import ENRICHMENTS
from gcops_lib.diagnostics import Diagnostic

if TYPE_CHECKING:
    from gcops_lib.analysis.enrichment import OnStructures
    from gcops_lib.stats.enrichment import Enrichment


def enrichment_finding(
    ratio: float, z: float, at_rim: bool, said: str, alpha: float, alternative: str
) -> str:
    """Return the finding that a ratio supports. `said` is the masks' verdict."""
    if at_rim:
        return "colocalized"
    found = verdict(z, None, alpha, alternative)
    is_clear = ratio > LEAST_RATIO if found == "colocalized" else ratio < 1 / LEAST_RATIO
    if found in ("colocalized", "excluding") and is_clear:
        return found
    if said in ("colocalized", "shared_region"):
        return "shared_region"
    return "not_testable" if found == "not_testable" else "no_evidence"


def is_rim(ratio: float, z: float, alpha: float, alternative: str) -> bool:
    is_clear = ratio > LEAST_RIM and normal_pvalue(z, "greater") < alpha / RIM_RINGS
    return is_clear and alternative != "less"


def on_real_structures(
    names: Names, measured: Measurements, poor: Sequence[Diagnostic]
) -> Measurements:
    """Withhold the ratios of a channel that lacks the signal that it has in other samples."""
    lacking = {d.values["channel"]: d.values["case"] for d in poor if d.code == "no_signal"}
    if "blank" in lacking.values():
        return replace(measured, enrichments=())  # a ratio is blind to how little light it has
    # What is outlined in a diffuse channel is stray texture, which any cytosolic marker shares.
    sides = (
        own._replace(found=own.found.without_ratio("no_structures")) if partner in lacking else own
        for own, partner in zip(measured.enrichments, names[::-1], strict=False)
    )
    return replace(measured, enrichments=tuple(sides))


def leading_side(
    place: Place, measured: Measurements, said: str, test: Settings, led: str = ""
) -> int | None:
    """Return the marker whose enrichment the finding rests on: 0 for a, 1 for b, or neither.

    If an enrichment `led` in the first variant, the others must answer the same question.
    """
    sides = measured.enrichments

    def may_lead(side: int) -> bool:
        is_ready_made = place.variant["ab"[side]]["method"] == "mask"
        return not (is_ready_made or sides[side].outlines.marker.is_counterstain)

    def is_diffuse(side: int) -> bool:
        if _is_broad(place, measured, side):
            return _fills_cells(sides[side], _is_broad(place, measured, 1 - side), said)
        return not place.variant["ab"[side]].get("kind") and _is_mostly_glow(measured, side)

    if sides and led in ENRICHMENTS and may_lead(ENRICHMENTS.index(led)):
        return ENRICHMENTS.index(led)
    diffuse = [side for side in range(len(sides)) if may_lead(side) and is_diffuse(side)]
    for side in filter(may_lead, range(len(sides))):
        is_free = 1 - side not in diffuse or side in diffuse
        if _lines_bodies(measured, side, test) and (is_free or _is_envelope(measured, side)):
            return side

    def rank(side: int) -> tuple[bool, bool, bool, float]:
        """Of two diffuse markers, nuclei give the structures; else the smaller or sharper mask."""
        own, other = measured.figures[side].coverage, measured.figures[1 - side].coverage
        sharper = sides[side].found.spill - sides[side].found.partner_spill
        is_broader = _is_broad(place, measured, side) and MOSTLY * own > other > 0
        is_around = _is_on_bodies(measured, side) and sides[side].found.spill > LEAST_GLOW
        return sides[side].found.status == "ok", is_around, is_broader, largest_known(sharper, -1)

    return max(diffuse, key=rank, default=None)


def _lines_bodies(measured: Measurements, side: int, test: Settings) -> bool:
    rim = measured.enrichments[side].found.rim
    return is_rim(rim.value, rim.z, test.alpha, test.alternative) and _is_on_bodies(measured, side)


def _is_envelope(measured: Measurements, side: int) -> bool:
    """The membrane of a round cell looks the same as the envelope of a nucleus without a name.

    So a rim leads only if it is a plain line, where the partner is brighter too.
    """
    rim, other = measured.enrichments[side].found.rim, measured.enrichments[1 - side].found.ratio
    return (
        other.value > LEAST_RATIO and measured.figures[side].kind != "spots" and rim.low > ENVELOPE
    )


def _is_on_bodies(measured: Measurements, side: int) -> bool:
    """Tell whether a marker's partner shows nuclei, or something as round and as large."""
    outlines = measured.enrichments[side].outlines
    if outlines.partner.is_counterstain:  # at low magnification, nuclei look like spots
        return measured.figures[1 - side].kind != "empty"
    if measured.figures[1 - side].kind != "regions":
        return False
    return outlines.stain.shape.roundness > ROUND and outlines.stain.shape.width > BODY


def _is_mostly_glow(measured: Measurements, side: int) -> bool:
    """Tell whether a marker with spots or filaments is diffuse all the same.

    Recruitment and bleed-through give a diffuse marker the look of its partner. And against
    nuclei, any marker is measured by its light, unless it has spots to count.
    """
    own, overlap = measured.enrichments[side], measured.coefficients
    if overlap is None:
        return False
    shares = overlap.percent_a_in_b / 100, overlap.percent_b_in_a / 100
    shared, covering = shares[side], shares[1 - side]
    is_on_nuclei = own.outlines.partner.is_counterstain and _is_on_bodies(measured, side)
    if is_on_nuclei and (covering > MOSTLY or measured.figures[side].kind == "filaments"):
        return True
    if isnan(own.found.background) or _ends_with_partner(own):
        return False
    is_borrowed = not shared <= MOSTLY and own.found.spill > LEAST_GLOW  # or it has no mask
    if not (is_borrowed or _is_on_bodies(measured, side)):
        return False
    footprint = own.outlines.marker.footprint
    return footprint.width >= BROAD_FOOTPRINT and own.held >= HELD_STRUCTURES


def _is_broad(place: Place, measured: Measurements, side: int) -> bool:
    """A marker may be spread out here, though its granules elsewhere have made its kind `spots`."""
    is_set = place.variant["ab"[side]].get("kind")
    own = measured.fits[side].check.own.kind
    return measured.figures[side].kind == "regions" or (own == "regions" and not is_set)


def _fills_cells(own: OnStructures, partner_is_broad: bool, said: str) -> bool:
    """Tell whether a broad marker fills the cells that hold the partner's structures."""
    outlines = own.outlines
    if outlines.partner.is_counterstain:
        return True
    footprint = outlines.marker.footprint
    is_wide = footprint.width >= BROAD_FOOTPRINT
    if own.held >= HELD_STRUCTURES:
        is_round = outlines.stain.shape.roundness > ROUND
        return is_wide or (partner_is_broad and is_round and not _ends_with_partner(own))
    # Only some cells may express it.
    is_spread = is_wide and footprint.roundness < ROUND
    return (
        is_spread and outlines.stain.shape.width < MOSTLY * footprint.width and said != "excluding"
    )


def _ends_with_partner(own: OnStructures) -> bool:
    return (
        not own.found.spill > SPILL_PER_PARTNERS * max(own.found.partner_spill, 0) + SPILL_OF_HAZE
    )


def _fills_same_region(own: OnStructures) -> bool:
    """Tell whether the partner's mask is no structure, but the cells that the marker fills too."""
    outlines = own.outlines
    if outlines.partner.is_counterstain or not own.held >= HELD_STRUCTURES:
        return False
    if outlines.partner.footprint.width < BROAD_FOOTPRINT or not _ends_with_partner(own):
        return False
    is_thick_part = (
        outlines.stain.shape.width >= BROAD_FOOTPRINT and own.found.partner_spill > LEAST_GLOW
    )
    return outlines.stain.fill > MOSTLY or is_thick_part or own.found.status == "no_structures"


def fill_same_cells(place: Place, measured: Measurements, side: int, test: Settings) -> bool:
    own = measured.enrichments[side]
    at_rim = is_rim(own.found.rim.value, own.found.rim.z, test.alpha, test.alternative)
    return not at_rim and _is_broad(place, measured, 1 - side) and _fills_same_region(own)


def share_spots(measured: Measurements) -> bool:
    """Tell whether two markers that fill the same cells also have the same spots within them."""
    if measured.explanations is None or {own.kind for own in measured.figures} != {"regions"}:
        return False
    finer = measured.explanations.shared_structure(without_leak=False)
    return finer.close_pairs.pvalue < CLEAR_PARTNERS


def without_ratios(base: Outcome) -> Outcome:
    """A cell's light over that outside of it is no enrichment."""
    blank = tuple(each.without_ratio("no_surround") for each in base.enrichments)
    return replace(base, enrichments=blank, enrichment_pvalues=(nan, nan))


def by_shared_cells(base: Outcome, side: int) -> Outcome:
    names = base.place.names
    note = Diagnostic("same_region", marker=names[side], partner=names[1 - side])
    return replace(base, measure=ENRICHMENTS[side], finding="shared_region", diagnostics=(note,))


def by_enrichment(
    base: Outcome, measured: Measurements, side: int, poor: list[Diagnostic], test: Settings
) -> Outcome:
    """Let one marker's light decide. Its own mask then has no bearing, and neither has overlap."""
    own, names = measured.enrichments[side], base.place.names
    found, seen = own.found, {"marker": names[side], "partner": names[1 - side]}
    base, level = replace(base, measure=ENRICHMENTS[side]), (test.alpha, test.alternative)
    at_rim = is_rim(found.rim.value, found.rim.z, *level)
    claim = enrichment_finding(found.ratio.value, found.ratio.z, at_rim, base.verdict, *level)
    diagnostics = [doubt for doubt in poor if doubt.values["channel"] != names[side]]
    if isnan(found.ratio.z):
        case = "no_interval" if found.status == "ok" else found.status
        diagnostics.append(Diagnostic("unmeasured", case=case, **seen))
    else:
        diagnostics += light_notes(seen, found.background, found.saturated, claim)
    if _lines_bodies(measured, 1 - side, test):
        rim = measured.enrichments[1 - side].found.rim.value
        diagnostics.append(Diagnostic("partner_at_rim", ratio=rim, **seen))
    if claim == "colocalized" and measured.explanations:
        if _may_be_leak(found) and not (at_rim or measured.explanations.images.is_unmixed):
            leak = {"source": names[1 - side], "target": names[side], "fraction": found.leak}
            diagnostics.append(Diagnostic("bleed_through", case="enriches", **leak))
        if own.outlines.stain.shape.width < BODY:  # JPEG mixes only fine detail
            diagnostics += compression_caveats(measured.explanations.compression)
    return replace(base, finding=claim, diagnostics=tuple(diagnostics))


def light_notes(
    names: Mapping[str, str], background: float, saturated: float, claim: str
) -> Iterator[Diagnostic]:
    """Both bring a ratio closer to 1, so they cast no doubt on one that is found all the same."""
    if isnan(background):
        yield Diagnostic("unknown_background", **names)
    if saturated > SATURATED:
        case = "found" if claim in ("colocalized", "excluding") else None
        yield Diagnostic("saturated_structures", case=case, share=saturated, **names)


def _may_be_leak(found: Enrichment) -> bool:
    is_refuted = found.unlike_leak > UNLIKE_LEAK or found.most_leak < MOSTLY * found.leak
    return found.leak < PLAUSIBLE_LEAK and not is_refuted
