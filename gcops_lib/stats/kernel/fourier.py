"""Covariances at every lag by FFT, for a δ too large to count lag by lag."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from gcops_lib.stats.kernel.bits import Triple, Words, unpack_centred
from gcops_lib.stats.kernel.covariance import Table, table_shape

# The most that one spectrum may take. A larger one is made in parts, which repeats some work.
SPECTRUM_BYTES = 400 * 2**20
# Transforms go through pieces of this size, which stay in the processor's cache.
PIECE_BYTES = 2**19

Spectrum = NDArray[np.complex128]


def _spans(size: int, step: int) -> Iterator[slice]:
    step = max(1, step)
    return (slice(start, min(start + step, size)) for start in range(0, size, step))


class Correlator:
    """Sums over the pixel pairs of one region, for a band of lags along Y at a time."""

    def __init__(self, region: Words, shape: Triple, is_box: bool) -> None:
        self.region, self.shape, self.is_box = region, shape, is_box
        depth, self.height, width = shape
        self.reach = depth // 2, self.height // 2, width // 2
        self.padded_z = fft.next_fast_len(depth + depth // 2)
        self.padded_x = fft.next_fast_len(width + width // 2, real=True)
        self.frequencies = self.padded_x // 2 + 1
        self.row_bytes = 16 * self.padded_z * self.frequencies

    def bands(self) -> list[slice]:
        """Return the bands of dy: a single one, unless the image is very large."""
        rows = self.reach[1] + 1
        count = -(-rows * self.row_bytes // SPECTRUM_BYTES)
        return list(_spans(rows, -(-rows // count)))

    def pairs(self, band: slice) -> Table:
        """Return N_ΩΩ."""
        if not self.is_box:
            pairs = self._autocorrelation(self.region, 0.0, band)
            return np.rint(pairs, out=pairs)
        z, y, x = (
            size - np.abs(np.arange(-far, far + 1.0))
            for size, far in zip(self.shape, self.reach, strict=True)
        )
        return y[self.reach[1] :][band, None, None] * np.outer(z, x)

    def covariances(self, words: Words, share: float, band: slice, pairs: Table) -> Table:
        """Return C of a mask, which is 0 where the region has no pair."""
        table = self._autocorrelation(words, share, band)
        for rows in _spans(len(table), PIECE_BYTES // table[0].nbytes):
            table[rows] = np.where(pairs[rows], table[rows] / np.maximum(pairs[rows], 1), 0)
        return table

    def _autocorrelation(self, words: Words, centre: float, band: slice) -> Table:
        """Return Σ f(x)·f(x+h), with f the mask less `centre` in the region and 0 outside.

        The axes are transformed in turn, so that rows of mere padding are never transformed on
        the way in, nor unwanted lags on the way out.
        """
        lags = np.empty((band.stop - band.start, self.padded_z, self.frequencies), complex)
        parts = -(-self.height * self.shape[0] * 16 * self.frequencies // SPECTRUM_BYTES)
        for part in _spans(self.frequencies, -(-self.frequencies // parts)):
            self._correlate_columns(self._row_spectra(words, centre, part), band, lags[..., part])
        table = np.empty((len(lags), *table_shape(self.reach)[1:]))
        far_z, _, far_x = self.reach
        for rows in _spans(len(lags), PIECE_BYTES // self.row_bytes):
            piece = lags[rows]
            if far_z:
                piece = fft.ifft(piece, axis=1, overwrite_x=True)[:, np.arange(-far_z, far_z + 1)]
            wrapped = fft.irfft(piece, self.padded_x)
            table[rows, :, :far_x] = wrapped[..., self.padded_x - far_x :]
            table[rows, :, far_x:] = wrapped[..., : far_x + 1]
        return table

    def _row_spectra(self, words: Words, centre: float, part: slice) -> Spectrum:
        """Return a part of the frequencies along X, as spectra[y, z, frequency]."""
        depth = self.shape[0]
        spectra = np.empty((self.height, depth, part.stop - part.start), complex)
        step = min(self.height, max(4, PIECE_BYTES // (8 * depth * self.padded_x)))
        padded = np.zeros((step, depth, self.padded_x))
        for rows in _spans(self.height, step):
            piece = padded[: rows.stop - rows.start]
            unpack_centred(words, self.region, centre, rows.start, piece)
            spectra[rows] = fft.rfft(piece)[..., part]
        return spectra

    def _correlate_columns(self, spectra: Spectrum, band: slice, out: Spectrum) -> None:
        """Transform along Z and Y, square, and transform back along Y to the lags of the band."""
        padded_y = fft.next_fast_len(self.height + band.stop - 1, real=True)
        step = max(4, PIECE_BYTES // (16 * padded_y * self.padded_z))
        for columns in _spans(spectra.shape[2], step):
            piece = spectra[..., columns]
            if self.padded_z > 1:
                piece = fft.fft(piece, self.padded_z, axis=1)
            piece = fft.fft(piece, padded_y, axis=0)
            power = np.square(piece.real) + np.square(piece.imag)
            out[..., columns] = fft.ihfft(power, axis=0)[band]
