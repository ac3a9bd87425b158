"""Whether numbered files are the planes or frames of one field, or so many fields."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from gcops_lib.inputs.names import SEPARATORS
from gcops_lib.inputs.pairing.counters import Counter, find_counters
from gcops_lib.inputs.pairing.likeness import RELATED, compare, have_nothing_in_common, spread
from gcops_lib.inputs.pairing.recordings import Recording
from gcops_lib.inputs.pairing.schemes import in_any_scheme
from gcops_lib.inputs.pairing.series.proposals import Proposal
from gcops_lib.inputs.pairing.tokens import Rank, find_tokens
from gcops_lib.inputs.patterns import counted, number_of

Run = dict[str, Recording]  # files whose paths differ in one number, by that number as written

_FOLLOWS = 0.2  # the least correlation of a plane or frame with the next
_FADES = 0.1  # by how much it exceeds that of the first with the last
_FOLLOWS_IN_FIJI = 0.35  # suffices without that, if the files count from 0000 as Fiji's do
_IDENTICAL = 0.9999
_INSTRUMENTS_CHANNEL = in_any_scheme("channel")


def accepted(proposals: Sequence[Proposal]) -> dict[Recording, list[Counter]]:
    """Return each file's counters that count a series. A scope is judged as a whole."""
    scopes: dict[object, dict[object, Run]] = defaultdict(dict)
    for file, counter, run, scope in proposals:
        scopes[scope].setdefault(run, {})[counter.number] = file
    counters = {proposal.scope: proposal.counter for proposal in proposals}
    counts = {key: _is_series([*scopes[key].values()], own) for key, own in counters.items()}
    found: dict[Recording, list[Counter]] = defaultdict(list)
    for file, counter, _, scope in proposals:
        found[file] += [counter] if counts[scope] else []
    return found


def _is_series(runs: Sequence[Run], counter: Counter) -> bool:
    """An instrument's counter is trusted, and one like it unless the pixels speak against it.

    Any other needs the pixels to agree.
    """
    if not counter.label:
        return _is_bare_series(runs)
    runs = [run for run in runs if len(run) > 1]
    if not runs:
        return False
    longest = max(runs, key=len)
    first = _in_order(longest)[0]
    if (first.header.planes if counter.axis == "z" else first.header.frames) > 1:
        return False
    if not all(map(str.isdecimal, longest)):
        return True  # a clock
    run = counted(map(int, longest))
    written_by_machine = (
        len(longest) == len(run or "") > 3
        or len(counter.label) > 1
        or any(len(text) > 1 and text[0] == "0" for text in longest)
        or any(token.rank == Rank.INDEX for token in find_tokens(first.stem))
    )
    if counter.is_sure and first.is_plain and run and run.step == 1 and written_by_machine:
        is_trusted = run.start == 0 or _is_an_instruments(counter, first)
        return is_trusted or not have_nothing_in_common([_in_order(run) for run in runs])
    steps = [step for run in spread(runs, 4) for step in spread(list(pairwise(_in_order(run))), 2)]
    found = [compare(*step) for step in steps]
    return 2 * sum(c >= _FOLLOWS and score >= RELATED for c, score in found) >= len(found)


def _is_an_instruments(counter: Counter, file: Recording) -> bool:
    """People number specimens Z01 or T01 too, but seldom write out more than that."""
    return (
        len(counter.label.rstrip(SEPARATORS)) > 1
        or counter.axis in file.facts.runs
        or counter.axis in file.reader.stated_axes
        or len(find_counters(file.stem)) > 1
        or bool(_INSTRUMENTS_CHANNEL.search(file.stem))
    )


def _is_bare_series(runs: Sequence[Run]) -> bool:
    """Each picture must resemble the next, and more so than a distant one.

    Fields that only share the outline of a pattern or a well resemble each other all alike.
    """
    votes = [_fades(run) for run in spread([r for r in runs if len(r) > 2], 4)]
    return any(votes) and 2 * sum(votes) >= len(votes)


def _fades(run: Run) -> bool:
    files, numbers = _in_order(run), counted(map(int, run))
    first = files[0]
    if not numbers or not first.is_plain or first.header.frames > 1 or not first.header.size:
        return False
    # The ends of a stack may be empty, so the middle is looked at first.
    inner = files[len(files) // 4 : len(files) - len(files) // 4]
    near = sorted(compare(*step) for step in spread(list(pairwise(inner)), 3))
    correlation, score = near[(len(near) - 1) // 2]
    if not _FOLLOWS <= correlation < _IDENTICAL or score < RELATED:
        return False
    if "0000" in run and correlation >= _FOLLOWS_IN_FIJI:
        return True
    fading = correlation - compare(first, files[-1]).correlation
    return fading >= max(_FADES, 2 * correlation / score)  # the quotient is chance's deviation


def _in_order(run: Run) -> list[Recording]:
    return [run[text] for text in sorted(run, key=number_of)]
