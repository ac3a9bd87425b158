"""Conditions and replicates from the folders that samples lie in, and the words in their names."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from gcops_lib.inputs.pairing.recordings import Folder
from gcops_lib.inputs.pairing.wells import find_well
from gcops_lib.inputs.pairing.words import CONDITION, CONTROL, FIELD, REPLICATE
from gcops_lib.inputs.sample import Sample

_FIELD = re.compile(
    r"(?i)(?:cell|field|fov|pos|position|image|img|series|site|xy|snap|stack)[ _-]?\d+"
    r"(?:[ _-]Image Export-\d+)?|(?:\d+-)?Pos_?\d+_\d+"
)
_PADDED = re.compile(r"(?<![\d.,])0\d+(?![\d.,]|[^\W\d_])")
_DATE = re.compile(r"(?<!\d)(?:\d{6}|\d{8}|\d{4}-\d\d-\d\d)(?!\d)")
_LOOSE_NUMBER = re.compile(r"(?<![^\W_])[sf]?\d+(?![^\W_]|[.,]\d)")
_BEFORE_UNIT = re.compile(r"(?<=\d)[ _](?=(?:[nuµμm][Mg]|min|h|hrs?)(?![^\W_]))")
_NUMBERED = re.compile(r"(?i)^(wt|ko|kd|ctrl|control|dmso|mock|(?:un)?treated)\d+$")
_PIECE = re.compile(r"(?:\d[.,]\d|[^\W_]|[+%])+")


def conditions_and_replicates(folders: Sequence[Folder]) -> list[tuple[str, str]]:
    """Return a condition and a replicate for each sample, given its folder."""
    counts = Counter(folders)
    levels = {
        folder: [name for name in folder if not REPLICATE.fullmatch(name)] for folder in counts
    }
    # A program that makes a folder for each field numbers them: TSeries-001, TSeries-002.
    alike = Counter(_uncounted(folder) for folder, count in counts.items() if count == 1)
    for folder, names in levels.items():
        if names and names[-1] == folder[-1]:
            is_counted = counts[folder] == 1 and alike[_uncounted(folder)] > 1
            is_counted &= not CONDITION.search(names[-1])
            if _FIELD.fullmatch(names[-1]) or is_counted:
                names.pop()
    conditions: dict[Folder, Folder] = dict.fromkeys(counts, ())
    for depth in range(max(map(len, levels.values()), default=0)):
        deeper = {folder: names[depth] for folder, names in levels.items() if len(names) > depth}
        everywhere = {conditions[folder] for folder in deeper} == set(conditions.values())
        # One name under every condition, such as "crops", tells none apart. At the top, a
        # subfolder beside loose files does.
        beside_files = len(deeper) < len(levels) and not any(conditions.values())
        if len(set(deeper.values())) > 1 or not everywhere or beside_files:
            conditions |= {folder: (*conditions[folder], name) for folder, name in deeper.items()}
    found = {
        folder: ("/".join(conditions[folder]), "/".join(filter(REPLICATE.fullmatch, folder)))
        for folder in counts
    }
    return [found[folder] for folder in folders]


def _uncounted(folder: Folder) -> Folder:
    return (*folder[:-1], *(_PADDED.sub("0", name) for name in folder[-1:]))


def propose_conditions(samples: Sequence[Sample]) -> list[Sample]:
    """Add the words that sort the samples of a folder into a few groups, as "wt" and "ko" do."""
    if any("well" in sample.extra for sample in samples) and all(s.condition for s in samples):
        return list(samples)  # a plate map or the plates' folders have said it
    stems = [sample.name.rpartition("/")[2] for sample in samples]
    # With a folder for each sample, such as wt_1 and wt_2, the folders' words are what counts.
    if len(samples) == len({sample.condition for sample in samples} - {""}) > 2:
        bare = [replace(s, name=s.condition.replace("/", " "), condition="") for s in samples]
        proposed = zip(samples, propose_conditions(bare), strict=True)
        return [replace(new, name=old.name) if new.condition else old for old, new in proposed]
    found = [_words(stem, sample) for stem, sample in zip(stems, samples, strict=True)]
    # Z01 to Z12 number specimens, where t0 and t30 may be conditions.
    padded = {word[0] for own in found for word in own if re.fullmatch(r"[A-Za-z]0\d+", word)}
    found = [[w for w in own if not (w[0] in padded and w[1:].isdecimal())] for own in found]
    labels = _labels(found, samples)
    # In wt1 and wt2 the digits count fields, but in Rab5 and Rab7 they do not.
    labels = labels or _labels([[w.rstrip("0123456789") for w in own] for own in found], samples)
    labels = labels or _beside_a_control(found, samples)
    replicates = [next(iter(REPLICATE.findall(stem)), "") for stem in stems]
    return [
        replace(
            sample,
            condition="/".join(filter(None, (sample.condition, label))),
            replicate=(replicate if all(replicates) else "") or sample.replicate,
        )
        for sample, label, replicate in zip(
            samples, labels or [""] * len(samples), replicates, strict=True
        )
    ]


def _words(stem: str, sample: Sample) -> list[str]:
    if "well" in sample.extra:  # only what stands before the well is the user's own
        stem = sample.extra.get("plate", "").rpartition("/")[2] or _before_well(stem)
    stem = f"{stem} {sample.extra.get('position', '') * ('well' not in sample.extra)}"
    stem = _BEFORE_UNIT.sub("", stem)
    for counter in (REPLICATE, FIELD, _DATE, _LOOSE_NUMBER):
        stem = counter.sub(" ", stem)
    return [_NUMBERED.sub(r"\1", word) for word in _PIECE.findall(stem)]


def _before_well(stem: str) -> str:
    well = find_well(stem)
    return stem[: well.start] if well else ""


def _beside_a_control(found: list[list[str]], samples: Sequence[Sample]) -> list[str]:
    """In a folder where some samples are called controls, the other words are conditions too."""
    folders = defaultdict(list)
    for index, sample in enumerate(samples):
        folders[sample.condition].append(index)
    labels = [""] * len(samples)
    for indices in folders.values():
        own = _differences([found[index] for index in indices])
        if all(own) and any(map(CONTROL.search, own)):
            for index, label in zip(indices, own, strict=True):
                labels[index] = label
    return labels


def _differences(found: list[list[str]]) -> list[str]:
    """Return the words of each name that not all names have."""
    folded = [[word.casefold() for word in words] for words in found]
    common = set.intersection(*map(set, folded)) if folded else set()
    spelling: dict[str, str] = {}
    return [
        "_".join(
            spelling.setdefault(key, w)
            for w, key in zip(words, keys, strict=True)
            if key and key not in common
        )
        for words, keys in zip(found, folded, strict=True)
    ]


def _labels(found: list[list[str]], samples: Sequence[Sample]) -> list[str]:
    labels = _differences(found)
    groups = Counter(zip((sample.condition for sample in samples), labels, strict=True))
    if len(groups) == len({sample.condition for sample in samples}) or not all(labels):
        return []
    is_known = all(CONDITION.search(label) for _, label in groups)
    # Where folders give conditions already, other words are more often notes on the fields.
    repeats = 2 * sum(n > 1 for n in groups.values()) > len(groups)
    return labels if is_known or (repeats and not any(s.condition for s in samples)) else []
