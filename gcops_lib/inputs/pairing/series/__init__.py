"""Joining files that hold one plane or one time point each.

`proposals` says which numbers may count a series, and `scoring` whether they do.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from gcops_lib.inputs.pairing.recordings import Recording
from gcops_lib.inputs.pairing.schemes import in_any_scheme
from gcops_lib.inputs.pairing.series.marks import IDENTIFIER, Name, parse_names
from gcops_lib.inputs.pairing.series.proposals import bare_numbers, labelled_counters, with_bare
from gcops_lib.inputs.pairing.series.scoring import accepted
from gcops_lib.inputs.pairing.walk import Skipped
from gcops_lib.inputs.patterns import number_of

NO_NAME = "_"  # the stem of a series whose files are named by their counters alone
_PROJECTIONS = in_any_scheme("projection")


def join_series(files: Sequence[Recording], skipped: Skipped) -> list[Recording]:
    """Return the files that stay single, and then the series."""
    single, joined = [], []
    names = _with_bare_counters(list(_with_labelled_counters(files)))
    for name in names:
        if "z" in name.axes and any(map(_PROJECTIONS.fullmatch, name.recording.folder)):
            skipped += name.recording.left_out("duplicate", case="projection")
        elif name.counters:
            joined.append(name)
        else:
            single.append(name.recording)
    return _one_for_each_path(single, _as_series(_by_template(joined)), skipped)


def _with_labelled_counters(files: Sequence[Recording]) -> Iterator[Name]:
    names = parse_names(files)
    counting = accepted([proposal for name in names for proposal in labelled_counters(name)])
    for file, counters in names:
        axes = {counter.axis for counter in counting[file]}
        yield Name(file, tuple(counter for counter in counters if counter.axis in axes))


def _with_bare_counters(names: list[Name]) -> list[Name]:
    """One file stands for each labelled series, to find the numbers that join these further."""
    series = [(own[len(own) // 2], own) for own in _by_template(names) if len(own[0].axes) < 2]
    counting = accepted([proposal for middle, _ in series for proposal in bare_numbers(middle)])
    marked = {
        name: with_bare(name, middle, counters)
        for middle, own in series
        if (counters := counting[middle.recording])
        for name in own
    }
    return [marked.get(name, name) for name in names]


def _by_template(names: Iterable[Name]) -> list[list[Name]]:
    found = defaultdict(list)
    for name in names:
        found[name.template()].append(name)
    return list(found.values())


def _as_series(series: list[list[Name]]) -> Iterator[Recording]:
    kinds = [re.sub(r"\d+", "0", Path(own[0].template()).name) for own in series]
    numbers = [{a: {name.axes[a].number for name in own} for a in own[0].axes} for own in series]
    starts: dict[tuple[str, str], Counter[int]] = defaultdict(Counter)
    for kind, own in zip(kinds, numbers, strict=True):
        for axis, texts in own.items():
            starts[kind, axis][min(map(number_of, texts))] += 1
    usual = {key: n for key, own in starts.items() for n in own if 2 * own[n] > own.total()}
    for names, kind, own in zip(series, kinds, numbers, strict=True):
        first, (*folders, stem) = names[0].recording, names[0].uncounted()
        yield replace(
            first,
            path=Path(*first.root, *folders, (stem or NO_NAME) + first.suffix),
            template=Path(*first.root, names[0].template()),
            members=tuple(name.recording for name in names),
            numbers=own,
            usual_starts={axis: usual.get((kind, axis)) for axis in own},
            is_bare=any(not counter.label for counter in names[0].counters),
        )


def _one_for_each_path(
    single: list[Recording], series: Iterable[Recording], skipped: Skipped
) -> list[Recording]:
    """x.tif beside x_z1.tif and x_z2.tif is their stack or their projection. One is enough."""
    files = {IDENTIFIER.sub("", own.name) + own.suffix: own for own in single}
    kept: dict[Path, Recording] = {}
    views = set()
    for own in sorted(series, key=lambda own: -len(own.numbers)):
        other, file = kept.get(own.path), files.get(own.name + own.suffix)
        if other and own.numbers.keys() < other.numbers.keys():
            skipped += own.left_out("duplicate", case="projection")
        elif other:
            kept[own.parts[0].path] = replace(own, path=own.parts[0].path)
        elif file and file.header.pictures > own.parts[0].header.pictures:
            skipped += own.left_out("duplicate", case="split", used=own.path.name)
        else:
            kept[own.path] = own
            if file:
                views.add(file)
                skipped += file.left_out("duplicate", case="single_view")
    return [own for own in single if own not in views] + list(kept.values())
