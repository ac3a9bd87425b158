"""How often `lead` names a channel, on simulated movies whose truth is known.

python -m benchmarks.leads --movies 200
"""

import argparse
from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

from gcops_lib.simulate.fields import gaussian_field
from gcops_lib.simulate.shapes import disc_mask, round_cell
from gcops_lib.stats.lead import Lead, lead
from gcops_lib.stats.shifts import stream_shift_scores

SHAPE = (64, 64)
Movie = tuple[np.ndarray, np.ndarray]


def _fields(frames: int, memory: float, rng: np.random.Generator) -> np.ndarray:
    """Return Gaussian fields of unit variance, each correlated by `memory` with the one before."""
    fields = np.array([gaussian_field(SHAPE, 4, rng) for _ in range(frames)])
    for t in range(1, frames):
        fields[t] = memory * fields[t - 1] + np.sqrt(1 - memory**2) * fields[t]
    return fields


def blobs(
    frames: int,
    rng: np.random.Generator,
    *,
    shared: float = 0.7,
    memory: float = 0.8,
    delay: int = 0,
    fading: tuple[float, float] = (0, 0),
    in_cell: bool = False,
) -> Movie:
    """Level sets that change in time. `fading` is the rise of each level over the movie."""
    common = np.sqrt(shared) * _fields(frames + delay, memory, rng)
    progress = np.linspace(0, 1, frames)[:, None, None]
    cell = round_cell(SHAPE, 24 if in_cell else 64)

    def channel(start: int, rise: float) -> np.ndarray:
        own = np.sqrt(1 - shared) * _fields(frames, min(memory, 0.95), rng)
        return cell & (common[start : start + frames] + own > 1 + rise * progress)

    return channel(delay, fading[0]), channel(0, fading[1])


def vesicles(frames: int, rng: np.random.Generator, *, lingering: tuple[int, int]) -> Movie:
    """Spots that carry a for 4 frames; b comes and goes by `lingering` frames before and after."""
    count = 8 * (frames + 20)
    centres = rng.uniform(0, SHAPE, (count, 2))
    births = rng.integers(-10, frames + 10, count)

    def channel(before: int, after: int) -> np.ndarray:
        shown = [(births - before <= t) & (t < births + 4 + after) for t in range(frames)]
        detected = [centres[on & (rng.random(count) < 0.8)] for on in shown]
        return np.array([disc_mask(SHAPE, spots, 2) for spots in detected])

    return channel(0, 0), channel(*lingering)


# The true leader, and the movie.
SCENARIOS: dict[str, tuple[str, Callable[..., Movie]]] = {
    "independent": ("", partial(blobs, shared=0)),
    "independent, in one cell": ("", partial(blobs, shared=0, memory=0.95, in_cell=True)),
    "static": ("", partial(blobs, memory=1)),
    "static, a bleaches": ("", partial(blobs, memory=1, fading=(1.2, 0))),
    "symmetric, fast": ("", partial(blobs, memory=0.4)),
    "symmetric, slow": ("", partial(blobs, memory=0.95)),
    "symmetric, b bleaches": ("", partial(blobs, memory=0.9, fading=(0, 1.2))),
    "symmetric, both bleach": ("", partial(blobs, memory=0.9, fading=(1.2, 0.5))),
    "symmetric, a bleaches, b brightens": ("", partial(blobs, memory=0.9, fading=(1.2, -0.8))),
    "symmetric vesicles": ("", partial(vesicles, lingering=(1, 1))),
    "b 3 frames late": ("a", partial(blobs, delay=3)),
    "b 3 frames late, a bleaches": ("a", partial(blobs, delay=3, fading=(1.2, 0))),
    "b 1 frame late, slow": ("a", partial(blobs, delay=1, memory=0.95)),
    "b arrives 1 frame earlier": ("b", partial(vesicles, lingering=(1, 0))),
}


def lead_of(movie: Movie, max_shift: int = 20) -> Lead:
    scores = np.array(list(stream_shift_scores(zip(*movie, strict=True), None, max_shift)))
    return lead(scores[:, 0], scores[:, 1], scores[:, 2])


def leaders(scenario: str, frames: int, movies: int) -> Counter[str]:
    rng = np.random.default_rng([frames, *scenario.encode()])
    return Counter(lead_of(SCENARIOS[scenario][1](frames, rng)).leader for _ in range(movies))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--movies", type=int, default=200)
    movies = parser.parse_args().movies
    lengths = (12, 35)
    print("| Movie | Leader |", *(f"{n} frames: right | wrong |" for n in lengths))
    for scenario, (truth, _) in SCENARIOS.items():
        cells = []
        for frames in lengths:
            found = leaders(scenario, frames, movies)
            wrong = sum(found[name] for name in "ab" if name != truth)
            cells += [f"{found[truth] / movies:.3f}", f"{wrong / movies:.3f}"]
        print(f"| {scenario} | {truth or 'neither'} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
