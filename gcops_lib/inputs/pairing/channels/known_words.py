"""Proposals from paths that differ only in a word that is known to name a channel."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.names import SEPARATORS
from gcops_lib.inputs.pairing.channels.groups import Group, alone
from gcops_lib.inputs.pairing.channels.resolver import Pairing
from gcops_lib.inputs.pairing.recordings import Folder, Recording
from gcops_lib.inputs.pairing.schemes import in_any_scheme
from gcops_lib.inputs.pairing.tokens import Rank, Token, find_lookalikes, find_tokens
from gcops_lib.inputs.pairing.words import without
from gcops_lib.inputs.text import natural_key

Key = tuple[object, ...]

MOST_UNSURE_CHANNELS = 6  # c1 to c7 are more likely seven cells
_STEP = in_any_scheme("step")
_FILLER = re.compile(r"(?i)[ _.-]*(?:channel|images?|ch)?[ _.-]*")


class Reading(NamedTuple):
    """One way to take a path as a field and a channel."""

    recording: Recording
    folder: Folder
    stem: str
    words: tuple[str, ...]  # several for a run of tokens, as in "ch1_GFP"
    rank: Rank


Candidate = list[Reading]  # of one field


class KnownWords:
    def __init__(self, recordings: Sequence[Recording]) -> None:
        self.recordings = recordings
        self.tokens = cache(self._tokens)
        names = {(own.folder, own.stem) for own in recordings}
        folders = {folder for folder, _ in names}
        names |= {(f[:depth], f[depth]) for f in folders for depth in range(len(f))}
        self.lookalikes = {
            _place(folder, name, *lookalike)
            for folder, name in names
            for lookalike in find_lookalikes(name)
        }

    def surest_first(self) -> list[list[Candidate]]:
        """Return the candidates in lots that are equally sure: names by rank, then folders."""
        lots = defaultdict(list)
        for is_folder, readings in enumerate((self._in_name, self._in_folders)):
            candidates = defaultdict(list)
            for recording in self.recordings:
                for key, reading in readings(recording):
                    candidates[key, recording.format].append(reading)
            for own in (own for own in candidates.values() if len(own) > 1):
                lots[_may_be_wells(own), is_folder, min(r.rank for r in own)].append(own)
        return [lots[key] for key in sorted(lots)]

    def propose(self, candidates: list[Candidate], surer: Pairing) -> Iterator[Group]:
        """Where "red" is a channel, a red file that lacks its green may pair in no other way."""
        channels = {
            (own.folder, token.label)
            for group in surer.groups
            for own, label in group.channels
            for token in self.tokens(own.folder, own.stem)
            if f"_{token.label}_" in f"_{label}_"
        }

        def is_open(own: Recording) -> bool:
            words = {(own.folder, token.label) for token in self.tokens(own.folder, own.stem)}
            is_spoken_for = own in surer.group_of or own in surer.rivals or words & channels
            return not is_spoken_for and not own.has_channels

        for candidate in candidates:
            readings = [reading for reading in candidate if is_open(reading.recording)]
            readings.sort(key=lambda reading: natural_key("_".join(reading.words)))
            if _are_channels(readings):
                yield Group(
                    readings[0].folder,
                    readings[0].stem,
                    tuple(reading.recording for reading in readings),
                    tuple("_".join(reading.words) for reading in readings),
                    rank=min(reading.rank for reading in readings),
                )

    def alone(self, own: Recording, known: Pairing) -> Group:
        """Say why a file whose name has a known word has no partner."""
        note, tokens = None, self.tokens(own.folder, own.stem)
        if own in known.rivals:
            note = Diagnostic("unpaired", case="rivals", words=known.rivals[own])
        elif tokens and not own.has_channels:
            note = Diagnostic("unpaired", word=min(tokens, key=lambda token: token.rank).label)
        return alone(own, note)

    def _tokens(self, folder: Folder, name: str) -> list[Token]:
        """Leave out "488" among 487 and 489, "B" among A and C, and "C1" among A1 and B1."""
        tokens = [
            token
            for token in find_tokens(name)
            if _place(folder, name, token.start, token.stop, token.family) not in self.lookalikes
        ]
        surer = [token for token in tokens if token.rank != Rank.DOUBTFUL]
        return surer if surer or re.search("(?i)well|plate", name) else tokens

    def _in_name(self, own: Recording) -> Iterator[tuple[Key, Reading]]:
        folder, stem = own.folder, own.stem
        for run in _runs(stem, self.tokens(folder, stem)):
            start, stop = run[0].start, run[-1].stop
            key = _place(folder, stem, start, stop, f"{len(run)}" if run[1:] else _family(run[0]))
            words, rank = tuple(token.label for token in run), min(token.rank for token in run)
            yield (
                key,
                Reading(own, folder, without(stem, start, stop).lstrip(SEPARATORS), words, rank),
            )

    def _in_folders(self, own: Recording) -> Iterator[tuple[Key, Reading]]:
        """For red/x.tif with green/x.tif, and red/x_red.tif with green/x_green.tif."""
        folder, stem = own.folder, own.stem
        for depth, name in enumerate(folder):
            for token in self.tokens(folder[:depth], name):
                if token.family == "c" or not _FILLER.fullmatch(without(name, *token[:2])):
                    continue
                in_name = self.tokens(folder, stem)
                repeats = [t for t in in_name if t.label.casefold() == token.label.casefold()]
                if not repeats and any(t.rank <= Rank.COLOUR for t in in_name):
                    continue
                rest = without(stem, *repeats[-1][:2]) if repeats else stem
                parent = folder[:depth] + folder[depth + 1 :]
                key = parent, depth, rest.casefold(), _family(token)
                yield key, Reading(own, parent, rest.lstrip(SEPARATORS), (token.label,), token.rank)


def _place(folder: Folder, name: str, start: int, stop: int, family: str) -> Key:
    before, after = name[:start].rstrip(SEPARATORS), name[stop:].lstrip(SEPARATORS)
    return folder, _STEP.sub("", before).casefold(), after.casefold(), family


def _family(token: Token) -> str:
    return "name" if token.family == "line" else token.family  # DAPI pairs with 488


def _runs(name: str, tokens: list[Token]) -> Iterator[list[Token]]:
    """Yield each token, and each stretch of tokens with only separators between them."""
    for first in range(len(tokens)):
        yield tokens[first : first + 1]
        for last in range(first + 1, min(first + 3, len(tokens))):
            if name[tokens[last - 1].stop : tokens[last].start].strip(SEPARATORS):
                break
            yield tokens[first : last + 1]


def _may_be_wells(candidate: Candidate) -> bool:
    """Channels count from 0 or 1, so C3 and C4 pair only if no folder names the channel."""
    return all(r.rank == Rank.DOUBTFUL and r.words[0] not in ("C0", "C1") for r in candidate)


def _are_channels(readings: Candidate) -> bool:
    """Whether words that stand in each other's place make sense as one field's channels."""
    if len(readings) > MOST_UNSURE_CHANNELS and min(r.rank for r in readings) > Rank.COLOUR:
        return False
    for words in zip(*(reading.words for reading in readings), strict=True):
        lines = sorted(int(word) for word in words if word.isdecimal())
        are_close = any(later - line < 15 for line, later in pairwise(lines))
        are_rows = set(words) == {"B", "G"}  # as likely, of a plate
        if are_close or are_rows or len({word.casefold() for word in words}) < len(words):
            return False
    return len(readings) > 1
