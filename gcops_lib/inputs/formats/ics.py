"""The Image Cytometry Standard, as Huygens writes it: a text header, then raw or gzipped pixels."""

import gzip
import re
import tempfile
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import IO

import numpy as np

from gcops_lib.errors import InputError
from gcops_lib.inputs.formats.guard import damaged, reading
from gcops_lib.inputs.formats.raw import raw_stack
from gcops_lib.inputs.formats.stack import UNLABELLED, Stack
from gcops_lib.inputs.formats.units import micrometres, number, seconds
from gcops_lib.inputs.text import decode, read_bytes

_MAX_HEADER = 2**22  # bytes
_AXES = {
    **{name: name.upper() for name in "xyzt"},
    **dict.fromkeys(("c", "ch", "channel", "channels", "p", "probe", "tensor"), "C"),
    "time": "T",
}
_EXPORT = "Export it again as ICS2 with 8, 16 or 32 bits, or as OME-TIFF."


class _Header:
    """Lines of words. The file's first two bytes are what separates words, and lines."""

    def __init__(self, path: Path) -> None:
        start = read_bytes(path, _MAX_HEADER)
        if not re.match(rb"..\n?ics_version", start, re.DOTALL):
            if start.lstrip(b"\xef\xbb\xbf").startswith(b"BEGIN:VCALENDAR"):
                raise InputError(path, "it is a calendar, not an image", "Leave it out.")
            raise damaged(path, "it does not start as an ICS header does")
        gap, line_end = (
            re.escape(start[:1]),
            rb"\r?\n" if start[1] in b"\r\n" else re.escape(start[1:2]),
        )
        end = re.search(b"%send%s?%s" % (line_end, gap, line_end), start)
        self.size = end.end() if end else len(start)
        self.lines = [
            [decode(word).strip() for word in re.split(gap, line) if word]
            for line in re.split(line_end, start[: self.size])
        ]

    def words(self, *key: str) -> list[str]:
        """Return what follows the key on the first line that starts with it."""
        found = (line[len(key) :] for line in self.lines if tuple(line[: len(key)]) == key)
        return next(found, [])

    def word(self, *key: str) -> str:
        return " ".join(self.words(*key))


def open_stacks(path: Path, resources: ExitStack) -> list[Stack]:
    """Read the header. It lists the bits of a pixel, then the dimensions, fastest first."""
    header = _Header(path)
    order, sizes = header.words("layout", "order"), header.words("layout", "sizes")
    if len(order) != len(sizes) or order[:1] != ["bits"] or not all(map(str.isdecimal, sizes)):
        raise damaged(path, "its header does not list its dimensions")
    axes = "".join(_AXES.get(name.lower(), UNLABELLED) for name in order[:0:-1])
    if axes.count("Y") != 1 or axes.count("X") != 1:
        raise InputError(path, f"its dimensions, {' '.join(order[1:])}, lack x or y", _EXPORT)
    source, offset = _pixel_file(path, header)
    if not source.is_file():
        cause = f"the file with its pixels, {source.name}, is missing"
        raise InputError(path, cause, "Copy that too, and keep it beside the header.")
    if source.suffix == ".Z":
        cause = f"its pixels are in {source.name}, whose old Unix compression is not read"
        remedy = "Unpack that file with 7-Zip or `gzip -d`, and keep the result beside the header."
        raise InputError(path, cause, remedy)
    compression = header.word("representation", "compression") or "uncompressed"
    zipped = compression == "gzip" or source.suffix == ".gz"
    # Once the .ids.Z is unpacked, the header still says "compress".
    is_unpacked = (
        compression == "compress" and source != path and read_bytes(source, 2) != b"\x1f\x9d"
    )
    if not zipped and not is_unpacked and compression != "uncompressed":
        raise InputError(path, f"its compression, '{compression}', is not read", _EXPORT)
    later = resources.enter_context(ExitStack())  # `resources` is handed on before pixels are read

    @cache
    def pixels() -> tuple[IO[bytes], int]:
        with reading(path):
            file = later.enter_context(source.open("rb"))
        return (_unzipped(path, file, offset, later), 0) if zipped else (file, offset)

    stack = raw_stack(
        path,
        pixels,
        axes,
        tuple(int(size) for size in sizes[:0:-1]),
        _dtype(path, header, int(sizes[0])),
        stored_bytes=None if zipped else source.stat().st_size - offset,
        bottom_up="SVI" in header.word("history", "software"),
    )
    stack.other_files = [source] if source != path else []
    _annotate(header, order, stack)
    return [stack]


def companions(path: Path) -> list[Path]:
    """Return the file with the pixels, if it is another."""
    source, _ = _pixel_file(path, _Header(path))
    return [source] if source != path else []


def _pixel_file(path: Path, header: _Header) -> tuple[Path, int]:
    if name := header.word("source", "file"):
        beside = path.parent / re.split(r"[/\\]", name)[-1]  # the set may have been moved
        offset = int(number(header.word("source", "offset")) or 0)
        return beside if beside.is_file() else path.parent / name, offset
    if header.word("ics_version").startswith("2"):
        return path, header.size
    names = [path.with_suffix(suffix) for suffix in (".ids", ".IDS", ".ids.gz", ".ids.Z")]
    return next((name for name in names if name.is_file()), names[0]), 0


def _unzipped(path: Path, file: IO[bytes], offset: int, resources: ExitStack) -> IO[bytes]:
    """A gzip stream cannot be read backwards, as the channels of a movie would need."""
    unpacked = resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    file.seek(offset)
    with gzip.GzipFile(fileobj=file) as stream:
        while True:
            with reading(path):
                block = stream.read(2**20)
            if not block:
                return unpacked
            unpacked.write(block)


def _dtype(path: Path, header: _Header, bits: int) -> np.dtype:
    kind = header.word("representation", "format") or "integer"
    signed = header.word("representation", "sign") == "signed"
    code = {"integer": "i" if signed else "u", "real": "f", "float": "f"}.get(kind)
    if code is None or bits not in ((32, 64) if code == "f" else (8, 16, 32, 64)):
        raise InputError(path, f"its pixels are {kind} numbers of {bits} bits", _EXPORT)
    first_byte = header.words("representation", "byte_order")[:1]
    return np.dtype(f"{'<' if first_byte in ([], ['0'], ['1']) else '>'}{code}{bits // 8}")


def _annotate(header: _Header, order: list[str], stack: Stack) -> None:
    scales, units = header.words("parameter", "scale"), header.words("parameter", "units")
    listed = zip(order, scales, units, strict=False)
    steps = {_AXES.get(name.lower()): (scale, unit) for name, scale, unit in listed}
    stack.pixel_width, stack.pixel_height, stack.z_step = (
        micrometres(*steps.get(axis, (None, None))) for axis in "XYZ"
    )
    stack.frame_interval = seconds(*steps.get("T", (None, None)))
    waves = map(number, header.words("sensor", "s_params", "LambdaEm"))
    stack.channels = header.words("parameter", "ch") or [f"{w:g} nm" if w else "" for w in waves]
