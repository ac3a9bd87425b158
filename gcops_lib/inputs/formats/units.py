"""Physical sizes from headers, in µm and seconds."""

import re
from collections.abc import Sequence
from itertools import pairwise
from math import isclose, isfinite
from statistics import median

_MICROMETRES = {
    **dict.fromkeys(("pm", "picometer"), 1e-6),
    **dict.fromkeys(("å", "angstrom", "\\u00c5", "\\u212b"), 1e-4),
    **dict.fromkeys(("nm", "nanometer"), 1e-3),
    **dict.fromkeys(("µm", "μm", "um", "\\u00b5m", "\\u03bcm", "micron", "micrometer"), 1.0),
    **dict.fromkeys(("mm", "millimeter"), 1e3),
    **dict.fromkeys(("cm", "centimeter"), 1e4),
    **dict.fromkeys(("in", "inch", "inche"), 25400.0),
    **dict.fromkeys(("m", "meter"), 1e6),
}
_SECONDS = {
    **dict.fromkeys(("ns", "nanosecond"), 1e-9),
    **dict.fromkeys(("µs", "μs", "us", "\\u00b5s", "microsecond"), 1e-6),
    **dict.fromkeys(("ms", "msec", "millisecond"), 1e-3),
    **dict.fromkeys(("s", "sec", "second"), 1.0),
    **dict.fromkeys(("min", "minute"), 60.0),
    **dict.fromkeys(("h", "hr", "hour"), 3600.0),
    **dict.fromkeys(("d", "day"), 86400.0),
}
_DURATION = re.compile(r"(\d+(?:[.,]\d+)?) ?(d|h|min|ms|m|s) ?")
_PRINT_DPI = (300, 350, 360, 400, 500, 600, 720, 1200, 2400)  # those under 254 are out of range


def number(value: object) -> float | None:
    """Return a header's value as a finite number, or None. A lone comma is a decimal one."""
    text = re.sub(r"(?<=\d),(?=\d{3}(?:,\d{3})*\.)", "", str(value))  # as in 1,024.50
    try:
        parsed = float(text.replace(",", "."))
    except ValueError:
        return None
    return parsed if isfinite(parsed) else None


def _convert(value: object, unit: object, factors: dict[str, float]) -> float | None:
    key = str(unit).strip().lower().replace("metre", "meter")
    factor = factors.get(key) or (factors.get(key.removesuffix("s")) if len(key) > 3 else None)
    amount = number(value)
    return amount * factor if amount is not None and factor else None


def micrometres(value: object, unit: object) -> float | None:
    """Convert a length; None if the value or the unit is not one."""
    return _convert(value, unit, _MICROMETRES)


def seconds(value: object, unit: object) -> float | None:
    """Convert a duration; None if it is not one. It may name its own units, as in "8m19.116s"."""
    if isinstance(value, str) and value and not _DURATION.sub("", value):
        parts = _DURATION.findall(value)
        return sum((number(n) or 0) * _SECONDS["min" if u == "m" else u] for n, u in parts)
    return _convert(value, unit, _SECONDS)


def typical_step(stamps: Sequence[float | None]) -> float | None:
    """Return the median step between time stamps, if there are several and all are known."""
    known = [stamp for stamp in stamps if stamp is not None]
    if len(known) < max(2, len(stamps)):
        return None
    return float(median(later - earlier for earlier, later in pairwise(known)))


def measured_interval(stamps: Sequence[float | None]) -> float | None:
    """Return the step of time stamps in seconds, unless it is one that no microscope keeps."""
    return plausible_interval(typical_step(stamps))


def _within(value: float | None, low: float, high: float) -> float | None:
    return abs(float(value)) if value is not None and low <= abs(value) <= high else None


def plausible_pixel_size(size: float | None) -> float | None:
    """Return None for a size that no microscope has, or that is a printer's resolution."""
    size = _within(size, 5e-4, 100)
    if size and any(isclose(25400 / size, dpi, rel_tol=5e-4) for dpi in _PRINT_DPI):
        return None
    return size


def plausible_z_step(step: float | None) -> float | None:
    """Return the step's size whichever way the stage moved, or None if it is absurd."""
    return _within(step, 1e-3, 1e3)


def plausible_interval(interval: float | None) -> float | None:
    """Return None for a frame interval under a microsecond or over a week."""
    return _within(interval, 1e-6, 7 * 86400)
