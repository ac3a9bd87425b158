"""Proposals from what varies: the few words that every field has at one place in its names."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from gcops_lib.inputs.pairing.channels.groups import Group
from gcops_lib.inputs.pairing.counters import find_counters
from gcops_lib.inputs.pairing.recordings import Recording
from gcops_lib.inputs.pairing.tokens import find_tokens
from gcops_lib.inputs.pairing.wells import Sign, find_well
from gcops_lib.inputs.pairing.words import (
    CONDITION,
    EXPORT,
    FIELD,
    MARKER,
    REPLICATE,
    WORD,
    without,
)
from gcops_lib.inputs.text import natural_key

Place = list[Group]
Span = tuple[int, int]

MOST_CHANNELS = 8
LONGEST_RUN = 5  # words
_WORD = re.compile(rf"{FIELD.pattern}|{WORD.pattern}")


class _Reading(NamedTuple):
    recording: Recording
    spans: tuple[Span, ...]  # what would name the channel

    @property
    def label(self) -> str:
        texts = list(dict.fromkeys(self.recording.name[start:stop] for start, stop in self.spans))
        return "_".join([text for text in texts if not text.isdecimal()] or texts)


def propose(recordings: Sequence[Recording]) -> list[Place]:
    """Return the places that may name channels, those late in the names first."""
    is_other, is_export = cache(_counts_or_groups), cache(EXPORT.search)
    groups: dict[frozenset[Recording], list[_Reading]] = {}
    for readings in _candidates(recordings):
        if any(is_other(r.label) for r in readings) or _are_wells(readings):
            continue
        readings = [r for r in readings if not is_export(r.label)]
        if _is_one_place([reading.label for reading in readings]):
            readings = [r for r in readings if not r.recording.has_channels]
            if _is_one_place([reading.label for reading in readings]):
                groups.setdefault(frozenset(r.recording for r in readings), readings)
    places = sorted(_linked(list(groups.values())), key=lambda place: -place[0][0].spans[-1][0])
    return [[_group(readings) for readings in place] for place in places]


def propose_apart(left: Sequence[Recording], total: int) -> list[Place]:
    """Look again at each set of like names, whose words those of another scheme may have hidden."""
    alike = defaultdict(list)
    for own in left:
        alike[len(_WORD.findall(own.name))].append(own)
    places = (place for own in alike.values() if len(own) < total for place in propose(own))
    return [place for place in places if len(place) > 1]


def _candidates(files: Sequence[Recording]) -> Iterator[list[_Reading]]:
    """Yield the sets of files whose names are the same but for some words."""
    words = {file: [found.span() for found in _WORD.finditer(file.name)] for file in files}
    holders = defaultdict(list)
    for index, file in enumerate(files):
        for key in set(_word_keys(file)):
            holders[key].append(index)
    # Words change together, however far apart, if the very same files have them.
    company = {key: hash(tuple(own)) for key, own in holders.items() if len(own) < len(files)}

    def together(file: Recording) -> Iterator[tuple[Span, ...]]:
        bundles = defaultdict(list)
        for key, span in zip(_word_keys(file), words[file], strict=True):
            if key in company:
                bundles[company[key]].append(span)
        return (tuple(spans) for spans in bundles.values() if len(spans) > 1)

    def runs(file: Recording) -> Iterator[tuple[Span, ...]]:
        for first, (start, _) in enumerate(words[file]):
            for _, stop in words[file][first : first + LONGEST_RUN]:
                if "/" not in file.name[start:stop]:
                    yield ((start, stop),)

    def readings() -> Iterator[tuple[int, Recording, tuple[Span, ...]]]:
        for file in files:
            for spans in (*runs(file), *together(file)):
                yield hash((_blanked(file.name, spans), file.format)), file, spans

    # Most readings have no partner, and counting them first spares the memory.
    counts = Counter(key for key, _, _ in readings())
    found: dict[int, dict[Recording, _Reading]] = defaultdict(dict)
    for key, file, spans in readings():
        if 1 < counts[key] <= 2 * MOST_CHANNELS:
            found[key].setdefault(file, _Reading(file, spans))
    return (list(own.values()) for own in found.values() if 1 < len(own) <= MOST_CHANNELS)


def _word_keys(file: Recording) -> Iterator[object]:
    """A small number is the same word only at the same place."""
    for place, word in enumerate(map(str.casefold, _WORD.findall(file.name))):
        yield (place, word) if word.isdecimal() else word


def _blanked(text: str, spans: tuple[Span, ...]) -> str:
    for start, stop in reversed(spans):
        text = f"{text[:start]}\0{text[stop:]}"
    return (re.sub("\0[\0 _.-]*\0", "\0", text) if spans[1:] else text).casefold()


def _counts_or_groups(label: str) -> bool:
    known = any(words.search(label) for words in (CONDITION, FIELD, REPLICATE))
    return known or bool(find_counters(label) or re.fullmatch(r"(?i)[sf]\d+", label))


def _are_wells(readings: list[_Reading]) -> bool:
    """In row C alone, "C01" and "C02" may be channels."""
    wells = set()
    for file, spans in readings:
        well = find_well(file.name)
        if not well or well.sign < Sign.FIELD:
            return False
        wells |= {well.name for start, stop in spans if start < well.stop and well.start < stop}
    return len(wells) > 1 and any(well[0] != "C" for well in wells)


def _is_one_place(labels: list[str]) -> bool:
    """In 1_a, 1_b, 2_a and 2_b two things vary. In x_a and x_b less than the whole does."""
    if len({label.casefold() for label in labels}) < max(len(labels), 2):
        return False
    words = [_WORD.findall(label.casefold()) for label in labels]
    firsts, lasts = (Counter(own[end] for own in words) for end in (0, -1))
    repeated = [word for ends in (firsts, lasts) for word, count in ends.items() if count > 1]
    if len(firsts) == 1 or len(lasts) == 1:
        return False
    if any(word.isdecimal() or find_tokens(word) or MARKER.match(word) for word in repeated):
        return False
    return len(labels) in (len(firsts), len(lasts))


def _linked(groups: list[list[_Reading]]) -> list[list[list[_Reading]]]:
    """Groups that share a word are at the same place, even if each has words of its own."""
    leader: dict[str, str] = {}

    def lead(label: str) -> str:
        while leader.setdefault(label, label) != label:
            leader[label] = leader[leader[label]]
            label = leader[label]
        return label

    for group in groups:
        for reading in group[1:]:
            leader[lead(_identity(reading))] = lead(_identity(group[0]))
    places = defaultdict(list)
    for group in groups:
        places[lead(_identity(group[0]))].append(group)
    return list(places.values())


def _identity(reading: _Reading) -> str:
    """Numbers recur all over a name, and are the same only as far from its end."""
    after = len(_WORD.findall(reading.recording.name, reading.spans[-1][1]))
    return f"{reading.label}/{after}" if reading.label.isdecimal() else reading.label


def _group(readings: list[_Reading]) -> Group:
    readings = sorted(readings, key=lambda reading: natural_key(reading.label))
    first, spans = readings[0]
    text = first.name
    for span in reversed(spans):
        text = without(text, *span)
    *folders, stem = (part.strip(" _.-") for part in text.split("/"))
    recordings, labels = zip(*((own.recording, own.label) for own in readings), strict=True)
    return Group((*first.root, *filter(None, folders)), stem, recordings, labels)
