"""A marker's light on structures against that beside them. It is never thresholded."""

from collections.abc import Iterable, Iterator
from itertools import product
from math import isnan, nan, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from gcops_lib.stats.enrichment.levels import Levels, levels_of
from gcops_lib.stats.enrichment.piece import Patches, Piece
from gcops_lib.stats.enrichment.ratios import Tiles, ratio_of, tiles_of
from gcops_lib.stats.enrichment.result import Enrichment, Profile, Ratio, Structures, Values
from gcops_lib.stats.enrichment.zones import Mask, Scale, scale_of, without_holes
from gcops_lib.stats.primitives import weighted_quantile

Box = tuple[slice, slice, slice]
_PIECE_PIXELS, _SMALLEST_PIECE = 1 << 20, 256
# Of structures twice as broad as this, every second row and column is enough, and so on.
_BROAD = 20
_LEAST_RECRUITED = 0.2  # of the excess: optics alone set a leak this far apart from its source
_UNEVEN = 1.04  # the least ratio that is tested for: a cell's own shape gives as much
_THIN = 2  # rings: an inside no deeper than this has no dome
_DIMMEST = 0.05
_RING_PIXELS = 10  # fewer give no point of the profile


@np.errstate(divide="ignore", invalid="ignore")
def measure_enrichment(
    image: NDArray[Any],
    structures: Mask,
    partner: NDArray[Any],
    roi: Mask | None = None,
    *,
    levels: tuple[Levels, Levels] | None = None,
    detailed: bool = True,
) -> Enrichment:
    """Measure a YX or ZYX `image` on the `structures` that were found in `partner`.

    Only the finite pixels of `roi` count. If the arrays are cut from a frame, pass the `levels`
    of both whole frames. Unless `detailed`, the entries for each structure are left out.
    """
    own, partners = levels or (levels_of(image), levels_of(partner))
    axes, shape = image.ndim, (-1, *image.shape[-2:])
    valid = np.ones(image.shape, bool) if roi is None else roi.copy()
    for channel in (image, partner):
        if channel.dtype.kind == "f":
            valid &= np.isfinite(channel)
    if not (structures & valid).any():
        return Enrichment("no_structures", count=0 if detailed else nan)
    image, partner, valid = (array.reshape(shape) for array in (image, partner, valid))
    mask = structures.reshape(shape)
    whole, count = ndimage.label(mask & valid, np.ones((3, 3, 3))) if detailed else (mask, 0)
    counted = count if detailed else nan
    step = max(1, int(scale_of(mask).width / _BROAD))
    image, partner, valid, mask, labels = (
        array[:, ::step, ::step] for array in (image, partner, valid, mask, whole)
    )
    mask = without_holes(mask)
    scale = scale_of(mask)

    def pieces() -> Iterator[tuple[Box, Piece]]:
        for box in _boxes(mask.shape):
            yield box, Piece(image[box], mask[box], valid[box], scale, own.darkest)

    found, rings, saturated, each = [], [], [], []
    for box, piece in pieces():
        found.append((box, piece.inside_patches(partner[box])))
        rings.append(piece.ring_sums())
        saturated.append(piece.saturated(own.ceiling))
        each.append(piece.structure_sums(labels[box], count) if detailed else np.empty((3, 0)))
    patches = _joined(found, scale)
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
        again = pieces() if len(found) > 1 else [(box, piece)]
        rim = _rim(_joined(((box, piece.rim_patches(ring)) for box, piece in again), scale), dark)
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
        _structures(whole, np.sum(each, 0), dark, axes) if detailed else None,
    )


def _boxes(shape: tuple[int, ...]) -> Iterator[Box]:
    side = max(int(sqrt(_PIECE_PIXELS / shape[0])), _SMALLEST_PIECE)
    cuts = (np.linspace(0, size, -(-size // side) + 1).astype(int) for size in shape[1:])
    for rows, columns in product(*(list(map(slice, at[:-1], at[1:])) for at in cuts)):
        yield slice(None), rows, columns


def _joined(found: Iterable[tuple[Box, Patches]], scale: Scale) -> Patches:
    moved = (
        own._replace(y=own.y + rows.start // scale.block, x=own.x + columns.start // scale.block)
        for (_, rows, columns), own in found
    )
    return Patches(*map(np.concatenate, zip(*moved, strict=True)))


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
    """Return the ratio across the edge of broad structures, less the slope of the surround."""
    distance, ratio = profile.distance, profile.ratio
    first = 0.5 - scale.depth
    inside, beside = (distance <= first) & (distance > first - 2), distance > scale.gap
    if not (distance < first - _THIN).any() or not inside.any() or beside.sum() < 2:
        return nan
    slope, level = np.polyfit(distance[beside], ratio[beside], 1)
    # A surround that brightens outwards must not add to the step.
    expected = max(level + slope * distance[inside].mean(), ratio[beside].mean())
    return float(ratio[inside].mean() / expected)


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


def _structures(labels: NDArray[Any], sums: Values, dark: float, axes: int) -> Structures:
    index = np.flatnonzero(labels)
    own = labels.ravel()[index]
    pixels = np.bincount(own)[1:].astype(float)
    places = np.unravel_index(index, labels.shape)[-axes:]
    centre = np.transpose([np.bincount(own, place)[1:] / pixels for place in places])
    return Structures(centre, pixels, sums[1] / sums[0] - dark, sums[2] / sums[0] - dark)
