"""Advice for a file that holds one channel and was given no partner."""

import re
from bisect import bisect_left
from pathlib import Path

from gcops_lib.inputs.names import split_name
from gcops_lib.inputs.patterns import is_pattern, names_starting, real_files
from gcops_lib.platforms import shell_word

_NEARBY = 200  # names on either side, in alphabetical order, among which the partner is sought
_WORD = re.compile(r"[^\W\d_]+\d*|\d+")


def partner_hint(path: Path) -> str:
    """Return sentences, each after a space, that name the likely partner and `gcops init`."""
    folder = next(above for above in path.parents if not is_pattern(above))
    path = real_files(path)[0]
    names = names_starting(path.parent, "")
    at = bisect_left(names, path.name)
    stem, extension = split_name(path)
    ours = _WORD.findall(stem.casefold())
    distances = {}
    for name in names[max(at - _NEARBY, 0) : at + _NEARBY]:
        if name != path.name and name.lower().endswith(extension) and not name.startswith("."):
            theirs = _WORD.findall(name[: len(name) - len(extension)].casefold())
            if distance := _distance(ours, theirs):
                distances[name] = distance
    likely = min(distances, key=distances.__getitem__, default=None)
    partner = f" Its partner may be {likely}." if likely else ""
    command = f"gcops init {shell_word(folder)}"
    return f"{partner} `{command}` proposes a sample sheet that pairs the files."


def _distance(ours: list[str], theirs: list[str]) -> int:
    """Count the words that differ, or return 0 if a number does, as it is then another field."""
    only_ours, only_theirs = set(ours) - set(theirs), set(theirs) - set(ours)
    kinds = [{word.rstrip("0123456789") for word in own} for own in (only_ours, only_theirs)]
    if not only_ours or not only_theirs or not set(ours) & set(theirs):
        return 0
    return 0 if (kinds[0] & kinds[1]) - {"c", "ch", "w"} else len(only_ours | only_theirs)
