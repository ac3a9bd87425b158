"""What the user says about one sample and how to read it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from gcops_lib.inputs.roi_words import CellSettings

RgbMode = Literal["auto", "channels", "single"]


def is_axis_order(letters: str) -> bool:
    return set("YX") <= set(letters) <= set("PTCZYXS") and len(set(letters)) == len(letters)


@dataclass(frozen=True)
class Sample:
    """One row of the sample sheet. Paths are absolute; None means "not given"."""

    name: str
    images: tuple[Path, ...]  # the columns image, image_b, image_c, ...
    channel_a: str | None = None  # a name, or a number from 1
    channel_b: str | None = None
    channel_names: tuple[str, ...] = ()  # the columns name_a, name_b, ...; "" where not given
    roi: Path | str | None = None  # a file, or one of roi_words.WORDS
    mask_a: Path | None = None  # ready-made masks, for the segmentation method "mask"
    mask_b: Path | None = None
    condition: str = ""
    replicate: str = ""
    axes: str | None = None
    scene: str | None = None  # a name, or a number from 1
    pixel_size: float | None = None  # µm, of the first image
    pixel_size_b: float | None = None  # µm, of the second image where it differs
    z_step: float | None = None  # µm
    frame_interval: float | None = None  # s
    extra: dict[str, str] = field(default_factory=dict)  # other columns, passed to the results
    leave_out: str = ""  # the reason why the sample is not to be analysed
    leave_out_regions: str = ""  # as in "cell 3: dividing; cell 7: out of focus"
    cells: CellSettings | None = None  # only where `roi` asks for cells
    # Channels that outline regions, and so are no markers. "" is the one named as a nuclear stain.
    outlining: tuple[str, ...] = ()
    marker_order: tuple[str, ...] = ()  # where the other samples have these in another order
    invert_roi: bool | None = None  # test what lies outside the regions that were drawn


@dataclass(frozen=True)
class ReadOptions:
    """Settings from the configuration that apply to every sample's files."""

    rgb: RgbMode = "auto"
    # Where channel b shows an object minus where channel a shows it, in pixels: (z, y, x).
    chromatic_offset: tuple[float, float, float] = (0.0, 0.0, 0.0)
    render_pixel_size_nm: float = 20.0
    render_z_step_nm: float | None = None  # None projects 3D localisations on one plane
    kept_artefacts: tuple[str, ...] = ()  # the kinds that are not looked for
    unstained_channel: str = ""  # by default, one with such a name
    controls: dict[str, Any] | None = field(default=None, hash=False)  # from measure_controls
    pairs: Sequence[Sequence[str]] = field(default=(), hash=False)  # empty for all of them


@dataclass(frozen=True)
class Calibration:
    """Physical sizes, None where unknown."""

    pixel_size: float | None = None  # µm
    z_step: float | None = None  # µm
    frame_interval: float | None = None  # s

    def strided(self, stride: int, *, in_plane_only: bool = False) -> "Calibration":
        """The calibration of every `stride`-th row and column."""
        size = self.pixel_size and self.pixel_size * stride
        return Calibration(size) if in_plane_only else replace(self, pixel_size=size)
