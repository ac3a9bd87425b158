"""Whether a leak, a shared structure or compression could explain an overlap."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from gcops_lib.analysis.decide.thresholds import (
    CLEAR_PARTNERS,
    HINT_OF_PARTNERS,
    JPEG_CORRELATION,
    JPEG_ERRORS,
    LEAST_PHI_LEFT,
    LENGTHWISE_CONTRAST,
    LENGTHWISE_CORRELATION,
    LENGTHWISE_CORRELATION_IN_STACK,
    MOST_JPEG_CORRELATION,
    NEIGHBOUR_SCORE,
    ON_STRUCTURE,
    OWN_NEIGHBOUR_SCORE,
    SAME_STRUCTURES,
    SMALL_CELL,
    SOME_PHI,
    STRUCTURES,
    SURE_OVERLAP,
    TELLING_PAIRS,
    Names,
)
from gcops_lib.analysis.decide.verdicts import is_caveat, normal_scores, overlap_verdict
from gcops_lib.analysis.records import Measurements, Outcome, Settings
from gcops_lib.diagnostics import Diagnostic

if TYPE_CHECKING:
    from gcops_lib.analysis.compression import Compression
    from gcops_lib.analysis.explanations import SuspectedLeak
    from gcops_lib.analysis.overlap import Overlap
    from gcops_lib.analysis.shared_structure import SharedStructure


def other_explanations(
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
    if not any(map(is_caveat, found)):
        # A leak that does not explain the overlap must not pass for finer association either.
        structure = others.shared_structure(without_leak=bool(others.leak))
        shared = _shared_structure(measured, structure, settings.alpha / 2)
    if shared in ("undecided", "few"):
        case = "few" if shared == "few" else None
        found.append(Diagnostic("shared_structure", case=case, a=names[0], b=names[1]))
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
    "few": too few spots meet to tell. `level` is for each of two tests of finer association.
    """
    kinds = {figures.kind for figures in measured.figures}
    is_whole = shared.mask_dice > SAME_STRUCTURES
    cleared = "same" if is_whole else ""
    if is_whole and kinds == {"regions"}:
        return cleared
    unclear = "few" if _rests_on_few_meetings(measured) else ""
    if shared.close_pairs.pvalue < level:
        return cleared or unclear
    fill_small_cells = shared.glow_dice > SAME_STRUCTURES and shared.glow_diameter < SMALL_CELL
    # A small cell that glows is itself a spot with a partner, so partners rule out only lines.
    may_be_lines = not _have_partners(measured) and _follow_same_lines(kinds, shared)
    if not (is_whole or fill_small_cells or may_be_lines):
        return unclear
    close, along = shared.close_pairs, shared.lengthwise
    least = LENGTHWISE_CORRELATION_IN_STACK if shared.is_stack else LENGTHWISE_CORRELATION
    is_strong = along.correlation > least and along.contrast > LENGTHWISE_CONTRAST
    # Spots that are many and do not coincide outweigh a brightness that the shape may vary.
    if is_strong and along.pvalue < level and close.expected <= max(close.seen, TELLING_PAIRS):
        return cleared
    if close.expected > TELLING_PAIRS:
        return "undecided" if close.pvalue <= HINT_OF_PARTNERS else "only"
    return cleared if is_whole or kinds <= set(STRUCTURES) else "undecided"


def only_structure(base: Outcome, measured: Measurements, poor: list[Diagnostic]) -> Outcome:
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


def _have_partners(measured: Measurements) -> bool:
    """The test for partners allows for the rows and clusters of spots, but not for a leak.

    It also holds in dense tissue, where the shape's worst case hides close pairs.
    """
    partners, others = measured.partners, measured.explanations
    if not partners or partners.structure is not None or (others and others.leak):
        return False
    return partners.status != "too_clustered" and partners.pvalue < CLEAR_PARTNERS


def _rests_on_few_meetings(measured: Measurements) -> bool:
    """Few spots hardly show the lines that they lie on, which the test for partners allows for."""
    partners, score = measured.partners, normal_scores(measured.overlap)[0]
    if not partners or partners.structure is not None or partners.status != "ok":
        return False
    return partners.pvalue >= HINT_OF_PARTNERS and score < SURE_OVERLAP


def _follow_same_lines(kinds: set[str], shared: SharedStructure) -> bool:
    if len(kinds) > 1:
        return False  # one marker is the structure, and that the other lies on it is the finding
    cross, own = shared.neighbours
    return cross > 0 and own > OWN_NEIGHBOUR_SCORE and cross + own > NEIGHBOUR_SCORE


def compression_caveats(blocks: Compression | None) -> Iterator[Diagnostic]:
    if blocks is None:
        return
    possible = min(MOST_JPEG_CORRELATION, JPEG_CORRELATION * blocks.faintness)
    if not blocks.correlation > possible + JPEG_ERRORS * blocks.error:
        seen = {"block": blocks.block, "correlation": blocks.correlation}
        yield Diagnostic("lossy", possible=possible, **seen)
