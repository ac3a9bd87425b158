"""The recordings of one field of view, as a strategy proposes them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.pairing.recordings import Folder, Recording
from gcops_lib.inputs.pairing.tokens import Rank


class Evidence(IntEnum):
    NONE = 0
    GUESS = 1  # the user is asked before these files are tested together
    NAMES = 2  # the words are known to name channels
    PIXELS = 3  # the files show one field
    BOTH = 4


@dataclass(frozen=True, eq=False)
class Group:
    folder: Folder  # without a channel's own folder
    stem: str  # without the channel's words
    recordings: tuple[Recording, ...]
    labels: tuple[str, ...] = ()
    evidence: Evidence = Evidence.NAMES
    rank: Rank | None = None  # of the known word that paired them, if one did
    note: Diagnostic | None = None
    copies: tuple[Recording, ...] = ()  # left out in its favour
    roi: Recording | None = None
    masks: Mapping[int, Recording] = field(default_factory=dict)  # by channel

    @property
    def first(self) -> Recording:
        return self.recordings[0]

    @property
    def is_guess(self) -> bool:
        return self.evidence == Evidence.GUESS

    @property
    def channels(self) -> Iterable[tuple[Recording, str]]:
        return zip(self.recordings, self.labels, strict=True)

    def includes(self, other: "Group") -> bool:
        return {*other.recordings} <= {*self.recordings}


def alone(recording: Recording, note: Diagnostic | None) -> Group:
    return Group(recording.folder, recording.stem, (recording,), note=note)
