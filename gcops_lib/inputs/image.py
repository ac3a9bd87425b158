"""One scene of an image file, read a frame at a time."""

from collections.abc import Iterator
from itertools import product
from math import isclose, prod
from pathlib import Path
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from gcops_lib.diagnostics import Diagnostic, notes_of, warnings_of
from gcops_lib.errors import InputError, UsageError, suggest
from gcops_lib.inputs import colour
from gcops_lib.inputs.axes import FIXED, describe_axes, file_axes, resolve_axes
from gcops_lib.inputs.choices import unique_names
from gcops_lib.inputs.formats import units
from gcops_lib.inputs.formats.scenes import Scene
from gcops_lib.inputs.formats.stack import CHANNEL_AXES, COLOUR
from gcops_lib.inputs.limits import check_frame_size
from gcops_lib.inputs.opened import Opened
from gcops_lib.inputs.patterns import is_pattern
from gcops_lib.inputs.rgb import Colours, read_colours
from gcops_lib.inputs.sample import Calibration, RgbMode
from gcops_lib.stats.primitives import evenly_spaced

_COLOUR_PLANES = 8  # planes looked at to tell a merge from a colour table


class Image(Opened):
    """An open image, from `read_image`. Close it, or use it in a `with` block.

    `sizes` maps T, C, Z, Y and X to their lengths and `channels` holds unique names. `files` are
    those that are read. `diagnostics` say how the file was read and what may be wrong with it;
    `notes` and `warnings` hold the same as text.
    """

    def __init__(self, path: Path, scene: Scene, axes: str | None, rgb: RgbMode) -> None:
        super().__init__()
        if rgb not in get_args(RgbMode):
            raise UsageError(f"rgb cannot be '{rgb}'. {suggest(rgb, get_args(RgbMode))}")
        self._stack, self._index = scene.open()
        stack = self._stack
        self.path = path
        self.files = [*([] if is_pattern(path) else [path]), *stack.other_files]
        self.diagnostics = list(stack.diagnostics)
        self.is_lossy = stack.lossy
        if stack.check:
            stack.check(self._index)
        self._roles = resolve_axes(path, stack, axes)
        self.dtype = working_dtype(path, stack.dtype)
        self.sizes = {axis: self._length(axis) for axis in "TCZYX"}
        check_frame_size(path, tuple(self.sizes[axis] for axis in "ZYX"))
        self.diagnostics += self._layout_diagnostics()
        self.calibration = self._calibrate()

        self.colour_table: colour.ColourTable | None = None
        self._colours: dict[int, str] = {}  # the colour samples that are channels
        # The channels that are paired when the user chooses none, and the names they go by.
        self.markers: dict[int, str] = {}
        self.holds_slices = False  # whether its red, green and blue are most likely planes
        if COLOUR in self._roles:
            self._read_colours(rgb)
        self.channels = unique_names(self._channel_names(), "Channel")
        self.sizes["C"] = len(self.channels)
        self.markers = self.markers or dict(enumerate(self.channels))
        # In a set of files, the channels that this very file holds.
        self.own_channels = list(stack.own_channels) if self._roles == file_axes(stack) else []
        # The channels that the header marks as transmitted light.
        as_saved = [stack.axes[i] for i in self._places("C")] == ["C"] and not self._colours
        self.transmitted = [c for c in stack.transmitted if as_saved and c < self.sizes["C"]]

    @property
    def notes(self) -> list[str]:
        """How the file was read."""
        return notes_of(self.diagnostics)

    @property
    def warnings(self) -> list[str]:
        """What may be wrong with the file."""
        return warnings_of(self.diagnostics)

    def frame(self, t: int, c: int, z: int | None = None) -> NDArray:
        """Return channel `c` at time `t`, both from 0, as a ZYX array; with `z`, of that plane."""
        if not (0 <= t < self.sizes["T"] and 0 <= c < self.sizes["C"]):
            raise IndexError(f"no frame {t} of channel {c} in an image of sizes {self.sizes}")
        c, component = divmod(c, len(self._colours) or 1)
        at = {"T": t, "C": c} | ({} if z is None else {"Z": z})
        if self.colour_table is None:
            return self._read(at | {COLOUR: component}).astype(self.dtype, copy=False)
        values = self.colour_table.intensities(self._read(at)[..., :3])
        if values is None:
            raise InputError(
                self.path,
                f"frame {t + 1} has colours outside the colour table of the other frames",
                "Set rgb to channels if the file is a merge, or to single if it is one channel.",
            )
        return np.ascontiguousarray(values, self.dtype)

    def drawn_colours(self, t: int) -> list[NDArray] | None:
        """Return red, green and blue as ZYX, if they may hold marks that the channels do not."""
        table = self.colour_table
        if not (table.drawn_on if table else self._colours) or self._length("C") > 1:
            return None
        return list(np.moveaxis(self._read({"T": t})[..., :3], -1, 0))

    def asarray(self) -> NDArray:
        """Read the whole image as a TCZYX array."""
        whole = np.empty(tuple(self.sizes.values()), self.dtype)
        for t, c in np.ndindex(whole.shape[:2]):
            whole[t, c] = self.frame(t, c)
        return whole

    def __repr__(self) -> str:
        return f"<Image {self.path.name!r} {self.sizes} {self.dtype}>"

    def _places(self, axis: str) -> list[int]:
        letters = CHANNEL_AXES if axis == "C" else axis
        return [i for i, role in enumerate(self._roles) if role in letters]

    def _length(self, axis: str) -> int:
        return prod(self._stack.shape[i] for i in self._places(axis))

    def _read(self, at: dict[str, int]) -> NDArray:
        """Read with the given axes fixed; return ZYX, and colour last unless it is fixed."""
        index = [
            0 if role == FIXED and isinstance(place, slice) else place
            for role, place in zip(self._roles, self._index, strict=True)
        ]
        for axis, position in at.items():
            for i in reversed(self._places(axis)):
                position, index[i] = divmod(position, self._stack.shape[i])
        left = [role for role, i in zip(self._roles, index, strict=True) if isinstance(i, slice)]
        block = self._stack.read(tuple(index))
        block = block.transpose([left.index(axis) for axis in "ZYX" + COLOUR if axis in left])
        return np.ascontiguousarray(block if "Z" in left else block[None])

    def _layout_diagnostics(self) -> Iterator[Diagnostic]:
        stack = self._stack
        if self._roles != file_axes(stack):
            read_as = self._roles.replace(FIXED, "")
            yield Diagnostic("axes_overruled", stored=describe_axes(stack), axes=read_as)
        if "E" in self._roles:
            yield Diagnostic("spectral_bands")
        if "M" in stack.axes and stack.shape[stack.axes.index("M")] > 1:
            yield Diagnostic("tiles_as_scenes")
        if stack.lossy:
            yield Diagnostic("lossy_file")

    def _calibrate(self) -> Calibration:
        stack = self._stack
        width = units.plausible_pixel_size(stack.pixel_width)
        height = units.plausible_pixel_size(stack.pixel_height)
        if width and height and not isclose(width, height, rel_tol=0.01):
            self.diagnostics.append(Diagnostic("oblong_pixels", width=width, height=height))
        return Calibration(
            width,
            units.plausible_z_step(stack.z_step) if self.sizes["Z"] > 1 else None,
            units.plausible_interval(stack.frame_interval) if self.sizes["T"] > 1 else None,
        )

    def _colour_planes(self) -> tuple[Iterator[NDArray], int]:
        """Return YXS planes spread evenly over the scene, and their number."""
        counts = [self._length(axis) for axis in "TCZ"]
        picks = evenly_spaced(prod(counts), _COLOUR_PLANES)
        places = (map(int, np.unravel_index(pick, counts)) for pick in picks)
        return (self._read(dict(zip("TCZ", at, strict=True)))[0] for at in places), len(picks)

    def _read_colours(self, rgb: RgbMode) -> None:
        if rgb != "channels" and self._length("C") > 1:
            table = colour.summed_table(self.dtype, checked=False)
            found = Colours(table, self.is_lossy, diagnostics=[table.reading])
        else:
            as_export = self.dtype == np.uint8 and self._roles.endswith(COLOUR)
            planes, count = self._colour_planes()
            found = read_colours(planes, count, rgb, lossy=self.is_lossy, as_export=as_export)
        self.colour_table, self._colours = found.table, found.components
        self.is_lossy, self.holds_slices = found.lossy, found.slices
        self.markers = found.markers if self._length("C") == 1 else {}
        self.diagnostics += found.diagnostics
        if found.table:
            self.dtype = working_dtype(self.path, found.table.dtype)

    def _channel_names(self) -> list[str]:
        stack, parts = self._stack, []
        for i in self._places("C"):
            size = stack.shape[i]
            if stack.axes[i] == "E":
                parts.append([f"Band {number + 1}" for number in range(size)])
            elif stack.axes[i] == COLOUR and size == 3:
                parts.append(list(colour.COMPONENTS))
            elif stack.axes[i] == "C" and len(stack.channels) == size:
                parts.append(list(stack.channels))
            else:
                parts.append([""] * size)
        if not parts and not self._colours and len(stack.channels) == 1:
            parts.append(list(stack.channels))
        if self._colours:
            parts.append(list(self._colours.values()))
        return [" ".join(words) for words in product(*parts)]


def working_dtype(path: Path, stored: np.dtype) -> np.dtype:
    if stored.kind not in "buif":
        remedy = "Export the intensities as an 8, 16 or 32-bit image."
        raise InputError(path, f"its pixels are of type {stored}, not intensities", remedy)
    if stored.kind == "b":
        return np.dtype(np.uint8)
    return np.dtype(np.float32) if stored.str[1:] == "f2" else stored.newbyteorder("=")
