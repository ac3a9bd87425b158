"""The resolver's rules, with letters for recordings."""

from gcops_lib.inputs.pairing.channels.groups import Evidence, Group
from gcops_lib.inputs.pairing.channels.resolver import Pairing, resolve
from gcops_lib.inputs.pairing.tokens import Rank


def group(files, evidence, rank=None):
    return Group((), files, tuple(files), tuple(files), evidence, rank)


def outcome(pairing):
    return {group.stem: group.evidence for group in pairing.groups}


def test_the_best_evidence_wins_in_any_order():
    proposals = [
        group("ab", Evidence.NAMES),
        group("bc", Evidence.BOTH),
        group("de", Evidence.NONE),
    ]
    for order in (proposals, proposals[::-1]):
        assert outcome(resolve(order, Pairing())) == {"bc": Evidence.BOTH}


def test_what_is_settled_stays():
    settled = resolve([group("ab", Evidence.GUESS)], Pairing())
    later = resolve([group("bc", Evidence.BOTH), group("cd", Evidence.NAMES)], settled)
    assert outcome(later) == {"ab": Evidence.GUESS, "cd": Evidence.NAMES}
    assert outcome(settled) == {"ab": Evidence.GUESS}


def test_a_tie_is_a_question_unless_one_includes_the_other():
    for second, evidence in ("cd", Evidence.GUESS), ("ab", Evidence.PIXELS):
        proposals = [group("abc", Evidence.PIXELS), group(second, Evidence.PIXELS)]
        assert outcome(resolve(proposals, Pairing())) == {"abc": evidence}


def test_known_words_that_tie_pair_nothing():
    tied = resolve([group(files, Evidence.NAMES, Rank.LIKELY) for files in ("ab", "bc")], Pairing())
    assert (tied.groups, list(tied.rivals)) == ([], ["b"])
