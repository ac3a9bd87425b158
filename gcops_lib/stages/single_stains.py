"""Add the bleed-through that single-stain controls show to the controls' record."""

from collections.abc import Iterable
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcops_lib.corrections.bleed_through import Planes, measure_fraction, structures
from gcops_lib.corrections.unmixing import leak_of_control, without_saturation
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import GcopsError, InputError
from gcops_lib.inputs.source.placing import saturated_pixels
from gcops_lib.stages.control_fields import Control

_PIXELS_PER_FIELD, _PIXELS = 1 << 22, 1 << 25
_NEGLIGIBLE = 1e-3  # of the target's noise variance, for the leak's own variance


def measure_stain(
    record: dict[str, Any], fields: Iterable[Control], role: str, stained: int
) -> list[Diagnostic]:
    names = record["channels"]
    paths, stacks, diagnostics = [], [], []
    for field in fields:
        if field.source.is_localisations:
            cause = "bleed-through cannot be measured on localisations"
            raise InputError(field.path, cause, f"Remove {role} from controls.")
        paths.append(field.path)
        stacks.append(_brightest_planes(field, len(names), stained))
        if sum(stack[0].size for stack in stacks) > _PIXELS:
            break
    for target, name in enumerate(names):
        if target == stained:
            continue
        planes = [list(zip(stack[stained], stack[target], strict=True)) for stack in stacks]
        for path, own in zip(paths, planes, strict=True):
            diagnostics += _check_stain(path, own, role, names[stained], name)
        try:
            fraction = measure_fraction(planes)
        except GcopsError as error:
            remedy = f"Give brighter or more fields stained for {names[stained]} alone."
            raise InputError(paths[0], f"as an {role} control, {error}", remedy) from None
        everything = list(chain(*planes))
        _, light, left = structures(everything, fraction.value)
        leak = None
        if fraction.low > 0 and light - left > _NEGLIGIBLE:
            leak = asdict(leak_of_control(everything, fraction.value, fraction.error))
        record["bleed_through"].append(
            {"source": stained, "target": target, "fraction": fraction.value}
            | {"low": fraction.low, "high": fraction.high, "fields": len(planes), "leak": leak}
        )
        diagnostics.append(
            Diagnostic(
                "leak_measured",
                case=None if leak else "negligible",
                source=names[stained],
                target=name,
                fraction=fraction.value,
                low=fraction.low,
                high=fraction.high,
                role=role,
                fields=len(planes),
            )
        )
    return diagnostics


def _brightest_planes(field: Control, count: int, stained: int) -> list[NDArray]:
    channels = [field.pixels(channel) for channel in range(count)]
    order = np.argsort([-np.nansum(plane, dtype=float) for plane in channels[stained]])
    chosen = order[: max(1, _PIXELS_PER_FIELD // channels[0][0].size)]
    return [
        (pixels if full is None else without_saturation(pixels, full))[chosen]
        for pixels, full in zip(channels, map(saturated_pixels, channels), strict=True)
    ]


def _check_stain(
    path: Path, planes: Planes, role: str, stained: str, other: str
) -> list[Diagnostic]:
    """Refuse a field that cannot be a single stain, and return warnings on a doubtful one."""
    own, light, _ = structures(planes, 0)
    if light > max(1.5 * own, 0.02):
        raise InputError(
            path,
            f"an {role} control is stained for {stained} alone, but {other} shows more here",
            "Check whether only_a and only_b are swapped.",
        )
    try:
        fraction = measure_fraction([planes]).value
    except GcopsError:
        return []  # an empty field among others does no harm
    left = structures(planes, fraction)[2]
    if left > max(0.1 * own, 0.25 * light, 0.02):
        raise InputError(
            path,
            f"an {role} control is stained for {stained} alone, but {other} shows objects that "
            f"are no fixed fraction of {stained}",
            "Give a field with one stain, in which the other channel shows little of its own.",
        )
    if left < max(0.04 * light, 0.02):
        return []
    return [Diagnostic("impure_single_stain", about=path.name, channel=other, role=role)]
