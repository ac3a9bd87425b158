"""Make a pair of markers the same pair in all samples, whatever their order in each file."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, combinations
from math import comb

from gcops_lib.planning.survey import Surveyed


def in_one_order(surveyed: Sequence[Surveyed]) -> list[Surveyed]:
    """If two markers come in both orders, give all samples the order that most of them have."""
    layouts = Counter(entry.channels for entry in surveyed if not entry.error)
    pairs = {pair for names in layouts for pair in combinations(names, 2)}
    if not any(pair[::-1] in pairs for pair in pairs):
        return list(surveyed)
    order = list(dict.fromkeys(chain(*(names for names, _ in layouts.most_common()))))
    return [_ordered(entry, order) if _is_free(entry) else entry for entry in surveyed]


def _is_free(entry: Surveyed) -> bool:
    """Whether the files alone have decided which channel is a."""
    sample = entry.sample
    is_chosen = sample.channel_a or sample.channel_b or sample.mask_a or sample.mask_b
    return not is_chosen and len(entry.pairs) == comb(len(entry.channels), 2)


def _ordered(entry: Surveyed, order: list[str]) -> Surveyed:
    names = tuple(sorted(entry.channels, key=order.index))
    if names == entry.channels:
        return entry
    return replace(entry, sample=replace(entry.sample, marker_order=names), channels=names)
