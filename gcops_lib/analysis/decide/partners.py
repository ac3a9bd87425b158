"""What there is to say of partners, and of an offset between the channels."""

from __future__ import annotations

from collections.abc import Iterator
from math import hypot, isfinite
from typing import TYPE_CHECKING

from gcops_lib.analysis.decide.thresholds import (
    CLEAR_PHI,
    HINT_OF_PARTNERS,
    MOSTLY,
    SAME_PLACE_PIXELS,
    SIDE_BY_SIDE_PIXELS,
    SOME_PHI,
    Names,
)
from gcops_lib.analysis.decide.verdicts import largest_known
from gcops_lib.diagnostics import Diagnostic

if TYPE_CHECKING:
    from gcops_lib.analysis.partners import Partners
    from gcops_lib.stats.offsets import OffsetScores


def partner_notes(names: Names, partners: Partners, plain_phi: float) -> Iterator[Diagnostic]:
    structure = names[1 if partners.structure is None else partners.structure]
    if partners.status != "ok":
        a, b = names
        yield Diagnostic("uncounted", case=partners.status, a=a, b=b, structure=structure)
    elif misses_overlap(plain_phi, partners.pvalue, partners.share_a.value, partners.share_b.value):
        yield Diagnostic("share_misses_overlap")
    elif partners.structure is not None:
        case = "near" if partners.reach else "on"
        yield Diagnostic("share_on_mask", case=case, reach=partners.reach, structure=structure)
    elif _are_shifted(partners):
        yield Diagnostic("distance_may_be_shift")


def misses_overlap(phi: float, pvalue: float, *shares: float) -> bool:
    """Spots that make a plain overlap must show as partners, with a share of about φ or more."""
    return bool(
        phi > CLEAR_PHI and (pvalue >= HINT_OF_PARTNERS or largest_known(*shares) < MOSTLY * phi)
    )


def _are_shifted(partners: Partners) -> bool:
    return hypot(*partners.shift) >= SAME_PLACE_PIXELS


def partner_warnings(names: Names, partners: Partners) -> list[Diagnostic]:
    found = [_shift("partners", names, partners.shift)] if _are_shifted(partners) else []
    if partners.planes_count_as_pixels and isfinite(partners.distance.value):
        found.append(Diagnostic("voxel_size_unknown"))
    return found


def reach_warnings(max_distance: float | None, pixel_size: float | None) -> list[Diagnostic]:
    """Warn of a distance that had to be read as pixels, but is so short that µm were meant."""
    if pixel_size or not max_distance or max_distance > SIDE_BY_SIDE_PIXELS:
        return []
    return [Diagnostic("max_distance_in_pixels", distance=max_distance)]


def offset_warnings(names: Names, offsets: OffsetScores) -> list[Diagnostic]:
    """A shift that costs little overlap changes no finding."""
    if not (offsets.suspected and offsets.gain > SOME_PHI):
        return []
    return [_shift("masks", names, offsets.peak)]


def _shift(case: str, names: Names, shift: tuple[float, ...]) -> Diagnostic:
    return Diagnostic("channels_shifted", case=case, a=names[0], b=names[1], shift=shift)
