"""The numbers in a name that count planes or time points."""

import re
from typing import NamedTuple

from gcops_lib.inputs.pairing.schemes import SCHEMES
from gcops_lib.inputs.pairing.tokens import find_tokens


class Counter(NamedTuple):
    axis: str  # "z" or "t"
    start: int  # of its label, such as "z" or "TimePoint_"
    digits: int  # where the number starts
    number: str  # as it is written
    label: str  # or the name of its scheme
    is_sure: bool  # "slice2" may be a tissue section, and "T2" a treatment
    tail: int = 0  # where a reading that changes with it ends, as in "time 2 - 1500 ms"

    @property
    def stop(self) -> int:
        return self.digits + len(self.number)

    def moved(self, by: int) -> "Counter":
        return self._replace(start=self.start + by, digits=self.digits + by)


_WORD = r"(?<![^\W\d_])"
_GAP = "[ _=-]?"
_NUMBER = r"(\d{1,12})(?![.,]?\d)(?=$|[\W_]|[A-Za-z]{1,3}\d)"
_CHAIN = r"(?=(?:(?:xy|[ztc])\d+)+$)"
# The axis, a pattern for label and number, its scheme, and whether it is sure. The first holds.
_KINDS = [
    *(("z", scheme.plane, scheme.name, True) for scheme in SCHEMES if scheme.plane),
    ("z", rf"{_WORD}((?i:z[ _-]?(?:step|slice|plane|index|pos)|z|plane){_GAP}){_NUMBER}", "", True),
    ("z", rf"{_WORD}((?i:slice|sl){_GAP}){_NUMBER}", "", False),
    ("z", rf"(z)(\d+){_CHAIN}", "", False),  # "cellz01c1"
    *(("t", scheme.frame, scheme.name, True) for scheme in SCHEMES if scheme.frame),
    ("t", rf"{_WORD}((?i:time[ _-]?point|time|frame|tp|t){_GAP}){_NUMBER}", "", True),
    ("t", rf"(t)(\d+){_CHAIN}", "", False),
]
_COMPILED = [(axis, re.compile(text), scheme, sure) for axis, text, scheme, sure in _KINDS]
# "t0_cell1" and "t1_cell1" are more often two dishes than one cell.
_FIELD_FOLLOWS = re.compile(r"(?i)(?:cell|field|fov|image|img|rep)[ _-]?\d")


def find_counters(name: str) -> list[Counter]:
    """Return at most one counter for each axis, the last, in a folder's name or a file's stem."""
    counters: dict[str, Counter] = {}
    for axis, pattern, scheme, is_sure in _COMPILED:
        if axis in counters or not pattern.search(name):
            continue
        for found in (found for found in pattern.finditer(name) if not _is_track(name, found)):
            leads = found.start() == 0 and len(found[0]) == 2
            is_doubted = not scheme and (leads or _FIELD_FOLLOWS.search(name, found.end()))
            label, sure = scheme or found[1], is_sure and not is_doubted
            counters[axis] = Counter(axis, found.start(1), found.start(2), found[2], label, sure)
    return list(counters.values())


def _is_track(name: str, found: re.Match[str]) -> bool:
    """ZEN adds the track to a channel's name: "AF488-T1", "ChS1-T2"."""
    before = name[: found.start()]
    if not re.fullmatch(r"T\d", found[0]) or not before.endswith("-"):
        return False
    after_token = any(token.stop == len(before) - 1 for token in find_tokens(before))
    return after_token or bool(re.search(r"Ch[A-Z]\d?-$", before))
