import numpy as np
import pytest

from benchmarks.leads import SCENARIOS, blobs, lead_of, leaders, vesicles
from gcops_lib.analysis.words import lead_sentence
from gcops_lib.stats.lead import lead


def scores(score, frames=30, max_shift=8, noise=0.5):
    """Rows of `score(frame, shift)` plus noise, wherever both frames exist."""
    frame, shift = np.mgrid[:frames, -max_shift : max_shift + 1].reshape(2, -1)
    exists = (frame + shift >= 0) & (frame + shift < frames)
    frame, shift = frame[exists], shift[exists]
    return frame, shift, np.random.default_rng(0).normal(score(frame, shift), noise)


def peak_at(delay):
    return lambda t, s: 12 * np.exp(-abs(s - delay) / 2)


@pytest.mark.parametrize(
    ("delay", "interval", "leader", "sentence"),
    [
        (3, 0.5, "a", "Rab leads Langerin by 1.5 s (3 frames)."),
        (-1, None, "b", "Langerin leads Rab by 1 frame."),
    ],
)
def test_a_delay_names_the_leader(delay, interval, leader, sentence):
    found = lead(*scores(peak_at(delay)), interval)
    assert (found.peak_shift, found.leader) == (delay, leader)
    assert lead_sentence(found, ("Rab", "Langerin")) == sentence
    assert np.sign(found.asymmetry) == np.sign(delay)
    np.testing.assert_equal(found.peak_seconds, 1.5 if interval else np.nan)


def test_a_steeper_positive_side_means_that_b_comes_first_as_in_the_paper():
    lopsided = scores(lambda t, s: 28 * np.exp(-abs(s) / np.where(s > 0, 3, 4)))
    found = lead(*lopsided)
    assert (found.peak_shift, found.leader) == (0, "b")
    assert lead_sentence(found, ("Langerin", "Rab11")).startswith(
        "Rab11 tends to come before Langerin"
    )


@pytest.mark.parametrize(
    ("score", "reason"),
    [
        (peak_at(0), "symmetric"),
        (lambda t, s: 0 * s, "no_overlap"),
        (lambda t, s: 20 * np.exp(-t / 15), "no_peak"),
        (lambda t, s: 20 * np.exp(-t / 30 - abs(s) / 6), "symmetric"),
        (peak_at(10), "no_peak"),
    ],
)
def test_neither_leads_and_the_sentence_says_why(score, reason):
    found = lead(*scores(score))
    assert found.leader == ""
    assert lead_sentence(found, ("a", "b")).startswith("Neither")
    assert found.reason == reason


def test_movies_with_nothing_to_tell():
    assert lead(*scores(lambda t, s: 15 + 0 * s, noise=0)).reason == "flat"
    assert lead(*scores(peak_at(1), frames=2)).leader == ""
    assert lead([0], [0], [9.0]).reason == "few_frames"
    assert lead([0, 1], [0, 0], [np.nan, np.nan]).peak_shift is None
    assert lead([], [], []).leader == ""


def test_row_order_frame_numbering_and_blank_frames_do_not_matter():
    frame, shift, statistic = scores(peak_at(2))
    statistic[(frame == 7) | (frame + shift == 11)] = np.nan
    found = lead(frame, shift, statistic, frame_interval=1)
    assert (found.peak_shift, found.leader) == (2, "a")
    assert lead(frame[::-1] + 1, shift[::-1], statistic[::-1], frame_interval=1) == found


@pytest.mark.slow
def test_swapping_the_channels_of_a_movie_swaps_the_leader():
    rng = np.random.default_rng(0)
    for movie, peak, leader in (
        (blobs(30, rng, delay=3), 3, "a"),
        (vesicles(30, rng, lingering=(1, 0)), None, "b"),
    ):
        found, swapped = lead_of(movie, 8), lead_of(movie[::-1], 8)
        assert found.leader + swapped.leader == ("ab" if leader == "a" else "ba")
        assert found.asymmetry == pytest.approx(-swapped.asymmetry)
        assert peak is None or (found.peak_shift, swapped.peak_shift) == (peak, -peak)


@pytest.mark.slow
def test_movies_without_a_leader_are_seldom_given_one():
    scenarios = [name for name, (truth, _) in SCENARIOS.items() if not truth]
    right = sum(leaders(name, frames=24, movies=15)[""] for name in scenarios)
    assert right >= 0.95 * 15 * len(scenarios)
