"""The sums of the detrended test, in one pass each."""

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.kernel.bits import Pixels
from gcops_lib.stats.kernel.compiler import compiled_allocating, compiled_summing

Singles = NDArray[np.float32]
Floats = NDArray[np.float64]
Spectrum = NDArray[np.complex64]

_LEAST, _MOST, _ONE = np.float32(1e-7), np.float32(1 - 1e-7), np.float32(1)


@compiled_summing
def add_spectra(a: Spectrum, b: Spectrum, filters: Singles, cross: Spectrum, out: Floats) -> None:
    """Add a·conj(b) to `cross`, and sum it up for two `filters`, which their squares follow.

    The rows of `out` are the sums of cross and of its power, and the energies of a and b so far.
    """
    excess = other_excess = power = other_power = 0.0
    of_a, other_of_a, of_b, other_of_b = out[2, 0], out[2, 1], out[3, 0], out[3, 1]
    for i in range(len(cross)):
        one, other = filters[0, i], filters[1, i]
        cross[i] = both = cross[i] + a[i] * b[i].conjugate()
        excess, other_excess = excess + one * both.real, other_excess + other * both.real
        square = both.real * both.real + both.imag * both.imag
        power, other_power = power + filters[2, i] * square, other_power + filters[3, i] * square
        square = a[i].real * a[i].real + a[i].imag * a[i].imag
        of_a, other_of_a = of_a + one * square, other_of_a + other * square
        square = b[i].real * b[i].real + b[i].imag * b[i].imag
        of_b, other_of_b = of_b + one * square, other_of_b + other * square
    out[0, 0], out[0, 1], out[1, 0], out[1, 1] = excess, other_excess, power, other_power
    out[2, 0], out[2, 1], out[3, 0], out[3, 1] = of_a, other_of_a, of_b, other_of_b


@compiled_allocating
def add_densities(
    images: tuple[Singles, Singles, Singles], shares: tuple[float, float], inside: Pixels,
    out: Floats,
) -> None:  # fmt: skip
    """Add v1, v2, v1·v2, v1·v2·m1 and v1·v2·m2 to five rows, for the pixels `inside`.

    `images` are both centred masks and the region, all blurred. The local density m is a mask's
    share plus its image over the region's, and v = m·(1 − m). Columns are summed apart, which
    vectorises.
    """
    first, second, weight = images
    p1, p2 = np.float32(shares[0]), np.float32(shares[1])
    m1, m2 = np.empty(out.shape[1], np.float32), np.empty(out.shape[1], np.float32)
    for y in range(inside.shape[1]):
        for x in range(inside.shape[2]):
            one = min(max(first[y, x] / weight[y, x] + p1, _LEAST), _MOST)
            two = min(max(second[y, x] / weight[y, x] + p2, _LEAST), _MOST)
            m1[x], m2[x] = (one, two) if inside[0, y, x] else (_ONE, _ONE)
        for x in range(inside.shape[2]):
            v1, v2 = m1[x] * (_ONE - m1[x]), m2[x] * (_ONE - m2[x])
            out[0, x] += v1
            out[1, x] += v2
            out[2, x] += v1 * v2
            out[3, x] += v1 * v2 * m1[x]
            out[4, x] += v1 * v2 * m2[x]
