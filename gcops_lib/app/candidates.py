"""The ways to outline a marker that the page offers, each with its sliders."""

from math import log2
from statistics import median
from typing import Any

from gcops_lib.analysis.kinds import Look
from gcops_lib.analysis.records import Decision
from gcops_lib.app.masks import Settings
from gcops_lib.segmentation.registry import METHODS, Setting

_CANDIDATES: dict[str, Settings] = {
    "Spots": {"method": "auto", "kind": "spots"},
    "Filaments": {"method": "auto", "kind": "filaments"},
    "Areas": {"method": "auto", "kind": "regions"},
    "Wavelet spots": {"method": "wavelet"},
    "Otsu's threshold": {"method": "otsu", "smooth": 1},
}
# Each setting's label, its unit, and how many doublings its slider reaches to either side.
_SLIDERS = {
    "auto": {"size": ("Size", "px", 3), "min_contrast": ("Least contrast", "", 4)},
    "wavelet": {"scale": ("Scale", "", 2), "sensitivity": ("Sensitivity", "", 2)},
    "otsu": {"smooth": ("Smoothing", "px", 3)},
}
_STEPS_TO_A_DOUBLING = 4


def candidates(
    chosen: Settings, kind: str | None, decision: Decision | None, looks: list[Look]
) -> list[dict[str, Any]]:
    """`chosen` are the marker's settings now, and `kind` is what they outline, if by `auto`."""
    offered = dict(_CANDIDATES)
    same = (
        n for n, s in offered.items() if (s["method"], s.get("kind")) == (chosen["method"], kind)
    )
    current = next(same, "As configured")
    offered.setdefault(current, chosen)
    return [
        {
            "label": label,
            "settings": settings,
            "isChosen": label == current,
            "isAutomatic": bool(decision and settings.get("kind") == decision["kind"]),
            "sliders": _sliders(settings, chosen if label == current else {}, decision, looks),
        }
        for label, settings in offered.items()
    ]


def _sliders(
    settings: Settings, chosen: Settings, decision: Decision | None, looks: list[Look]
) -> list[dict[str, Any]]:
    sliders, method, kind = [], settings["method"], settings.get("kind")
    for key, (label, unit, reach) in _SLIDERS.get(method, {}).items():
        setting = METHODS[method][key]
        assert isinstance(setting, Setting)
        usual = settings.get(key) or setting.default or _standard(key, kind, decision, looks)
        if usual:
            steps = {*_ladder(usual, reach, setting), usual, chosen.get(key) or usual}
            sliders.append(
                {"key": key, "label": label, "unit": unit, "usual": usual, "steps": sorted(steps)}
            )
    return sliders


def _standard(key: str, kind: str | None, decision: Decision | None, looks: list[Look]) -> float:
    """Where samples are too unlike for one value, the slider starts from their middle one."""
    shared = decision and decision["standards"].get(kind, {}).get(key)
    own = [look["standards"][kind][key] for look in looks if kind in look["standards"]]
    return shared or (median(own) if own else 0)


def _ladder(middle: float, reach: int, setting: Setting) -> list[float]:
    centre, steps = round(_STEPS_TO_A_DOUBLING * log2(middle)), _STEPS_TO_A_DOUBLING
    values = (2 ** (n / steps) for n in range(centre - reach * steps, centre + reach * steps + 1))
    rounded = (round(value) if setting.whole else two_digits(value) for value in values)
    return list(filter(setting.accepts, rounded))


def two_digits(value: float) -> float:
    return float(f"{value:.2g}")
