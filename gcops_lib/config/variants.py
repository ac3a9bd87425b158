"""Turn the `segmentation` key into a list of variants, one per point of each sweep."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import product
from math import prod
from typing import Any, Final, NotRequired, TypedDict

from gcops_lib.errors import UsageError, suggest
from gcops_lib.files import file_key
from gcops_lib.segmentation.registry import METHODS, check_settings

MAX_VARIANTS = 2500
ROLES: Final = ("a", "b")


class Variant(TypedDict):
    name: str
    group: str  # its name in the configuration
    key: str
    a: dict[str, Any]  # the method and all its settings
    b: dict[str, Any]
    named: NotRequired[dict[str, dict[str, Any]]]  # a and b, for each marker that has settings
    swept: dict[str, Any]  # such as {"value": 15} or {"a.value": 15, "b.value": 20}


def expand_variants(segmentation: Mapping[str, Any]) -> list[Variant]:
    groups = {name: _flatten(name, _as_meant(settings)) for name, settings in segmentation.items()}
    count = sum(prod(map(len, _sweeps(settings).values())) for settings in groups.values())
    if count > MAX_VARIANTS:
        raise UsageError(
            f"segmentation: the sweeps make {count:,} variants, and the limit is "
            f"{MAX_VARIANTS:,}. Shorten the lists."
        )
    variants = [v for name, settings in groups.items() for v in _expand(name, settings)]
    if len({variant["name"] for variant in variants}) < len(variants):
        raise UsageError("segmentation: two variants have the same name. Rename one.")
    return variants


def _flatten(name: str, settings: Any) -> dict[str, Any]:
    """Return the settings with those of one channel as "a.value", or by its name as "GFP.value"."""
    if isinstance(settings, str):
        return {"method": settings}
    if not isinstance(settings, Mapping):
        raise UsageError(f"segmentation.{name}: expected settings, such as {{method: otsu}}.")
    owners = [
        *ROLES,
        *(k for k, own in settings.items() if isinstance(own, Mapping) and k not in ROLES),
    ]
    flat = {str(key): value for key, value in settings.items() if key not in owners}
    for role in owners:
        own = settings.get(role, {})
        if not isinstance(own, Mapping):
            raise UsageError(f"segmentation.{name}.{role}: expected settings, as in {{value: 70}}.")
        flat |= {f"{role}.{key}": value for key, value in own.items()}
    for key, values in _sweeps(flat).items():
        if not values or len(set(map(_label, values))) < len(values):
            raise UsageError(f"segmentation.{name}.{key}: list each value once, and at least one.")
        if all(f"{role}.{key}" in flat for role in ROLES):
            raise UsageError(f"segmentation.{name}.{key}: a and b both override it. Remove it.")
    return flat


def _as_meant(value: Any) -> Any:
    """Take "1250" for a number, and a method or a kind in any case."""
    if isinstance(value, Mapping):
        return {key: _as_meant(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_meant(item) for item in value]
    if not isinstance(value, str):
        return value
    for kind in (int, float):
        with suppress(ValueError):
            return kind(value)
    word = value.strip().lower()
    return {"true": True, "false": False}.get(word, word)


def _sweeps(settings: Mapping[str, Any]) -> dict[str, list[Any]]:
    return {key: values for key, values in settings.items() if isinstance(values, list)}


def _label(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _expand(group: str, settings: Mapping[str, Any]) -> Iterator[Variant]:
    sweeps = _sweeps(settings)
    for values in product(*sweeps.values()):
        swept = dict(zip(sweeps, values, strict=True))
        labels = ", ".join(f"{key}={_label(value)}" for key, value in swept.items())
        name = f"{group}[{labels}]" if swept else group
        chosen = {**settings, **swept}
        a, b = (_channel_settings(group, chosen, role) for role in ROLES)
        variant = Variant(name=name, group=group, key=file_key(name), a=a, b=b, swept=swept)
        if markers := sorted({key.rpartition(".")[0] for key in settings} - {"", *ROLES}):
            variant["named"] = {
                marker: {role: _channel_settings(group, chosen, role, marker) for role in ROLES}
                for marker in markers
            }
        yield variant


def check_marker_names(variants: Iterable[Variant], channels: Collection[str]) -> None:
    """Refuse settings for a marker that is not among the `channels`, as they would do nothing."""
    known = {channel.casefold() for channel in channels}
    for variant in variants:
        for name in variant.get("named", {}):
            if known and name.casefold() not in known:
                raise UsageError(
                    f"segmentation.{variant['group']}: no tested channel is named '{name}'. "
                    f"The channels are {', '.join(sorted(channels))}."
                )


def _channel_settings(group: str, settings: Mapping[str, Any], *owners: str) -> dict[str, Any]:
    """Each of the `owners`, a role and perhaps a marker's name, overrides what came before."""
    parts = [(*key.rpartition(".")[::2], value) for key, value in settings.items()]
    own = {key: value for owner in ("", *owners) for of, key, value in parts if of == owner}
    if "method" not in own:
        hints = [f"'{key}' is unknown. Did you mean 'method'?" for key in own if _near_method(key)]
        hint = hints[0] if hints else f"name a method. Choose from: {', '.join(METHODS)}."
        raise UsageError(f"segmentation.{group}: {hint}")
    method = str(own.pop("method"))
    try:
        return {"method": method, **check_settings(method, own)}
    except UsageError as error:
        raise UsageError(f"segmentation.{group}, channel {owners[-1]}: {error}") from None


def _near_method(key: str) -> bool:
    return suggest(key, ["method"]).startswith("Did")
