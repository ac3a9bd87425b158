"""Decide what each dimension of a stored array is, from the file's word and the user's."""

from pathlib import Path

from gcops_lib.errors import InputError
from gcops_lib.inputs.formats.stack import CHANNEL_AXES, COLOUR, SCENE_AXES, UNLABELLED, Stack
from gcops_lib.inputs.limits import format_shape
from gcops_lib.inputs.sample import is_axis_order

FIXED = "-"  # a position axis, or one of length 1
_CHANNEL_LIKE = CHANNEL_AXES + COLOUR
_MIN_SIDE = 5  # anything shorter is a channel axis, not the side of an image


class AxesNeededError(InputError):
    """The file does not say what one of its dimensions is."""

    axes = ""  # as far as it says, such as "?YX"


def file_axes(stack: Stack) -> str:
    """Return the file's letter for each axis, with FIXED for those that offer no choice."""
    return "".join(
        FIXED if axis in SCENE_AXES or (size == 1 and axis not in "YX") else axis
        for axis, size in zip(stack.axes, stack.shape, strict=True)
    )


def describe_axes(stack: Stack) -> str:
    """Return, say, "?YX (51 × 196 × 171)"."""
    roles = file_axes(stack)
    sizes = tuple(size for role, size in zip(roles, stack.shape, strict=True) if role != FIXED)
    return f"{roles.replace(FIXED, '')} ({format_shape(sizes)})"


def resolve_axes(path: Path, stack: Stack, given: str | None) -> str:
    """Return one letter for each axis of the stack.

    The user's letters may leave out channels that the file declares, and may name axes that it
    lacks, so that one setting such as TYX serves a whole folder.
    """
    own = file_axes(stack)
    if not given or not given.strip():
        if UNLABELLED in own or any(own.count(axis) > 1 for axis in "TZYX" + COLOUR):
            raise _axes_needed(path, stack)
        return own
    letters = _checked_letters(path, given)
    if "P" in stack.axes:
        letters = letters.replace("P", "")  # the positions are scenes already
    roles = _in_place(stack, own, letters) or _by_meaning(own, letters)
    if roles is None:
        raise InputError(
            path,
            f"axes '{letters}' does not fit the file's dimensions, {describe_axes(stack)}",
            "Give one letter for each of these, in that order. If channels, planes and times "
            "alternate along one dimension, use Stack to Hyperstack in Fiji and save again.",
        )
    # Only true red, green and blue samples can be a colour table.
    return "".join(
        "C" if new == COLOUR and old != COLOUR and size != 3 else new
        for new, old, size in zip(roles, own, stack.shape, strict=True)
    )


def _checked_letters(path: Path, given: str) -> str:
    letters = given.strip().upper()
    if not is_axis_order(letters):
        raise InputError(
            path,
            f"axes '{given}' is not understood",
            "Use Y, X and any of T (time), Z (depth), C (channel), P (position) and S (RGB "
            "colour), each once and slowest first, as in TYX or ZCYX.",
        )
    return letters


def _in_place(stack: Stack, own: str, letters: str) -> str | None:
    """Match letters to dimensions one for one, unless that makes nonsense of Y and X."""
    free = [i for i, axis in enumerate(stack.axes) if axis not in SCENE_AXES]
    for places in ([i for i in free if own[i] != FIXED], free):
        if len(places) != len(letters):
            continue
        chosen = dict(zip(places, letters, strict=True))
        sides = [i for i, letter in chosen.items() if letter in "YX"]
        if all(own[i] in "YX" for i in sides) or (
            UNLABELLED in own and all(stack.shape[i] >= _MIN_SIDE for i in sides)
        ):
            return "".join(
                chosen[i] if i in sides or old != FIXED else FIXED for i, old in enumerate(own)
            )
    return None


def _by_meaning(own: str, letters: str) -> str | None:
    """Match the letters other than Y and X, where there is only one way to do so."""
    wanted = [letter for letter in letters if letter not in "YX"]
    roles = list(own)
    places = [i for i, axis in enumerate(own) if axis not in "YX" + FIXED]
    if COLOUR in own and ("C" not in wanted or COLOUR in wanted or len(places) > len(wanted)):
        places.remove(own.index(COLOUR))
        wanted = [letter for letter in wanted if letter != COLOUR]
    declared = [i for i in places if own[i] in _CHANNEL_LIKE]
    named = [letter for letter in wanted if letter in _CHANNEL_LIKE]
    if declared:
        places = [i for i in places if i not in declared]
        wanted = [letter for letter in wanted if letter not in named]
        if "C" in named and COLOUR in own and own.index(COLOUR) in declared:
            roles[own.index(COLOUR)] = "C"
    if len(wanted) > len(places) and all(own[i] in wanted for i in places):
        wanted = [letter for letter in wanted if letter in own]
    if len(wanted) != len(places):
        return None
    for place, letter in zip(places, wanted, strict=True):
        roles[place] = letter
    return "".join(roles)


def _axes_needed(path: Path, stack: Stack) -> AxesNeededError:
    own = file_axes(stack).replace(FIXED, "").replace("E", "C")
    spare = [letter for letter in "TZC" if letter not in own]
    if own.count(UNLABELLED) == 1 and spare:
        examples = " or ".join(own.replace(UNLABELLED, letter) for letter in spare)
    else:
        examples = "TZCYX"[-len(own) :]
    meaning = f"holds {stack.unlabelled}, not" if stack.unlabelled else "is not marked as"
    start = (
        "Process the raw data in the microscope's software, or set" if stack.unlabelled else "Set"
    )
    error = AxesNeededError(
        path,
        f"its dimensions are {describe_axes(stack)}, and ? {meaning} time, depth or channels",
        f"{start} axes with --axes, in the sample sheet or in the configuration, such as "
        f"{examples} (T time, Z depth, C channels).",
    )
    error.axes = own
    return error
