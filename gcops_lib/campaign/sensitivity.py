"""Whether a verdict survives another segmentation, and where in a sweep it flips."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby, pairwise
from typing import Any

import pandas as pd

from gcops_lib.campaign.grouped import PAIR, SAMPLE, tidy
from gcops_lib.columns import ENRICHMENTS

MOST_CLAUSES = 12
OUTCOME = ["verdict", "stable", "variants", "agreeing", "flips", "implausible"]
HEADLINE = ["measure", "value", "lowest", "highest"]
_MEASURES = ["phi", "coupled_a", "coupled_b", *ENRICHMENTS]

Variant = Mapping[str, Any]  # name, group, and swept: the value of each swept setting
Axis = tuple[str, ...]  # settings that move together, as one list does for both channels


def sensitivity(sample_summary: pd.DataFrame, variants: Sequence[Variant]) -> pd.DataFrame:
    """Return, for each sample and channel pair, how its verdict fares across `variants`.

    The first variant is the primary one. `stable` means that every variant gives its verdict; one
    that cannot be tested disagrees with one that can. A sample that could not be read has no row.
    """
    keys = SAMPLE + PAIR
    fields = ["variant", "verdict", "mask_flag_a", "mask_flag_b"]
    rows = tidy(sample_summary, [*keys, *fields, "status"], [])
    rows = rows.loc[rows["status"] != "failed", keys + fields]
    names = [variant["name"] for variant in variants]

    @cache
    def flips(verdicts: tuple[str, ...]) -> str:
        return describe_flips(variants, dict(zip(names, verdicts, strict=True)))

    records = []
    for key, members in groupby(rows.to_numpy().tolist(), lambda row: row[: len(keys)]):
        found = {name: rest for name, *rest in (row[len(keys) :] for row in members)}
        results = [found.get(name, ["not_testable", "", ""]) for name in names]
        verdicts = tuple(result[0] for result in results)
        agreeing = verdicts.count(verdicts[0])
        implausible = _listed(
            f"{name}: the mask of {channel} is {_words(flag)}"
            for name, (_, *flags) in zip(names, results, strict=True)
            for channel, flag in zip(key[-2:], flags, strict=True)
            if flag
        )
        counts = [agreeing == len(names), len(names), agreeing]
        records.append([*key, verdicts[0], *counts, flips(verdicts), implausible])
    table = pd.DataFrame(records, columns=keys + OUTCOME)
    table = table.merge(_headlines(sample_summary, names[0]), "left", keys)
    return table.astype({"stable": bool, "variants": int, "agreeing": int})


def _headlines(sample_summary: pd.DataFrame, primary: str) -> pd.DataFrame:
    """Return the primary variant's measure, and its range over the variants with sound masks."""
    keys = SAMPLE + PAIR
    rows = tidy(sample_summary, [*keys, "variant", "measure", "caveats"], _MEASURES)
    is_primary = rows["variant"] == primary
    sound = rows[is_primary | ~rows["caveats"].str.contains("poor_mask")]
    values = sound.melt([*keys, "variant"], _MEASURES, "leading")
    values = values.rename(columns={"leading": "measure"})
    led = values.merge(rows.loc[is_primary, [*keys, "measure"]])
    spans = led.groupby(keys)["value"].agg(lowest="min", highest="max")
    return led[led["variant"] == primary].join(spans, keys)[keys + HEADLINE]


def _listed(clauses: Iterable[str]) -> str:
    """Join the first few; a large sweep has thousands, which sample_summary.csv holds."""
    found = list(clauses)
    more = [f"and {len(found) - MOST_CLAUSES} more"] if len(found) > MOST_CLAUSES else []
    return "; ".join(found[:MOST_CLAUSES] + more)


def describe_flips(variants: Sequence[Variant], verdicts: Mapping[str, str]) -> str:
    groups: dict[str, list[Variant]] = {}
    for variant in variants:
        groups.setdefault(variant["group"], []).append(variant)
    primary = verdicts[variants[0]["name"]]
    clauses = []
    for group, members in groups.items():
        found = {verdicts[member["name"]] for member in members}
        if len(found) > 1:
            clauses += [f"{group}: {flip}" for flip in _sweep_flips(members, verdicts)]
        elif found != {primary}:
            throughout = " at every setting" if len(members) > 1 else ""
            clauses.append(f"{group}: {_words(found.pop())}{throughout}")
    return _listed(clauses)


def _sweep_flips(members: list[Variant], verdicts: Mapping[str, str]) -> Iterator[str]:
    """Name each step along one setting that changes the verdict, the others held fixed."""
    axes = _axes(members)
    for axis in axes:
        others = [other for other in axes if other != axis]
        lines: dict[str, list[Variant]] = {}
        for member in _in_order(members, axis):
            held = " and ".join(f"{'/'.join(other)} {_value(member, other)}" for other in others)
            lines.setdefault(held, []).append(member)
        steps: dict[str, list[str]] = {}
        for held, line in lines.items():
            for low, high in pairwise(line):
                before, after = _words(verdicts[low["name"]]), _words(verdicts[high["name"]])
                if before != after:
                    where = (
                        f"{'/'.join(axis)} goes from {_value(low, axis)} to {_value(high, axis)}"
                    )
                    steps.setdefault(f"{before} becomes {after} as {where}", []).append(held)
        for step, places in steps.items():
            yield step if len(places) == len(lines) else f"{step} (at {', '.join(places)})"


def _axes(members: list[Variant]) -> list[Axis]:
    """Group the swept settings by the way they divide the variants."""
    axes: dict[tuple[int, ...], Axis] = {}
    for setting in members[0]["swept"]:
        values = [member["swept"][setting] for member in members]
        if len(set(values)) > 1:
            pattern = tuple(values.index(value) for value in values)
            axes[pattern] = (*axes.get(pattern, ()), setting)
    return list(axes.values())


def _in_order(members: list[Variant], axis: Axis) -> list[Variant]:
    """Sort by a numeric setting; any other keeps the order in which the user gave it."""
    if all(isinstance(member["swept"][axis[0]], int | float) for member in members):
        return sorted(members, key=lambda member: member["swept"][axis[0]])
    return members


def _value(member: Variant, axis: Axis) -> str:
    values = (member["swept"][setting] for setting in axis)
    return "/".join(dict.fromkeys(f"{v:.10g}" if isinstance(v, float) else str(v) for v in values))


def _words(key: str) -> str:
    return key.replace("_", " ")
