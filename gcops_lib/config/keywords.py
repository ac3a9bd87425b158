"""A configuration from flat keywords, as `analyse` and the flags of `gcops test` give them."""

from collections.abc import Mapping
from os import PathLike, fspath
from typing import Any

from gcops_lib.config.load import load_config
from gcops_lib.config.model import Config, Scoring
from gcops_lib.errors import UsageError, suggest
from gcops_lib.segmentation.registry import METHODS

_OF_METHODS = {"method", *(key for settings in METHODS.values() for key in settings)}
_OF_MARKERS = ("kind", "size", "min_contrast")  # two values are one for each, and no sweep
# The others concern files, movies or campaigns.
_OF_ONE_IMAGE = (
    *("roi", "pixel_size", "z_step", "seed", "cells", "chromatic_offset", "controls"),
    *("artefacts", "segmentation", "test", "objects", "invert_roi"),
)


def config_from_keywords(keywords: Mapping[str, Any]) -> Config:
    known = [*_OF_ONE_IMAGE, *Scoring.model_fields, *sorted(_OF_METHODS), "thresholds"]
    for key in keywords:
        if key not in known:
            raise UsageError(f"'{key}' is no setting of one pair of images. {suggest(key, known)}")
    given = {key: _plain(value) for key, value in keywords.items() if value is not None}
    content = {key: given[key] for key in _OF_ONE_IMAGE if key in given}
    if test := {key: given[key] for key in Scoring.model_fields if key in given}:
        content["test"] = content.get("test", {}) | test
    method = {key: value for key, value in given.items() if key in _OF_METHODS}
    if segmentation := one_variant(method, given.get("thresholds")):
        if "segmentation" in content:
            raise UsageError("Give either `segmentation` or the settings of one method, not both.")
        content["segmentation"] = segmentation
    return load_config(None, content)


def one_variant(settings: Mapping[str, Any], thresholds: Any = None) -> dict[str, Any]:
    """Return the key `segmentation` for one method; it is empty if nothing is asked for."""
    if thresholds is None:
        variant: dict[str, Any] = {"method": "auto"}
        for key, value in settings.items():
            if key in _OF_MARKERS and isinstance(value, list) and len(value) == 2:
                value = dict(zip("ab", value, strict=True))
            if isinstance(value, Mapping):
                variant |= {name: variant.get(name, {}) | {key: own} for name, own in value.items()}
            else:
                variant[key] = value
        return {str(variant["method"]): variant} if settings else {}
    if not isinstance(thresholds, list) or len(thresholds) != 2:
        raise UsageError(f"thresholds is {thresholds!r}. Give one for each channel, as (70, 53).")
    a, b = ({"value": value} for value in thresholds)
    return {"thresholds": {**settings, "method": "threshold", "a": a, "b": b}}


def _plain(value: Any) -> Any:
    """Return a value as a YAML file would give it."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, PathLike):
        return fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value
