"""One part of a sample: an image file, a rendered localisation table, or an array."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.choices import unique_names
from gcops_lib.inputs.colour import COMPONENTS
from gcops_lib.inputs.formats import is_image_path, read_image
from gcops_lib.inputs.limits import check_frame_size
from gcops_lib.inputs.patterns import check_alike, expand, is_pattern
from gcops_lib.inputs.sample import Calibration, ReadOptions, Sample

if TYPE_CHECKING:
    from gcops_lib.inputs.image import Image
    from gcops_lib.inputs.localisations import Rendered

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xls", ".hdf5", ".h5")
_MIN_SPAN = 0.5  # share of an image's side that localisations of the same field stretch over
_MAX_OVERHANG = 0.05  # and the share by which drift correction may carry them past its edge


@dataclass(frozen=True)
class ChannelArray:
    """One channel in memory, as YX or ZYX. Sizes are in µm."""

    pixels: NDArray
    name: str
    pixel_size: float | None = None
    z_step: float | None = None


@dataclass
class Layer:
    """Channels that share a grid. `markers` are those used when the user chooses none."""

    path: Path  # names the layer in messages; an array has its channel's name here
    frames: int
    shape: tuple[int, ...]  # ZYX
    calibration: Calibration
    channels: list[str]
    markers: dict[int, str]
    read: Callable[[int, int], NDArray]  # frame and channel to ZYX
    files: list[Path]  # none for an array
    diagnostics: list[Diagnostic]
    own_channels: list[int] = field(default_factory=list)
    ceiling: int | None = None
    origin_nm: tuple[float, ...] | None = None  # set for tables alone
    lossy: bool = False
    image: "Image | None" = None
    rendered: "Rendered | None" = None  # with the sample's other tables
    rendered_channels: list[int] = field(default_factory=list)  # this table's, in `rendered`

    @property
    def is_table(self) -> bool:
        """Whether the pixels are rendered localisations."""
        return self.origin_nm is not None

    def plane(self, t: int, channel: int, z: int) -> NDArray:
        """Read one plane, and no more than that where the file allows it."""
        return self.image.frame(t, channel, z)[0] if self.image else self.read(t, channel)[z]


def open_layers(sample: Sample, options: ReadOptions, resources: ExitStack) -> list[Layer]:
    """Open each of the sample's files, with the sheet's sizes in place of the headers'."""
    check_alike(sample.images)
    tables = [i for i, path in enumerate(sample.images) if is_table(path)]
    layers = {
        i: _image_layer(sample, i, options, resources)
        for i, path in enumerate(sample.images)
        if i not in tables
    }
    _apply_sheet(sample, layers)
    if tables:
        image = next(iter(layers.values()), None)
        for i, layer in zip(tables, _table_layers(sample, tables, options), strict=True):
            layers[i] = _on_field_of(image, layer) if image else layer
    return [layers[i] for i in sorted(layers)]


def array_layers(sample: Sample, arrays: Sequence[ChannelArray]) -> list[Layer]:
    """Return what `open_layers` would, had each array been saved in a file of its own."""
    layers = [_array_layer(array) for array in arrays]
    _apply_sheet(sample, dict(enumerate(layers)))
    return layers


def _array_layer(array: ChannelArray) -> Layer:
    from gcops_lib.inputs.image import working_dtype

    label, pixels = Path(array.name), array.pixels
    if pixels.ndim not in (2, 3) or not pixels.size:
        cause = f"its shape is {pixels.shape}"
        raise InputError(label, cause, "Give one channel at one time, as YX or ZYX.")
    shape, dtype = (1, *pixels.shape)[-3:], working_dtype(label, pixels.dtype)
    return Layer(
        label,
        1,
        shape,
        Calibration(array.pixel_size, array.z_step if shape[0] > 1 else None),
        [array.name],
        {0: array.name},
        lambda _t, _channel: pixels.astype(dtype, order="C").reshape(
            shape
        ),  # a copy, as from a file
        files=[],
        diagnostics=[],
    )


def is_table(path: Path) -> bool:
    """Tell whether a file is meant as a localisation table, even if it is a faulty one."""
    if is_image_path(path) or not path.is_file():
        return False
    from gcops_lib.inputs.localisations import is_localisation_table

    return path.suffix.lower() in _TABLE_SUFFIXES or is_localisation_table(path)


def _image_layer(sample: Sample, place: int, options: ReadOptions, resources: ExitStack) -> Layer:
    path, scene = sample.images[place], sample.scene or 0
    axes = axes_for(path, sample.axes)
    image = resources.enter_context(read_image(path, axes, scene, rgb=options.rgb))
    chosen = [sample.channel_a, sample.channel_b]
    chosen = chosen[place : place + 1] if len(sample.images) > 1 else chosen
    # Asking for "green" in a file with only red lit says that it is a merge with a blank channel.
    by_colour = any(name and name.strip().lower() in (*COMPONENTS, "2", "3") for name in chosen)
    if by_colour and options.rgb == "auto" and image.colour_table and image.colour_table.primary:
        image = resources.enter_context(read_image(path, axes, scene, rgb="channels"))
    return Layer(
        path,
        image.sizes["T"],
        tuple(image.sizes[axis] for axis in "ZYX"),
        image.calibration,
        image.channels,
        image.markers,
        image.frame,
        image.files,
        image.diagnostics,
        image.own_channels,
        image.colour_table.ceiling if image.colour_table else None,
        lossy=image.is_lossy,
        image=image,
    )


def axes_for(path: Path, axes: str | None) -> str | None:
    """For a series, `axes` may describe the whole, or just the pages of each of its files."""
    if not axes or not is_pattern(path):
        return axes
    try:
        read_image(path, axes, rgb="channels").close()
    except InputError:
        return "".join(axis for axis in expand(path).axes if axis not in axes) + axes
    return axes


def _apply_sheet(sample: Sample, layers: dict[int, Layer]) -> None:
    first_shape = layers[0].shape if 0 in layers else ()
    for i, layer in layers.items():
        own = layer.calibration
        pixel_size = None
        if i == 1 and sample.pixel_size_b:
            pixel_size = sample.pixel_size_b
        elif i == 0 or layer.shape[1:] == first_shape[1:]:
            pixel_size = sample.pixel_size
        same_planes = i == min(layers) or layer.shape[0] == layers[min(layers)].shape[0]
        layer.calibration = Calibration(
            pixel_size or own.pixel_size,
            (sample.z_step if same_planes else None) or own.z_step,
            sample.frame_interval or own.frame_interval,
        )


def _table_layers(sample: Sample, places: list[int], options: ReadOptions) -> list[Layer]:
    from gcops_lib.inputs.localisations import render_localisations

    paths = [sample.images[i] for i in places]
    cameras = [(sample.pixel_size_b if i == 1 else None) or sample.pixel_size for i in places]
    rendered = render_localisations(paths, options, cameras)
    shape = (1, *rendered.shape)[-3:]

    def layer(table: int) -> Layer:
        indices = [i for i, owner in enumerate(rendered.tables) if owner == table]
        names = unique_names([rendered.channels[i] for i in indices], "Channel")
        return Layer(
            paths[table],
            1,
            shape,
            rendered.calibration,
            names,
            dict(enumerate(names)),
            lambda _, channel: rendered.channel(indices[channel]).reshape(shape),
            rendered.files,
            rendered.diagnostics,
            origin_nm=rendered.origin_nm,
            rendered=rendered,
            rendered_channels=indices,
        )

    return [layer(table) for table in range(len(paths))]


def _on_field_of(image: Layer, table: Layer) -> Layer:
    """Extend a rendered table to the image's field, whose corner its coordinates start from."""
    export = "Export the localisations as an image of the same field, and give that instead."
    if image.frames > 1 or image.shape[0] > 1 or table.shape[0] > 1:
        cause = f"a table is compared with a single 2D image only, unlike {image.path.name}"
        raise InputError(table.path, cause, export)
    if not image.calibration.pixel_size:
        cause = f"its pixel size is unknown, so {table.path.name} cannot be laid over it"
        raise InputError(image.path, cause, "Give pixel_size, or pixel_size_b for image_b, in µm.")
    step = table.calibration.pixel_size
    assert step
    assert table.origin_nm
    field = np.round(np.array(image.shape[1:]) * image.calibration.pixel_size / step).astype(int)
    start = np.round(np.array(table.origin_nm) / 1000 / step).astype(int)
    stop = start + table.shape[1:]
    overhang = np.maximum(-start, stop - field) / field
    if (overhang > _MAX_OVERHANG).any() or (stop - start < _MIN_SPAN * field).any():
        raise InputError(
            table.path,
            f"its localisations, from x = {start[1] * step:.4g} to {stop[1] * step:.4g} µm and "
            f"y = {start[0] * step:.4g} to {stop[0] * step:.4g} µm, do not match the "
            f"{field[1] * step:.4g} × {field[0] * step:.4g} µm field of {image.path.name}",
            export,
        )
    shape = (1, *field.tolist())
    check_frame_size(table.path, shape)
    low, high = np.maximum(start, 0), np.minimum(stop, field)

    def read(t: int, channel: int) -> NDArray:
        canvas = np.zeros(shape, np.float32)
        part = table.read(t, channel)[0][tuple(map(slice, low - start, high - start))]
        canvas[0][tuple(map(slice, low, high))] = part
        return canvas

    doubt = Diagnostic("table_over_image", table=table.path.name, image=image.path.name)
    return replace(table, shape=shape, read=read, diagnostics=[*table.diagnostics, doubt])
