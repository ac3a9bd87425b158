"""Stripes: a periodic pattern that the light, the scanner or the camera lays over the channels.

It keeps step across the whole field, the empty parts included, which a striated specimen does not.
As it covers every pixel it cannot be left out, and is subtracted instead.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gcops_lib.corrections.artefacts.found import NOTHING, Found, middle, sample
from gcops_lib.diagnostics import Diagnostic

_SMALLEST, _SEARCHED = 64, 384  # sides of a field, and of the part whose spectrum is searched
_MIN_CYCLES = 7  # across that part
_WINDOW = 41  # pixels, within which the level and the contrast count as even
_MIN_PEAK = 6.0  # a wave's power, over the most that is found 4 to 6 cycles from it
_RING = np.array([at for at in np.ndindex(13, 13) if 4 <= np.hypot(*np.subtract(at, 6)) <= 6]) - 6
_MOST_WAVES = 8
_MIN_HEIGHT = 0.3  # of a wave, over the usual detail; a lower one changes no mask
_TILES, _MIN_IN_STEP = 4, 0.9  # along each side, and the share that must show the strongest wave
_MAX_DEPTH = 0.6  # of the troughs, as a share of the mean; deeper ones may be the dark background
_MAX_CREST = 1.5  # its height over the troughs' depth; rows of bright objects have more
_FITTED_PIXELS = 40_000


def find_stripes(channels: Sequence[NDArray]) -> Found | None:
    """Return the waves that two or more of the ZYX channels share."""
    planes = [channel[len(channel) // 2] for channel in channels]
    if len(planes) < 2 or min(planes[0].shape) < _SMALLEST:
        return None
    peaks = [_peaks(plane) for plane in planes[:-1]]
    if not any(map(len, peaks)):
        return None
    peaks.append(_peaks(planes[-1]))
    spacing = 1 / np.minimum(planes[0].shape, _SEARCHED)
    shared = _shared(peaks, spacing)
    if not shared:
        return None
    contrasts = [_contrast(plane) for plane in planes]
    waves = np.array([_refined(wave, spacing, contrasts) for wave in shared])
    heights = np.array([[_height(contrast, wave) for contrast in contrasts] for wave in waves])
    strongest = np.sort(heights)[:, -2].argmax()
    marked = np.flatnonzero(heights[strongest] > _MIN_HEIGHT)
    if len(marked) < 2:
        return None
    signs = np.array([_signs_of_objects(planes[c], waves) for c in marked])
    if signs.all(axis=1).any():
        return None  # rows of bright objects on a dark background
    if not signs.any() and any(_keeps_step(contrasts[c], waves[strongest]) for c in marked):
        return Found(NOTHING, 1, waves=waves)
    period = 1 / float(np.hypot(*waves[strongest]))
    return Found(NOTHING, 0, Diagnostic("perhaps_stripes", period=period))


def without_stripes(stack: NDArray, waves: NDArray) -> NDArray[np.float32]:
    """Subtract the waves from ZYX pixels. Their height and phase are fitted in each plane."""
    return np.stack([plane.astype(np.float32) - _pattern(plane, waves) for plane in stack])


def _filled(plane: NDArray) -> NDArray[np.float32]:
    return np.where(np.isfinite(plane), plane, middle(sample(plane))).astype(np.float32)


def _contrast(plane: NDArray) -> NDArray[np.float32]:
    """Return the detail over its local size, so that dim parts count as much as bright objects."""
    from scipy.ndimage import uniform_filter

    detail = _filled(plane)
    detail -= uniform_filter(detail, _WINDOW)
    detail *= np.isfinite(plane)
    size = uniform_filter(np.abs(detail), _WINDOW)
    return (detail / np.maximum(size, 1e-4 * size.max() + 1e-30)).clip(-3, 3)


def _peaks(plane: NDArray) -> NDArray:
    """Return the sharp peaks of the spectrum, strongest first, in cycles per pixel along Y, X."""
    from scipy import fft

    top, left = (max(0, size - _SEARCHED) // 2 for size in plane.shape)
    part = _contrast(plane[top : top + _SEARCHED, left : left + _SEARCHED])
    height, width = part.shape
    part *= np.outer(np.hanning(height), np.hanning(width)).astype(np.float32)
    power = np.square(np.abs(fft.fft2(part)))
    half = power[:, : width // 2 + 1]
    y, x = np.nonzero((half > 20 * middle(sample(half))) & (half >= np.roll(half, 1, axis=0)))
    y = (y + height // 2) % height - height // 2
    kept = np.hypot(y, x) >= _MIN_CYCLES
    for dy, dx in _RING:
        y, x = y[kept], x[kept]
        kept = power[y, x] > _MIN_PEAK * power[(y + dy) % height, (x + dx) % width]
        if not kept.any():
            break
    y, x = y[kept], x[kept]
    return np.c_[y / height, x / width][np.argsort(-power[y, x])]


def _shared(peaks: Sequence[NDArray], spacing: NDArray) -> list[NDArray]:
    """Return each wave that two channels have, once. A wave and its opposite are the same."""

    def is_among(wave: NDArray, others: NDArray, cycles: float) -> bool:
        gaps = (np.concatenate([others - wave, others + wave]) + 0.5) % 1 - 0.5
        return bool((np.abs(gaps) < cycles * spacing).all(axis=1).any())

    shared: list[NDArray] = []
    for wave in np.concatenate(peaks):
        is_new = not is_among(wave, np.reshape(shared, (-1, 2)), 3.5)
        if is_new and sum(is_among(wave, own, 1.5) for own in peaks) > 1:
            shared.append(wave)
    return shared[:_MOST_WAVES]


def _phases(frequencies: NDArray, length: int) -> NDArray[np.complex64]:
    """Return one row of exp(2πi·f·x) for each frequency."""
    return np.exp(2j * np.pi * np.outer(frequencies, np.arange(length))).astype(np.complex64)


def _refined(wave: NDArray, reach: NDArray, contrasts: Sequence[NDArray]) -> NDArray:
    """Close in on the frequency, until the wave keeps step across the whole field."""
    height, width = contrasts[0].shape
    for _ in range(3):
        along_y, along_x = (wave + np.linspace(-1, 1, 21)[:, None] * reach).T
        rows, columns = _phases(along_y, height), _phases(along_x, width).T
        power = sum(np.square(np.abs(rows @ contrast @ columns)) for contrast in contrasts)
        best = np.unravel_index(np.argmax(power), (21, 21))
        wave, reach = np.array([along_y[best[0]], along_x[best[1]]]), reach / 8
    return wave


def _pattern(plane: NDArray, waves: NDArray, rounds: int = 4) -> NDArray[np.float32]:
    """Fit the waves, with a height that follows the light: uneven light multiplies, hum adds."""
    from scipy.ndimage import gaussian_filter, uniform_filter

    values = _filled(plane)
    pattern = np.zeros_like(values)
    rows, columns = (_phases(waves[:, axis], plane.shape[axis]) for axis in (0, 1))
    y, x = np.random.default_rng(0).integers(0, plane.shape, (_FITTED_PIXELS, 2)).T
    y, x = (at[np.isfinite(plane[y, x])] for at in (y, x))
    if not len(y):
        return pattern
    phases = rows[:, y] * columns[:, x]
    terms = np.concatenate([phases.real, phases.imag])
    for turn in range(rounds):
        clean = values - pattern
        # At first the light still holds the whole pattern, so it is taken as even.
        light = gaussian_filter(clean, 1.5) - clean.mean() if turn else np.zeros_like(clean)
        light /= light.std() or 1
        design = np.concatenate([terms, terms * light[y, x]]).astype(float)
        level = uniform_filter(clean, _WINDOW)
        # Bright objects would otherwise decide the fit.
        scatter = uniform_filter(np.square(clean - level), 9)[y, x]
        weighted = design / (scatter + middle(scatter) + 1e-30)
        fit = np.linalg.lstsq(weighted @ design.T, weighted @ (values - level)[y, x], 1e-6)[0]
        added, scaled = (
            ((rows.T * (cos - 1j * sin)) @ columns).real for cos, sin in fit.reshape(2, 2, -1)
        )
        pattern = (added + scaled * light).astype(np.float32)
    return pattern


def _signs_of_objects(plane: NDArray, waves: NDArray) -> tuple[bool, bool]:
    """Tell whether the pattern's crests are narrow, and whether its troughs are nearly black."""
    trough, crest = np.quantile(sample(_pattern(plane, waves, rounds=1)), [0.02, 0.98])
    return crest > -_MAX_CREST * trough, -trough > _MAX_DEPTH * middle(sample(plane))


def _turned(contrast: NDArray, wave: NDArray) -> NDArray[np.complex64]:
    """Return the pixels times the wave, in which that wave has one phase throughout."""
    rows, columns = (_phases(wave[[axis]], contrast.shape[axis])[0] for axis in (0, 1))
    return contrast * np.outer(rows, columns)


def _height(contrast: NDArray, wave: NDArray) -> float:
    return 2 * float(abs(_turned(contrast, wave).mean()))


def _keeps_step(contrast: NDArray, wave: NDArray) -> bool:
    """Tell whether nearly all tiles show the wave beyond chance, and in the phase of the whole."""
    turned = _turned(contrast, wave)
    along = (turned * np.exp(-1j * np.angle(turned.sum()))).real
    tiles = [
        tile for strip in np.array_split(along, _TILES) for tile in np.array_split(strip, _TILES, 1)
    ]
    shown = [tile.sum() > 2 * np.sqrt(np.square(tile).sum()) for tile in tiles if tile.any()]
    return bool(np.mean(shown) >= _MIN_IN_STEP)
