"""How surely a proposed group is one field. `known` is what known words alone would pair."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from gcops_lib.inputs.pairing.channels.groups import Evidence, Group
from gcops_lib.inputs.pairing.channels.resolver import Pairing
from gcops_lib.inputs.pairing.channels.variation import Place
from gcops_lib.inputs.pairing.counters import find_counters
from gcops_lib.inputs.pairing.likeness import (
    FIELDS_SEEN,
    compare,
    is_two_valued,
    show_one_field,
    spread,
)
from gcops_lib.inputs.pairing.recordings import Recording
from gcops_lib.inputs.pairing.tokens import Rank, find_tokens
from gcops_lib.inputs.pairing.wells import Sign, find_well
from gcops_lib.inputs.pairing.words import MARKER, without, words_of

_ONE_PICTURE = 0.97  # two channels do not correlate so well, unlike two copies of one
_CHANNEL_NUMBER = re.compile(r"(?i)(?:c|co|w|wv|wl|d|cam|camera|em|ex|laser|det|pmt|hyd|ab)\d+")


def open_to_doubt(recordings: Sequence[Recording], known: Pairing) -> list[Recording]:
    """Return the files that are alone or loosely paired, and those that they might join."""
    free = known.free(recordings)
    folders = {own.folder for own in free}
    groups = (
        group
        for group in known.groups
        if _is_loose(group) or (group.rank != Rank.INDEX and group.first.folder in folders)
    )
    return [own for group in groups for own in group.recordings] + free


def score_turns(proposed: Iterable[Place]) -> Iterator[Group]:
    """The order of the files is weak evidence, so the user is asked unless the pixels agree."""
    for place in proposed:
        agree = show_one_field([group.recordings for group in place])
        yield from (
            replace(g, evidence=Evidence.PIXELS if agree else Evidence.GUESS) for g in place
        )


def score_places(places: list[Place], known: Pairing) -> Iterator[Group]:
    """The groups of a place share their evidence. Large places come first, to win a tie."""
    places = [[group for group in place if _improves(group, known)] for place in places]
    places.sort(key=lambda place: -sum(len(group.recordings) ** 2 for group in place))
    for place in filter(None, places):
        evidence = _weigh(place, known)
        for group in place:
            if evidence > Evidence.GUESS or all(map(_is_loose, _touched(group, known))):
                yield replace(group, evidence=evidence, labels=_unnumbered(group.labels))


def _is_loose(group: Group) -> bool:
    """Paired by a word such as "c1", which may be a cell or a well."""
    return group.rank != Rank.INDEX and all(re.fullmatch(r"[cC]\d", own) for own in group.labels)


def _touched(group: Group, known: Pairing) -> list[Group]:
    return [known.group_of[own] for own in group.recordings if own in known.group_of]


def _strangers(group: Group, known: Pairing) -> list[Recording]:
    """Return one recording for each that known words pair, as those are bound to be alike."""
    return list({known.group_of.get(own, own): own for own in group.recordings}.values())


def _improves(group: Group, known: Pairing) -> bool:
    """It must bring files together, and may only part those that are loosely paired."""
    labels = dict(group.channels)
    return len(_strangers(group, known)) > 1 and all(
        # Beside y, the channels of x_red and x_green are not "x_red" and "x_green".
        not _share_a_word(labels[own] for own in other.recordings)
        if group.includes(other)
        else _is_loose(other)
        for other in _touched(group, known)
    )


def _weigh(place: Place, known: Pairing) -> Evidence:
    seen = spread(place, FIELDS_SEEN)
    parted = [other for g in seen for other in _touched(g, known) if not g.includes(other)]
    if parted and show_one_field([group.recordings for group in parted]):
        return Evidence.NONE
    channels = [channel for group in seen for channel in group.channels]
    labels = Counter(label for group in place for label in group.labels)
    kinds = {re.sub(r"\d+", "", label).casefold() for label in labels}
    rests = [_rest(own.middle, label) for own, label in channels]
    familiar = sum(rest != label for rest, (_, label) in zip(rests, channels, strict=True))
    sizes = [{own.header.size for own in group.recordings} for group in seen]
    one_size = max(map(len, sizes)) == 1
    # In 1_red and 2_green more than the marker changes, which other fields must bear out.
    if max(labels.values()) == 1:
        are_markers = not any(map(words_of, rests))
    else:
        are_most = familiar == len(channels) or (2 * familiar >= len(channels) and one_size)
        are_markers = are_most and not _share_a_word(labels)

    groups = [_strangers(group, known) for group in place]
    if show_one_field(groups):
        if not are_markers and any(map(is_two_valued, seen[0].recordings)):
            return Evidence.GUESS  # a mask is bound to resemble its image
        copies = all(compare(*group[:2]).correlation > _ONE_PICTURE for group in spread(groups, 3))
        counts = len(kinds) == 1 and not all(map(_CHANNEL_NUMBER.fullmatch, labels))
        if (copies or counts) and not are_markers:
            return Evidence.GUESS  # they may as well be several pictures of one channel
        return Evidence.BOTH if are_markers else Evidence.PIXELS

    # Channels tend to end a name: Rab5_c1 goes with Rab5_c2, but c1_Rab5 is in doubt.
    if any(not group.first.stem.startswith(group.labels[0]) for group in parted):
        return Evidence.NONE
    has_rival = parted or any(own in known.rivals for own, _ in channels)
    if are_markers or familiar == len(channels):
        return Evidence.NAMES if are_markers and not has_rival else Evidence.GUESS
    if len(kinds) == 1 or all(len(kind) < 2 for kind in kinds):
        return Evidence.NONE  # numbers, letters and wells
    is_short = all(len(words_of(label)) < 4 for label in labels) and sizes[0] != {()}
    is_regular = max(labels.values()) > 1 or is_short
    return Evidence.GUESS if is_regular and one_size else Evidence.NONE


def _share_a_word(labels: Iterable[str]) -> bool:
    shared = set.intersection(*(set(words_of(label)) for label in labels))
    return not all(map(str.isdecimal, shared))


def _rest(file: Recording, label: str) -> str:
    """Return what is left of a label without the words that are known to name a channel."""
    if file.facts.channel or _is_numbered_channel(file.stem, label):
        return ""
    for token in reversed(find_tokens(label)):
        if token.family == "name" or token.rank == Rank.INDEX:
            label = without(label, token.start, token.stop)
    return MARKER.sub("", label)


def _is_numbered_channel(stem: str, label: str) -> bool:
    """Where a program counts planes or frames, "C01" is its word for a channel, not a cell."""
    if not _CHANNEL_NUMBER.fullmatch(label) or stem.startswith(label) or label[0] in "dD":
        return False
    well = find_well(stem)
    is_well = well and well.sign == Sign.FIELD and stem[well.start : well.stop] == label
    return not is_well and any(counter.is_sure for counter in find_counters(stem))


def _unnumbered(labels: tuple[str, ...]) -> tuple[str, ...]:
    """Call the channels of "1_DAPI" and "2_GFP" DAPI and GFP."""
    short = tuple(re.sub(r"^(?:\d\d?[ _-]+)+(?=\D)", "", label) for label in labels)
    return short if len(set(short)) == len(short) else labels
