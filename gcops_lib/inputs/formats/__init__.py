"""Image formats. Each is one module with `open_stacks(path, resources)`; see `stack`.

A format whose files come in sets also has `companions(path) -> list[Path]`.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from importlib import import_module
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from gcops_lib.errors import InputError
from gcops_lib.inputs.choices import find
from gcops_lib.inputs.formats.guard import unusable_reader
from gcops_lib.inputs.formats.unread import unread_format
from gcops_lib.inputs.patterns import is_pattern

if TYPE_CHECKING:
    from gcops_lib.inputs.formats.scenes import Scene
    from gcops_lib.inputs.image import Image
    from gcops_lib.inputs.sample import RgbMode

_MODULES = {
    **dict.fromkeys((".tif", ".tiff", ".btf", ".tf2", ".tf8", ".lsm", ".stk"), "tiff"),
    ".png": "png",
    ".jpg": "jpeg",
    ".jpeg": "jpeg",
    ".czi": "czi",
    ".nd2": "nd2",
    ".lif": "lif",
    ".oib": "olympus",
    ".oif": "olympus",
    ".oir": "oir",
    ".dv": "deltavision",
    ".r3d": "deltavision",
    ".ics": "ics",
    ".ims": "imaris",
    ".obf": "obf",
    ".msr": "obf",
    ".zarr": "ome_zarr",
    ".h5": "hdf5",
    ".hdf5": "hdf5",
}
_NDTIFF_INDEX = "NDTiff.index"

_kept: ContextVar[tuple[ExitStack, dict[tuple[Path, str | None], list[Scene]]]] = ContextVar("kept")


@contextmanager
def files_kept_open() -> Iterator[None]:
    """Parse each file once within the block, so that opening all its scenes takes linear time."""
    with ExitStack() as resources:
        token = _kept.set((resources, {}))
        try:
            yield
        finally:
            _kept.reset(token)


def is_image_path(path: str | PathLike[str]) -> bool:
    """Tell whether this is an image file or an OME-Zarr folder: by name, but for HDF5."""
    path = path if isinstance(path, Path) else Path(path)  # asked of every file in a folder
    module = _module_name(path)
    if module == "hdf5" and path.is_file():  # Picasso's tables have the same suffixes
        return import_module(f"{__name__}.hdf5").holds_images(path)
    return module is not None


def _module_name(path: Path) -> str | None:
    if path.name == _NDTIFF_INDEX or (
        "NDTiffStack" in path.name and path.with_name(_NDTIFF_INDEX).is_file()
    ):
        return "ndtiff"
    return None if unread_format(path) else _MODULES.get(path.suffix.lower())


def _format_module(path: Path) -> ModuleType:
    if is_pattern(path):
        return import_module(f"{__name__}.series")
    if not path.exists():
        raise InputError(path, "there is no such file", "Check the name and the folder.")
    if known := unread_format(path):
        raise InputError(path, *known)
    # An image inside a store, such as one field of a plate, has no suffix of its own.
    module = "ome_zarr" if path.is_dir() else _module_name(path)
    if module is None:
        remedy = f"Use one of {', '.join(_MODULES)}; Fiji can save most formats as TIFF."
        raise InputError(path, "this is not an image format that GcoPS reads", remedy)
    if path.is_file() and path.stat().st_size == 0:
        raise InputError(path, "the file is empty", "Copy it again from the original.")
    try:
        return import_module(f"{__name__}.{module}")
    except ImportError as error:
        raise unusable_reader(path, error) from error


def open_scenes(path: Path, resources: ExitStack, axes: str | None = None) -> list[Scene]:
    """Read the headers of all scenes; the file stays open until `resources` is closed."""
    from gcops_lib.inputs.formats.scenes import split_scenes

    resources, known = _kept.get((resources, {}))
    if (path, None) not in known:
        known[path, None] = split_scenes(path, _format_module(path).open_stacks(path, resources))
    if not axes or "P" not in axes.upper():
        return known[path, None]
    if (path, axes) not in known:
        from gcops_lib.inputs.fields import split_fields

        known[path, axes] = [f for scene in known[path, None] for f in split_fields(scene, axes)]
    return known[path, axes]


def list_scenes(path: str | PathLike[str], axes: str | None = None) -> list[str]:
    """Return the unique names of a file's scenes, positions or series; there is at least one."""
    with ExitStack() as resources:
        return [scene.name for scene in open_scenes(Path(path), resources, axes)]


def matching_scene(path: Path, image: Path, scene: str | None, axes: str | None = None) -> int:
    """Return the index of the scene of a mask file that goes with this scene of the image."""
    count = len(list_scenes(path, axes))
    if count == 1:
        return 0
    names = list_scenes(image, axes) if is_image_path(image) else [""]
    if count != len(names):
        cause = f"it has {count} scenes, but its image has {len(names)}"
        raise InputError(path, cause, "Save one mask for each scene, and list them in the sheet.")
    return 0 if scene is None else find(image, scene, names, "scene")


def companion_files(path: str | PathLike[str]) -> list[Path]:
    """Return the other files that this one's header claims; none if it cannot be read."""
    try:
        module = _format_module(Path(path))
        return module.companions(Path(path)) if hasattr(module, "companions") else []
    except InputError:
        return []  # the fault is reported when the file is read as a sample


def read_image(
    path: str | PathLike[str],
    axes: str | None = None,
    scene: int | str = 0,
    *,
    rgb: RgbMode = "auto",
) -> Image:
    """Open one scene of an image file. Pixels are read when they are asked for.

    `axes`, such as "TYX" or "ZCYX", says what the file's dimensions are, slowest first, and
    overrides its header; each step along P is a scene.
    `scene` is an index from 0, or text as in a sample sheet: a name or a
    number from 1. `rgb` says whether a colour image is a merge ("channels") or one channel shown
    through a colour table ("single"); "auto" decides from the colours of a few planes.

    Returns:
        An open image, to close or to use in a `with` block. `sizes` gives the lengths of T, C, Z, Y
        and X, and `channels` the names. `asarray()` reads all pixels as TCZYX, and `frame(t, c)`
        one channel at one time as ZYX.

    Raises:
        GcopsError: If the file is damaged, or does not say what its pages are.

    Examples:
        >>> from gcops_lib import read_image
        >>> with read_image("example/colocalized/cell1.tif") as image:
        ...     print(image.sizes)
        ...     green = image.frame(t=0, c=0)
        {'T': 1, 'C': 2, 'Z': 1, 'Y': 160, 'X': 160}
    """
    from gcops_lib.inputs.image import Image

    path = Path(path)
    with ExitStack() as resources:
        scenes = open_scenes(path, resources, axes)
        if isinstance(scene, str):
            scene = find(path, scene, [each.name for each in scenes], "scene")
        if not 0 <= scene < len(scenes):
            remedy = f"Give an index from 0 to {len(scenes) - 1}."
            raise InputError(path, f"it has no scene with index {scene}", remedy)
        image = Image(path, scenes[scene], axes, rgb)
        image.resources.push(resources.pop_all())
        return image
