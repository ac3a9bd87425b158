"""Which channel of a movie comes first, from its scores at every frame and temporal shift."""

from dataclasses import dataclass
from math import nan

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, stdtr

# One-sided, for each of the two signs of a delay and of an asymmetry.
LEVEL = 0.0125
MIN_FRAMES = 3
# A peak must fall on both sides by this share of the curve's range, and by this score.
MIN_FALL_SHARE = 0.1
MIN_FALL = 0.5


@dataclass(frozen=True)
class Lead:
    """The peak of the mean score over shifts, its lopsidedness, and what they allow us to say.

    A positive `peak_shift` or `asymmetry` points to b following a. Both describe the curve, noise
    and all; only `leader` ("a", "b" or "") is tested. `peak_shift` is None if nothing was scored.
    `reason` is "delay" or "lopsided" where one leads, and otherwise says why neither does.
    """

    peak_shift: int | None
    peak_seconds: float
    asymmetry: float
    leader: str
    reason: str


class _Scores:
    """The score of a at frame t against b at frame t + s; NaN where there is none."""

    def __init__(self, frame: np.ndarray, shift: np.ndarray, statistic: np.ndarray) -> None:
        self.frames = np.arange(np.ptp(frame) + 1)
        self.reach = int(np.abs(shift).max())
        self._table = np.full((2 * self.reach + 1, len(self.frames) + 2 * self.reach), nan)
        self._table[shift + self.reach, frame - frame.min() + self.reach] = statistic

    def at(self, shift: int, anchor: str = "a") -> np.ndarray:
        """Return the scores at one shift, by the frame of the anchoring channel."""
        frames = self.frames if anchor == "a" else self.frames - shift
        return self._table[shift + self.reach, frames + self.reach]

    def curve(self) -> dict[int, float]:
        """Return the mean score of each shift, but for far shifts that rest on too few frames."""
        counts = np.isfinite(self._table).sum(axis=1)
        usable = np.flatnonzero(counts >= min(MIN_FRAMES, counts.max()))
        return {int(row) - self.reach: float(np.nanmean(self._table[row])) for row in usable}


def lead(
    frame: ArrayLike,
    shift: ArrayLike,
    statistic: ArrayLike,
    frame_interval: float | None = None,
) -> Lead:
    """Say which channel leads, from the scores of a at each `frame` against b at `frame + shift`.

    A channel leads when the mean score has a significant peak that falls on both sides, and either
    the peak stands above the score at shift 0, or one flank stands above the other (Lavancier et
    al. 2019, on Langerin and Rab11). `asymmetry` is the mean of T(s) − T(−s) over the flanks.

    Each difference must hold both with a's frame fixed and with b's. Bleaching favours the earlier
    frame of whichever channel is not fixed, so it pulls the two in opposite directions. One
    channel that fades while the other brightens can still pass for a lead.
    """
    values = np.asarray(statistic, float)
    known = np.isfinite(values)
    if not known.any():
        return Lead(None, nan, nan, "", "no_frames")
    scores = _Scores(np.asarray(frame, int)[known], np.asarray(shift, int)[known], values[known])
    curve = scores.curve()
    peak = max(curve, key=lambda s: (curve[s], -abs(s)))
    seconds = peak * frame_interval if frame_interval else nan
    flank = _flank(curve)
    asymmetry = float(np.mean([curve[s] - curve[-s] for s in flank])) if flank else nan

    if obstacle := _obstacle(curve, peak, flank):
        return Lead(peak, seconds, asymmetry, "", obstacle)
    delayed = peak != 0 and all(
        _pvalue(scores.at(peak, anchor) - scores.at(0, anchor)) < LEVEL / max(flank[-1], abs(peak))
        for anchor in "ab"
    )
    sign = int(np.sign(peak or asymmetry))
    leader = "a" if sign > 0 else "b"
    if delayed:
        return Lead(peak, seconds, asymmetry, leader, "delay")
    if sign * asymmetry > 0 and _lopsided(scores, [sign * s for s in flank]):
        return Lead(peak, seconds, asymmetry, leader, "lopsided")
    return Lead(peak, seconds, asymmetry, "", "symmetric")


def _flank(curve: dict[int, float]) -> list[int]:
    """Return the positive shifts out to where the peak has died down.

    They are chosen on the sum of both sides, which says nothing of their difference.
    """
    both = {s: curve[s] + curve[-s] for s in curve if s >= 0 and -s in curve}
    if not both:
        return []
    floor = min(both.values()) + (max(both.values()) - min(both.values())) / 4
    last = max(1, *(s for s in both if both[s] >= floor))
    return [s for s in both if 0 < s <= last]


def _obstacle(curve: dict[int, float], peak: int, flank: list[int]) -> str:
    """Return why the curve can show no lead, or "" if it may."""
    if not flank or 0 not in curve:
        return "few_frames"
    # A mean of standard scores has a variance of at most 1, however the frames depend.
    if curve[peak] < -ndtri(0.05 / len(curve)):
        return "no_overlap"
    span = curve[peak] - min(curve.values())
    sides = [[v for s, v in curve.items() if sign * (s - peak) >= 0] for sign in (-1, 1)]
    if span < MIN_FALL:
        return "flat"
    if curve[peak] - max(map(min, sides)) < max(MIN_FALL, MIN_FALL_SHARE * span):
        return "no_peak"
    return ""


def _lopsided(scores: _Scores, shifts: list[int]) -> bool:
    """Test that the scores at `shifts` exceed those at their mirror images."""
    # A frame needs neighbours on both sides, so far shifts would leave few frames to test.
    shifts = shifts[: max(1, len(scores.frames) // 6)]
    for anchor in "ab":
        gaps = np.array([scores.at(s, anchor) - scores.at(-s, anchor) for s in shifts])
        if _pvalue(gaps.mean(axis=0)) >= LEVEL:
            return False
    return True


def _pvalue(gaps: np.ndarray) -> float:
    """Test that a series of differences between two scores has a positive mean.

    The t-test counts n(1 − ρ)/(1 + ρ) independent frames, for a correlation ρ between neighbours.
    A gap so wide that a single frame would show it needs no such count.
    """
    gaps = gaps[np.isfinite(gaps)]
    n = len(gaps)
    if n < MIN_FRAMES:
        return 1.0
    mean, spread = gaps.mean(), gaps.std(ddof=1)
    as_one_frame = float(ndtr(-mean / max(spread, np.sqrt(2))))
    if spread < 1e-9:
        return as_one_frame
    centred = gaps - mean
    rho = centred[1:] @ centred[:-1] / (centred @ centred)
    rho = np.clip(rho + (1 + 4 * rho) / n, 0, 1)  # short series underestimate it
    effective = n * (1 - rho) / (1 + rho)
    if effective < 2:
        return as_one_frame
    return min(as_one_frame, float(stdtr(effective - 1, -mean / spread * np.sqrt(effective))))
