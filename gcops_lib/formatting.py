"""How numbers and names are written, the same in every table, sentence and figure."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

MISSING = "–"

Cell = str | tuple[str, float]  # text, or text with the number that it sorts by


def known(value: Any) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def number(value: Any, digits: int = 2) -> str:
    if not known(value):
        return MISSING
    return f"{round(value, digits) + 0.0:,.{digits}f}".replace("-", "−")


def percent(share: Any) -> str:
    if not known(share):
        return MISSING
    if 0 < share < 0.001:
        return "< 0.1%"
    return f"{100 * share:.1f}".removesuffix(".0") + "%"


def probability(value: Any) -> str:
    """Far tails rest on an approximation, so their digits stay in the tables."""
    if not known(value):
        return MISSING
    if value < 1e-4:
        return "< 0.0001"
    short = f"{value:#.2g}"
    return f"{value:#.3g}" if short in ("0.050", "0.010") else short  # show its side of α


def stated(name: str, value: float) -> str:
    """Such as "p = 0.012" or "p < 0.0001"."""
    text = probability(value)
    return f"{name} {text}" if text.startswith("<") else f"{name} = {text}"


def interval(low: Any, high: Any) -> str:
    if not (known(low) and known(high)):
        return MISSING
    # A third digit, where two would hide the interval's width or its side of zero.
    digits = 3 if high - low < 0.02 or 0 < min(abs(low), abs(high)) < 0.005 else 2
    return f"{number(low, digits)} to {number(high, digits)}"


def cell(value: Any, write: Any = number) -> Cell:
    return (write(value), value) if known(value) else MISSING


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Iterable[str], last_link: str = "and") -> str:
    *most, last = words
    return f"{', '.join(most)} {last_link} {last}" if most else last


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def pair_of(row: Mapping[str, Any]) -> tuple[str, str]:
    return row["channel_a"], row["channel_b"]


def pair_label(names: Iterable[str]) -> str:
    return " and ".join(names)


def natural_order(text: str) -> list[Any]:
    """A sort key that puts "day 2" before "day 10"."""
    return [
        int(part) if i % 2 else part
        for i, part in enumerate(re.split(r"(\d{1,18})", text.casefold()))
    ]
