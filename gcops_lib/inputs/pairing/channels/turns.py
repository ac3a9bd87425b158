"""Proposals for channels that were snapped in turn: 1_GFP, 2_RFP, 3_GFP, 4_RFP."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from gcops_lib.inputs.names import SEPARATORS
from gcops_lib.inputs.pairing.channels.groups import Group
from gcops_lib.inputs.pairing.recordings import Recording
from gcops_lib.inputs.pairing.tokens import find_tokens
from gcops_lib.inputs.pairing.words import MARKER, without
from gcops_lib.inputs.text import natural_key


def propose(recordings: Sequence[Recording]) -> Iterator[list[Group]]:
    """Yield the groups of each set of names that differ only in their numbers and markers."""
    alike = defaultdict(list)
    for own in recordings:
        places = [token[:2] for token in find_tokens(own.stem) if token.family in ("name", "ch")]
        for place in (places or [found.span() for found in MARKER.finditer(own.stem)])[-1:]:
            stem, marker = without(own.stem, *place).lstrip(SEPARATORS), own.stem[slice(*place)]
            alike[own.folder, re.sub(r"\d+", "0", stem), own.path.suffix].append(
                (stem, marker, own)
            )
    for (folder, _, _), snaps in alike.items():
        snaps.sort(key=lambda snap: natural_key(snap[0]))
        markers = tuple(sorted({marker for _, marker, _ in snaps}, key=natural_key))
        turns = [snaps[i : i + len(markers)] for i in range(0, len(snaps), len(markers))]
        orders = [{marker: own for _, marker, own in turn} for turn in turns]
        is_regular = min(len(markers), len(turns)) > 1 and {*map(len, orders)} == {len(markers)}
        if is_regular and not any(own.has_channels for _, _, own in snaps):
            yield [
                Group(folder, turn[0][0], tuple(order[marker] for marker in markers), markers)
                for turn, order in zip(turns, orders, strict=True)
            ]
