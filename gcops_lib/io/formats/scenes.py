"""Every series, position, tile or view of a file is a scene."""

from dataclasses import dataclass
from itertools import product
from math import prod
from pathlib import Path

from gcops_lib.errors import InputError
from gcops_lib.io.choices import unique_names
from gcops_lib.io.formats.guard import damaged
from gcops_lib.io.formats.stack import COLOUR, SCENE_AXES, Index, Stack
from gcops_lib.io.limits import check_plane_count


@dataclass(frozen=True)
class Scene:
    """A stack, with its position axes fixed by `index`."""

    name: str
    stack: Stack
    index: Index


def split_scenes(path: Path, stacks: list[Stack]) -> list[Scene]:
    """Return one uniquely named scene for each position of each stack."""
    if not stacks:
        raise InputError(path, "the file holds no image", "Check that the right file was saved.")
    found = [(stack, index) for stack in stacks for index in _positions(path, stack)]
    names = unique_names([_name(stack, index) for stack, index in found], "Scene")
    return [Scene(name, *each) for name, each in zip(names, found, strict=True)]


def _positions(path: Path, stack: Stack) -> list[Index]:
    if len(stack.axes) != len(stack.shape) or min(stack.shape, default=0) < 1:
        raise damaged(path, f"its header gives the impossible size {stack.shape}")
    sizes = list(zip(stack.axes, stack.shape, strict=True))
    check_plane_count(path, prod(size for axis, size in sizes if axis not in "YX" + COLOUR))
    return list(product(*(range(n) if axis in SCENE_AXES else [slice(None)] for axis, n in sizes)))


def _name(stack: Stack, index: Index) -> str:
    places = [
        f"{SCENE_AXES[axis]} {at + 1}"
        for axis, size, at in zip(stack.axes, stack.shape, index, strict=True)
        if isinstance(at, int) and size > 1
    ]
    return " ".join([stack.name, *places])
