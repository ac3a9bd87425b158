"""Measure the controls: one small record, from which every sample is then corrected."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcops_lib.corrections.registration import fit_beads, moved
from gcops_lib.diagnostics import Diagnostic, notes_of, warnings_of
from gcops_lib.errors import GcopsError, InputError, UsageError
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.inputs.source import ChannelArray
from gcops_lib.inputs.source.optics import Optics, to_bead_pixels
from gcops_lib.stages.bead_centres import bead_centres
from gcops_lib.stages.control_fields import Model, fields, model_of
from gcops_lib.stages.single_stains import measure_stain

Record = dict[str, Any]

_LEAST_REACH, _REACH_PER_SIDE = 30, 0.1
_LEAST_GAIN = 0.9  # of the beads' distance; resampling is not worth a smaller improvement
_DOUBTFUL_ERROR = 0.3


def measure_controls(
    controls: Mapping[str, Sequence[Sample]],
    like: Sample,
    options: ReadOptions,
    variant: Mapping[str, Any] | None = None,
    arrays: Sequence[ChannelArray] = (),
) -> Record:
    """Return the record that `ReadOptions.controls` takes. Only the headers of `like` are read.

    Unstained fields are segmented as `variant` says. `arrays` stand in for the files of `like`.
    Unsuitable controls raise InputError.
    """
    model = model_of(like, options, arrays)
    record: Record = {"optics": asdict(model.optics), "channels": model.names}
    record |= {"registration": None, "bleed_through": [], "unstained": None}
    found: list[Diagnostic] = []
    if controls.get("beads"):
        if any(options.chromatic_offset):
            raise UsageError("controls.beads and chromatic_offset both move a channel. Keep one.")
        found += _register(record, controls["beads"], model, replace(options, controls=None))
    # The later controls are read with what the earlier ones have shown.
    registered = replace(options, controls=corrections_of(record))
    for role, channel in (("only_a", model.a), ("only_b", model.b)):
        if controls.get(role):
            found += measure_stain(
                record, fields(controls[role], role, model, registered), role, channel
            )
    if controls.get("unstained"):
        found.append(_judge_unstained(record, controls["unstained"], model, registered, variant))
    record["diagnostics"] = [each.to_json() for each in found]
    return record | {"notes": notes_of(found), "warnings": warnings_of(found)}


def corrections_of(record: Record) -> Record:
    """Return the part of the record that bears on the samples' pixels."""
    return {
        "optics": record["optics"],
        "registration": record["registration"],
        "bleed_through": list(record["bleed_through"]),
    }


def _register(
    record: Record, beads: Sequence[Sample], model: Model, options: ReadOptions
) -> list[Diagnostic]:
    first: Optics | None = None
    found: list[list[NDArray]] = []
    for field in fields(beads, "beads", model, options):
        first = first or field.source.optics
        change = to_bead_pixels(field.source.optics, first, field.path)
        found.append(
            [moved(bead_centres(field.pixels(c)), change) for c in range(len(model.names))]
        )
    assert first
    own = np.array(model.optics.shape) - 1
    corners = own * np.array([[0, 0, 0], [0, 0, 1], [0, 1, 0], [0, 1, 1]])
    corners = moved(corners, to_bead_pixels(model.optics, first, model.path))
    reach = max(_LEAST_REACH, _REACH_PER_SIDE * max(first.shape))
    record["registration"] = {"optics": asdict(first), "fits": []}
    diagnostics = []
    for channel, name in enumerate(model.names):
        if channel == model.a:
            continue
        pair = name, model.names[model.a]
        try:
            fit = fit_beads([(spots[model.a], spots[channel]) for spots in found], reach, corners)
        except GcopsError as error:
            remedy = (
                "Give more fields of separate multicolour beads, spread over the whole image and "
                "seen in every channel that is tested."
            )
            raise InputError(
                beads[0].images[0], f"in {' and '.join(pair)}, {error}", remedy
            ) from None
        applied = fit.after < _LEAST_GAIN * fit.before or fit.after_z < _LEAST_GAIN * fit.before_z
        entry = asdict(fit) | {"matrix": fit.matrix.tolist(), "channel": channel}
        record["registration"]["fits"].append(entry | {"applied": applied})
        depth = {"case": "in_depth", "before_z": fit.before_z, "after_z": fit.after_z}
        diagnostics.append(
            Diagnostic(
                "beads_fitted",
                pair=pair,
                beads=fit.beads,
                before=fit.before,
                after=fit.after,
                **(depth if first.shape[0] > 1 else {}),
            )
        )
        if not applied:
            diagnostics.append(Diagnostic("registration_without_gain", pair=pair))
        elif fit.worst_error > _DOUBTFUL_ERROR:
            diagnostics.append(
                Diagnostic("registration_uncertain", pair=pair, error=fit.worst_error)
            )
    return diagnostics


def _judge_unstained(
    record: Record,
    samples: Sequence[Sample],
    model: Model,
    options: ReadOptions,
    variant: Mapping[str, Any] | None,
) -> Diagnostic:
    from gcops_lib.analysis.decide import overlap_verdict
    from gcops_lib.analysis.overlap import measure_overlap
    from gcops_lib.analysis.records import Settings
    from gcops_lib.segmentation import segment

    rows: list[Record] = []
    for field in fields(samples, "unstained", model, options):
        images = [
            field.pixels(channel).reshape(field.source.shape) for channel in (model.a, model.b)
        ]
        ways = [variant[role] if variant else {"method": "atlas"} for role in "ab"]
        a, b = (
            segment(image, **({} if way["method"] == "mask" else way))
            for image, way in zip(images, ways, strict=True)
        )
        measured = np.isfinite(images[0]) & np.isfinite(images[1])
        overlap = measure_overlap(a, b, measured, Settings(), bounds=False)
        phi = overlap.plain.phi
        rows.append(
            {"file": field.path.name, "verdict": overlap_verdict(overlap, Settings())}
            | {"phi": float(phi) if np.isfinite(phi) else None}
            | {"coverage_a": float(a.mean()), "coverage_b": float(b.mean())}
        )
    record["unstained"] = rows
    alike = [row["phi"] for row in rows if row["verdict"] == "colocalized"]
    return Diagnostic(
        "unstained_fields",
        case="autofluorescent" if alike else None,
        colocalized=len(alike),
        fields=len(rows),
        pair=(model.names[model.a], model.names[model.b]),
        coverage_a=np.median([row["coverage_a"] for row in rows]),
        coverage_b=np.median([row["coverage_b"] for row in rows]),
        phi=max(alike, default=None),
    )
