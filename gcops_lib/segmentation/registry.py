"""The segmentation methods and their settings. Method `x` is `find` in `methods/x.py`."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, isfinite
from numbers import Real
from typing import Any

from gcops_lib.errors import UsageError, suggest


@dataclass(frozen=True)
class Setting:
    """A number within closed bounds. A default of None leaves the choice to the method."""

    meaning: str
    default: float | None = None
    low: float = -inf
    high: float = inf
    whole: bool = False
    required: bool = False

    def accepts(self, value: Any) -> bool:
        if isinstance(value, bool) or not isinstance(value, Real):
            return False
        number = float(value)
        in_bounds = isfinite(number) and self.low <= number <= self.high
        return in_bounds and (number.is_integer() or not self.whole)

    def expected(self) -> str:
        kind = "a whole number" if self.whole else "a number"
        if isfinite(self.high):
            return f"{kind} from {self.low:g} to {self.high:g}"
        return f"{kind} of at least {self.low:g}" if isfinite(self.low) else kind


@dataclass(frozen=True)
class Choice:
    """One of a few words, or true or false. Left out, it is None."""

    meaning: str
    options: tuple[str | bool, ...]

    def checked(self, method: str, key: str, value: Any) -> str | bool | None:
        if value is None or (isinstance(value, str | bool) and value in self.options):
            return value
        listed = ", ".join(str(option).lower() for option in self.options)
        raise UsageError(
            f"'{key}' of the method '{method}' ({self.meaning}) must be one of {listed}, "
            f"not {value!r}."
        )


KINDS = ("spots", "filaments", "regions", "empty")
_MIN_SIZE = {"min_size": Setting("the fewest pixels of an object", 0, low=0, whole=True)}
_COMMON = {
    "smooth": Setting("the σ of a Gaussian blur, in pixels", 0.0, low=0, high=100),
    "background": Setting("a radius above the objects', in pixels", 0, 0, 1000, whole=True),
    **_MIN_SIZE,
}
_AUTOMATIC: dict[str, Setting | Choice] = {
    **_COMMON,
    "within_region": Choice("whether only the region's pixels set the threshold", (True, False)),
}

METHODS: dict[str, dict[str, Setting | Choice]] = {
    "auto": {
        "kind": Choice("what the channel shows", KINDS),
        "size": Setting("the structures' typical width, in pixels", None, 1, 1000),
        "min_contrast": Setting("the least intensity above the surroundings", None, low=0),
        **_COMMON,
    },
    "atlas": {
        "pvalue": Setting("the share of pure noise taken for spots", 0.001, 1e-12, 0.25),
        "scale": Setting("the spots' σ, in pixels", None, 0.5, 50),
        "window": Setting("the σ of the window that sets the threshold, in pixels", 60.0, 8, 1e4),
        **_AUTOMATIC,
    },
    "wavelet": {
        "scale": Setting("the finest wavelet plane", 2, 1, 6, whole=True),
        "planes": Setting("how many successive planes a spot must pass", 1, 1, 3, whole=True),
        "sensitivity": Setting("the divisor of the threshold; Icy's 100% is 1", 1.0, 0.05, 10),
        **_AUTOMATIC,
    },
    "otsu": _AUTOMATIC,
    "li": _AUTOMATIC,
    "triangle": _AUTOMATIC,
    "local": {
        "window": Setting("the σ of the neighbourhood, in pixels", 15.0, 1, 1e4),
        "deviations": Setting("standard deviations above the local mean", 2.0, 0, 100),
        **_AUTOMATIC,
    },
    "threshold": {"value": Setting("the least foreground intensity", required=True), **_COMMON},
    "percentile": {
        "percentile": Setting("the percentage of pixels left as background", 95.0, 0, 100),
        **_AUTOMATIC,
    },
    "mask": {"label": Setting("the value of the class to keep", whole=True), **_MIN_SIZE},
}


def check_settings(method: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return all of a method's settings, with defaults filled in, or raise UsageError."""
    if not isinstance(method, str) or method not in METHODS:
        raise UsageError(f"Unknown segmentation method '{method}'. {suggest(str(method), METHODS)}")
    known = METHODS[method]
    for key in settings:
        if key not in known:
            raise UsageError(
                f"The method '{method}' has no setting '{key}'. {suggest(str(key), known)}"
            )
    return {key: _checked(method, key, settings.get(key)) for key in known}


def uses_region(settings: Mapping[str, Any]) -> bool:
    """Tell whether the mask of a method, named under "method", depends on the region."""
    return settings["method"] == "auto" or bool(settings.get("within_region"))


def _checked(method: str, key: str, value: Any) -> float | str | None:
    setting = METHODS[method][key]
    if isinstance(setting, Choice):
        return setting.checked(method, key, value)
    if value is None:
        if setting.required:
            raise UsageError(f"The method '{method}' needs '{key}': {setting.meaning}.")
        return setting.default
    if not setting.accepts(value):
        raise UsageError(
            f"'{key}' of the method '{method}' ({setting.meaning}) must be "
            f"{setting.expected()}, not {value!r}."
        )
    return int(value) if setting.whole else float(value)
