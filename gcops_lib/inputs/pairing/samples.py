"""From groups of files to samples: their names, and what their index files say."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import takewhile

from gcops_lib.inputs.names import first_unique, split_name
from gcops_lib.inputs.pairing.channels import Group
from gcops_lib.inputs.pairing.conditions import conditions_and_replicates
from gcops_lib.inputs.pairing.recordings import Folder, Recording, patterns
from gcops_lib.inputs.pairing.series import NO_NAME
from gcops_lib.inputs.pairing.wells import with_wells
from gcops_lib.inputs.sample import Sample

_UNNAMED_POSITION = re.compile(r"(?i)(?:pos|position|stage)? ?\d*")


def common_folder(folders: Iterable[Folder]) -> Folder:
    levels = zip(*folders, strict=False)
    return tuple(names[0] for names in takewhile(lambda names: len(set(names)) == 1, levels))


def as_samples(groups: Sequence[Group], root: Folder) -> list[Sample]:
    """A name is the field's path from the inputs, so that other files have no bearing on it."""
    folders = [g.folder[len(common_folder([root, g.folder])) :] for g in groups]
    choices = []
    for group, folder in zip(groups, folders, strict=True):
        stem = "" if group.stem == NO_NAME else group.stem
        name = "/".join(filter(None, (*folder, stem))).strip() or group.folder[-1]
        files = "+".join(own.path.name for own in group.recordings)
        choices.append([name, name + split_name(group.first.path)[1], "/".join((*folder, files))])
    samples = [
        replace(_sample(group, name), condition=condition.strip(), replicate=replicate)
        for group, name, (condition, replicate) in zip(
            groups, first_unique(choices), conditions_and_replicates(folders), strict=True
        )
    ]
    return with_wells(samples)


def _sample(group: Group, name: str) -> Sample:
    facts = [own.facts for own in group.recordings]
    names = tuple(map(_channel_name, group.recordings, group.labels))
    is_named = group.labels and all(names) and len(set(names)) == len(names)
    axes = {axis for own in group.recordings for axis in own.numbers}
    is_stack = any(fact.is_stack for fact in facts)
    sizes = [_first([fact.pixel_size]) for fact in facts]
    others = (group.roi, group.masks.get(0), group.masks.get(1))
    roi, mask_a, mask_b = (patterns([own])[0] if own else None for own in others)
    position = _position(group.first.parts[0])
    return Sample(
        name,
        patterns(group.recordings),
        channel_names=names if is_named else group.labels,
        roi=roi,
        mask_a=mask_a,
        mask_b=mask_b,
        axes=("TZYX" if "t" in axes else "ZYX") if is_stack and "z" not in axes else None,
        pixel_size=sizes[0],
        pixel_size_b=sizes[1] if sizes[1:] and sizes[1] != sizes[0] else None,
        z_step=_first(fact.z_step for fact in facts) if is_stack or "z" in axes else None,
        frame_interval=_first(fact.frame_interval for fact in facts) if "t" in axes else None,
        extra={"position": position} if position else {},
    )


def _channel_name(own: Recording, label: str) -> str:
    """Without its index file, MetaMorph's "w1" is named only in the file's header."""
    is_in_header = re.fullmatch(r"w\d", label) and not own.header.name.startswith("Channel ")
    return own.facts.channel or (own.header.name if is_in_header else "")


def _position(file: Recording) -> str:
    found = re.findall(r"_s(\d+)(?=[_.])", file.path.name)
    name = dict(enumerate(file.facts.positions, 1)).get(int(found[-1]), "") if found else ""
    return "" if _UNNAMED_POSITION.fullmatch(name) else name


def _first(sizes: Iterable[float | None]) -> float | None:
    return next((float(f"{abs(size):.6g}") for size in sizes if size), None)
