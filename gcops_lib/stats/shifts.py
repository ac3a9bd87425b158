"""When two masks colocalize: each frame of one against earlier and later frames of the other."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Lock
from typing import TYPE_CHECKING, TypeVar

from numpy.typing import ArrayLike

from gcops_lib.errors import GcopsError
from gcops_lib.stats.kernel.routes import PackedMask, PackedRegion, variance_sum
from gcops_lib.stats.kernel.search import paper_score
from gcops_lib.stats.kernel.status import OK, count_status
from gcops_lib.stats.masks import as_array, checked_pair, whole_number

if TYPE_CHECKING:
    import pandas as pd

Frame = tuple[PackedMask, PackedMask] | None
ShiftRow = tuple[int, int, float, float]
T = TypeVar("T")


def shift_scores(
    a: ArrayLike,
    b: ArrayLike,
    roi: ArrayLike | None = None,
    max_shift: int = 20,
    *,
    threads: int = 1,
) -> "pd.DataFrame":
    """Score `a` at each frame t against `b` at t + shift, wherever both frames exist.

    `a` and `b` are TYX or TZYX masks, and `roi` is one region for all frames. Each pair has its
    own δ, as in `gcops_test`. A peak at a positive shift means that `b` follows `a`. The frames
    of a movie are not independent replicates.

    Reference: Lavancier et al. (2019), arXiv:1907.05386.

    Returns:
        A table of `frame` (t, from 0), `shift`, `statistic` and `phi`, sorted by frame and shift.
        The scores of a pair that cannot be tested are NaN.

    Examples:
        >>> import numpy as np
        >>> from gcops_lib import shift_scores, simulate_level_sets
        >>> a = np.array([simulate_level_sets((64, 64), scale=3, rng=t)[0] for t in range(8)])
        >>> b = np.roll(a, 2, axis=0)  # b follows a by two frames
        >>> table = shift_scores(a, b, max_shift=3)
        >>> print(table.groupby("shift").phi.mean().idxmax())
        2
    """
    import pandas as pd

    first, second = as_array(a, "a"), as_array(b, "b")
    if first.shape != second.shape or first.ndim not in (3, 4):
        raise GcopsError(
            f"a and b must be TYX or TZYX movies of one shape, "
            f"not {first.shape} and {second.shape}."
        )
    rows = sorted(stream_shift_scores(zip(first, second, strict=True), roi, max_shift, threads))
    return pd.DataFrame(rows, columns=["frame", "shift", "statistic", "phi"])


def stream_shift_scores(
    frames: Iterable[tuple[ArrayLike, ...]], roi: ArrayLike | None, max_shift: int, threads: int = 1
) -> Iterator[ShiftRow]:
    """Yield the rows of `shift_scores` from pairs of frames as they arrive, so not sorted.

    Only the last `max_shift` frames are held, as bits with their covariances.
    """
    max_shift = whole_number(max_shift, "max_shift", 0)
    threads = whole_number(threads, "threads", 1)
    tasks = _tasks(_packed_frames(frames, roi), max_shift)
    return (row for rows in _run(tasks, threads) for row in rows)


def _packed_frames(
    frames: Iterable[tuple[ArrayLike, ...]], roi: ArrayLike | None
) -> Iterator[Frame]:
    """Pack each frame as it arrives, so that the caller may reuse its arrays. None: no region."""
    region, shape = None, None
    for t, (a, b) in enumerate(frames):
        pair = checked_pair(a, b, roi, crop=True)
        shape = shape or as_array(a, "a").shape
        if (found := as_array(a, "a").shape) != shape:
            raise GcopsError(f"Frame {t} has the shape {found}, but the first frame has {shape}.")
        if pair.a.size:
            region = region or PackedRegion(pair.roi, pair.zyx)
            yield PackedMask(pair.a, region), PackedMask(pair.b, region)
        else:
            yield None


def _tasks(frames: Iterable[Frame], max_shift: int) -> Iterator[Callable[[], list[ShiftRow]]]:
    recent: deque[Frame] = deque(maxlen=max_shift + 1)
    for t, frame in enumerate(frames):
        recent.appendleft(frame)
        yield partial(_rows_ending_at, t, tuple(recent))


def _rows_ending_at(t: int, recent: tuple[Frame, ...]) -> list[ShiftRow]:
    """Score frame t, the first of `recent`, with itself and with each earlier one, both ways."""
    now = recent[0]
    rows = [(t, 0, *_score(now, now))]
    # The oldest come first, as another thread may still be at work on the newest.
    for lag in range(len(recent) - 1, 0, -1):
        rows += (t - lag, lag, *_score(recent[lag], now)), (t, -lag, *_score(now, recent[lag]))
    return rows


def _score(frame_of_a: Frame, frame_of_b: Frame) -> tuple[float, float]:
    if frame_of_a is None or frame_of_b is None:
        return math.nan, math.nan
    a, b, region = frame_of_a[0], frame_of_b[1], frame_of_a[0].region
    if count_status(region.size, a.size, b.size) != OK:
        return math.nan, math.nan
    _, total = variance_sum(a, b, reused=True)
    phi, statistic = paper_score(
        region.size, a.size, b.size, region.overlap(a.words, b.words), total
    )
    return statistic, phi


def _run(tasks: Iterator[Callable[[], T]], threads: int) -> Iterator[T]:
    """Run the tasks, in nearly their order. Making one is work too, so the threads take turns."""
    if threads == 1:
        yield from (task() for task in tasks)
        return
    turn = Lock()

    def take_and_run() -> T | None:
        with turn:
            task = next(tasks, None)
        return task() if task else None

    with ThreadPoolExecutor(threads) as pool:
        running = deque(pool.submit(take_and_run) for _ in range(2 * threads))
        while running:
            if (result := running.popleft().result()) is not None:
                running.append(pool.submit(take_and_run))
                yield result
