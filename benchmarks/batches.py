"""Maps and movies. The baseline's loop is timed on a sample of its turns, then scaled up."""

import hashlib
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from benchmarks.baseline import plain_score
from benchmarks.compare import race, require_equal, size_name, speed_row
from benchmarks.inputs import RADIUS, Mask, movie, spots
from benchmarks.row import Row
from gcops_lib.stats.shifts import shift_scores
from gcops_lib.stats.windows import window_scores

LOOP = "a loop of the baseline"


def _against_loop(
    work: str,
    call: partial,
    scores: np.ndarray,
    sample: dict[int, tuple[Mask, Mask]],
    target: int | None,
) -> Row:
    plain = {}
    ours, loop = race(
        call,
        lambda: plain.update({i: plain_score(*pair)[0] for i, pair in sample.items()}),
        turns=5,
    )
    require_equal(scores[list(plain)], list(plain.values()))
    return speed_row(work, ours, loop * scores.size / len(sample), LOOP, target)


def _map_row(
    shape: tuple[int, ...], window: tuple[int, ...], radius: float, target: int | None
) -> Row:
    a, b = spots(shape, radius, coverage=0.1 if radius == RADIUS else 0.5)
    call = partial(window_scores, a, b, None, window, [side // 2 for side in window])
    scores = call()
    starts = scores.starts.reshape(-1, len(shape))
    chosen = np.random.default_rng(0).choice(len(starts), 10**6 // np.prod(window), replace=False)
    boxes = {i: tuple(map(slice, starts[i], starts[i] + window)) for i in chosen}
    sample = {i: (a[box], b[box]) for i, box in boxes.items()}
    work = f"`window_scores`, {size_name(shape)}, window {size_name(window)}, radius {radius:g}"
    return _against_loop(work, call, scores.statistic.ravel(), sample, target)


def windows() -> Iterator[Row]:
    yield _map_row((2048, 2048), (50, 50), RADIUS, 30)
    yield _map_row((2048, 2048), (50, 50), 20, 20)
    yield _map_row((30, 256, 256), (10, 50, 50), RADIUS, None)
    yield _map_row((30, 256, 256), (10, 50, 50), 20, 10)


def _movie_row(frames: int, shape: tuple[int, ...], radius: float, target: int | None) -> Row:
    a, b = movie(frames, shape, radius)
    call = partial(shift_scores, a, b, max_shift=20)
    table = call()
    chosen = np.random.default_rng(0).choice(len(table), max(2, 10**6 // a[0].size), replace=False)
    sample = {i: (a[table["frame"][i]], b[table["frame"][i] + table["shift"][i]]) for i in chosen}
    work = f"`shift_scores`, {frames} frames of {size_name(shape)}, ±20, radius {radius:g}"
    return _against_loop(work, call, table["statistic"].to_numpy(), sample, target)


def shifts() -> Iterator[Row]:
    yield _movie_row(35, (20, 400, 400), RADIUS, 300)
    yield _movie_row(35, (400, 400), 60, None)


def _hash_twice(threads: int) -> None:
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(hashlib.blake2b, [bytes(2**25)] * 2))


def threads() -> Iterator[Row]:
    two, one = race(*(partial(_hash_twice, n) for n in (2, 1)), turns=15, clock=time.perf_counter)
    ceiling = one / two
    yield speed_row("A plain compute loop, two threads", two, one, "one thread")
    for name, call in (
        ("`window_scores`, 2048²", partial(window_scores, *spots((2048, 2048)))),
        ("`shift_scores`, 35 frames of 20×400²", partial(shift_scores, *movie(35, (20, 400, 400)))),
    ):
        require_equal(call(threads=2).statistic, call().statistic)
        two, one = race(partial(call, threads=2), call, turns=15, clock=time.perf_counter)
        yield speed_row(
            f"{name}, two threads", two, one, "one thread", 1.7 if ceiling > 1.7 else None
        )
