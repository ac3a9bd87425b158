"""A marker's light on structures against that beside them. It is never thresholded."""

from collections.abc import Iterator, Sequence
from math import isnan, nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.components import Components
from gcops_lib.stats.enrichment.layout import Layout
from gcops_lib.stats.enrichment.levels import Levels, levels_of
from gcops_lib.stats.enrichment.piece import Patches, Piece
from gcops_lib.stats.enrichment.ratios import Tiles, ratio_of, tiles_of
from gcops_lib.stats.enrichment.result import Enrichment, Profile, Ratio, Structures, Values
from gcops_lib.stats.enrichment.zones import Mask, Scale
from gcops_lib.stats.primitives import weighted_quantile

_LEAST_RECRUITED = 0.2  # of the excess: optics alone set a leak this far apart from its source
_UNEVEN = 1.04  # the least ratio that is tested for: a cell's own shape gives as much
_DIMMEST = 0.05
_RING_PIXELS = 10  # fewer give no point of the profile


def measure_enrichment(
    image: NDArray[Any], structures: Mask, partner: NDArray[Any], roi: Mask | None = None
) -> Enrichment:
    """Measure a YX or ZYX `image` on the `structures` that were found in `partner`.

    Only the finite pixels of `roi` count.
    """
    valid = np.isfinite(image) & np.isfinite(partner) & (True if roi is None else roi)
    layout = Layout(structures, valid, detailed=True)
    return measure_on(layout, image, partner, levels_of(image), levels_of(partner))


@np.errstate(divide="ignore", invalid="ignore")
def measure_on(
    layout: Layout, image: NDArray[Any], partner: NDArray[Any], own: Levels, partners: Levels
) -> Enrichment:
    """The images may be cut from a frame, but the levels are those of the whole frames."""
    each = layout.each
    counted = nan if each is None else each.number
    if layout.is_empty:
        return Enrichment("no_structures", count=counted)
    step, scale = layout.step, layout.scale

    def pieces() -> Iterator[Piece]:
        for part in layout.parts():
            light, other = layout.cut(image, part.box), layout.cut(partner, part.box)
            yield Piece(light, other, part, own.darkest)

    found, rings, saturated = [], [], []
    sums = np.zeros((3, 0 if each is None else each.number))
    for piece in pieces():
        found.append(piece.inside_patches())
        rings.append(piece.ring_sums())
        saturated.append(piece.saturated(own.ceiling))
        if each is not None:
            piece.add_structures(layout.labels(each, piece.part), sums)
    patches = _joined(found)
    del found
    if not len(patches.light):
        return Enrichment("no_surround", count=counted)
    background = own.background(patches.mean(patches.beside))
    dark = 0.0 if isnan(background) else background
    tiles = tiles_of(patches.y, patches.x, patches.weight)
    profile = _profile(np.sum(rings, 0), scale, dark)
    ratio = _ratio(patches, dark, tiles, _step(profile, scale))
    if isnan(ratio.value):
        return Enrichment("no_light", count=counted)

    rim = Ratio()
    if (ring := _rim_ring(profile, scale, ratio.value)) is not None:
        again = pieces() if len(rings) > 1 else [piece]
        rim = _rim(_joined([piece.rim_patches(ring) for piece in again]), dark)
    full, pixels = np.sum(saturated, 0)
    return Enrichment(
        "ok",
        ratio,
        rim,
        background,
        float(np.max(full / pixels)),
        *_leak(patches, dark, tiles),
        _most_leak(patches, own.darkest, partners.darkest),
        _spill(patches, patches.beside, patches.light, own.darkest),
        _spill(patches, patches.other_beside, patches.other, partners.darkest),
        counted,
        profile._replace(distance=step * profile.distance, pixels=step**2 * profile.pixels),
        None if each is None else _structures(each, sums, dark, layout.axes),
    )


def _joined(found: Sequence[Patches]) -> Patches:
    return Patches(*map(np.concatenate, zip(*found, strict=True)))


def _ratio(patches: Patches, dark: float, tiles: Tiles, step: float) -> Ratio:
    """Allow for an uneven cell, in the test and in the bound that faces a ratio of 1.

    Enrichment must hold against the bright side of the surround, and must be a `step` at the
    structures' edge, which the dome of a cell is not. Depletion must hold against all of the
    surround, since blur dims a structure at the cell's edge.
    """
    light, beside, bright, around = (
        patches.weight * (values - dark)
        for values in (patches.light, patches.beside, patches.bright, patches.around)
    )
    ratio = ratio_of(light, beside, tiles)
    if ratio.value > 1:
        reference = max(bright, _UNEVEN * beside, key=np.sum)
        wary = ratio_of(light, reference, tiles)
        stepped = ratio_of(light * np.fmin(step / _UNEVEN / wary.value, 1), reference, tiles)
        low = min(wary.low, np.inf if stepped.low > 1 else 1.0)
        return ratio._replace(low=low, z=max(stepped.z, 0.0))
    wary = ratio_of(light, min(around, beside / _UNEVEN, key=np.sum), tiles)
    return ratio._replace(high=wary.high, z=min(wary.z, 0.0))


def _step(profile: Profile, scale: Scale) -> float:
    """Return the ratio across the structures' edge, less the slope of the surround."""
    distance, ratio = profile.distance, profile.ratio
    first = max(0.5 - scale.depth, distance.min(initial=0))
    inside, beside = (distance <= first) & (distance > first - 2), distance > scale.gap
    if not inside.any() or beside.sum() < 2:
        return nan
    slope, level = np.polyfit(distance[beside], ratio[beside], 1)
    # A surround that brightens outwards must not add to the step.
    expected = max(
        level + slope * np.average(distance[inside], weights=profile.pixels[inside]),
        ratio[beside].mean(),
    )
    return float(np.average(ratio[inside], weights=profile.pixels[inside]) / expected)


def _profile(sums: Values, scale: Scale, dark: float) -> Profile:
    pixels, weight, light, beside = sums
    distance = np.arange(-scale.reach, scale.reach + 1) - 0.5
    kept = (pixels >= _RING_PIXELS) & (beside > dark * weight)
    ratio = (light - dark * weight) / (beside - dark * weight)
    return Profile(distance[kept], ratio[kept], pixels[kept])


def _rim_ring(profile: Profile, scale: Scale, inside: float) -> int | None:
    """Return the ring at which the profile peaks, if that lies between inside and beside."""
    rings = np.rint(profile.distance + 0.5).astype(int)
    if not len(rings):
        return None
    peak = int(profile.ratio.argmax())
    is_at_edge = peak > 0 and 1 - scale.depth < rings[peak] <= scale.gap
    return int(rings[peak]) if is_at_edge and profile.ratio[peak] > max(inside, 1) else None


def _rim(patches: Patches, dark: float) -> Ratio:
    if not len(patches.light):
        return Ratio()
    tiles = tiles_of(patches.y, patches.x, patches.weight)
    light = patches.weight * (patches.light - dark)
    sides = (patches.weight * (side - dark) for side in (patches.beside, patches.other))
    return ratio_of(light, max(sides, key=np.sum), tiles)


def _leak(patches: Patches, dark: float, tiles: Tiles) -> tuple[float, float]:
    """A leak adds light where the partner is bright; recruitment, where the marker is.

    So take the best-fitting leak off, and test what is left against the marker's own level.
    """
    excess, source = patches.light - patches.beside, patches.other - patches.other_beside
    if not patches.mean(source) > 0:
        return nan, nan
    leak = patches.mean(excess) / patches.mean(source)
    level = patches.beside - dark
    per_source = patches.mean(level) / patches.mean(source)
    unlike = level - per_source * source
    left = excess - leak * source - _LEAST_RECRUITED * leak / per_source * unlike
    # The partner's noise is in both factors, and would pass for agreement.
    shared = (1 - _LEAST_RECRUITED) * leak * patches.other_noise**2 * per_source
    terms = patches.weight * (left * unlike - shared)
    error = tiles.error(terms - patches.weight * terms.sum() / patches.weight.sum())
    return leak, tiles.score(terms.sum() / error) if error > 0 else nan


def _most_leak(patches: Patches, darkest: float, partners: float) -> float:
    source = patches.other - partners
    kept = source > 0
    if not kept.any():
        return nan
    shares, weights = (patches.light - darkest) / source, patches.weight * source
    return weighted_quantile(shares[kept], weights[kept], _DIMMEST)


def _spill(patches: Patches, beside: Values, inside: Values, darkest: float) -> float:
    height = patches.mean(inside) - darkest
    return (patches.mean(beside) - darkest) / height if height > 0 else nan


def _structures(each: Components, sums: Values, dark: float, axes: int) -> Structures:
    inside, beside = sums[1:] / sums[0] - dark
    return Structures(each.centres[:, -axes:], each.areas, inside, beside)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    body = np.pad(np.ones((40, 40), bool), 4)
    body[24, 24] = False
    measure_enrichment(body + 1.0, body, body + 1.0)
