"""Fields of view that were saved as planes or frames: `axes: PCYX` makes each a scene."""

from dataclasses import replace

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.axes import resolve_axes
from gcops_lib.inputs.formats.scenes import Scene


def split_fields(scene: Scene, axes: str) -> list[Scene]:
    """Return a scene for each step along the dimension that `axes` calls P."""
    try:
        stack, index = scene.open()
        place = resolve_axes(scene.path, stack, axes).find("P")
    except InputError:
        return [scene]  # the fault is reported when the scene is read
    if place < 0:
        return [scene]
    stack = replace(
        stack,
        axes=f"{stack.axes[:place]}P{stack.axes[place + 1 :]}",
        diagnostics=[*stack.diagnostics, Diagnostic("fields_as_scenes", fields=stack.shape[place])],
    )
    return [
        Scene(
            f"{scene.name} position {at + 1}".removeprefix("Scene 1 "),
            scene.path,
            stack,
            (*index[:place], at, *index[place + 1 :]),
        )
        for at in range(stack.shape[place])
    ]
