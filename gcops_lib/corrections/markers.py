"""Channels that are no markers: transmitted light, and copies of another channel."""

import re

import numpy as np
from numpy.typing import NDArray

from gcops_lib.corrections.planes import lighting_terms, reduced

_TRANSMITTED = re.compile(
    r"td|tpmt|pmt ?trans|chd|esid|bf|bright ?field|dic|phase|phc?|ph ?contrast|dpc|tl|dia|dodt"
    r"|trans|transmission|transmitted|trans ?illumination|oblique|nomarski|hoffman|durchlicht"
)
# Words that may stand beside those. Any other may be a protein, as in PH-GFP or Dia1-mCherry.
_FILLERS = re.compile(r"\b(ch|channel|[cwtx]|light|contrast|image|cam|camera|led|lamp|detector)\b")
_MIN_FLOOR = 0.3  # the darkest parts' brightness, as a share of the empty field's
_MIN_DARK = 0.5  # how far they fall below it, as a share of how far the brightest rise
_MIN_CONTRAST = 5.0  # and in deviations of the empty field
_MIN_BUSY = 4.0  # the texture of the busiest squares over that of the empty field
_MIN_AGREEMENT = 0.999  # share of the steps between pixels that a copy takes the same way
_CELL = 8  # side of the squares that are searched for empty field


def is_named_transmitted(name: str) -> bool:
    words = _FILLERS.sub(
        " ", re.sub(r"[^a-z]+", " ", name.casefold()).replace("t pmt", "tpmt")
    ).split()
    if re.search(r"dia[1-3]|\bph\b(?! ?(\d\b|contrast))", name.casefold()):  # formins; PH domains
        return False
    return bool(words) and any(
        all(_TRANSMITTED.fullmatch(word) for word in parts) for parts in (words, [" ".join(words)])
    )


def looks_transmitted(plane: NDArray) -> bool:
    """Tell whether the empty field is bright, with things in it that are darker.

    In fluorescence nothing is darker than the empty field, which is the calmest part of a plane.
    """
    if min(plane.shape) < 8 * _CELL:
        return False
    small = reduced(plane)
    darkest, centre, brightest = np.quantile(small, [0.01, 0.5, 0.99])
    if darkest <= _MIN_FLOOR * centre or centre - darkest < _MIN_DARK / 3 * (brightest - centre):
        return False
    rows, columns = (size // _CELL for size in small.shape)
    small = small[: rows * _CELL, : columns * _CELL]
    texture = small.reshape(rows, _CELL, columns, _CELL).std(axis=(1, 3))
    quiet, busy = np.quantile(texture, [0.3, 0.99])
    if busy < _MIN_BUSY * quiet:
        return False
    calm = np.kron(texture <= quiet, np.ones((_CELL, _CELL), bool)).ravel()
    terms, values = lighting_terms(small.shape), small.ravel()
    relief = values - terms @ np.linalg.lstsq(terms[calm], values[calm], rcond=1e-2)[0]
    low, high = np.quantile(relief, [0.005, 0.995])
    # Shading is never much, whereas a fluorescent cell's calm parts lie at several levels.
    scatter = float(relief[calm].std())
    return bool(scatter and -low > max(_MIN_DARK * high, _MIN_CONTRAST * scatter))


def is_copy(a: NDArray, b: NDArray) -> bool:
    """Tell whether two planes hold the same pixels, or the same noise at another contrast."""
    if a.shape != b.shape:
        return False
    step = 1 + len(a) // 64
    first, second = (np.sign(np.nan_to_num(np.diff(p[::step].astype(float)))) for p in (a, b))
    if np.array_equal(first, second) and np.array_equal(a, b, equal_nan=True):
        return bool(((a > np.nanmin(a)) & (a < np.nanmax(a))).any()) if first.any() else False
    both = first * second
    count = np.count_nonzero(both)
    noisy = np.count_nonzero(first[:, 1:] * first[:, :-1] < 0) > count / 3
    return bool(count > 200 and noisy and np.count_nonzero(both > 0) >= _MIN_AGREEMENT * count)
