"""From measurements to claims: verdicts, findings and diagnostics.

Every threshold that decides a claim stands here, with its reason. Nothing here touches a pixel or
writes a sentence. The first part decides one region of one frame; the last part reads the rows of
tables, in which samples and conditions are summed up.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import erfc, isfinite, isnan, nan, sqrt
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

from gcops_lib.analysis.records import (
    Decision,
    MaskFigures,
    Measurements,
    Outcome,
    Place,
    Settings,
    Variant,
)
from gcops_lib.columns import ENRICHMENTS, codes_in
from gcops_lib.diagnostics import Diagnostic, Severity
from gcops_lib.formatting import known

if TYPE_CHECKING:
    from gcops_lib.analysis.compression import Compression
    from gcops_lib.analysis.enrichment import OnStructures
    from gcops_lib.analysis.explanations import SuspectedLeak
    from gcops_lib.analysis.overlap import Overlap
    from gcops_lib.analysis.partners import Partners
    from gcops_lib.analysis.shared_structure import SharedStructure
    from gcops_lib.segmentation.checks import MaskFit
    from gcops_lib.segmentation.kinds import Classification
    from gcops_lib.stats.enrichment import Enrichment
    from gcops_lib.stats.offsets import OffsetScores

Row = Mapping[Any, Any]
Names = tuple[str, str]

VERDICTS = ("colocalized", "excluding", "shared_region", "no_evidence", "not_testable")
ASSOCIATED = ("colocalized", "nearby")
STRUCTURES = ("filaments", "regions")
ON_STRUCTURE = "shared_structure"  # the status of a test that a shared structure defeats
_DIRECTIONS = {"colocalized": 1, "nearby": 1, "higher": 1, "excluding": -1, "lower": -1}
_DIRECTIONS |= {"shared_region": 0, "no_evidence": 0}

# Partners
CLEAR_SHARE = 0.15  # spots that avoid each other gather just out of reach, and feign a smaller one
CLEAR_PHI = 0.1  # an overlap so plain that spots which make it should show as partners
HINT_OF_PARTNERS = 0.1  # p-value; beyond it a share is noise, and is not quoted
LEAST_QUOTED_SHARE = 0.005  # a smaller one would read as 0%
WIDEST_QUOTED_SHARE = 2 / 3  # of its interval; a wider one holds few spots as well as most
NEARLY_ALL_SPOTS = 0.75  # with more on a structure, the share only says that both mark it
CLEAR_PARTNERS = 0.01  # p-value; strong enough to stand against the signs of a shared structure
SIDE_BY_SIDE_PIXELS = 2  # partners farther apart hardly overlap
# The least value of a moderate and of a strong association. These are conventions of ours.
STRENGTHS = {"share": (0.15, 0.5), "phi": (0.15, 0.4), "enrichment": (1.3, 2.0)}

# Enrichment
LEAST_RATIO = 1.12  # a cell's uneven thickness gives as much, however small the p-value
LEAST_FOLD = 1.08  # between conditions; cells of another size or shape differ by as much
LEAST_RIM = 1.3  # over both its sides; cytoplasm is thickest next to the nucleus
ENVELOPE = 2  # organelles that merely crowd at the edge of a cell give a fainter rim
RIM_RINGS = 5  # the rim is the brightest of about so many, so its test is that much stricter
BROAD_FOOTPRINT = 25  # pixels of radius; a narrower one is of organelles, and holds no surround
ROUND = 0.6  # nuclei and granules are rounder, and spread cells are not
BODY = 8  # pixels of radius; a smaller round thing is a vesicle or a granule
LEAST_GLOW = 0.2  # of its light on the structures; a marker with less beside them is not diffuse
HELD_STRUCTURES = 0.75  # of a partner's structures; a marker that fills the cell holds more
# A marker ends where its partner does if no more of its light than this spills over the edge.
SPILL_PER_PARTNERS, SPILL_OF_HAZE = 1.5, 0.05
PLAUSIBLE_LEAK = 0.4  # of a channel's signal; filters that pass more would not be in use
UNLIKE_LEAK = 1.64  # the score at which the excess clearly does not follow the partner
SATURATED = 0.05  # of the pixels compared; fewer hardly move a mean

# Masks
NEARLY_FULL = 0.9  # of the region; the verdict then rests on the rim that is left out
NEARLY_EMPTY, FEW_OBJECTS = 0.01, 5  # both: sparse spots are normal, and so is one large object
HIGH_PEARSON = 0.6  # light that agrees so well should not leave the masks without evidence
RULED_OUT_KIND = 0.1  # an image's score for a kind that it clearly is not
SURE_KIND = 0.7  # short of it an image may be areas or detail, and a mask must fail both readings
# Of the contrast in the experiment's bright samples. Expression alone may vary tenfold or more.
NEXT_TO_NO_SIGNAL, FAINT_SIGNAL = 1 / 25, 1 / 6
UNLIKE_WIDTHS = 1.6  # spots that differ by more are no longer fitted well at one size
LEAST_COHERENCE = 0.25  # of neighbours; below it most of a mask's variance is single pixels'
SPECKLED_COVERAGE = 0.02  # a sparser mask of single pixels may be true spots
LEAST_HELD = 0.35  # of the image's peaks or areas; a mask with less outlines something else
FLOODED = 0.75  # of the peaks' surroundings; a mask with more outlines the glow

# Other explanations
SOME_PHI = 0.05  # the least overlap, or change of it, that is worth a word
LEAST_PHI_LEFT = 0.25  # of φ, once a leak is taken out; an imperfect subtraction leaves less
SAME_STRUCTURES = 0.85  # Dice's coefficient of two stains of the same whole structures
SMALL_CELL = 30  # pixels; wider ones are the detrended test's to allow for
NEIGHBOUR_SCORE = 1.5  # of both scores together, as shared lines give and free partners do not
# Spots on a structure also lie near their own kind. Partners side by side do not, but they raise
# the other score, so beside them it takes more.
OWN_NEIGHBOUR_SCORE, OWN_NEIGHBOUR_SCORE_BESIDE_PARTNERS = 0.3, 1.5
# The ends and crossings of an evenly lit structure stay below one or the other.
LENGTHWISE_CORRELATION, LENGTHWISE_CONTRAST = 0.35, 0.055
LENGTHWISE_CORRELATION_IN_STACK = 0.6  # there, structures also leave the plane together
TELLING_PAIRS = 2  # expected by chance; the lack of fewer says nothing
# The correlation that JPEG leaves between independent colours of equal contrast. A fainter one
# gets more, in proportion. A pair must beat that by some standard errors.
JPEG_CORRELATION, MOST_JPEG_CORRELATION, JPEG_ERRORS = 0.25, 0.95, 3.0

# Maps
LEAST_OVERLAPS = 3  # in a window; among fewer spots, one chance meeting looks huge
OBJECTS_PER_WINDOW = 5  # along each side, as the method's paper advises
LARGEST_WINDOW = 0.5  # of the image; any two larger ones overlap, so they cannot say where

# Movies and campaigns
LEAST_TREND_FRAMES = 6  # fewer leave too few steps to tell a change from chance
FADED = 0.05  # of its area; a mask that has lost more may have bleached
MOSTLY = 0.5  # the part of a group that speaks for it, or of an effect that explains it
SPOILING_MASKS = 1 / 3  # of a group; poor masks spoil its mean whatever their own finding
# Of the negative control, as multiples of alpha: as good as the calibration gets, and worth a word.
TOLERATED_EXCESS, HIGH_EXCESS = 1.5, 2
EXCESS_PVALUE = 0.05  # that so many false verdicts are chance
LEAST_CONTROL_SAMPLES = 10  # with fewer, even a high rate of false verdicts would not show


def verdict(z: float, detrended_z: float | None, alpha: float, alternative: str) -> str:
    """Return the one of `VERDICTS` that two signed normal scores support at level `alpha`.

    `z` is the calibrated plain test's score. `detrended_z` is None when detrending is switched
    off, so that the plain test decides alone, and NaN when it was tried and is undefined, which
    supports no more than a shared region. So does a negative one: spots that lie side by side
    give that as surely as spots that avoid each other. A one-sided alternative finds its own
    direction only.
    """
    if alternative not in ("two-sided", "greater", "less"):
        raise ValueError(f"alternative must be two-sided, greater or less, not {alternative!r}")
    if isnan(z):
        return "not_testable"
    critical = -NormalDist().inv_cdf(alpha / 2 if alternative == "two-sided" else alpha)
    if alternative != "greater" and z < -critical:
        return "excluding"
    if alternative == "less" or z <= critical:
        return "no_evidence"
    return "colocalized" if detrended_z is None or detrended_z > critical else "shared_region"


def finding(
    z: float,
    detrended_z: float | None,
    proximity_pvalue: float,
    alpha: float,
    alternative: str,
    share: float = nan,
) -> str:
    """Join overlap and proximity: a verdict, or "nearby" for partners that overlap cannot show.

    Each of the two may claim an association at half of `alpha`, so that together they keep it.
    Exclusion gives way only to a clear coupled `share`.
    """
    overlap = verdict(z, detrended_z, alpha, alternative)
    if alternative == "less" or isnan(proximity_pvalue):
        return overlap
    if verdict(z, detrended_z, alpha, "two-sided") == "colocalized":
        return "colocalized"
    if proximity_pvalue < alpha / 2 and (overlap != "excluding" or share >= CLEAR_SHARE):
        return "nearby"
    return "no_evidence" if overlap == "colocalized" else overlap


def overlap_verdict(overlap: Overlap, settings: Settings) -> str:
    return verdict(*_scores(overlap), settings.alpha, settings.alternative)


def outcome(
    place: Place,
    measured: Measurements,
    settings: Settings,
    variants: Sequence[Variant] = (),
    kinds: Mapping[str, Decision] | None = None,
) -> Outcome:
    """Decide one region of one frame. `variants` and each channel's `kinds` serve the remedies."""
    said = found = overlap_verdict(measured.overlap, settings)
    if partners := measured.partners:
        share = _larger(partners.share_a.value, partners.share_b.value)
        level = settings.alpha, settings.alternative
        found = finding(*_scores(measured.overlap), partners.pvalue, *level, share)
    poor_masks = list(_poor_masks(place, measured, variants, kinds or {}))
    if any(doubt.values.get("case") == "blank" for doubt in poor_masks):
        measured = replace(measured, enrichments=())  # a ratio is blind to how little light it has
    lights = tuple(own.found for own in measured.enrichments)
    pvalues = tuple(normal_pvalue(own.ratio.z, settings.alternative) for own in lights)
    base = Outcome(place, measured, said, found, (), "", lights, pvalues)
    if (side := _leading_side(place, measured, said, settings)) is not None:
        return _by_enrichment(base, measured, side, poor_masks, settings)
    claim = "colocalized" if found == "nearby" else said
    explained, shared = _explained(place.names, measured, claim, settings)
    if shared == "only":
        return _only_structure(base, measured, poor_masks)
    if shared == "same" and measured.explanations:
        base = replace(base, shared_width=measured.explanations.common_width)
    diagnostics = list(_untested(place.names, measured))
    diagnostics += poor_masks or _verdict_against_light(place, measured, said, variants)
    diagnostics += explained
    if partners:
        is_plain = said == "colocalized" and not any(map(_is_caveat, diagnostics))
        plain_phi = measured.overlap.plain.phi if is_plain else nan
        diagnostics += _partner_notes(place.names, partners, plain_phi)
    row = {"finding": found, "verdict": said, "phi": measured.overlap.plain.phi}
    row["caveats"] = any(map(_is_caveat, diagnostics))
    if partners:
        row |= {"coupled_a": partners.share_a.value, "coupled_b": partners.share_b.value}
        row["proximity_pvalue"] = partners.pvalue
    return replace(base, diagnostics=tuple(diagnostics), measure=overlap_measure([row]))


def untestable(place: Place, reason: Diagnostic) -> Outcome:
    return Outcome(place, None, "not_testable", "not_testable", (reason,))


def normal_pvalue(z: float, alternative: str) -> float:
    tails = {"greater": erfc(z / sqrt(2)) / 2, "less": erfc(-z / sqrt(2)) / 2}
    return tails.get(alternative, erfc(abs(z) / sqrt(2)))


def _scores(overlap: Overlap) -> tuple[float, float | None]:
    return overlap.plain.z_calibrated, overlap.detrended.z_calibrated if overlap.detrended else None


def _larger(*shares: float) -> float:
    return max(filter(isfinite, shares), default=nan)


def _is_caveat(found: Diagnostic) -> bool:
    return found.severity == Severity.CAVEAT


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


# Enrichment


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


def _leading_side(place: Place, measured: Measurements, said: str, test: Settings) -> int | None:
    """Return the marker whose enrichment the finding rests on: 0 for a, 1 for b, or neither."""
    sides = measured.enrichments

    def may_lead(side: int) -> bool:
        is_ready_made = place.variant["ab"[side]]["method"] == "mask"
        return not (is_ready_made or sides[side].outlines.marker.is_counterstain)

    def is_diffuse(side: int) -> bool:
        if _is_broad(place, measured, side):
            return _fills_cells(sides[side], _is_broad(place, measured, 1 - side), said)
        return not place.variant["ab"[side]].get("kind") and _is_mostly_glow(measured, side)

    diffuse = [side for side in range(len(sides)) if may_lead(side) and is_diffuse(side)]
    for side in filter(may_lead, range(len(sides))):
        is_free = 1 - side not in diffuse or side in diffuse
        if _lines_bodies(measured, side, test) and (is_free or _is_envelope(measured, side, test)):
            return side

    def rank(side: int) -> tuple[bool, bool, float]:
        """Of two diffuse markers, nuclei give the structures; else the smaller or sharper mask."""
        own, other = measured.figures[side].coverage, measured.figures[1 - side].coverage
        sharper = sides[side].found.spill - sides[side].found.partner_spill
        is_broader = _is_broad(place, measured, side) and MOSTLY * own > other > 0
        is_around = _is_on_bodies(measured, side) and sides[side].found.spill > LEAST_GLOW
        return is_around, is_broader, _larger(sharper, -1)

    return max(diffuse, key=rank, default=None)


def _lines_bodies(measured: Measurements, side: int, test: Settings) -> bool:
    rim = measured.enrichments[side].found.rim
    return is_rim(rim.value, rim.z, test.alpha, test.alternative) and _is_on_bodies(measured, side)


def _is_envelope(measured: Measurements, side: int, test: Settings) -> bool:
    """The membrane of a round cell looks the same as the envelope of a nucleus without a name.

    So a rim leads only if it is a plain line, and the other way round would give the same finding.
    """
    rim, other = measured.enrichments[side].found.rim, measured.enrichments[1 - side].found.ratio
    found = enrichment_finding(other.value, other.z, False, "", test.alpha, test.alternative)
    return found == "colocalized" and measured.figures[side].kind != "spots" and rim.low > ENVELOPE


def _is_on_bodies(measured: Measurements, side: int) -> bool:
    """Tell whether a marker's partner shows nuclei, or something as round and as large."""
    outlines = measured.enrichments[side].outlines
    if measured.figures[1 - side].kind != "regions":
        return False
    return outlines.partner.is_counterstain or (
        outlines.shape.roundness > ROUND and outlines.shape.width > BODY
    )


def _is_mostly_glow(measured: Measurements, side: int) -> bool:
    """Tell whether a marker with spots or filaments is diffuse all the same.

    Recruitment and bleed-through give a diffuse marker the look of its partner. And against
    nuclei, a marker that lights up the whole cell is measured by its light.
    """
    own, overlap = measured.enrichments[side], measured.coefficients
    if overlap is None:
        return False
    shares = overlap.percent_a_in_b / 100, overlap.percent_b_in_a / 100
    shared, covering = shares[side], shares[1 - side]
    if own.outlines.partner.is_counterstain and _is_on_bodies(measured, side) and covering > MOSTLY:
        return True
    if isnan(own.found.background) or _ends_with_partner(own):
        return False
    is_borrowed = not shared <= MOSTLY and own.found.spill > LEAST_GLOW  # or it has no mask
    if not (is_borrowed or _is_on_bodies(measured, side)):
        return False
    footprint = own.outlines.marker.footprint
    return footprint.width >= BROAD_FOOTPRINT and own.outlines.held >= HELD_STRUCTURES


def _is_broad(place: Place, measured: Measurements, side: int) -> bool:
    """A marker may be spread out here, though its granules elsewhere have made its kind `spots`."""
    is_set = place.variant["ab"[side]].get("kind")
    own = measured.fits[side].check.own.kind
    return measured.figures[side].kind == "regions" or (own == "regions" and not is_set)


def _fills_cells(own: OnStructures, partner_is_broad: bool, said: str) -> bool:
    """Tell whether a broad marker fills the cells that hold the partner's structures."""
    outlines = own.outlines
    if partner_is_broad and outlines.partner.is_counterstain:
        return True
    footprint = outlines.marker.footprint
    is_wide = footprint.width >= BROAD_FOOTPRINT
    if outlines.held >= HELD_STRUCTURES:
        is_round = outlines.shape.roundness > ROUND
        return is_wide or (partner_is_broad and is_round and not _ends_with_partner(own))
    # Only some cells may express it.
    is_spread = is_wide and footprint.roundness < ROUND
    return is_spread and outlines.shape.width < MOSTLY * footprint.width and said != "excluding"


def _ends_with_partner(own: OnStructures) -> bool:
    return (
        not own.found.spill > SPILL_PER_PARTNERS * max(own.found.partner_spill, 0) + SPILL_OF_HAZE
    )


def _fills_same_region(own: OnStructures) -> bool:
    """Tell whether the partner's mask is no structure, but the cells that the marker fills too."""
    outlines = own.outlines
    if outlines.partner.is_counterstain or not outlines.held >= HELD_STRUCTURES:
        return False
    if outlines.partner.footprint.width < BROAD_FOOTPRINT or not _ends_with_partner(own):
        return False
    is_thick_part = outlines.shape.width >= BROAD_FOOTPRINT and own.found.partner_spill > LEAST_GLOW
    return outlines.fill > MOSTLY or is_thick_part or own.found.status == "no_structures"


def _by_enrichment(
    base: Outcome, measured: Measurements, side: int, poor: list[Diagnostic], test: Settings
) -> Outcome:
    """Let one marker's light decide. Its own mask then has no bearing, and neither has overlap."""
    own, names = measured.enrichments[side], base.place.names
    found, seen = own.found, {"marker": names[side], "partner": names[1 - side]}
    base, level = replace(base, measure=ENRICHMENTS[side]), (test.alpha, test.alternative)
    at_rim = is_rim(found.rim.value, found.rim.z, *level)
    if not at_rim and _is_broad(base.place, measured, 1 - side) and _fills_same_region(own):
        # A cell's light over that outside of it is no enrichment.
        blank = tuple(type(each)("no_surround", count=each.count) for each in base.enrichments)
        base = replace(base, enrichments=blank, enrichment_pvalues=(nan, nan))
        note = Diagnostic("same_region", **seen)
        return replace(base, finding="shared_region", diagnostics=(note,))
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
        if own.outlines.shape.width < BODY:  # JPEG mixes only fine detail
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


# Partners and offsets


def _partner_notes(names: Names, partners: Partners, plain_phi: float) -> Iterator[Diagnostic]:
    structure = names[1 if partners.structure is None else partners.structure]
    if partners.status != "ok":
        a, b = names
        yield Diagnostic("uncounted", case=partners.status, a=a, b=b, structure=structure)
    elif _misses_overlap(
        plain_phi, partners.pvalue, partners.share_a.value, partners.share_b.value
    ):
        yield Diagnostic("share_misses_overlap")
    elif partners.structure is not None:
        case = "near" if partners.reach else "on"
        yield Diagnostic("share_on_mask", case=case, reach=partners.reach, structure=structure)
    elif partners.shift:
        yield Diagnostic("distance_may_be_shift")


def _misses_overlap(phi: float, pvalue: float, *shares: float) -> bool:
    """Spots that make a plain overlap must show as partners, with a share of about φ or more."""
    return bool(phi > CLEAR_PHI and (pvalue >= HINT_OF_PARTNERS or _larger(*shares) < MOSTLY * phi))


def partner_warnings(names: Names, partners: Partners) -> list[Diagnostic]:
    found = []
    if partners.shift:
        found.append(Diagnostic("partners_shifted", a=names[0], b=names[1], shift=partners.shift))
    if partners.planes_count_as_pixels and isfinite(partners.distance.value):
        found.append(Diagnostic("voxel_size_unknown"))
    return found


def reach_warnings(max_distance: float | None, pixel_size: float | None) -> list[Diagnostic]:
    """Warn of a distance that had to be read as pixels, but is so short that µm were meant."""
    if pixel_size or not max_distance or max_distance > SIDE_BY_SIDE_PIXELS:
        return []
    return [Diagnostic("max_distance_in_pixels", distance=max_distance)]


def offset_warnings(names: Names, offsets: OffsetScores) -> list[Diagnostic]:
    if not offsets.suspected:
        return []
    return [Diagnostic("masks_shifted", a=names[0], b=names[1], shift=offsets.peak)]


# Masks


def is_sure(vote: Classification) -> bool:
    return vote.kind == "empty" or abs(vote.scores["regions"] - 0.5) > SURE_KIND - 0.5


def standard_warnings(
    channel: str, settings: Mapping[str, Any], figures: MaskFigures, decision: Decision | None
) -> list[Diagnostic]:
    """Warn where a marker's standard may not suit this image. An empty one is just not tested."""
    own, found = figures.own, []
    if not decision or not own or own.kind == "empty" or _lack_of_signal(figures, decision):
        return []
    kind = decision["kind"]
    if kind in (figures.kind, "empty") and own.scores[kind] < RULED_OUT_KIND:
        seen = {"channel": channel, "kind": kind, "own": own.kind, "reason": own.reason}
        found += [
            Diagnostic("unlike_its_kind", case="from_noise" if kind == "empty" else None, **seen)
        ]
    if (share := _signal(figures, decision)) < FAINT_SIGNAL:
        found.append(Diagnostic("faint_signal", channel=channel, share=share))
    if decision["unlike"]:
        found.append(Diagnostic("unlike_optics", channel=channel, unlike=decision["unlike"]))
    is_open = settings["method"] == "auto" and not (settings["kind"] or settings["size"])
    if is_open and not decision["is_sure"]:
        found.append(
            Diagnostic(
                "doubtful_kind",
                case="areas" if kind == "regions" else None,
                channel=channel,
                kind=kind,
            )
        )
    return found


def _signal(figures: MaskFigures, decision: Decision) -> float:
    """Return an image's contrast over that of the experiment's bright samples, or NaN."""
    usual = decision["standards"].get(figures.kind, {}).get("contrast")
    return figures.contrast / usual if usual else nan


def _lack_of_signal(figures: MaskFigures, decision: Decision) -> str | None:
    """Return the case of `no_signal` that holds, if any."""
    own = figures.own
    if not own or own.kind == "empty":
        return None
    if _signal(figures, decision) < NEXT_TO_NO_SIGNAL:
        return "blank" if own.kind == figures.kind or figures.kind == "regions" else "diffuse"
    is_diffuse = own.kind == "regions" and own.scores["spots"] < RULED_OUT_KIND
    return "diffuse" if is_diffuse and figures.kind == decision["kind"] == "spots" else None


def mask_flag(coverage: float, objects: float) -> str:
    if coverage > NEARLY_FULL:
        return "nearly_full"
    if coverage == 0 or (coverage < NEARLY_EMPTY and objects < FEW_OBJECTS):
        return "nearly_empty"
    return ""


def mask_fault(fit: MaskFit) -> tuple[str, float] | None:
    """Return the case of `poor_mask` that holds, if any, and the share that shows it."""
    own = fit.check.own
    if fit.coverage is None:
        return None
    if own.kind == "empty":
        return ("noise", fit.coverage) if fit.coverage else None
    if fit.coverage > SPECKLED_COVERAGE and fit.coherence < LEAST_COHERENCE:
        return "scattered", fit.coverage
    if own.scores["regions"] > SURE_KIND:
        return _missed_areas(fit)
    if own.scores["regions"] < 1 - SURE_KIND:
        return _missed_peaks(fit)
    return _missed_peaks(fit) and _missed_areas(fit)


def _missed_areas(fit: MaskFit) -> tuple[str, float] | None:
    return ("missed_areas", fit.areas_held) if fit.areas_held < LEAST_HELD else None


def _missed_peaks(fit: MaskFit) -> tuple[str, float] | None:
    centres, surroundings = fit.peaks_held
    if centres < LEAST_HELD:
        return "missed_peaks", centres
    return ("glow", surroundings) if surroundings > FLOODED else None


def _poor_masks(
    place: Place, measured: Measurements, variants: Sequence[Variant], kinds: Mapping[str, Decision]
) -> Iterator[Diagnostic]:
    sides = zip("ab", place.names, measured.fits, measured.figures, strict=False)
    for role, channel, fit, figures in sides:
        settings, own = place.variant[role], fit.check.own
        if channel in kinds and (case := _lack_of_signal(figures, kinds[channel])):
            share = _signal(figures, kinds[channel]) if case == "blank" else None
            yield Diagnostic(
                "no_signal", case=case, channel=channel, kind=figures.kind, share=share
            )
            continue
        if _follows(settings, figures.kind or settings.get("kind"), own):
            continue
        if fault := mask_fault(fit):
            yield Diagnostic(
                "poor_mask",
                case=fault[0],
                share=fault[1],
                channel=channel,
                variant=place.variant["name"],
                area="field" if fit.check.roi is None else "region",
                kind=own.kind,
                better=_fitting_variant(variants, settings["method"], role, own),
            )


def _follows(settings: Mapping[str, Any], kind: str | None, own: Classification) -> bool:
    """Tell whether these settings are plain `auto`, as a kind that the image may well be."""
    if settings["method"] != "auto":
        return False
    fits = kind is None or kind == "empty" or own.scores[kind] >= RULED_OUT_KIND
    altered = any(map(settings.get, ("min_size", "smooth", "background")))
    return own.kind == "empty" or (fits and not altered)


def _fitting_variant(
    variants: Sequence[Variant], method: str, role: str, own: Classification
) -> str:
    """Return a variant's quoted name, or else the settings of one to add."""
    # If `auto` itself is at fault, it is for the channel's kind, which the others share.
    kinds = (own.kind,) if method == "auto" else (own.kind, None)
    for variant in variants:
        kind = variant[role].get("kind") or None
        if kind in kinds and _follows(variant[role], kind, own):
            return f"'{variant['name']}'"
    return f"{{method: auto, kind: {own.kind}}}"


def _verdict_against_light(
    place: Place, measured: Measurements, said: str, variants: Sequence[Variant]
) -> Iterator[Diagnostic]:
    """Doubt a verdict that rests on a mask's rim, or that the intensities contradict."""
    plain, light, (a, b) = measured.overlap.plain, measured.coefficients, place.names
    variant, is_unshown = place.variant["name"], said == "no_evidence"
    are_areas = all(figures.kind == "regions" for figures in measured.figures)
    if said in ("colocalized", "excluding") and max(plain.p1, plain.p2) > NEARLY_FULL:
        share, channel = max((plain.p1, a), (plain.p2, b))
        yield Diagnostic("poor_mask", case="filled", channel=channel, variant=variant, share=share)
    elif light is None or not light.pearson >= HIGH_PEARSON:
        return
    elif plain.status in ("too_little_signal", "no_variance") or (is_unshown and are_areas):
        percent = light.percent_a_in_b
        yield Diagnostic("few_structures", a=a, b=b, pearson=light.pearson, percent=percent)
    elif is_unshown and (better := _broader_variant(variants, place.variant, measured)):
        seen = {"a": a, "b": b, "variant": variant, "pearson": light.pearson}
        yield Diagnostic("poor_mask", case="light_agrees", better=better, **seen)


def _are_clear_structures(figures: MaskFigures) -> bool:
    """Light that agrees beside such masks is a shared glow, or the lamp's."""
    is_own = (
        figures.own and figures.kind != "regions" and figures.own.scores[figures.kind] > SURE_KIND
    )
    return bool(is_own and isfinite(figures.size))


def _broader_variant(variants: Sequence[Variant], current: Variant, measured: Measurements) -> str:
    """Advise nothing that the user has ruled out, or that would draw the opposite advice."""
    if all(map(_are_clear_structures, measured.figures)):
        return ""
    automatic = [v["name"] for v in variants if v["a"]["method"] == v["b"]["method"] == "auto"]
    if automatic and current["name"] not in automatic:
        return f"'{automatic[0]}'"
    is_open = not any(current[role].get("kind") for role in "ab")
    may_be_areas = all(fit.check.own.scores["regions"] >= RULED_OUT_KIND for fit in measured.fits)
    return "{method: auto, kind: regions}" if is_open and may_be_areas else ""


# Other explanations


def _explained(
    names: Names, measured: Measurements, claim: str, settings: Settings
) -> tuple[list[Diagnostic], str]:
    """Return what else could explain a claim, and the outcome of `_shared_structure`."""
    others = measured.explanations
    if others and claim == "excluding":
        leaks = others.hiding_leaks.items()
        return [_leak_caveat("hides", names, *leak) for leak in leaks], ""
    if others and claim == "not_testable" and others.mask_dice > SAME_STRUCTURES:
        return [Diagnostic("same_masks", width=others.common_width)], ""
    if not others or claim != "colocalized":
        return [], ""
    found = list(_leak(names, others.leak, measured.overlap, settings)) if others.leak else []
    shared = ""
    if not any(map(_is_caveat, found)):
        # A leak that does not explain the overlap must not pass for finer association either.
        structure = others.shared_structure(without_leak=bool(others.leak))
        shared = _shared_structure(measured, structure, settings.alpha / 2)
    if shared == "undecided":
        found.append(Diagnostic("shared_structure", a=names[0], b=names[1]))
    return [*found, *compression_caveats(others.compression)], shared


def _leak(
    names: Names, leak: SuspectedLeak, overlap: Overlap, settings: Settings
) -> Iterator[Diagnostic]:
    seen, phi = (names, leak.source, leak.fraction), overlap.plain.phi
    if leak.retested is None:
        yield _leak_caveat("all" if leak.is_all else "may_explain", *seen)
        return
    after, left = overlap_verdict(leak.retested, settings), leak.retested.plain.phi
    # Where partners carry the finding, the masks had no such verdict to lose.
    if after not in ("colocalized", overlap_verdict(overlap, settings)):
        yield _leak_caveat("explains", *seen, verdict=after)
    elif phi > 0 and not left > LEAST_PHI_LEFT * phi:
        yield _leak_caveat("explains_most", *seen, phi=phi, left=left)
    elif left < phi - SOME_PHI:
        source, target = names[leak.source], names[1 - leak.source]
        figures = {"fraction": leak.fraction, "phi": phi, "left": left}
        yield Diagnostic("partial_leak", source=source, target=target, **figures)


def _leak_caveat(case: str, names: Names, source: int, fraction: float, **more: Any) -> Diagnostic:
    seen = {"source": names[source], "target": names[1 - source], "fraction": fraction}
    return Diagnostic("bleed_through", case=case, **seen, **more)


def _shared_structure(measured: Measurements, shared: SharedStructure, level: float) -> str:
    """Tell what a structure that both markers lie on has to do with their overlap.

    "same": both mark the same whole structures. "only": their spots share it, and nothing finer.
    "undecided": that is neither shown nor ruled out. "": there is none, or they share more.
    `level` is for each of two tests of finer association.
    """
    kinds = {figures.kind for figures in measured.figures}
    is_whole = shared.mask_dice > SAME_STRUCTURES
    cleared = "same" if is_whole else ""
    if (is_whole and kinds == {"regions"}) or shared.close_pairs.pvalue < level:
        return cleared
    fill_small_cells = shared.glow_dice > SAME_STRUCTURES and shared.glow_diameter < SMALL_CELL
    if not (is_whole or fill_small_cells or _follow_same_lines(measured, shared)):
        return ""
    close, along = shared.close_pairs, shared.lengthwise
    least = LENGTHWISE_CORRELATION_IN_STACK if shared.is_stack else LENGTHWISE_CORRELATION
    is_strong = along.correlation > least and along.contrast > LENGTHWISE_CONTRAST
    # Spots that are many and do not coincide outweigh a brightness that the shape may vary.
    if is_strong and along.pvalue < level and close.expected <= max(close.seen, TELLING_PAIRS):
        return cleared
    if close.expected > TELLING_PAIRS:
        # In dense tissue the shape's worst case is high enough to hide many true partners.
        are_found = measured.partners and measured.partners.pvalue < CLEAR_PARTNERS
        is_hinted = close.pvalue <= HINT_OF_PARTNERS or (are_found and close.seen > close.expected)
        return "undecided" if is_hinted else "only"
    return cleared if is_whole or kinds <= set(STRUCTURES) else "undecided"


def _only_structure(base: Outcome, measured: Measurements, poor: list[Diagnostic]) -> Outcome:
    """Neither test allows for so thin a structure, so their figures are withheld."""
    partners = measured.partners and measured.partners.withheld(ON_STRUCTURE)
    overlap = measured.overlap.withheld_detrended(ON_STRUCTURE)
    a, b = base.place.names
    return replace(
        base,
        measured=replace(measured, overlap=overlap, partners=partners),
        verdict="shared_region",
        finding="shared_region",
        measure="phi",
        diagnostics=(*poor, Diagnostic("only_structure", a=a, b=b)),
    )


def _follow_same_lines(measured: Measurements, shared: SharedStructure) -> bool:
    kinds, partners = {figures.kind for figures in measured.figures}, measured.partners
    if len(kinds) > 1:
        return False  # one marker is the structure, and that the other lies on it is the finding
    are_side_by_side = (
        partners is not None
        and partners.pvalue < CLEAR_PARTNERS
        and partners.distance.value > SIDE_BY_SIDE_PIXELS
    )
    least = OWN_NEIGHBOUR_SCORE_BESIDE_PARTNERS if are_side_by_side else OWN_NEIGHBOUR_SCORE
    cross, own = shared.neighbours
    return cross > 0 and own > least and cross + own > NEIGHBOUR_SCORE


def compression_caveats(blocks: Compression | None) -> Iterator[Diagnostic]:
    if blocks is None:
        return
    possible = min(MOST_JPEG_CORRELATION, JPEG_CORRELATION * blocks.faintness)
    if not blocks.correlation > possible + JPEG_ERRORS * blocks.error:
        seen = {"block": blocks.block, "correlation": blocks.correlation}
        yield Diagnostic("lossy", possible=possible, **seen)


# Rows of tests.csv and of its summaries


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
    if _share_misses_overlap(row):
        return ""
    is_sure = row["proximity_pvalue"] < HINT_OF_PARTNERS and not is_too_uncertain(row, role)
    return role if is_sure and row[f"coupled_{role}"] >= LEAST_QUOTED_SHARE else ""


def is_too_uncertain(row: Row, role: str) -> bool:
    low, high = (row.get(f"coupled_{role}_{side}", nan) for side in ("low", "high"))
    return bool(high - low > WIDEST_QUOTED_SHARE)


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
    return not all(
        has_structure(row) and _larger(row["coupled_a"], row["coupled_b"]) > NEARLY_ALL_SPOTS
        for row in conditions
    )


def _share_is_no_answer(row: Row) -> bool:
    return row["finding"] == "excluding" or _is_mostly_uncounted(row) or _share_misses_overlap(row)


def _share_misses_overlap(row: Row) -> bool:
    figures = (row.get(name, nan) for name in ("phi", "proximity_pvalue", "coupled_a", "coupled_b"))
    return row["verdict"] == "colocalized" and not row.get("caveats") and _misses_overlap(*figures)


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


def differing_answers(rows: Sequence[Row], column: str, primary: str) -> dict[str, str]:
    """Return one finding or comparison by variant, if masks that fit disagree on its direction."""
    answers = {
        row["variant"]: row[column]
        for row in rows
        if row[column] in _DIRECTIONS and "poor_mask" not in codes_in(row["caveats"])
    }
    if primary not in answers:  # it has a caveat or a warning of its own
        return {}
    first = answers[primary]
    others = {v: said for v, said in answers.items() if _DIRECTIONS[said] != _DIRECTIONS[first]}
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
