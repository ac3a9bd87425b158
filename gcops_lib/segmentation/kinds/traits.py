"""Whether structures stand out at an octave of sizes, whatever the image's gain and offset."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gcops_lib.segmentation.kinds.peaks import OCTAVES, Peaks
from gcops_lib.segmentation.kinds.weights import HIDDEN, OUTPUT

# Anything wider than these octaves is a region. The last two are only there to compare with.
STRUCTURE_OCTAVES = OCTAVES - 2
# More peaks than this say no more, or a wide field of grain would pass for spots.
_MANY = 40
_FAINT_SHARE = 5e-4
_CERTAIN = 150  # of `evidence`


class Traits(NamedTuple):
    """Of one octave: weighted means of the shares in `Peaks`, and how its peaks compare."""

    contrast: float
    isolation: float
    ridge: float
    spike: float
    grain: float  # the share of dips in the weight of peaks and dips
    light: float  # the peaks' share of the light's variance, on a log scale
    abundance: float  # how many they are, on a log scale
    evidence: float  # that they are no noise, on a log scale
    height: float  # over that of the octave whose peaks are highest
    octave: float
    finer_height: float
    # At the next octave, what looked like a spot may turn out to be the rim of a small cell.
    next_height: float
    next_contrast: float
    next_isolation: float
    next_light: float
    # Of the `Detail`, which needs no peaks and so also sees lines, edges and crowds.
    one_sidedness: float
    next_one_sidedness: float
    elongation: float
    finer_elongation: float
    next_elongation: float
    # On log scales: its power over the light's, and its height over the highest and the coarsest.
    power: float
    over_highest: float
    over_coarsest: float


def traits_of(octaves: Sequence[Peaks]) -> np.ndarray:
    """Return a row of `Traits` for each of the STRUCTURE_OCTAVES; NaN where there is no peak."""
    heights = np.array([peaks.clear_rise for peaks in octaves])
    relative = heights / (heights.max() or 1)
    highest = max(peaks.detail.height for peaks in octaves)
    rows = np.full((STRUCTURE_OCTAVES, len(Traits._fields)), np.nan)
    for octave, peaks in enumerate(octaves[:STRUCTURE_OCTAVES]):
        if not (total := peaks.weight.sum()):
            continue
        following = min(octave + 1, len(octaves) - 1)
        coarser = octaves[following]
        rows[octave] = Traits(
            contrast=_mean(peaks, peaks.contrast),
            isolation=_mean(peaks, peaks.isolation),
            ridge=_mean(peaks, peaks.ridge),
            spike=_mean(peaks, peaks.spike),
            grain=peaks.dips / (peaks.dips + total),
            light=_light(peaks),
            abundance=np.log(min(total**2 / (peaks.weight @ peaks.weight), _MANY)) / 4,
            evidence=np.log1p(min(peaks.evidence, _CERTAIN)) / 5,
            height=relative[octave],
            octave=octave / 2,
            finer_height=relative[max(octave - 1, 0)],
            next_height=relative[following],
            next_contrast=_mean(coarser, coarser.contrast),
            next_isolation=_mean(coarser, coarser.isolation),
            next_light=_light(coarser),
            one_sidedness=peaks.detail.one_sidedness / 5,
            next_one_sidedness=coarser.detail.one_sidedness / 5,
            elongation=peaks.detail.elongation,
            finer_elongation=octaves[max(octave - 1, 0)].detail.elongation,
            next_elongation=coarser.detail.elongation,
            power=_log_ratio(peaks.detail.power, octaves[0].variance, 1e-3),
            over_highest=_log_ratio(peaks.detail.height, highest),
            over_coarsest=_log_ratio(peaks.detail.height, octaves[-1].detail.height),
        )
    return rows


def _log_ratio(value: float, other: float, least: float = 0.03) -> float:
    return float(np.log(np.clip(value / (other or 1e-9), least, 5))) / 4


def _light(peaks: Peaks) -> float:
    total = np.square(peaks.rise, dtype=float).sum()
    return float(np.log(_FAINT_SHARE + total / max(peaks.variance * peaks.pixels, total, 1e-9)) / 6)


def _mean(peaks: Peaks, values: np.ndarray) -> float:
    return float(peaks.weight @ values / (peaks.weight.sum() or 1))


def chances_of(
    traits: np.ndarray, hidden: np.ndarray = HIDDEN, output: np.ndarray = OUTPUT
) -> np.ndarray:
    """Return the chance of spots and of filaments at each octave; the rest is that of regions.

    Their log-odds are weighted sums of the traits and of a few saturating sums of them. `traits`
    may be those of many images, along a first axis.
    """
    inputs = np.concatenate([traits, np.ones_like(traits[..., :1])], axis=-1)
    units = np.concatenate([np.tanh(inputs @ hidden), inputs], axis=-1)
    odds = np.nan_to_num(np.exp((units @ output).clip(max=50)))
    return odds / (1 + odds.sum(axis=(-2, -1), keepdims=True))
