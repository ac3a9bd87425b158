"""The connected parts of a mask, as runs along its rows, so that no image of labels is made."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.kernel.compiler import compiled, helper

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]


class Components(NamedTuple):
    """Runs start and stop at flat indices. Labels count from 0, in the order of first pixels."""

    shape: tuple[int, ...]
    start: Indices
    stop: Indices
    label: Indices
    number: int

    @property
    def areas(self) -> NDArray[np.float64]:
        return self._sums(self.stop - self.start)

    @property
    def centres(self) -> NDArray[np.float64]:
        """A row of z, y and x for each."""
        length, (z, y, x) = self.stop - self.start, np.unravel_index(self.start, self.shape)
        sums = [self._sums(length * place) for place in (z, y, x + (length - 1) / 2)]
        return np.transpose(sums / self.areas)

    @property
    def at_border(self) -> Mask:
        """Of the planes."""
        (_, y, x), (rows, columns) = np.unravel_index(self.start, self.shape), self.shape[1:]
        return self._sums((y == 0) | (y == rows - 1) | (x == 0) | (self.stop % columns == 0)) > 0

    def labels_at(self, pixels: Indices) -> Indices:
        """Return -1 for those that are in none."""
        run = np.searchsorted(self.start, pixels, "right") - 1
        return np.where((run >= 0) & (pixels < self.stop[run]), self.label[run], -1)

    def paint(self, chosen: Mask, mask: Mask) -> None:
        """Add the `chosen` components to a contiguous mask."""
        runs = chosen[self.label]
        _paint(self.start[runs], self.stop[runs], mask.ravel())

    def _sums(self, of_runs: NDArray) -> NDArray[np.float64]:
        return np.bincount(self.label, of_runs, self.number).astype(float)


def components(mask: Mask, *, corners: bool, of: bool = True) -> Components:
    """Join the ZYX pixels that equal `of`: all 26 neighbours, or else the 4 within a plane."""
    lines = np.require(mask, bool, ["C", "W"]).reshape(-1, mask.shape[2])
    count = np.count_nonzero(lines[:, 1:] != lines[:, :-1]) // 2 + len(lines)
    runs, first = np.empty((3, count), np.intp), np.empty(len(lines) + 1, np.intp)
    number = _label_runs(lines, of, mask.shape[1], corners, runs[0], runs[1], runs[2], first)
    start, stop, label = runs[:, : first[-1]]
    return Components(mask.shape, start, stop, label, number)


@compiled
def _label_runs(
    lines: Mask, value: bool, rows: int, corners: bool,
    start: Indices, stop: Indices, label: Indices, first: Indices,
) -> int:  # fmt: skip
    """`first` gets each line's first run. Until the end, `label` points to an earlier run."""
    width, count = lines.shape[1], 0
    for line in range(len(lines)):
        first[line], row, x = count, lines[line], 0
        while x < width:
            while x < width and row[x] != value:
                x += 1
            if x < width:
                start[count] = line * width + x
                while x < width and row[x] == value:
                    x += 1
                stop[count], label[count] = line * width + x, count
                count += 1
        first[line + 1] = count
        for step in range(4 if corners and line >= rows else 1):
            down = -1 if step == 0 else step - 2
            if 0 <= line % rows + down < rows:
                other = line + down - (rows if step else 0)
                _join(start, stop, label, first, line, other, (line - other) * width, int(corners))
    number = 0
    for run in range(count):
        is_root = label[run] == run
        label[run] = number if is_root else label[label[run]]
        number += is_root
    return number


@helper
def _join(
    start: Indices, stop: Indices, parent: Indices, first: Indices,
    line: int, other: int, shift: int, slack: int,
) -> None:  # fmt: skip
    own, met = first[line], first[other]
    while own < first[line + 1] and met < first[other + 1]:
        if start[own] < stop[met] + shift + slack and start[met] + shift < stop[own] + slack:
            a, b = _root(parent, own), _root(parent, met)
            parent[max(a, b)] = min(a, b)
        if stop[own] < stop[met] + shift:
            own += 1
        else:
            met += 1


@helper
def _root(parent: Indices, run: int) -> int:
    while parent[run] != run:
        parent[run] = parent[parent[run]]
        run = parent[run]
    return run


@compiled
def _paint(start: Indices, stop: Indices, flat: Mask) -> None:
    for run in range(len(start)):
        for at in range(start[run], stop[run]):
            flat[at] = True
