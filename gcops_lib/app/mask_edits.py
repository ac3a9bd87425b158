"""The edits of the step Masks. They make the variant "chosen", which gives the verdict."""

from collections.abc import Callable, Mapping
from typing import Any

from gcops_lib.app.candidates import two_digits
from gcops_lib.app.masks import Settings, configured, keywords, marker_roles
from gcops_lib.app.previews import previews_of
from gcops_lib.app.project import Draft
from gcops_lib.config.model import Config
from gcops_lib.segmentation.registry import METHODS, Setting

_CHOSEN, _AUTOMATIC = "chosen", {"method": "auto"}
SWEEP = {
    "smaller": ("size", 0.7),
    "larger": ("size", 1.4),
    "fainter too": ("min_contrast", 0.7),
    "brighter only": ("min_contrast", 1.4),
}


def has_sweep(config: Config) -> bool:
    return not SWEEP.keys().isdisjoint(config.segmentation)


def choose_masks(draft: Draft, marker: str, settings: Settings) -> None:
    _write(draft, _settings(draft) | {marker: settings}, has_sweep(draft.config))


def set_sweep(draft: Draft, on: bool) -> None:
    _write(draft, _settings(draft), on)


def _settings(draft: Draft) -> dict[str, Settings]:
    roles, config = marker_roles(previews_of(draft.project)), draft.config
    return {marker: configured(config, marker, role) for marker, role in roles.items()}


def _write(draft: Draft, by_marker: dict[str, Settings], sweep: bool) -> None:
    """The other variants stay as checks, but for plain `auto`, which the choice corrects."""
    variants = draft.keys.get("segmentation") or Config().segmentation
    others = {
        name: variant
        for name, variant in variants.items()
        if name not in (_CHOSEN, *SWEEP) and variant not in ("auto", _AUTOMATIC)
    }
    swept = {name: _varied(draft, by_marker, *SWEEP[name]) for name in SWEEP if sweep}
    own = {_CHOSEN: by_marker} | {name: one for name, one in swept.items() if one != by_marker}
    draft.keys.set("segmentation", {name: _variant(one) for name, one in own.items()} | others)


def _varied(
    draft: Draft, by_marker: dict[str, Settings], key: str, factor: float
) -> dict[str, Settings]:
    setting, varied = METHODS["auto"][key], dict(by_marker)
    assert isinstance(setting, Setting)
    for marker, settings in by_marker.items():
        used = keywords(previews_of(draft.project), marker, settings)
        if used.get(key) and setting.accepts(value := two_digits(used[key] * factor)):
            varied[marker] = settings | {"kind": used["kind"], key: value}
    return varied


def _variant(by_marker: dict[str, Settings]) -> dict[str, Any]:
    return _AUTOMATIC | {_key(m): dict(own) for m, own in by_marker.items() if own != _AUTOMATIC}


def _key(marker: str) -> str:
    """Markers match in any case, and in small letters these names mean something else."""
    return marker.upper() if marker in ("a", "b", "method") else marker


def move_markers(draft: Draft, follow: Callable[[str], str | None]) -> None:
    """Give each marker's settings its new name, or drop them where `follow` gives none."""
    for variant in (draft.keys.get("segmentation") or {}).values():
        for key, own in list(variant.items()) if isinstance(variant, dict) else ():
            if isinstance(own, Mapping) and key not in ("a", "b") and follow(str(key)) != key:
                del variant[key]
                if name := follow(str(key)):
                    variant[_key(name)] = own


EDITS = (choose_masks, set_sweep)
