"""Wells and fields in the names of samples. A well is one replicate, however many its fields."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum
from string import ascii_uppercase
from typing import NamedTuple

from gcops_lib.inputs.names import SEPARATORS, well_name
from gcops_lib.inputs.pairing.schemes import SCHEMES
from gcops_lib.inputs.patterns import STAMP
from gcops_lib.inputs.sample import Sample


class Sign(IntEnum):
    """What shows that "B2" is a well, and not a day, a mouse or a crop."""

    NONE = 0
    NUMBER = 1  # "B02", or "B2_1": enough if the wells lie in several rows
    FIELD = 2  # "B02_s1", "Well B2", "r02c02"


class Well(NamedTuple):
    sign: Sign
    start: int
    stop: int
    name: str


_START, _END = r"(?<![^\W_])", r"(?![^\W_])"
_COLUMN = r"(0{0,2}[1-9]|0?[1-4]\d)"
_FIELD = r"(?i:site|field|fld|fov|position|pos|point|s|f)[ _-]?(\d+)|--P(\d+)"
_FIELD_NEXT = re.compile(rf"[ _(/-]*(?:T\d+|W\d{{5}}|Region ?\d+_)?(?:{_FIELD})")
_READ_NEXT = re.compile(r"_0\d_\d")  # Cytation counts its reads, then the fields
_ANY_FIELD = re.compile(rf"(?<![^\W\d_])(?:{_FIELD})")
_NUMBER = re.compile(rf"{_START}\d+{_END}")
_CERTAIN = (
    *(re.compile(scheme.well) for scheme in SCHEMES if scheme.well),
    re.compile(rf"(?i:well)[ _-]?([A-Pa-p])[ _-]?{_COLUMN}(?!\d)"),
)
_POSSIBLE = re.compile(rf"{_START}([A-P]){_COLUMN}(?:{_END}|(?=f\d\d))")
_CLOCK = re.compile(rf"{STAMP}|_\{{t\}}\.")


def find_well(name: str) -> Well | None:
    for pattern in _CERTAIN:
        if found := pattern.search(name):
            row = ascii_uppercase[(int(found[1]) - 1) % 26] if found[1].isdecimal() else found[1]
            return Well(Sign.FIELD, *found.span(), well_name(row, int(found[2])))
    wells = []
    for found in _POSSIBLE.finditer(name):
        sign = Sign.NONE
        if _FIELD_NEXT.match(name, found.end()) or _READ_NEXT.match(name, found.end()):
            sign = Sign.FIELD
        elif found[2].startswith("0") or _NUMBER.match(name, found.end() + 1):
            sign = Sign.NUMBER
        wells.append(Well(sign, *found.span(), well_name(found[1], int(found[2]))))
    return max(
        wells, key=lambda well: (well.sign, well.stop - well.start, well.start), default=None
    )


def with_wells(samples: Sequence[Sample], *, is_plate: bool = False) -> list[Sample]:
    """Fill in well, field and replicate. `is_plate` says that the user has given a plate map."""
    texts = [f"{sample.name} {sample.extra.get('position', '')}".strip() for sample in samples]
    free = (i for i, s in enumerate(samples) if "well" not in map(str.casefold, s.extra))
    wells = {i: well for i in free if (well := find_well(texts[i]))}
    alike = defaultdict(list)
    for i, well in wells.items():
        alike[_shape(texts[i], well)].append(i)
    for own in alike.values():
        has_clock = _CLOCK.search(samples[own[0]].images[0].name)
        if not (is_plate or has_clock or _lie_on_a_plate([wells[i] for i in own])):
            for i in own:
                del wells[i]
    plates = _plates({i: _plate(texts[i], well) for i, well in wells.items()}, wells)
    fields = _field_numbers({i: texts[i][well.stop :] for i, well in wells.items()}, wells, plates)
    placed = list(samples)
    for i, well in wells.items():
        sample, plate = samples[i], plates.get(i, "")
        levels = sample.condition.split("/")
        extra = {"plate": plate} if plates else {}
        placed[i] = replace(
            sample,
            condition="/".join(name for name in levels if not _is_folder_of(well, name)),
            replicate=sample.replicate or f"{plate}/{well.name}".lstrip("/"),
            extra=extra | {"well": well.name, "field": fields[i]} | sample.extra,
        )
    # Beside wells, samples without a replicate would all count as one.
    mixed = {placed[i].condition for i in wells}
    return [
        replace(s, replicate=s.name) if not s.replicate and s.condition in mixed else s
        for s in placed
    ]


def _shape(text: str, well: Well) -> str:
    """Names that go on alike after the well were written by one hand or program."""
    return re.sub(r"\d+", "0", text[well.stop :])[:3]


def _lie_on_a_plate(wells: list[Well]) -> bool:
    sign, rows = max(well.sign for well in wells), {well.name[0] for well in wells}
    if sign == Sign.NUMBER:
        return len(rows) > 1 or (rows <= {"A", "B"} and len({well.name for well in wells}) > 1)
    return sign == Sign.FIELD


def _is_folder_of(well: Well, name: str) -> bool:
    found = find_well(name)
    if not found or found.name != well.name or found.start:
        return False
    return found.stop == len(name) or bool(_FIELD_NEXT.fullmatch(name, found.stop))


def _plate(text: str, well: Well) -> str:
    levels = text[: well.start].split("/")
    levels = [name for name in levels if not _is_folder_of(well, name)]
    return "/".join(levels).strip(SEPARATORS + "/")


def _plates(names: dict[int, str], wells: dict[int, Well]) -> dict[int, str]:
    """What stands before the well names a plate, if a well comes again after something else."""
    places = {(names[i], well.name) for i, well in wells.items()}
    is_running_number = len(set(names.values())) == len(names) and all(
        re.search(r"(?:^|/)\d+$", name) for name in names.values()
    )
    return {} if is_running_number or len(places) == len({w for _, w in places}) else names


def _field_numbers(
    rests: dict[int, str], wells: dict[int, Well], plates: dict[int, str]
) -> dict[int, str]:
    """A field has its labelled number, or else the first that varies, or else its turn."""
    numbers = {i: _NUMBER.findall(rest) for i, rest in rests.items()}
    columns = (set(column) for column in zip(*numbers.values(), strict=False))
    varying = next((place for place, seen in enumerate(columns) if len(seen) > 1), None)
    turns: Counter[tuple[str, str]] = Counter()
    fields = {}
    for i, rest in rests.items():
        turns[key := (plates.get(i, ""), wells[i].name)] += 1
        labelled = _ANY_FIELD.search(rest)
        bare = turns[key] if varying is None else numbers[i][varying]
        fields[i] = str(int(labelled[1] or labelled[2] if labelled else bare))
    return fields
