"""Which recordings are the channels of one field: propose, score, resolve.

`known_words`, `variation` and `turns` only propose groups. `scoring` gives each its evidence, and
`resolver` decides. A new strategy is a module that proposes, and a line in `pair_channels`.
"""

from collections.abc import Sequence

from gcops_lib.inputs.pairing.channels import scoring, turns, variation
from gcops_lib.inputs.pairing.channels.groups import Group, alone
from gcops_lib.inputs.pairing.channels.known_words import KnownWords
from gcops_lib.inputs.pairing.channels.resolver import Pairing, resolve
from gcops_lib.inputs.pairing.recordings import Recording

__all__ = ["Group", "alone", "pair_by_known_words", "pair_channels"]


def pair_channels(recordings: Sequence[Recording]) -> list[Group]:
    """Put every recording in one group."""
    words = KnownWords(recordings)
    known = _known(words)  # not settled: other words may add a channel, or outweigh a "c1"
    places = variation.propose(scoring.open_to_doubt(recordings, known))
    pairing = resolve(scoring.score_places(places, known), Pairing())
    pairing = resolve(known.groups, pairing)
    places = variation.propose_apart(pairing.free(recordings), len(recordings))
    pairing = resolve(scoring.score_places(places, known), pairing)
    pairing = resolve(scoring.score_turns(turns.propose(pairing.free(recordings))), pairing)
    return pairing.groups + [words.alone(own, known) for own in pairing.free(recordings)]


def pair_by_known_words(recordings: Sequence[Recording]) -> list[Group]:
    """The same without a look at the pixels, or at any other words."""
    words = KnownWords(recordings)
    known = _known(words)
    return known.groups + [words.alone(own, known) for own in known.free(recordings)]


def _known(words: KnownWords) -> Pairing:
    pairing = Pairing()
    for candidates in words.surest_first():
        pairing = resolve(words.propose(candidates, pairing), pairing)
    return pairing
