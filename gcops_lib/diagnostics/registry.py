"""The registry: each code's severity, sentence and remedy, from the files in `entries/`.

A table there is named by its code, and has the fields of `Entry`. A code with several sentences
has a table `cases`, whose members overrule its fields. Line breaks in a text count as spaces.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import Any

_ENTRIES = Path(__file__).with_name("entries")


class Severity(IntEnum):
    NOTE = 0  # says what was done or seen, and casts no doubt
    MINOR = 1  # hardly changes a result
    WARNING = 2  # a result may be wrong
    CAVEAT = 3  # could explain a finding away, and marks it with a question mark

    def __str__(self) -> str:
        return self.name.lower()


@dataclass(frozen=True)
class Entry:
    severity: Severity
    sentence: str  # a template, as in templates.py
    remedy: str = ""
    kind: str = ""  # the group in warnings.csv and the report; a note has none
    cause: str = ""  # what a caveat says could explain a finding, such as "a poor mask"
    settled_by: str = ""  # the sample's setting that answers what a file's reader had to say
    of_partners: bool = False  # it stands in the column coupling_message


@cache
def tables() -> dict[str, dict[str, Any]]:
    """Return each code's table as it is written, with the name of its file as `topic`."""
    return {
        code: table | {"topic": path.stem}
        for path in sorted(_ENTRIES.glob("*.toml"))
        for code, table in _read(path).items()
    }


@cache
def entry_of(code: str, case: str | None = None) -> Entry:
    table = tables()[code]
    if case:
        table = table | table["cases"][case]
    sentence, remedy = (" ".join(table.get(part, "").split()) for part in ("sentence", "remedy"))
    optional = ("kind", "cause", "settled_by", "of_partners")
    others = {name: table[name] for name in optional if name in table}
    return Entry(Severity[table["severity"].upper()], sentence, remedy, **others)


@cache
def kinds() -> dict[str, dict[str, Any]]:
    """Return the `heading` and `bearing` of each group of warnings, the gravest first."""
    return _read(_ENTRIES.with_name("kinds.toml"))


def _read(path: Path) -> dict[str, dict[str, Any]]:
    import tomllib

    return tomllib.loads(path.read_text(encoding="utf-8"))
