"""Samples grouped by the names of their files, since a rule has one list of outputs."""

from collections import defaultdict
from collections.abc import Container, Mapping
from itertools import chain
from typing import Any

from gcops_lib.planning.paths import home, record_path
from gcops_lib.planning.resources import LEAST_WHOLE_SAMPLES, Size
from gcops_lib.planning.steps import Steps


def commonest_first(layouts: Mapping[Any, list[str]]) -> list[tuple[Any, list[str]]]:
    return sorted(layouts.items(), key=lambda item: (-len(item[1]), item[0]))


def whole_layouts(
    steps: Steps, sizes: Mapping[str, Any], current: Container[tuple[str, str]]
) -> dict[tuple[str, ...], list[str]]:
    """Group the samples by all their files, if each is to be one job; otherwise return no groups.

    That suits many small samples, of which none would lose a result that is still current.
    """
    kept = [{(key, step) in current for step in steps[key]} for key in sizes]
    if kept.count({False}) < LEAST_WHOLE_SAMPLES or {False, True} in kept:
        return {}
    if any(Size(**size).large for size in sizes.values()):
        return {}
    layouts = defaultdict(list)
    for key in sizes:
        files = [name for step in steps[key].values() for name in chain(*step.files.values())]
        records = [record_path(key, step).removeprefix(home(key)) for step in steps[key]]
        layouts[*files, *records].append(key)
    return layouts
