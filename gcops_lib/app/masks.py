"""Outline one marker as a run would, with the settings that are being tried."""

import time
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcops_lib.analysis.kinds import Looks, decide_kinds, for_channels, look_at, with_standard
from gcops_lib.analysis.records import Decision
from gcops_lib.app.previews import Previews
from gcops_lib.app.views import View
from gcops_lib.config.model import Config
from gcops_lib.config.variants import expand_variants
from gcops_lib.errors import InputError
from gcops_lib.inputs.sample import Sample
from gcops_lib.planning.decisions import voters
from gcops_lib.planning.survey import Surveyed
from gcops_lib.segmentation import run_segmentation
from gcops_lib.segmentation.registry import METHODS, check_settings

Settings = dict[str, Any]  # a method under "method", and those of its settings that are set
Box = tuple[slice, slice]  # rows and columns


def marker_roles(previews: Previews) -> dict[str, str]:
    """Return the tested markers, each with the side, "a" or "b", on which it first stands."""
    setup, roles = previews.project.setup, dict[str, str]()
    for name, facts in previews.facts.all(setup).items():
        for pair in facts.pairs if not setup.sample(name).leave_out else ():
            for marker, role in zip(pair, "ab", strict=True):
                roles.setdefault(marker, role)
    return roles


def configured(config: Config, marker: str, role: str) -> Settings:
    """Return a marker's settings in the variant that gives the verdict."""
    own = dict(for_channels(expand_variants(config.segmentation)[0], [marker, marker])[role])
    known = METHODS[method := own.pop("method")]
    given = {key: v for key, v in own.items() if v != getattr(known[key], "default", None)}
    return {"method": method, **given}


def looks_so_far(previews: Previews, seconds: float) -> tuple[list[tuple[str, Looks]], int]:
    """Look for a while at the samples that set the standards. Also return how many there are."""
    setup, deadline = previews.project.setup, time.monotonic() + seconds
    entries = [
        Surveyed(setup.sample(name), channels=tuple(facts.markers))
        for name, facts in previews.facts.all(setup).items()
        if not (facts.error or setup.sample(name).leave_out)
    ]
    samples, looks = [entry.sample for entry in voters(entries)], []
    for sample in samples:
        key = previews.key(sample)
        if key not in previews.looks and time.monotonic() > deadline:
            break
        looks.append((sample.condition, previews.looks.get(key, partial(_look, previews, sample))))
    return looks, len(samples)


def _look(previews: Previews, sample: Sample) -> Looks:
    try:
        view = previews.view(sample)
        return look_at(view.source, view.kept)
    except InputError:
        return {}  # its panel will say why


def decisions(previews: Previews) -> dict[str, Decision]:
    return previews.decisions.get(
        previews.project.setup.pixels_digest,
        lambda: decide_kinds(looks_so_far(previews, float("inf"))[0]),
    )


def keywords(previews: Previews, marker: str, settings: Mapping[str, Any]) -> Settings:
    """Fill in what the settings leave open from the marker's standard."""
    own = {key: value for key, value in settings.items() if key != "method"}
    whole = {"method": settings["method"], **check_settings(settings["method"], own)}
    return with_standard(whole, decisions(previews).get(marker))


def outlined(
    previews: Previews, sample: Sample, marker: str, t: int, settings: Settings, box: Box
) -> NDArray[np.bool_]:
    """Return the mask within the `box`, from the pixels there alone."""
    chosen = keywords(previews, marker, settings)
    key = previews.key(sample), marker, t, chosen, box
    view = partial(previews.view, sample, t)
    return previews.masks.get(key, lambda: _segment(view(), marker, t, chosen, box))


def _segment(view: View, marker: str, t: int, settings: Settings, box: Box) -> NDArray[np.bool_]:
    source, pixels, roi = view.source, view.frame(t, marker), view.kept.union(view.time(t))
    if settings["method"] == "mask":
        role = "ab"[source.channels[source.pairs[0][0]] != marker]
        ready = source.ready_mask(view.time(t), role)
        pixels = pixels if ready is None else ready
    roi = None if roi is None else roi[..., *box]
    mask = run_segmentation(pixels[..., *box], roi=roi, **settings).mask
    return mask if roi is None else mask & roi
