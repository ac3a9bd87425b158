"""Ask what a file's pages are, where it does not say or where its word is in doubt."""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

from gcops_lib.app.pictures import png, small
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.axes import AxesNeededError
from gcops_lib.inputs.formats.stack import UNLABELLED
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.inputs.source.layer import open_layers
from gcops_lib.stages.preview import to_bytes

_SHOWN = 5


@dataclass(frozen=True)
class Question:
    """`axes` has a question mark for each dimension in doubt. Rows with equal ones share it."""

    axes: str
    is_doubt: bool = False  # the file calls them planes, and would be read so


def unnamed_pages(error: AxesNeededError) -> Question | None:
    return Question(error.axes) if UNLABELLED in error.axes else None


def doubtful_planes(diagnostics: Iterable[Diagnostic]) -> Question | None:
    for found in diagnostics:
        if found.code == "unrelated_planes":
            return Question(found.values["axes"].replace("P", UNLABELLED), is_doubt=True)
    return None


def first_pages(sample: Sample, options: ReadOptions, question: Question) -> list[dict[str, Any]]:
    """Return the length of each dimension in doubt, and pictures of the first steps along it."""
    spare = [letter for letter in "ZTC" if letter not in question.axes]
    letters, axes = spare[: question.axes.count(UNLABELLED)], question.axes
    for letter in letters:
        axes = axes.replace(UNLABELLED, letter, 1)
    trial = replace(sample, images=sample.images[:1], axes=axes)
    with ExitStack() as resources:
        image = open_layers(trial, options, resources)[0].image
        assert image
        strips = []
        for letter in letters:
            steps = [{letter: n} for n in range(min(image.sizes[letter], _SHOWN))]
            planes = (image.frame(*(at.get(axis, 0) for axis in "TCZ"))[0] for at in steps)
            pictures = [png(to_bytes(small(plane, plane.shape))) for plane in planes]
            strips.append({"length": image.sizes[letter], "pictures": pictures})
        return strips
