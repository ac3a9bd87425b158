"""Paths with their counters marked, and what they become without them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from gcops_lib.inputs.pairing.counters import Counter, find_counters
from gcops_lib.inputs.pairing.recordings import Recording
from gcops_lib.inputs.pairing.schemes import in_any_scheme
from gcops_lib.inputs.pairing.words import without
from gcops_lib.inputs.patterns import ID, number_of

_READING = re.compile(
    r"[ _-]+(?:\d+(?:\.\d+)? ?(?:ms|msec|sec|s|[uµμ]m)|\d\dh\d\dm(?:\d\ds)?|\d{6,})(?![^\W_])"
)
IDENTIFIER, _LOGGED = in_any_scheme("identifier"), in_any_scheme("logged")


class Name(NamedTuple):
    recording: Recording
    counters: tuple[Counter, ...]  # in `recording.name`, those of the stem first

    @property
    def axes(self) -> dict[str, Counter]:
        return {counter.axis: counter for counter in reversed(self.counters)}

    def template(self, axes: str = "ztn") -> str:
        """Return the name with "{z}" for the number of a plane, and so on."""
        text = self.recording.name
        for counter in sorted(self.counters, key=lambda counter: -counter.start):
            if counter.axis in axes:
                reading = f"{text[counter.stop]}*" if counter.tail else ""
                rest = text[counter.tail or counter.stop :]
                text = f"{text[: counter.digits]}{{{counter.axis}}}{reading}{rest}"
        return _LOGGED.sub("*", IDENTIFIER.sub(ID, text)) + self.recording.suffix

    def uncounted(self) -> list[str]:
        """Return the folders and the stem without the counters, and what else a file logs."""
        text = self.recording.name
        for counter in sorted(self.counters, key=lambda counter: -counter.start):
            text = without(text, counter.start, counter.tail or counter.stop).replace(" )", ")")
        return re.sub(r"[_-]*\*", "", _LOGGED.sub("*", IDENTIFIER.sub("", text))).split("/")


def parse_names(recordings: Sequence[Recording]) -> list[Name]:
    counters_in = cache(find_counters)
    names = []
    inside: dict[tuple[str, str], set[int]] = defaultdict(set)
    for recording in recordings:
        parts = reversed([*re.finditer("[^/]+", recording.name)])
        counters = (own.moved(part.start()) for part in parts for own in counters_in(part[0]))
        names.append(name := Name(recording, tuple(counters)))
        for counter in (own for own in name.counters if "/" in recording.name[own.stop :]):
            numbers = {number_of(counter.number), number_of(name.axes[counter.axis].number)}
            inside[_up_to(name, counter)] |= numbers
    tails = _readings(names)
    if not inside and not tails:
        return names
    # A folder's counter is the file's own again, as in t2/x_t2.tif, or it counts something else.
    return [
        name._replace(
            counters=tuple(
                counter._replace(tail=tails.get((name.recording, counter), 0))
                for counter in name.counters
                if len(inside.get(_up_to(name, counter), ())) < 2
            )
        )
        for name in names
    ]


def _up_to(name: Name, counter: Counter) -> tuple[str, str]:
    """Return the path as far as the folder or stem that has the counter, and the counter's axis."""
    text = f"{name.recording.name}/"
    return text[: text.index("/", counter.stop)], counter.axis


def _readings(names: list[Name]) -> dict[tuple[Recording, Counter], int]:
    """Return where a clock or depth after a counter ends, if each number has one of its own."""
    runs: dict[object, dict[tuple[Recording, Counter], re.Match[str]]] = defaultdict(dict)
    for own, counters in names:
        for counter in counters:
            if "/" not in own.name[counter.stop :] and (
                found := _READING.match(own.name, counter.stop)
            ):
                run = own.name[: counter.digits], own.name[found.end() :], own.suffix
                runs[run][own, counter] = found
    return {
        key: found.end()
        for run in runs.values()
        if 1 < len(run) == len({c.number for _, c in run}) == len({m[0] for m in run.values()})
        for key, found in run.items()
    }
