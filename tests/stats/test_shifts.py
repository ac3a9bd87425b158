import itertools
import tracemalloc
from collections import deque

import numpy as np
import pytest
from support.brute_force import blobs, brute_force_score
from support.routes import ROUTES, force_route

from gcops_lib.errors import GcopsError
from gcops_lib.stats.kernel.fourier import Correlator
from gcops_lib.stats.kernel.routes import PackedMask, PackedRegion, variance_sum
from gcops_lib.stats.shifts import shift_scores, stream_shift_scores


def movie(shape, sigmas, seed):
    rng = np.random.default_rng(seed)
    return np.stack([blobs(shape, sigma, 0.3, rng) for sigma in sigmas])


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(("shape", "threads"), [((16, 18), 1), ((4, 8, 9), 2)])
def test_each_pair_equals_the_double_sum_with_its_own_delta(shape, threads, route, monkeypatch):
    force_route(monkeypatch, route)
    a, b = movie(shape, (4, 0.5, 2, 6, 1), 0), movie(shape, (0.5, 5, 3, 1, 4), 1)
    b[3] = False
    roi = blobs(shape[-2:], 3, 0.8, np.random.default_rng(2))
    table = shift_scores(a, b, roi, 2, threads=threads)
    expected = [
        (t, s, *brute_force_score(a[t], b[t + s], roi)[::2])
        for t in range(5)
        for s in range(-2, 3)
        if 0 <= t + s < 5
    ]
    assert list(table) == ["frame", "shift", "statistic", "phi"]
    np.testing.assert_allclose(table, expected, rtol=0, atol=1e-9)


def test_a_positive_peak_means_that_b_follows_a():
    a = movie((40, 40), [1.5] * 12, 3)
    table = shift_scores(a, np.roll(a, 3, axis=0), max_shift=100)
    assert len(table) == 12 * 12
    assert table[table["shift"].abs() < 6].groupby("shift").statistic.mean().idxmax() == 3


@pytest.mark.parametrize("threads", [1, 2])
def test_each_frame_is_transformed_once(threads, monkeypatch):
    force_route(monkeypatch, "fft")
    calls, covariances = [], Correlator.covariances
    monkeypatch.setattr(Correlator, "covariances", lambda *x: calls.append(x) or covariances(*x))
    a, b = (movie((30, 30), [3] * 8, seed) for seed in (4, 5))
    shift_scores(a, b, threads=threads)
    assert len(calls) == 16


def test_each_lag_is_counted_once():
    region = PackedRegion(None, (1, 30, 30))
    a, b = (PackedMask(mask, region) for mask in movie((30, 30), (2, 2), 6))
    expected = variance_sum(a, b)
    a.words[:] = b.words[:] = 0
    assert variance_sum(a, b) == expected


@pytest.mark.parametrize("threads", [1, 2])
def test_a_stream_takes_no_more_memory_for_being_long(threads):
    frames = movie((2, 64, 64), (1, 1, 1), 7)

    def peak(count):
        tracemalloc.start()
        stream = itertools.islice(itertools.cycle(frames), count)
        deque(stream_shift_scores(stream, None, 8, threads), maxlen=0)
        _, highest = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return highest

    peak(2)
    assert peak(80) < 1.5 * peak(16)


def test_a_stream_may_reuse_its_buffer():
    frames = movie((2, 30, 30), [1] * 6, 8)
    buffer = np.empty_like(frames[0])
    refilled = (np.logical_or(frame, False, out=buffer) for frame in frames)
    assert list(stream_shift_scores(refilled, None, 3, 2)) == list(
        stream_shift_scores(frames, None, 3)
    )


def test_an_empty_region_gives_rows_without_scores():
    a = movie((9, 9), (1, 1), 9)
    table = shift_scores(a, a, np.zeros((9, 9), bool))
    assert len(table) == 4
    assert table.statistic.isna().all()


def test_bad_arguments_are_explained():
    a = movie((9, 9), (1, 1), 9)
    for arguments, message in [
        ((a[0], a[0]), "TYX or TZYX"),
        ((a, a[:1]), "one shape"),
        ((a, a, a), "roi has the shape"),
        ((a, a + 5), "not a binary mask"),
        ((a, a, None, -1), "max_shift must be"),
    ]:
        with pytest.raises(GcopsError, match=message):
            shift_scores(*arguments)
    with pytest.raises(GcopsError, match=r"Frame 1 has the shape \(8, 9\)"):
        list(stream_shift_scores([a, a[:, 1:]], None, 1))
