"""Hot and dead pixels: faults of a camera that several channels share.

Light spreads, so a real spot lifts its neighbours and a faulty pixel, or a cluster of them, does
not. In an undersampled image real spots hardly do either, but then some are in one channel only.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from gcops_lib.corrections.artefacts.found import NOTHING, Found, middle, sample
from gcops_lib.corrections.artefacts.spikes import (
    VISIBLE,
    Outliers,
    Spikes,
    clusters,
    coincidences,
    measure,
    outliers,
)
from gcops_lib.diagnostics import Diagnostic

_CLEAR, _ABSENT = 5.0, 1.0  # heights of a spike, in deviations of the noise
_BARE_SPILL = 0.03  # the typical spill of faulty pixels; a spot with σ = 0.4 pixels has 0.04
_CHANCE = 1e-4  # that noise gives as many common spikes
_MAX_FALSE_SHARE = 0.1
_FEW, _CORNERS = 3, 4
_MIN_LONE = 3  # so many spikes in one channel only, and
_MIN_LONE_SHARE = 0.05  # this share of the common ones, show that the spikes are real
_TOWERING = 3.0  # how much higher than those a hot pixel must then be
_MAX_EQUAL = 0.6  # clusters of 2 × 2 alone give a half
_MOST_SPIKES = 5000  # looked at to learn what a single channel holds
_PLANES_AVERAGED = 16


def find_hot_pixels(channels: Sequence[NDArray]) -> Found | None:
    """Return the faulty pixels that two or more of the ZYX channels have in common."""
    if len(channels) < 2:
        return None
    found = _find(channels)
    depth = len(channels[0])
    if depth > 1:
        # A camera's fault is in every plane, so their mean shows fainter ones.
        step = -(-depth // _PLANES_AVERAGED)
        faint = _find([c[::step].mean(axis=0, dtype=np.float32)[None] for c in channels])
        if faint and faint.number:
            mask = faint.mask | found.mask if found else faint.mask
            return Found(mask, int(np.count_nonzero(mask.any(axis=0))))
    return found


def _find(channels: Sequence[NDArray]) -> Found | None:
    shape = channels[0].shape
    odd = [outliers(channel) for channel in channels]
    faults = [fault for pair in combinations(odd, 2) for fault in _faults(pair)]
    if not faults:
        return None
    mask = np.zeros(shape, bool)
    for _, places in faults:
        mask.flat[places] = True
    number = int(np.count_nonzero(mask.any(axis=0)))
    all_bright = all(sign > 0 for sign, _ in faults)
    if all_bright and not any(_shows_more(channel, mask) for channel in channels):
        return Found(NOTHING, 0, Diagnostic("perhaps_hot_pixels", number=number))
    return Found(mask, number)


def _faults(pair: tuple[Outliers, Outliers]) -> Iterator[tuple[int, NDArray]]:
    """Yield the flat indices of two channels' hot pixels and dead pixels, each with their sign."""
    places, expected = coincidences(*pair)
    rare = _beyond_chance(expected)
    if not rare.any():
        return
    places, expected = places[rare], expected[rare]
    both = measure(pair, places)
    for sign in (1, -1):
        scores = sign * both.score
        chosen = (scores.max(axis=0) > _CLEAR) & (scores.min(axis=0) > VISIBLE)
        chosen &= both.narrow.all(axis=0)
        chosen[chosen] = _beyond_chance(expected[chosen])
        # Noise can have long tails, and be shared; then a few of its many spikes look like faults.
        if chosen.sum() < max(_FEW, np.count_nonzero(scores.min(axis=0) > 0) / 4):
            chosen &= scores.min(axis=0) > 2 * _CLEAR
        if not chosen.any():
            continue
        spill, error = _typical(both.spill[:, chosen])
        if spill < _BARE_SPILL + 2 * error:
            chosen = _unlike_real_spots(pair, both, chosen, sign)
            # A small, real spot may have some sharp corners by luck, but not all.
            if chosen.sum() < _CORNERS or _is_patchwise_flat(pair[0].rows):
                chosen &= ~both.in_cluster.any(axis=0)
            if chosen.any():
                corners = places[chosen & both.is_corner.all(axis=0)]
                yield sign, np.union1d(places[chosen], clusters(pair, corners, sign))


def _is_patchwise_flat(rows: NDArray) -> bool:
    """Tell whether lit pixels mostly equal the next, as in labels or an enlarged image."""
    some = rows[:: 1 + len(rows) // 64]
    lit = some[:, 1:] > middle(sample(some))
    return np.count_nonzero(lit & (some[:, 1:] == some[:, :-1])) > _MAX_EQUAL * lit.sum()


def _beyond_chance(expected: NDArray) -> NDArray:
    """Return the largest set of the rarest coincidences that is too numerous to be noise."""
    ordered, counts = np.sort(expected), np.arange(1, len(expected) + 1)
    chance = counts * np.log(ordered) - np.cumsum(np.log(counts))  # bounds the Poisson tail
    passed = ordered[(chance < np.log(_CHANCE)) & (ordered < _MAX_FALSE_SHARE * counts)]
    return expected <= passed.max(initial=-1)


def _typical(values: NDArray) -> tuple[float, float]:
    """Return the median and its standard error."""
    centre = float(np.median(values))
    return centre, 1.85 * float(np.median(np.abs(values - centre))) / np.sqrt(values.size)


def _unlike_real_spots(
    pair: Sequence[Outliers], both: Spikes, chosen: NDArray, sign: int
) -> NDArray:
    """Drop from the chosen spikes those that resemble the spikes of a single channel."""
    heights, spills, count = [], [], 0
    for own, other in ((0, 1), (1, 0)):
        step = 1 + len(pair[own].places) // _MOST_SPIKES
        every = measure(pair, pair[own].places[::step])
        lone = every.narrow[own] & (sign * every.score[other] < _ABSENT)
        lone &= sign * every.score[own] > 0.8 * min(
            middle(sign * both.score[own, chosen]), 2 * _CLEAR
        )
        # Fainter ones may be hot pixels that a shorter exposure hides in the other channel.
        lone &= sign * every.height[own] >= 0.7 * middle(sign * both.height[own, chosen])
        heights.append(sign * every.height[own, lone])
        spills.append(every.spill[own, lone])
        count += step * int(lone.sum())
    if count < max(_MIN_LONE, _MIN_LONE_SHARE * chosen.sum()):
        return chosen
    spill, error = _typical(both.spill[:, chosen])
    lone_spill, lone_error = _typical(np.concatenate(spills))
    if lone_spill - spill > _BARE_SPILL + 3 * np.hypot(error, lone_error):
        return chosen
    for own, lone_heights in enumerate(heights):
        if len(lone_heights):
            chosen = chosen & (sign * both.height[own] > _TOWERING * np.quantile(lone_heights, 0.9))
    return chosen


def _shows_more(channel: NDArray, spikes: NDArray) -> bool:
    """Tell whether anything but noise is left without the spikes."""
    for z in {len(channel) // 2, int(spikes.sum(axis=(1, 2)).argmax())}:
        level = middle(sample(channel[z]))
        rest = np.nan_to_num(np.where(spikes[z], 0, channel[z] - np.float32(level)))
        if np.count_nonzero(rest > 15 * middle(np.abs(sample(rest)))) > 10 + spikes.sum() / 4:
            return True
        # Noise is not alike from one pixel to the next.
        rest -= rest.mean()
        if np.vdot(rest[1:], rest[:-1]) > 5 * np.vdot(rest, rest) / np.sqrt(rest.size):
            return True
    return False
