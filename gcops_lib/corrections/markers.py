"""Channels that are no markers: transmitted light, unstained ones, and copies."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.corrections.planes import lighting_terms, reduced

_TRANSMITTED = re.compile(
    r"td|tpmt|pmt ?trans|chd|esid|bf|bright ?field|dic|phase|phc?|ph ?contrast|dpc|tl|dia|dodt"
    r"|trans|transmission|transmitted|trans ?illumination|oblique|nomarski|hoffman|durchlicht"
)
_UNSTAINED = re.compile(
    r"unstained|unlabell?ed|no ?(stain|dye|label)|auto ?fluo(r|rescence)?|blank"
)
# Words that may stand beside those. Any other may be a protein, as in PH-GFP or Dia1-mCherry.
_FILLERS = re.compile(r"\b(ch|channel|[cwtx]|light|contrast|image|cam|camera|led|lamp|detector)\b")
_MIN_FLOOR = 0.3  # the darkest parts' brightness, as a share of the empty field's
_MIN_BUSY = 4.0  # the texture of the busiest squares over that of the empty field
_MIN_INSIDE = 0.03  # share of the dark pixels that must lie well inside, for a hole to be judged
_MIN_AGREEMENT = 0.999  # share of the steps between pixels that a copy takes the same way
_CELL = 8  # side of the squares that are searched for empty field


class _Proof(NamedTuple):
    """What the dark things of transmitted light must show, beside the empty field."""

    depth: float  # how far they fall below it, as a share of how far the brightest rise
    contrast: float  # and in its deviations


_WITHOUT_NAME, _WITH_NAME = _Proof(0.5, 5.0), _Proof(0.3, 4.0)


def is_named_transmitted(name: str) -> bool:
    words = _words(name)
    if re.search(r"dia[1-3]|\bph\b(?! ?(\d\b|contrast))", name.casefold()):  # formins; PH domains
        return False
    return bool(words) and any(
        all(_TRANSMITTED.fullmatch(word) for word in parts) for parts in (words, [" ".join(words)])
    )


def is_named_unstained(name: str) -> bool:
    return bool(_UNSTAINED.fullmatch(" ".join(word for word in _words(name) if word != "nm")))


def _words(name: str) -> list[str]:
    letters = re.sub(r"[^a-z]+", " ", name.casefold())
    return _FILLERS.sub(" ", letters.replace("t pmt", "tpmt")).split()


def looks_transmitted(plane: NDArray, *, named_so: bool = False) -> bool:
    """Tell whether the empty field is bright, with things in it that are darker.

    In fluorescence nothing is darker than the empty field, which is the calmest part of a plane,
    but for the holes in a marker that fills the field. A name lowers the proof that is needed.
    """
    if min(plane.shape) < (2 if named_so else 8) * _CELL:
        return False
    small, proof = reduced(plane), _WITH_NAME if named_so else _WITHOUT_NAME
    darkest, centre, brightest = np.quantile(small, [0.01, 0.5, 0.99])
    if centre - darkest < proof.depth / 3 * (brightest - centre):
        return False
    rows, columns = (size // _CELL for size in small.shape)
    small = small[: rows * _CELL, : columns * _CELL]
    texture = small.reshape(rows, _CELL, columns, _CELL).std(axis=(1, 3))
    quiet, busy = np.quantile(texture, [0.3, 0.99])
    if not named_so and (darkest <= _MIN_FLOOR * centre or busy < _MIN_BUSY * quiet):
        return False
    calm = np.kron(texture <= quiet, np.ones((_CELL, _CELL), bool))
    terms = lighting_terms(small.shape)
    lighting = terms @ np.linalg.lstsq(terms[calm.ravel()], small[calm], rcond=1e-2)[0]
    relief = small - lighting.reshape(small.shape)
    rim = min(small.shape) // 10  # where vignetting is steeper than the fit
    inner = np.s_[rim:-rim, rim:-rim]
    low, high = float(np.quantile(relief[inner], 0.005)), float(np.quantile(relief, 0.995))
    # Shading is never much, whereas a fluorescent cell's calm parts lie at several levels.
    scatter = float(relief[calm].std())
    if not scatter or -low <= max(proof.depth * high, proof.contrast * scatter):
        return False
    return not _are_holes(relief, relief < low / 2, calm)


def _are_holes(relief: NDArray, dark: NDArray, calm: NDArray) -> bool:
    """Tell whether the dark parts are calmer than the field, as a lack of photons makes them."""
    from scipy import ndimage

    inside = ndimage.binary_erosion(dark, iterations=2)
    if inside.sum() < _MIN_INSIDE * dark.sum():
        return False
    detail = relief - ndimage.uniform_filter(relief, 3)
    return bool(detail[inside].std() < detail[calm].std())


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
