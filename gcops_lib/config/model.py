"""Every configuration key with its type and default. config.yaml says what each one means."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationInfo,
    WrapValidator,
    field_validator,
)

from gcops_lib.config.artefacts import Artefacts
from gcops_lib.config.cells import Cells
from gcops_lib.config.controls import Controls
from gcops_lib.config.section import OneOrMore, Section
from gcops_lib.config.study import StudySettings
from gcops_lib.inputs.roi_words import as_word
from gcops_lib.inputs.sample import ReadOptions, RgbMode
from gcops_lib.inputs.sheet.values import checked_axes, plain_label


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number")
    return value


def _word_or_path(value: Any, as_path: Callable[[Any], Any]) -> Any:
    return as_word(value) or as_path(Path(value) if isinstance(value, str) else value)


def _as_pairs(value: Any) -> Any:
    if isinstance(value, list | tuple):
        is_one = value and not any(isinstance(part, list | tuple) for part in value)
        pairs = [value] if is_one else value
        if all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
            return pairs
    raise ValueError("expected pairs of channels, such as [[GFP, mCherry], [GFP, DAPI]]")


_Number = BeforeValidator(_not_boolean)
Positive = Annotated[float, _Number, Field(gt=0)]
Level = Annotated[float, _Number, Field(gt=0, lt=1)]
Count = Annotated[int, _Number, Field(ge=0)]
PerAxis = Annotated[
    list[Annotated[int, _Number, Field(ge=1)]],
    OneOrMore,
    Field(min_length=1, max_length=3),
]


class Offset(Section):
    x: float = 0.0
    y: float = 0.0
    z: float = 0.0


class Localisations(Section):
    pixel_size_nm: Positive = ReadOptions.render_pixel_size_nm
    z_step_nm: Positive | None = None


# The default segmentations after the first only check its answer, for which these are plenty.
_DEFAULT_VARIANT_FRAMES = 50


class Scoring(Section):
    alternative: Literal["two-sided", "greater", "less"] = "two-sided"
    alpha: Level = 0.05
    delta: Annotated[float, _Number, Field(ge=0)] | None = None
    detrend: bool = True
    bandwidth: Positive | None = None
    costes: bool = False
    ripley: bool = False
    variant_frames: Annotated[Count, Field(ge=1)] | None = None


class Objects(Section):
    enabled: bool = True
    max_distance: Positive | None = None


class Maps(Section):
    enabled: bool = True
    window: PerAxis | None = None
    step: PerAxis | None = None
    q: Level = 0.05
    random_windows: Annotated[Count, Field(le=1_000_000)] = 200


class Shifts(Section):
    max_shift: Count = 20


class Campaign(Section):
    control: Annotated[str, AfterValidator(plain_label)] | None = None
    negative_control_pairs: Count = 200


# Keys that stand in for a column, or a cell, that the sample sheet leaves empty.
SAMPLE_DEFAULTS = (
    *("axes", "channel_a", "channel_b", "roi", "invert_roi"),
    *("pixel_size", "z_step", "frame_interval"),
)


class Config(Section):
    samples: Annotated[list[Path], OneOrMore] = []
    output: Path | None = None
    seed: Count = 0
    join_series: bool = True
    plate_map: Path | None = None

    axes: Annotated[str, AfterValidator(checked_axes)] | None = None
    channel_a: str | None = None
    channel_b: str | None = None
    pairs: Annotated[list[list[str]], BeforeValidator(_as_pairs)] = []
    roi: Annotated[Path | str | None, WrapValidator(_word_or_path)] = None
    invert_roi: bool | None = None
    pixel_size: Positive | None = None
    z_step: Positive | None = None
    frame_interval: Positive | None = None

    cells: Cells = Cells()
    rgb: RgbMode = "auto"
    chromatic_offset: Offset = Offset()
    controls: Controls = Controls.model_validate({})
    artefacts: Artefacts = Artefacts()
    localisations: Localisations = Localisations()
    segmentation: Annotated[dict[str, Any], Field(min_length=1)] = {
        "auto": {"method": "auto"},
        "spots": {"method": "atlas"},
        "wavelet": {"method": "wavelet"},
        "otsu": {"method": "otsu", "smooth": 1},
    }
    blinding: str | None = None
    test: Scoring = Scoring()
    objects: Objects = Objects()
    maps: Maps = Maps()
    shifts: Shifts = Shifts()
    campaign: Campaign = Campaign()
    study: StudySettings = StudySettings()

    @field_validator("pairs")
    @classmethod
    def _one_choice(cls, pairs: list[list[str]], given: ValidationInfo) -> list[list[str]]:
        if pairs and (given.data.get("channel_a") or given.data.get("channel_b")):
            raise ValueError("should be empty where channel_a or channel_b is set")
        return pairs

    @property
    def test_settings(self) -> dict[str, Any]:
        partners = {"objects": self.objects.enabled, "max_distance": self.objects.max_distance}
        settings = self.test.model_dump() | partners
        if not self.test.variant_frames and self.segmentation == Config().segmentation:
            settings["variant_frames"] = _DEFAULT_VARIANT_FRAMES
        return settings

    @property
    def read_options(self) -> ReadOptions:
        offset = self.chromatic_offset
        return ReadOptions(
            rgb=self.rgb,
            chromatic_offset=(offset.z, offset.y, offset.x),
            render_pixel_size_nm=self.localisations.pixel_size_nm,
            render_z_step_nm=self.localisations.z_step_nm,
            kept_artefacts=self.artefacts.kept,
            pairs=self.pairs,
            unstained_channel=str(self.artefacts.unstained_channel or ""),
        )
