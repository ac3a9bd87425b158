"""Timing one call against another, and checking that they agree."""

import time
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.row import Row, best_time, duration

Call = Callable[[], object]


def race(
    *calls: Call, turns: int = 3, clock: Callable[[], float] = time.process_time
) -> list[float]:
    """Return each call's best time. They take turns, so a busy spell slows all of them alike."""
    times = [[best_time(call, 1, 0.05, clock) for call in calls] for _ in range(turns)]
    return np.min(times, axis=0).tolist()


def require_equal(ours: ArrayLike, plain: ArrayLike) -> None:
    if np.isnan(plain).all():
        raise AssertionError("The baseline gave no score to compare with.")
    np.testing.assert_allclose(ours, plain, rtol=0, atol=1e-9)


def speed_row(
    work: str, ours: float, theirs: float, rival: str, target: float | None = None
) -> Row:
    ratio = theirs / ours
    text = f"{ratio:,.{2 if ratio < 2 else 1 if ratio < 10 else 0}f}× {rival} ({duration(theirs)})"
    goal = ("", None) if target is None else (f"{target:,}×", ratio >= target)
    return Row(work, duration(ours), text, *goal)


def size_name(shape: tuple[int, ...]) -> str:
    return "×".join([*map(str, shape[:-2]), f"{shape[-1]}²"])
