"""The test for association beyond a shared, slowly varying density.

The overlap is compared with the overlaps that small shifts within the YX plane give, instead of
with the product of the coverages. docs/methods/calibration.md derives the filters and the variance.
"""

import itertools
import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from gcops_lib.stats.calibration import table_z
from gcops_lib.stats.kernel.bits import as_pixels
from gcops_lib.stats.kernel.densities import add_densities, add_spectra
from gcops_lib.stats.kernel.tallies import column_runs, row_runs
from gcops_lib.threads import in_threads

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]

BANDWIDTH_PER_CHORD = 1.5
LEAST_BANDWIDTH = 2.0
# Filtering sharpens the overlap of two objects, which raises its dispersion from 4/3.
DISPERSION = 1.5
# The filters reach farther than the local density, so even distant objects add some variance.
LEAST_CROWDING = 0.5
# Work is bounded by measuring objects on a sample of lines, by skipping pixels of wide objects,
# and by transforming one tile of one slice at a time.
CHORD_SAMPLE = 1 << 20
PIXELS_PER_CHORD = 8
BANDWIDTHS_PER_TILE = 32
LEAST_TILE, LARGEST_TILE = 256, 2048
# Frequencies that the blur weakens more than this are lost in float32's rounding.
LEAST_GAIN = 1e-9
# With these, sums of products of five blurred images are exact to float32's rounding too.
SAMPLES_PER_BANDWIDTH = 2.1

# Until a block this large has been freed, glibc hands each tile's arrays back to the system, and
# fetching them again takes as long as the test.
np.empty(1 << 23, np.uint8)


class Detrended(NamedTuple):
    """The detrended score, its calibrated normal score, and the bandwidth in pixels.

    `phi` is the correlation of the masks once their slowly varying densities are removed.
    """

    statistic: float
    z: float
    bandwidth: float
    status: str
    phi: float = math.nan


class _Density(NamedTuple):
    """Sums over the region of the local densities m1 and m2, with v = m·(1 − m)."""

    together: float  # Σ v1·v2
    even: float  # the same, were each v spread evenly over the region
    shifted: float  # the same, were each v spread evenly over the padded tile
    first: float  # Σ v1·v2·m1
    second: float  # Σ v1·v2·m2
    pixelwise: float  # `together`, with the variance that smoothing removed put back


def detrended_score(
    a: Mask, b: Mask, roi: Mask | None, bandwidth: float | None = None
) -> Detrended:
    """Test two masks for association at scales finer than `bandwidth` pixels.

    The excess overlap is Σ a·(H b) for two high-pass filters H. The first cancels a shared
    density exactly to second order, sharp outlines included, but overshoots on structures a few
    bandwidths wide. The second never overshoots. The score is whichever is nearer 0, and 0 if
    their signs differ, so the test is a little conservative on uniform images.

    The bandwidth defaults to 1.5 times the geometric mean of the two masks' object widths.
    Slices are filtered one by one, so any shared profile along Z is removed too.
    """
    a, b = (mask.reshape((-1, *mask.shape[-2:])) for mask in (a, b))
    region = None if roi is None else roi.reshape(a.shape)
    chords = [_object_width(mask, region) for mask in (a, b)]
    if bandwidth is None:
        bandwidth = max(BANDWIDTH_PER_CHORD * math.sqrt(math.prod(chords)), LEAST_BANDWIDTH)
    stride = max(1, int(min(*chords, bandwidth) / PIXELS_PER_CHORD))
    masks = [mask[:, ::stride, ::stride] for mask in (a, b, region) if mask is not None]
    sigma = bandwidth / stride

    moments, densities = np.zeros((5, 2)), np.zeros(len(_Density._fields))
    for tile_moments, tile_densities in in_threads(
        lambda tile: _tile_sums(sigma, *(mask[tile] for mask in masks)),
        _tiles(masks[0].shape, sigma),
    ):
        moments += tile_moments
        densities += tile_densities
    excess, local, even, *energies = moments
    variance = np.maximum(local, LEAST_CROWDING * even)
    if not variance.min() > 0:
        # No tile of any slice holds both masks.
        return Detrended(math.nan, math.nan, bandwidth, "no_variance")
    z = _agreed(_calibrated(excess, variance, _Density(*densities)))
    status = "too_little_signal" if math.isnan(z) else "ok"
    phi = _agreed(excess / np.sqrt(np.maximum(energies[0] * energies[1], 1e-12)))
    return Detrended(_agreed(excess / np.sqrt(variance)), z, bandwidth, status, phi)


def _agreed(scores: Floats) -> float:
    return math.nan if np.isnan(scores).any() else sorted([*scores.tolist(), 0.0])[1]


def _calibrated(excess: Floats, variance: Floats, density: _Density) -> Floats:
    """Take the tails of a uniform image with the coverages found where the masks meet."""
    if density.together < 1e-4 * density.even:
        # The masks never come near each other, and their local coverages are rounding noise.
        return np.full(2, np.nan)
    p1, p2 = density.first / density.together, density.second / density.together
    pixelwise = density.pixelwise * max(1.0, LEAST_CROWDING * density.even / density.together)
    n = pixelwise / (p1 * (1 - p1) * p2 * (1 - p2))
    return np.array(
        [table_z(d, v, n, p1, p2, DISPERSION) for d, v in zip(excess, variance, strict=True)]
    )


def _object_width(mask: Mask, region: Mask | None) -> float:
    """Return the mean length of the run along Y or X that a pixel lies in.

    Unlike δ, this does not grow with a trend. Where objects merge, their gaps are measured.
    """
    step, sums = max(1, mask.size // CHORD_SAMPLE), np.zeros(4, int)
    for runs, lines in ((row_runs, np.s_[:, ::step]), (column_runs, np.s_[:, :, ::step])):
        sums += runs(as_pixels(mask[lines]), as_pixels(None if region is None else region[lines]))
    return min(squares / total if total else 1.0 for total, squares in sums.reshape(2, 2).tolist())


def _tiles(shape: tuple[int, ...], sigma: float) -> Iterator[tuple[slice, ...]]:
    side = min(max(BANDWIDTHS_PER_TILE * sigma, LEAST_TILE), LARGEST_TILE)
    counts = ((size, math.ceil(size / side)) for size in shape[1:])
    cuts = ([*(int(i * (size / count)) for i in range(count)), size] for size, count in counts)
    spans = ([slice(*ends) for ends in itertools.pairwise(axis)] for axis in cuts)
    return itertools.product([slice(None)], *spans)


def _tile_sums(sigma: float, a: Mask, b: Mask, region: Mask | None = None) -> tuple[Floats, Floats]:
    """Return each filter's excess, local and even variance and each mask's energy, and the
    density sums.

    The transforms wrap around. The seam is one more sharp outline, which the filters cancel.
    """
    plane = tuple(fft.next_fast_len(size, real=True) for size in a.shape[1:])
    filters = _filters(plane, sigma)
    cross, centred = (
        np.zeros(filters.shape[1], np.complex64),
        np.empty((2, *a.shape[1:]), np.float32),
    )
    sums, densities = np.zeros((4, 2)), np.zeros(len(_Density._fields))
    everywhere = np.ones(a.shape[1:], bool)
    for z, (first, second) in enumerate(zip(a, b, strict=True)):
        inside = everywhere if region is None else region[z]
        n = int(np.count_nonzero(inside))
        masks = (first, second) if n == inside.size else (first & inside, second & inside)
        coverages = [int(np.count_nonzero(mask)) / max(n, 1) for mask in masks]
        if not all(0 < p < 1 for p in coverages):
            continue
        for values, mask, coverage in zip(centred, masks, map(np.float32, coverages), strict=True):
            values[...] = mask
            values -= coverage if n == inside.size else coverage * inside
        spectra = _spectra(centred, plane)
        add_spectra(spectra[0].ravel(), spectra[1].ravel(), filters, cross, sums)
        densities += _density_sums(spectra, coverages, inside, n, plane, sigma)
    density = _Density(*densities)
    if not density.shifted > 0:
        return np.zeros((5, 2)), densities
    size = math.prod(plane)
    excess, power, *energies = sums / size
    # By Parseval's theorem, this is the variance of the excess over all shifts of one mask.
    variance = power / size / density.shifted
    moments = excess, variance * density.together, variance * density.even
    return np.array([*moments, *energies]), densities


def _spectra(values: Singles, plane: tuple[int, ...]) -> NDArray[np.complex64]:
    """As `rfft2`, which takes a third longer."""
    return fft.fft(fft.rfft(values, plane[1]), plane[0], axis=-2, overwrite_x=True)


def _density_sums(
    spectra: NDArray[np.complex64], coverages: list[float], inside: Mask, n: int,
    plane: tuple[int, ...], sigma: float,
) -> _Density:  # fmt: skip
    size = math.prod(plane)
    if n == size:
        # Without an outline all that is summed is smooth, so a coarser grid gives the same sums.
        fewest = (math.ceil(SAMPLES_PER_BANDWIDTH * side / sigma) + 2 for side in plane)
        grid = tuple(map(min, (fft.next_fast_len(m, real=True) for m in fewest), plane))
        inside, weight = np.ones(grid, bool), np.ones(grid, np.float32)
    else:
        grid = plane
        weight = _smoothed(_spectra(inside.astype(np.float32), plane), plane, grid, sigma)
    one, other = _smoothed(spectra, plane, grid, sigma)
    sums = np.zeros((5, inside.shape[1]))
    add_densities((one, other, weight), (coverages[0], coverages[1]), as_pixels(inside), sums)
    v1, v2, together, first, second = (sums.sum(axis=1) * (size / math.prod(grid))).tolist()
    apart = v1 * v2
    restored = math.prod(n * p * (1 - p) for p in coverages) / apart
    return _Density(together, apart / n, apart / size, first, second, together * restored)


def _smoothed(
    spectra: NDArray[np.complex64], plane: tuple[int, ...], grid: tuple[int, ...], sigma: float
) -> Singles:
    """Blur planes that are given by their spectra, and sample them on a grid of this shape."""
    rows, gains = _blur(plane, grid, sigma)
    passed = spectra[..., rows, : gains.shape[1]] * gains
    return fft.irfft(fft.ifft(passed, axis=-2, overwrite_x=True), grid[1])


def _gaussian(frequencies: Floats, sigma: float) -> Floats:
    """Return the blur's gains along one axis. Their floor avoids slow subnormal numbers."""
    return np.exp(-np.minimum(2 * (np.pi * sigma * frequencies) ** 2, 30))


@lru_cache(maxsize=8)
def _blur(
    plane: tuple[int, ...], grid: tuple[int, ...], sigma: float
) -> tuple[NDArray[np.intp], Singles]:
    """Return the spectrum's rows that a grid holds, and their gains as far as any is left."""
    rows = np.r_[: (grid[0] + 1) // 2, -(grid[0] // 2) : 0]
    down, across = _gaussian(fft.fftfreq(plane[0]), sigma), _gaussian(fft.rfftfreq(plane[1]), sigma)
    gains = np.outer(down[rows], across[across > LEAST_GAIN]) * (math.prod(grid) / math.prod(plane))
    return rows, gains.astype(np.float32)


@lru_cache(maxsize=4)
def _filters(plane: tuple[int, ...], sigma: float) -> Singles:
    """Return both high-pass filters and their squares, on half of the spectrum."""
    down, across = fft.fftfreq(plane[0]), fft.rfftfreq(plane[1])
    rows, columns = (np.flatnonzero(_gaussian(f, sigma) > LEAST_GAIN) for f in (down, across))
    blur, double, quadruple = (
        np.outer(_gaussian(down[rows], k * sigma), _gaussian(across[columns], k * sigma))
        for k in (1, 2, 4)
    )
    low = np.stack([1 - 8 / 3 * blur + 2 * double - quadruple / 3, (1 - blur) ** 2])
    filters = np.empty((4, len(down), len(across)), np.float32)
    filters[:] = copies = np.where(2 * np.arange(len(across)) % plane[1] == 0, 1, 2).astype("f4")
    filters[:, rows, : len(columns)] = copies[columns] * np.concatenate([low, low**2])
    return filters.reshape(4, -1)
