"""Whether the masks follow their images."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from math import isfinite, nan
from typing import TYPE_CHECKING, Any

from gcops_lib.analysis.decide.thresholds import (
    FAINT_SIGNAL,
    FEW_OBJECTS,
    FLOODED,
    HIGH_PEARSON,
    LEAST_COHERENCE,
    LEAST_HELD,
    NEARLY_EMPTY,
    NEARLY_FULL,
    NEXT_TO_NO_SIGNAL,
    RULED_OUT_KIND,
    SPECKLED_COVERAGE,
    SURE_KIND,
)
from gcops_lib.analysis.records import Decision, MaskFigures, Measurements, Place, Variant
from gcops_lib.diagnostics import Diagnostic

if TYPE_CHECKING:
    from gcops_lib.segmentation.checks import MaskFit
    from gcops_lib.segmentation.kinds import Classification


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
    is_open = settings["method"] == "auto" and not (settings["kind"] or settings["size"])
    if not decision["is_sure"]:  # some images then look unlike it, whichever kind is set
        case = "areas" if kind == "regions" else None
        found += [Diagnostic("doubtful_kind", case=case, channel=channel, kind=kind)] * is_open
    elif (is_open if kind == "empty" else kind == figures.kind) and own.scores[
        kind
    ] < RULED_OUT_KIND:
        seen = {"channel": channel, "kind": kind, "own": own.kind, "reason": own.reason}
        found += [
            Diagnostic("unlike_its_kind", case="from_noise" if kind == "empty" else None, **seen)
        ]
    if (share := _signal(figures, decision)) < FAINT_SIGNAL and not settings.get("min_contrast"):
        found.append(Diagnostic("faint_signal", channel=channel, share=share))
    if decision["unlike"]:
        found.append(Diagnostic("unlike_optics", channel=channel, unlike=decision["unlike"]))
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


def mask_caveats(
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
    fits = fits or bool(settings.get("size"))  # it asks for other structures than the plainest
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


def verdict_against_light(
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
