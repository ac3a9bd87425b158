"""The OME-XML of a TIFF: its images, the files that they span, and their metadata."""

from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from tifffile import TiffFile, TiffPageSeries

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.formats.guard import damaged, reading
from gcops_lib.inputs.formats.stack import Deferred, Stack, is_transmitted, refused
from gcops_lib.inputs.formats.tiff_series import series_stack
from gcops_lib.inputs.formats.units import measured_interval, micrometres, number, seconds
from gcops_lib.inputs.limits import check_plane_count

_NAMED_FILES = 5


@dataclass(frozen=True)
class Document:
    """The XML that describes the file at `path`."""

    path: Path
    root: Element
    sidecar: Path | None = None  # the .companion.ome file, if the XML is kept there
    replacement: str | None = None  # the XML that tifffile must use in place of the file's own

    @property
    def images(self) -> list[Element]:
        """The images that have pixels in TIFF files."""
        return [i for i in self.root.iterfind("{*}Image") if i.find(".//{*}TiffData") is not None]

    @property
    def files(self) -> list[Path]:
        """Every file of the set."""
        return self.files_of(self.root)

    def files_of(self, element: Element) -> list[Path]:
        """The files that hold the planes under an element, and the sidecar."""
        files = {self.file_of(data) for data in element.iterfind(".//{*}TiffData")}
        return sorted(files | {self.sidecar} if self.sidecar else files)

    def file_of(self, data: Element) -> Path:
        """The file of one TiffData element; this file is known by its UUID even if renamed."""
        uuid = data.find("{*}UUID")
        if uuid is None or uuid.text == self.root.get("UUID"):
            return self.path
        return self.path.parent / uuid.get("FileName", self.path.name)


def read_document(path: Path, tiff: TiffFile) -> Document | None:
    """Return the file's OME-XML, or None if it has none that describes pixels."""
    with reading(path):
        text = tiff.ome_metadata
        # A description that starts as OME-XML but does not end as it has been cut or overwritten.
        if not text and "openmicroscopy.org/Schemas/OME" in tiff.pages.first.description[:2000]:
            text = None if tiff.is_imagej else tiff.pages.first.description
        if not text:
            return None
        document = Document(path, ElementTree.fromstring(text))
    pointer = document.root.find("{*}BinaryOnly")
    name = "" if pointer is None else pointer.get("MetadataFile", "")
    if name.endswith((".ome", ".xml")):
        sidecar = path.parent / name
        if not sidecar.is_file():
            raise _missing_files(path, [sidecar])
        with reading(sidecar):
            text = sidecar.read_text(encoding="utf-8-sig")
            document = Document(path, ElementTree.fromstring(text), sidecar, text)
    for pixels in document.root.iterfind("{*}Image/{*}Pixels"):
        t, c, z = (int(number(pixels.get(f"Size{axis}")) or 1) for axis in "TCZ")
        check_plane_count(path, t * c * z)
    return document if document.images else None


def stacks(
    path: Path, document: Document, all_series: list[TiffPageSeries]
) -> list[Stack | Deferred]:
    """Pair each image with its series. tifffile skips those of which it finds no plane."""
    remaining = [series for series in all_series if series.kind in ("ome", "shaped")]
    found: list[Stack | Deferred] = []
    for image in document.images:
        name, files = image.get("Name", ""), document.files_of(image)
        missing = [file for file in files if not file.is_file()]
        has_planes = bool(set(files) - {*missing, document.sidecar})
        series = remaining.pop(0) if has_planes and remaining else None
        if missing:
            found.append(refused(name, _missing_files(path, missing)))
        elif series is None:  # then it is not known which series belongs to which image
            raise damaged(path, "its pages do not hold all the images that its OME header lists")
        else:
            stack = series_stack(path, series)
            stack.name, stack.other_files = name, [file for file in files if file != path]
            _annotate(document, image, stack)
            found.append(stack)
    return found


def _missing_files(path: Path, missing: list[Path]) -> InputError:
    names = ", ".join(file.name for file in missing[:_NAMED_FILES])
    more = f" and {len(missing) - _NAMED_FILES} more" if len(missing) > _NAMED_FILES else ""
    return InputError(
        path,
        f"it is one of a set of OME-TIFF files, and these are missing: {names}{more}",
        "Put all files of the set in one folder, under their original names.",
    )


def _annotate(document: Document, image: Element, stack: Stack) -> None:
    pixels = image.findall("{*}Pixels")[0]
    stack.pixel_width, stack.pixel_height, stack.z_step = (
        micrometres(pixels.get(f"PhysicalSize{axis}"), pixels.get(f"PhysicalSize{axis}Unit", "µm"))
        for axis in "XYZ"
    )
    stack.channels = [c.get("Name") or c.get("Fluor", "") for c in pixels.iterfind("{*}Channel")]
    stack.transmitted = [
        place
        for place, channel in enumerate(pixels.iterfind("{*}Channel"))
        if is_transmitted(channel.get("IlluminationType"), channel.get("ContrastMethod"))
    ]
    stamps = {
        number(plane.get("TheT")) or 0: seconds(plane.get("DeltaT"), plane.get("DeltaTUnit", "s"))
        for plane in pixels.iterfind("{*}Plane")
        if plane.get("TheZ", "0") == plane.get("TheC", "0") == "0"
    }
    planned = seconds(pixels.get("TimeIncrement"), pixels.get("TimeIncrementUnit", "s"))
    stack.frame_interval = measured_interval([stamps[t] for t in sorted(stamps)]) or planned
    here = [d for d in pixels.iterfind("{*}TiffData") if document.file_of(d) == document.path]
    if stack.other_files:
        stack.own_channels = sorted({int(number(data.get("FirstC")) or 0) for data in here})
        stack.diagnostics.append(Diagnostic("spans_files", files=len(stack.other_files) + 1))
