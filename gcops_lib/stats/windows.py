"""Where two masks colocalize: the test in windows, on a grid or placed at random."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gcops_lib.errors import GcopsError
from gcops_lib.stats.kernel import grid
from gcops_lib.stats.kernel.bits import as_pixels
from gcops_lib.stats.kernel.search import OUTGROWN
from gcops_lib.stats.kernel.status import STATUSES
from gcops_lib.stats.masks import (
    MaskPair,
    as_zyx,
    check_alternative,
    checked_pair,
    per_axis,
    whole_number,
)
from gcops_lib.stats.multiplicity import qvalues
from gcops_lib.stats.score import gcops_test, log_tail

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# The paper advises at least five objects to a side, and uses 50 pixels (10 planes) itself.
OBJECTS_PER_SIDE = 8
SMALLEST_WINDOW = (10, 50, 50)
# Windows differ in cost, so each thread gets several batches.
BATCHES_PER_THREAD = 16


@dataclass(frozen=True, eq=False)
class WindowScores:
    """The outcome of `window_scores`: arrays with a value for each window, NaN where undefined.

    Attributes:
        statistic, pvalue, pvalue_calibrated, phi, n, status: As in `GcopsResult`.
        qvalue: `pvalue_calibrated`, adjusted for the number of windows that could be tested
            (Benjamini–Hochberg). Choose hits by it.
        starts: Each window's first pixel. The last axis of this array holds the coordinates.
        window: The size of a window along each axis, in pixels.
        step: The spacing of the grid. It is empty for randomly placed windows.
        anchors: The pixels on which random windows were placed.
    """

    statistic: Floats
    pvalue: Floats
    pvalue_calibrated: Floats
    qvalue: Floats
    phi: Floats
    n: Integers
    status: NDArray[np.str_]
    starts: Integers
    window: tuple[int, ...]
    step: tuple[int, ...]
    anchors: Integers | None = None


def window_scores(
    a: ArrayLike,
    b: ArrayLike,
    roi: ArrayLike | None = None,
    window: int | Sequence[int] = 50,
    step: int | Sequence[int] = 25,
    *,
    alternative: str = "two-sided",
    threads: int = 1,
) -> WindowScores:
    """Run `gcops_test` in every whole window of a grid whose first window starts at 0.

    Each window is tested within its part of `roi`, with its own p1, p2 and δ. `window` and `step`
    are in pixels: one number, or one for each axis. A window should be at least five objects wide.
    Overlapping windows are not independent.

    Reference: Lavancier et al. (2019), arXiv:1907.05386.

    Returns:
        A record of arrays with one value for each window: `statistic`, `phi`, `pvalue_calibrated`,
        `status` and `qvalue`, which allows for the number of windows. Choose hits by `qvalue`.
        `starts` holds each window's first pixel.

    Examples:
        >>> from gcops_lib import simulate_level_sets, window_scores
        >>> a, b = simulate_level_sets((100, 200), scale=3, rng=0)
        >>> b[:50, 150:] = a[:50, 150:]  # the masks agree in one corner
        >>> scores = window_scores(a, b, window=50, step=50)
        >>> scores.starts[scores.qvalue <= 0.01].tolist()
        [[0, 150]]
    """
    pair = checked_pair(a, b, roi, crop=False)
    size, stride = _checked_window(window, pair), per_axis(step, "step", pair.a.ndim, 1)
    last = np.subtract(pair.a.shape, size)
    starts = np.moveaxis(np.indices((last // stride + 1).tolist()), 0, -1) * stride
    return _scores(pair, starts, size, stride, alternative, threads)


def random_window_scores(
    a: ArrayLike,
    b: ArrayLike,
    roi: ArrayLike | None = None,
    window: int | Sequence[int] = 50,
    count: int = 500,
    *,
    alternative: str = "two-sided",
    rng: np.random.Generator | int | None = None,
    threads: int = 1,
) -> WindowScores:
    """Run `gcops_test` in `count` windows, each centred on a random pixel of either mask.

    The pixels of both masks within the region are drawn from without replacement, so there are
    fewer windows if they run out. A pixel of both is in the draw twice; otherwise the draw would
    favour places where the masks miss each other. A window that would cross the image's edge is
    moved inside. The results are 1-D arrays.
    """
    pair = checked_pair(a, b, roi, crop=False)
    size = _checked_window(window, pair)
    centres = _object_pixels(pair, whole_number(count, "count", 0), np.random.default_rng(rng))
    starts = np.clip(centres - np.array(size) // 2, 0, np.subtract(pair.a.shape, size))
    return replace(_scores(pair, starts, size, (), alternative, threads), anchors=centres)


def default_window(shape: Sequence[int], object_width: Sequence[float]) -> tuple[int, ...]:
    """Return a window eight objects wide: at least the paper's, and at most the image."""
    sides = zip(shape, object_width, SMALLEST_WINDOW[-len(shape) :], strict=True)
    return tuple(
        min(size, max(least, math.ceil(OBJECTS_PER_SIDE * width))) for size, width, least in sides
    )


def heat_map(scores: WindowScores, shape: Sequence[int], stride: int = 1) -> NDArray[np.float32]:
    """Return the grid's scores as a smooth image, at every `stride`-th pixel along Y and X.

    A pixel is the mean score of the windows that cover it, with Gaussian weights of σ = window/4
    about their centres. It is NaN where none of them has a score. This is for display: hits
    are chosen by `qvalue`.
    """
    if not scores.step:
        raise GcopsError("A heat map needs the grid of window_scores, not random windows.")
    stride = whole_number(stride, "stride", 1)
    defined = np.isfinite(scores.statistic)
    sums = np.stack([np.where(defined, scores.statistic, 0), defined]).astype(np.float32)
    axes = zip(shape, (1, stride, stride)[-len(shape) :], scores.window, scores.step, strict=True)
    for size, every, side, step in axes:
        centres = np.arange(sums.shape[1]) * step + (side - 1) / 2
        away = (np.arange(0, size, every) - centres[:, None]) / side
        weights = np.where(np.abs(away) < 0.5, np.exp(-8 * away**2), 0).astype(np.float32)
        sums = np.tensordot(sums, weights, (1, 0))  # moves this axis to the end
    sums[1][sums[1] == 0] = np.nan
    return sums[0] / sums[1]


def _checked_window(window: int | Sequence[int], pair: MaskPair) -> tuple[int, ...]:
    size, shape = per_axis(window, "window", pair.a.ndim, 1), pair.a.shape
    if any(side > limit for side, limit in zip(size, shape, strict=True)):
        raise GcopsError(
            f"The window {size} is larger than the image {shape}. "
            f"Give a size for each axis, such as window={tuple(map(min, size, shape))}."
        )
    return size


def _object_pixels(pair: MaskPair, count: int, rng: np.random.Generator) -> Integers:
    """Draw pixels of either mask, by row and then within the row, so as not to list them all."""
    objects = np.stack([pair.a, pair.b])
    if pair.roi is not None:
        objects &= pair.roi
    rows = objects.reshape(-1, objects.shape[-1])
    before = np.concatenate([[0], np.cumsum(np.count_nonzero(rows, axis=1))])
    ranks = np.sort(rng.choice(before[-1], min(count, before[-1]), replace=False))
    chosen = np.searchsorted(before, ranks, side="right") - 1
    columns = [
        np.flatnonzero(rows[row])[rank - before[row]]
        for row, rank in zip(chosen, ranks, strict=True)
    ]
    _mask, *axes = np.unravel_index(chosen, objects.shape[:-1])
    return np.column_stack([*axes, columns]).astype(np.int64)


def _scores(
    pair: MaskPair, starts: Integers, window: tuple[int, ...], step: tuple[int, ...],
    alternative: str, threads: int,
) -> WindowScores:  # fmt: skip
    check_alternative(alternative)
    threads = whole_number(threads, "threads", 1)
    rows = _score_rows(pair, starts.reshape(-1, len(window)), window, threads)
    status, n, phi, statistic, z = rows.T.reshape(rows.shape[1], *starts.shape[:-1]).copy()
    calibrated = np.exp(log_tail(z, alternative))
    return WindowScores(
        statistic=statistic,
        pvalue=np.exp(log_tail(statistic, alternative)),
        pvalue_calibrated=calibrated,
        qvalue=qvalues(calibrated),
        phi=phi,
        n=n.astype(np.int64),
        status=np.array(STATUSES)[status.astype(int)],
        starts=starts,
        window=window,
        step=step,
    )


def _score_rows(pair: MaskPair, starts: Integers, window: tuple[int, ...], threads: int) -> Floats:
    pixels = as_pixels(pair.a), as_pixels(pair.b), as_pixels(pair.roi)
    corners = np.zeros((len(starts), 3), np.int64)
    corners[:, -len(window) :] = starts
    rows = np.full((len(starts), 5), np.nan)

    def score_batch(batch: slice) -> None:
        work = grid.new_workspace(as_zyx(window, 1))
        grid.score_windows(pixels, corners[batch], work, rows[batch])
        for i in batch.start + np.flatnonzero(rows[batch, grid.STATUS] == OUTGROWN):
            rows[i] = _score_by_fft(pair, starts[i], window)

    if threads == 1:
        score_batch(slice(0, len(starts)))
        return rows
    size = max(1, len(starts) // (threads * BATCHES_PER_THREAD))
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(score_batch, [slice(i, i + size) for i in range(0, len(starts), size)]))
    return rows


def _score_by_fft(pair: MaskPair, start: Integers, window: tuple[int, ...]) -> tuple[float, ...]:
    box = tuple(map(slice, start, start + window))
    roi = None if pair.roi is None else pair.roi[box[-pair.roi.ndim :]]
    found = gcops_test(pair.a[box], pair.b[box], roi)
    return STATUSES.index(found.status), found.n, found.phi, found.statistic, found.z_calibrated
