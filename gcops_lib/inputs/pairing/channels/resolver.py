"""The one place that decides between proposals."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from gcops_lib.inputs.pairing.channels.groups import Evidence, Group
from gcops_lib.inputs.pairing.recordings import Recording


@dataclass(frozen=True)
class Pairing:
    group_of: Mapping[Recording, Group] = field(default_factory=dict)
    # Files in whose names equally sure words compete, with those words.
    rivals: Mapping[Recording, list[str]] = field(default_factory=dict)

    @property
    def groups(self) -> list[Group]:
        return list(dict.fromkeys(self.group_of.values()))

    def free(self, recordings: Iterable[Recording]) -> list[Recording]:
        return [recording for recording in recordings if recording not in self.group_of]


def resolve(proposals: Iterable[Group], settled: Pairing) -> Pairing:
    """Add to what is settled, and never take from it.

    A file goes to the proposal with the best evidence. Where two are equally good, known words
    give way to other evidence, and of any others the first is put to the user.
    """
    ranked = sorted(proposals, key=lambda group: -group.evidence)
    claims: dict[tuple[Recording, Evidence], dict[Group, str]] = defaultdict(dict)
    for group in ranked:
        for recording, label in group.channels:
            claims[recording, group.evidence][group] = label
    group_of, rivals = dict(settled.group_of), dict(settled.rivals)
    for group in ranked:
        if group.evidence == Evidence.NONE or any(own in group_of for own in group.recordings):
            for own in group.recordings:
                del claims[own, group.evidence][group]
            continue
        disputed = {
            own: list(claims[own, group.evidence].values())
            for own in group.recordings
            if not all(map(group.includes, claims[own, group.evidence]))
        }
        if disputed and group.rank is not None:
            rivals |= disputed
        else:
            winner = replace(group, evidence=Evidence.GUESS) if disputed else group
            group_of |= dict.fromkeys(group.recordings, winner)
    return Pairing(group_of, rivals)
