"""What the page may ask about a project. Each answer is fit for JSON."""

from collections import defaultdict
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pydantic import NonNegativeInt

from gcops_lib.app import pictures
from gcops_lib.app.candidates import candidates
from gcops_lib.app.facts import PATIENCE_SECONDS
from gcops_lib.app.mask_edits import has_sweep
from gcops_lib.app.masks import (
    Settings,
    configured,
    decisions,
    keywords,
    looks_so_far,
    marker_roles,
    outlined,
)
from gcops_lib.app.outlines import are_flat, can_be_added_to, rings
from gcops_lib.app.pages import Question, first_pages
from gcops_lib.app.previews import previews_of
from gcops_lib.app.project import Project
from gcops_lib.app.sheet_edits import UNREADABLE
from gcops_lib.app.views import View
from gcops_lib.formatting import counted, percent
from gcops_lib.inputs.roi_words import is_drawn
from gcops_lib.inputs.sample import Sample
from gcops_lib.planning.blinding import were_set_blind
from gcops_lib.segmentation.objects import object_summary
from gcops_lib.stages.preview import to_bytes

Answer = dict[str, Any]


def overview(project: Project) -> Answer:
    """All that can be told without opening an image."""
    setup = project.setup
    config, notes, is_blind = setup.config, setup.notes, project.is_blind
    return {
        "id": project.id,
        "results": project.results,
        "notes": asdict(notes) | {"shuffle": ""},
        "config": config.model_dump(mode="json", exclude={"study"}),
        "rows": [_row(sample, is_blind, project.folder) for sample in setup.samples],
        "leftOut": sum(bool(sample.leave_out) for sample in setup.samples),
        "pixels": setup.pixels_digest,
        "isBlind": is_blind,
        "wereSetBlind": were_set_blind(config, setup.samples),
        "hasSweep": has_sweep(config),
        "canUndo": bool(project.history),
    }


def _row(sample: Sample, is_blind: bool, folder: Path) -> Answer:
    """What was done to a sample while it had no name would tell which one it was."""
    roi, reason = sample.roi, sample.leave_out
    if isinstance(roi, Path):
        roi = roi.name if not roi.is_relative_to(folder) else None if is_blind else "drawn"
    return {
        "name": sample.name,
        "files": [path.name for path in sample.images],
        "condition": sample.condition,
        "replicate": sample.replicate,
        "region": roi,
        "leftOut": reason if reason == UNREADABLE or not is_blind else "",
    }


def survey(project: Project, rows: list[str]) -> Answer:
    """Tell of these `rows`, and of all that have been read by now. `left` are still to be read."""
    setup = project.setup
    known = previews_of(project).facts.some(setup, rows)
    examples, pairs, asked = dict[str, str](), dict[tuple[str, ...], None](), defaultdict(list)
    for name, facts in known.items():
        if not setup.sample(name).leave_out:
            for channel in facts.channels if len(facts.channels) > 1 else ():
                examples.setdefault(channel, name)
            pairs |= dict.fromkeys(map(tuple, facts.pairs))
            if facts.question and not (facts.question.is_doubt and setup.notes.planes_hold):
                asked[facts.question].append(name)
    return {
        "left": len(setup.samples) - len(known),
        "facts": {name: asdict(known[name]) for name in rows if name in known},
        "failing": [name for name, facts in known.items() if facts.error],
        "channels": [{"name": name, "row": row} for name, row in examples.items()],
        "pairs": list(pairs) or setup.config.pairs,
        "questions": [asdict(question) | {"rows": names} for question, names in asked.items()],
    }


def thumbnail(project: Project, row: str, channels: list[str]) -> Answer:
    setup = project.setup
    return {"picture": pictures.thumbnail(setup.sample(row), setup.config.read_options, channels)}


def pages(project: Project, row: str, axes: str) -> Answer:
    setup = project.setup
    return {"strips": first_pages(setup.sample(row), setup.config.read_options, Question(axes))}


def shuffled(project: Project) -> Answer:
    """List the readable samples under their stand-ins, with names only if the user has asked."""
    setup = project.setup
    known = previews_of(project).facts.some(setup)
    if left := len(setup.samples) - len(known):
        return {"left": left}
    own = {sample.name: sample for sample in setup.samples}
    usable = {key: s for key, s in setup.shuffled.items() if not known[s.name].error}
    samples = [
        {
            "id": key,
            "label": " · ".join(filter(None, (sample.name, sample.condition)))
            if setup.notes.names_shown
            else f"Sample {number}",
            "markers": known[sample.name].markers,
            "channels": known[sample.name].channels,
            "leftOut": sample.leave_out,
            "hasOwnRegion": bool(own[sample.name].roi),
        }
        for number, (key, sample) in enumerate(usable.items(), 1)
    ]
    return {"samples": samples}


def markers(project: Project) -> Answer:
    """List the markers with the masks on offer, once `left` more samples have been looked at."""
    previews = previews_of(project)
    looks, wanted = looks_so_far(previews, PATIENCE_SECONDS)
    if left := wanted - len(looks):
        return {"left": left}
    found = []
    for marker, role in marker_roles(previews).items():
        chosen = configured(project.setup.config, marker, role)
        kind = keywords(previews, marker, chosen).get("kind")
        own = [look for _, by_marker in looks for look in by_marker.get(marker, ())]
        offered = candidates(chosen, kind, decisions(previews).get(marker), own)
        found.append({"name": marker, "settings": chosen, "candidates": offered})
    return {"markers": found}


def picture(
    project: Project,
    sample: str,
    channels: list[str],
    t: NonNegativeInt,
    z: NonNegativeInt | None = None,
    reduced: bool = False,
) -> Answer:
    """The `reduced` one is for Regions. That for Masks is darkened outside the regions."""
    view = previews_of(project).view(project.setup.sample(sample), t, reduced=reduced)
    z = _depth(view, z)
    planes = [_plane(to_bytes(view.frame(t, name)), z) for name in channels]
    if not reduced and (inside := view.kept.union(view.time(t))) is not None:
        for plane in planes:
            plane[~_plane(inside, z)] //= 4
    return {
        "picture": pictures.png(pictures.merged(planes)),
        "planes": len(view.window[0]),
        "frames": view.frames,
        "isWhole": view.is_whole,
    }


def mask(
    project: Project,
    sample: str,
    marker: str,
    settings: Settings,
    t: NonNegativeInt,
    z: NonNegativeInt | None = None,
    part: tuple[NonNegativeInt, NonNegativeInt, NonNegativeInt, NonNegativeInt] | None = None,
) -> Answer:
    """A `part`, by its left, top, right and bottom, is quicker and serves while a slider moves."""
    previews, own = previews_of(project), project.setup.sample(sample)
    left, top, right, bottom = part or (0, 0, None, None)
    found = outlined(previews, own, marker, t, settings, (slice(top, bottom), slice(left, right)))
    objects = object_summary(found)
    return {
        "picture": pictures.png(_plane(found, _depth(previews.view(own, t), z))),
        "corner": [left, top],
        "summary": ""
        if part
        else f"{counted(objects.count, 'object')}, {percent(objects.coverage)}",
    }


def regions(
    project: Project, sample: str, t: NonNegativeInt, z: NonNegativeInt | None = None
) -> Answer:
    view = previews_of(project).view(project.setup.sample(sample), t, reduced=True)
    frame, reasons = view.time(t) if view.is_whole else None, view.reasons
    shown = [r for r in view.regions if r.frame is None or r.frame == frame]
    return {
        "regions": [
            {"name": r.name, "rings": rings(r, _depth(view, z)), "leftOut": reasons.get(r.name, "")}
            for r in shown
        ],
        # One that is about a file would give its name away. The report has them all.
        "doubts": [
            {"code": found.code, "message": found.message}
            for found in view.doubts
            if "about" not in found.values
        ],
        "namesHold": view.names_hold,
        "areFlat": are_flat(view),
        "areDrawn": is_drawn(view.sample.roi),
        "areInverted": is_drawn(view.sample.roi) and bool(view.sample.invert_roi),
        "canBeAddedTo": can_be_added_to(view),
    }


def _depth(view: View, z: int | None) -> int:
    planes = len(view.window[0])
    return planes // 2 if z is None else min(z, planes - 1)


def _plane(frame: Any, z: int) -> Any:
    return frame[z] if frame.ndim == 3 else frame


QUERIES = (overview, survey, thumbnail, pages, shuffled, markers, picture, mask, regions)
