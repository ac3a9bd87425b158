"""Filters within planes."""

import numpy as np
from numpy.typing import NDArray

from gcops_lib.segmentation.kernel.lines import LANES, weigh
from gcops_lib.stats.kernel.compiler import compiled, compiled_allocating, inlined

Floats = NDArray[np.floating]


@inlined
def _reflected(index: int, size: int) -> int:
    if 0 <= index < size:
        return index
    index %= 2 * size
    return index if index < size else 2 * size - 1 - index


def taps(kernel: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Return the distances and weights of a symmetric kernel's pairs, in the order SciPy adds them.

    The middle comes first, as a pair of halves.
    """
    reach = len(kernel) // 2
    places = np.concatenate([[reach], kernel[:reach].nonzero()[0]])
    weights = kernel[places]
    weights[0] /= 2
    return reach - places, weights


@compiled_allocating
def correlate(
    planes: Floats, distances: NDArray[np.intp], weights: Floats, reflect: bool, subtract: bool,
    out: Floats,
) -> None:  # fmt: skip
    """Filter along X, then Y, by some `taps`, with a mirror or zeros beyond the border.

    Sums have the type of the weights. Only the rows within reach are held, so `out` may be
    `planes` itself. To `subtract` is to take the result off `out`, rather than to write it.
    """
    depth, height, width = planes.shape
    count = len(distances)
    reach, padded = distances[1] if count > 1 else 0, -(-width // LANES) * LANES
    # Rows that lie a power of two apart would evict each other from the cache.
    held, pitch = 2 * reach + 1, padded + LANES // 2
    line, row = np.empty(padded + 2 * reach, weights.dtype), np.empty(padded, weights.dtype)
    rows, starts = np.empty(held * pitch, weights.dtype), np.empty((2, count, 2), np.intp)
    for x in range(len(line)):
        line[x] = 0
    for k in range(count):
        starts[0, k, 0], starts[0, k, 1] = reach - distances[k], reach + distances[k]
    inner, slot = line[reach:], 0
    for z in range(depth):
        for y in range(-reach, height + reach):
            slot = slot + 1 if slot + 1 < held else 0
            own, target = _reflected(y, height), np.uint64(slot * pitch)
            if y >= height or (own != y and not reflect):
                # This row of `planes` may be overwritten by now, but it is still held.
                mirrored = np.uint64((slot - y + own) % held * pitch)
                for x in range(np.uint64(padded)):
                    rows[target + x] = rows[mirrored + x] if reflect else 0
            else:
                for x in range(width):
                    inner[x] = planes[z, own, x]
                for k in range(reach if reflect else 0):
                    line[reach - 1 - k] = line[reach + k]
                    inner[width + k] = line[reach + width - 1 - k]
                weigh(line, starts[0], weights, row)
                for x in range(np.uint64(padded)):
                    rows[target + x] = np.float32(row[x])
            if y >= reach:
                for k in range(count):
                    for side in range(2):
                        at = slot - reach + (2 * side - 1) * distances[k]
                        starts[1, k, side] = (at if at >= 0 else at + held) * pitch
                weigh(rows, starts[1], weights, row)
                line_out = out[z, y - reach]
                for x in range(width):
                    value = np.float32(row[x])
                    line_out[x] = line_out[x] - value if subtract else value


@compiled
def laplacian(planes: Floats, top: int, step: int, factor: float, out: Floats) -> None:
    """Write −factor·∇² on each `step`-th row from `top` on. The border's pixels are repeated."""
    depth, height, width = planes.shape
    four, times = np.float32(4), np.float32(factor)
    for z in range(depth):
        for i in range(out.shape[1]):
            y, line = top + i * step, out[z, i]
            up, row, down = (
                planes[z, max(y - 1, 0)],
                planes[z, y],
                planes[z, min(y + 1, height - 1)],
            )
            for x in range(width):
                line[x] = four * row[x] - (up[x] + down[x])
            for x in range(width - 2):
                line[x + 1] = (line[x + 1] - (row[x] + row[x + 2])) * times
            line[0] = (line[0] - (row[0] + row[min(1, width - 1)])) * times
            if width > 1:
                line[-1] = (line[-1] - (row[-2] + row[-1])) * times
