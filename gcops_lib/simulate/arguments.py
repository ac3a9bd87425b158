"""Argument checks that the simulators share."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np

from gcops_lib.errors import GcopsError

Shape = tuple[int, ...]
Seed = np.random.Generator | np.random.SeedSequence | int | None


def checked_shape(shape: Sequence[int]) -> Shape:
    sides = tuple(shape) if np.ndim(shape) == 1 else ()
    if len(sides) not in (2, 3) or not all(isinstance(n, Integral) and n > 0 for n in sides):
        raise GcopsError(f"shape must be two (YX) or three (ZYX) positive integers, not {shape}")
    return tuple(int(n) for n in sides)


def one_each(value: float | Sequence[float], count: int, name: str) -> tuple[float, ...]:
    """Spread one finite number over `count` places, or check that there is one for each."""
    values = np.asarray(value, dtype=float)
    if values.shape not in ((), (count,)) or not np.isfinite(values).all():
        raise GcopsError(f"{name} must be one finite number or {count} of them, not {value}")
    return tuple(np.broadcast_to(values, count).tolist())


def check_range(value: float, name: str, low: float, high: float = np.inf) -> None:
    if not (low <= value <= high and np.isfinite(value)):
        wanted = f"at least {low:g}" if high == np.inf else f"between {low:g} and {high:g}"
        raise GcopsError(f"{name} must be {wanted}, not {value}")
