"""Fill a sentence's template: `str.format`, with a few more ways to write a value.

| Field | Value | Text |
|---|---|---|
| `{names:and}`, `{names:or}` | ("a", "b", "c") | a, b and c |
| `{names:comma}` | ("a", "b", "c") | a, b, c |
| `{shape:by}` | (50, 2.345) | 50 × 2.35 |
| `{count:,} {count:file|files}` | 1 | 1 file |
| `{verdict:words}` | "no_evidence" | no evidence |
| `{coverage:share}` | 0.004 | 0.40% |
| `{shift:zyx}` | (0, 1.5) | y: +0, x: +1.5 |
"""

from collections.abc import Mapping
from string import Formatter
from typing import Any

from gcops_lib.formatting import listed


class _Formatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if "|" in format_spec:
            return format_spec.split("|")[value != 1]
        match format_spec:
            case "and" | "or":
                return listed(map(str, value), format_spec)
            case "comma":
                return ", ".join(map(str, value))
            case "by":
                return " × ".join(f"{n:.3g}" if isinstance(n, float) else str(n) for n in value)
            case "words":
                return value.replace("_", " ")
            case "share":
                return format(value, ".0%" if value >= 0.01 else ".2%")
            case "zyx":
                steps = zip("zyx"[-len(value) :], value, strict=True)
                return ", ".join(f"{axis}: {round(step, 2):+g}" for axis, step in steps)
        return format(value, format_spec)


def fill(template: str, values: Mapping[str, Any]) -> str:
    return _Formatter().vformat(template, (), values)
