"""What pictures show, to check what their names suggest."""

from collections.abc import Sequence
from itertools import combinations, pairwise, product
from statistics import median
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gcops_lib.corrections.planes import are_unrelated
from gcops_lib.inputs.pairing.recordings import Recording

RELATED = 4.0  # standard deviations above what chance gives, for one pair of images
RELATED_IN_MOST = 3.0  # and for the median of three or more
SMALLEST = 16  # pixels along a side; a smaller picture resembles anything
FIELDS_SEEN = 6
_MOST_EDGES = 0.4  # for each pixel of a label image's objects; noise gives nearly 1
Item = TypeVar("Item")


class Likeness(NamedTuple):
    correlation: float = 0.0
    score: float = 0.0  # in standard deviations of what chance gives, of either sign


def spread(items: Sequence[Item], count: int) -> list[Item]:
    """Pick up to `count` items from start to end, so that a large folder costs no more."""
    picks = {round((len(items) - 1) * n / (count - 1)) for n in range(count)} if items else ()
    return [items[i] for i in sorted(picks)]


def compare(a: Recording, b: Recording) -> Likeness:
    """Return the closest likeness of a channel of one to the same channel of the other."""
    found = map(_likeness, a.sketches, b.sketches)
    return max(found, key=lambda likeness: likeness.score, default=Likeness())


def show_one_field(groups: Sequence[Sequence[Recording]]) -> bool:
    """Whether the files of a group have more in common than those of different groups.

    Dust and burnt-in labels are common to all, and so do not count.
    """
    if len(groups) == 1:
        return _are_linked(groups[0])
    seen = [group[:4] for group in spread(groups, FIELDS_SEEN)]
    within = [max(compare(*pair).score for pair in combinations(group, 2)) for group in seen]
    between = [
        max(compare(a, b).score for a, b in product(ours[:1], theirs[1:]))
        for ours, theirs in pairwise(seen)
        if compare(ours[0], theirs[0]).correlation < 0.5  # or it is one field again
    ]
    least = RELATED if len(seen) < 3 else RELATED_IN_MOST
    return median(within) >= max(least, 2 * median(between or [0]))


def have_nothing_in_common(runs: Sequence[Sequence[Recording]]) -> bool:
    """Whether neighbours in each run show structures, and other ones. Noise says nothing."""
    channels: list[Sequence[NDArray]] = []
    for run in spread(runs, 4):
        middle = run[max(0, len(run) // 2 - 2) :][:4]
        if min(middle[0].header.size, default=0) >= 2 * SMALLEST:
            if len({own.header.size for own in middle} - {()}) > 1:
                return True
            channels += zip(*(own.reader.planes(own.path) for own in middle), strict=False)
    return are_unrelated(channels)


def is_two_valued(own: Recording) -> bool:
    planes = own.reader.planes(own.middle.path)
    return any(len(np.unique(plane[plane == plane])) == 2 for plane in planes[:1])


def is_drawn(own: Recording) -> bool:
    """Whether it is a mask or a label image: areas of one value each, with no noise."""
    for plane in own.reader.planes(own.middle.path):
        edges = (plane[1:, 1:] != plane[1:, :-1]) | (plane[1:, 1:] != plane[:-1, 1:])
        if 0 < np.count_nonzero(edges) < _MOST_EDGES * np.count_nonzero(plane):
            return True
    return is_two_valued(own)


def _are_linked(files: Sequence[Recording]) -> bool:
    """With no other field to bear the words out, each file must resemble another."""
    linked = [files[0]]
    for file in linked:
        rest = [other for other in files if other not in linked]
        linked += [other for other in rest if compare(file, other).score >= RELATED]
    return len(linked) == len(files)


def _likeness(a: NDArray, b: NDArray) -> Likeness:
    """Chance is what the sketches give when one is slid over the other."""
    if a.shape != b.shape or min(a.shape) < SMALLEST:
        return Likeness()
    by_shift = np.fft.irfft2(np.fft.rfft2(a) * np.fft.rfft2(b).conj(), a.shape)
    return Likeness(float(by_shift[0, 0]), float(abs(by_shift[0, 0]) / max(by_shift.std(), 1e-9)))
