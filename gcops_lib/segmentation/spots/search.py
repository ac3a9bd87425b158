"""Find the spots of one tile: detect, fit, split, and look again at what is left."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.segmentation.spots.fitting import CENTRE, HEIGHT, NOISE, WIDTH, Fit
from gcops_lib.segmentation.spots.response import Filter, Floats, Places
from gcops_lib.stats.primitives import tree_of

# How far a spot must stand out, in σ: the more spots there are, the likelier a faint one is real.
_FEWEST_DEVIATIONS, _MOST_DEVIATIONS, _MORE_IN_3D = 3.9, 4.6, 0.4
_NOISE_PEAKS = 0.09  # per squared filter σ, times k·exp(−k²/2), above k σ
_FALSE_SPOTS = 0.015
# Tissue has specks of every brightness, and so more bright ones than its σ suggests.
_TEXTURED, _PILED, _SPECK_MARGIN = (1.02, 1.06), (0.5, 0.75), 1.5
_MASK_DEVIATIONS = 3.1
_MOST_ROUNDS = 4
_FALSE_SHARE = 0.05
# Half the distance of two spots that may be told apart, in σ. Where spots are few, an oblong one
# is more often a single object than a pair.
_SPLIT_WHEN_CROWDED, _SPLIT_WHEN_SPARSE = 0.6, 0.95
_SPLIT_DEVIATIONS = 3.5
_LEAST_DISTANCE = 1.0  # in σ
# What is left beside a spot that is not quite Gaussian, as a share of its strength.
_MISFIT, _MISFIT_REACH = 0.3, 4.0
_RING = (3.0, 5.2)  # in σ
_NEIGHBOURS = 13  # that show what the microscope does to shapes


class Size(NamedTuple):
    """The spots' typical σ along Z (0 in a plane) and within planes; the height of one photon."""

    depth: float
    width: float
    photon: float


class Search:
    def __init__(self, planes: Floats, measured: NDArray[np.bool_] | None, size: Size) -> None:
        self.filter = found = Filter(planes, measured, size.depth, size.width)
        self.fit = Fit(planes, size.depth, size.width)
        self._size, self._deviations = size, self._deviations_for(0)
        self._response, smooth = found.apply(planes)
        self._splits = 0
        self._add(self._first_peaks(smooth), self._response)

    def finish(self) -> None:
        """Judge the spots against what is left without them, and find those that they hid."""
        found, fit = self.filter, self.fit
        for left in reversed(range(_MOST_ROUNDS)):
            self._left, smooth = found.apply(fit.residual)
            self._spread = np.maximum(found.white(), found.clutter(self._left))
            self._deviations, self.strength = (
                self._deviations_for(len(fit.spots)),
                self._strengths(),
            )
            more = self._beyond_misfit(*found.peaks(smooth, self._limit(self._spread), self._left))
            self._keep(self.strength >= self.limits())
            if not left or not len(more[0]):
                break
            self._add(more, self._left)
            if len(more[0]) < 0.1 * len(fit.spots):
                self._left, _ = found.apply(fit.residual)
                self.strength = self._strengths()
                self._keep(self.strength >= self.limits())
                break
        self._drop_specks()
        fit.weigh_photons(self._size.photon)

    def _deviations_for(self, count: int) -> float:
        k = np.linspace(_FEWEST_DEVIATIONS, _MOST_DEVIATIONS, 15)
        known = self.filter.measured
        pixels = np.prod(self.fit.shape) if known is None else np.count_nonzero(known)
        false = _NOISE_PEAKS * pixels / self.filter.scale**2 * k * np.exp(-k * k / 2)
        return float(k[false <= _FALSE_SPOTS * count].min(initial=k[-1])) + _MORE_IN_3D * bool(
            self.filter.depth
        )

    def _keep(self, chosen: NDArray[np.bool_]) -> None:
        self.fit.remove(~chosen)
        self.strength = self.strength[chosen]

    def _drop_specks(self) -> None:
        """Raise the limit where spots pile up against it on a textured background."""
        if len(self.strength) < 30:
            return
        places, over = self._places(), self.strength / self.limits()
        texture = np.median(
            self.filter.at(self._spread, places)
            / np.maximum(self.filter.at(self.filter.white(), places), 1e-6)
        )
        lowest, next_up = np.histogram(over, (1, 2**0.5, 2))[0]
        doubt = np.interp(texture, _TEXTURED, (0, 1)) * np.interp(
            (lowest - lowest**0.5) / (next_up + 3), _PILED, (0, 1)
        )
        self._keep(over >= _SPECK_MARGIN**doubt)

    def limits(self) -> Floats:
        """The least strength of a spot, at each spot."""
        return self.filter.at(self._limit(self._spread), self._places())

    def mask(self, kept: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Each spot's core, and the pixels around it that stand out from the noise."""
        limits = self.filter.at(_MASK_DEVIATIONS * self._spread, self._places())
        return self.fit.mask(self._response, limits, kept)

    def _limit(self, spread: Floats) -> Floats:
        # Counts are skewed (Cornish–Fisher): this keeps a lone photon from becoming a spot.
        k = self._deviations
        return k * spread + self._size.photon * (k**2 - 1) / 6 * self.filter.skew

    def _places(self) -> Places:
        return tuple(np.rint(self.fit.spots[:, CENTRE]).astype(np.intp).T)

    def _strengths(self) -> Floats:
        """Each spot's response, were it alone."""
        spots = self.fit.spots
        return self._left[self._places()] + spots[:, HEIGHT] * self.filter.per_height(
            spots[:, WIDTH]
        )

    def _first_peaks(self, smooth: Floats) -> Places:
        """Take the peaks that stand out from their surroundings.

        In a crowd none does. But noise and grain make as many dips as peaks, so all peaks are also
        taken from the level above which dips are few.
        """
        found, response = self.filter, self._response
        least = self._limit(found.white())
        peaks, dips = found.peaks(smooth, least, response, -response)
        clutter = np.maximum(found.white(), found.clutter(response))
        heights, depths = (np.abs(response[p]) / found.at(clutter, p) for p in (peaks, dips))
        ranked = np.sort(heights)[::-1]
        deeper = len(depths) - np.searchsorted(np.sort(depths), ranked)
        level = ranked[deeper + 1 <= _FALSE_SHARE * np.arange(1, len(ranked) + 1)].min(
            initial=np.inf
        )
        self._spread = np.maximum(found.white(), clutter * min(1, level / self._deviations))
        return tuple(axis[heights >= min(level, self._deviations)] for axis in peaks)

    def _beyond_misfit(self, peaks: Places) -> Places:
        fit = self.fit
        if not len(fit.spots) or not len(peaks[0]):
            return peaks
        scaled = np.column_stack(peaks) / (fit.depth, fit.width, fit.width)
        distance, nearest = tree_of(fit.scaled).query(scaled)
        distance *= fit.width / np.maximum(fit.spots[nearest, WIDTH], fit.width)
        is_own = (distance > _MISFIT_REACH) | (self._left[peaks] > _MISFIT * self.strength[nearest])
        return tuple(axis[is_own & (distance > 1.5 * _LEAST_DISTANCE)] for axis in peaks)

    def _add(self, peaks: Places, response: Floats) -> None:
        fit = self.fit
        spots = np.empty((len(peaks[0]), 6))
        spots[:, CENTRE], spots[:, WIDTH] = np.column_stack(peaks), fit.width
        spots[:, HEIGHT] = response[peaks] / self.filter.per_height(fit.width)
        spots[:, NOISE] = self.filter.at(self.filter.pixel_noise, peaks) + 0.01 * spots[:, HEIGHT]
        fit.add(spots, 5)
        for _ in range(2):
            if not len(fit.spots) or not self._split():
                break
        self._merge()

    def _split(self) -> bool:
        fit = self.fit
        spots, (excess, error) = fit.spots, fit.elongation
        # The halves of earlier splits lie closer than this ring, so they do not count.
        tree = tree_of(fit.scaled)
        near, far = (len(tree.query_pairs(radius, output_type="ndarray")) for radius in _RING)
        crowding = min(1.0, 2 * (far - near) / len(spots))
        least = np.interp(crowding, (0.3, 0.9), (_SPLIT_WHEN_SPARSE, _SPLIT_WHEN_CROWDED))
        strength = spots[:, HEIGHT] * self.filter.per_height(spots[:, WIDTH])
        # In a crowd, the clutter is mostly spots that are still to be found.
        noise = self.filter.white() if crowding > 0.6 else self._spread
        is_clear = strength > 1.5 * self.filter.at(self._limit(noise), self._places())
        suspects = np.flatnonzero(is_clear & (np.abs(excess) > (least * fit.width) ** 2))
        if len(suspects) and is_clear.sum() >= _NEIGHBOURS:
            # If the spots nearby are oblong alike, that is the microscope.
            around = tree_of(spots[is_clear, 1:3]).query(spots[suspects, 1:3], _NEIGHBOURS)[1]
            theirs = excess[is_clear][around]
            excess[suspects] -= np.median(theirs.real, axis=1) + 1j * np.median(theirs.imag, axis=1)
        half = np.sqrt(np.abs(excess))
        short = np.sqrt(np.maximum(spots[:, WIDTH] ** 2 - half**2 / 2, fit.width**2))
        oblong = np.where(is_clear & (np.abs(excess) > _SPLIT_DEVIATIONS * error), half / short, 0)
        # Many more oblong spots than the crowding explains are oblong by nature.
        most = int(len(spots) * (0.02 + 0.5 * crowding**2)) + 2 - self._splits
        chosen = oblong > np.sort(oblong)[::-1][max(most, 0) :].max(initial=least)
        flux = spots[:, HEIGHT] * spots[:, WIDTH] ** 2
        chosen |= (oblong > _SPLIT_WHEN_SPARSE) & (flux > 1.6 * np.median(flux))
        self._splits += int(chosen.sum())
        if not chosen.any():
            return False
        offset = (
            np.sqrt(excess[chosen]) * np.minimum(1, 1.5 * short / np.maximum(half, 1e-9))[chosen]
        )
        halves = np.tile(spots[chosen], (2, 1))
        halves[:, 1:3] += np.concatenate([s * np.c_[offset.real, offset.imag] for s in (1, -1)])
        halves[:, CENTRE] = halves[:, CENTRE].clip(0, np.array(fit.shape) - 1)
        halves[:, HEIGHT] *= (halves[:, WIDTH] / np.tile(short[chosen], 2)) ** 2 / 2
        halves[:, WIDTH] = np.tile(short[chosen], 2)
        fit.remove(chosen)
        fit.add(halves, 6)
        return True

    def _merge(self) -> None:
        """Of two spots that have run together, keep the brighter."""
        fit = self.fit
        pairs = tree_of(fit.scaled).query_pairs(_LEAST_DISTANCE, output_type="ndarray")
        if len(pairs):
            fainter = pairs[np.arange(len(pairs)), fit.spots[pairs, HEIGHT].argmin(axis=1)]
            fit.remove(np.isin(np.arange(len(fit.spots)), fainter))
            fit.improve(np.arange(len(fit.spots)), 3)
