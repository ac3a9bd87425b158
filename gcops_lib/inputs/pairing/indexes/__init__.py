"""Index files, which name the channels of the images beside them and give their sizes."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from xml.etree.ElementTree import ParseError

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.pairing.indexes import metamorph, micro_manager, xml_files
from gcops_lib.inputs.pairing.indexes.facts import Facts, Listing
from gcops_lib.inputs.pairing.walk import list_files

__all__ = ["Facts", "Indexes", "listed_with"]

# By the end of the file's path. A new instrument is one reader and one row.
_READERS: dict[str, Callable[[Path], Listing]] = {
    r"\.nd": metamorph.read_nd,
    r"\.htd": metamorph.read_htd,
    r"/metadata\.txt": micro_manager.read_metadata,
    r"/index(?:\.idx|\.ref)?\.xml": xml_files.read_harmony,
    r"/measurementdata\.mlf": xml_files.read_yokogawa,
    r"/metadata/[^/]+\.xml": xml_files.read_leica,
}
_WAVE = re.compile(r"_(w\d)")
_NOTHING = Facts()
_ANY = re.compile(f"(?i)(?:{'|'.join(_READERS)})$")


def _home_of(index: Path) -> Path:
    """Return the folder in or below which the images lie."""
    return index.parent.parent if index.parent.name.lower() == "metadata" else index.parent


def listed_with(named: Sequence[Path], exclude: Sequence[Path]) -> list[Path]:
    """An index file that is named as an input stands for its images."""
    indexes = Indexes(named)
    files = list_files(sorted({_home_of(index) for index in indexes.read}), exclude, [])
    return [file for file in files if indexes.about(file) is not _NOTHING]


class Indexes:
    """`read` has the index files that list something or cannot be read, and says which."""

    def __init__(self, files: Sequence[Path]) -> None:
        self._listings: dict[tuple[str, ...], Listing] = {}
        self.read: dict[Path, Diagnostic] = {}
        # Leica's x.xml has exact lengths, and overrides the rounded ones of x_Properties.xml.
        indexes = (file for file in files if _ANY.search(file.as_posix()))
        for file in sorted(indexes, key=lambda file: -len(file.name)):
            ending = next(e for e in _READERS if re.search(f"(?i){e}$", file.as_posix()))
            try:
                listing = _READERS[ending](file)
            except (ParseError, ValueError, TypeError, LookupError, OSError) as error:
                self.read[file] = Diagnostic("index_file", case="damaged", cause=error)
                continue
            if listing:
                self._listings.setdefault(_home_of(file).parts, {}).update(listing)
                self.read[file] = Diagnostic("index_file")

    def about(self, image: Path) -> Facts:
        """Look in the image's folder and those above it, for the longest name that fits."""
        if not self._listings:
            return _NOTHING
        name, parts = image.name, image.parts
        listings = [self._listings.get(parts[:end]) for end in range(len(parts) - 1, 0, -1)]
        waves = list(_WAVE.finditer(name))[::-1]
        ends = [found.start() for found in re.finditer("[_.]", name)][::-1]
        keys = [name, *(name[: w.end()] for w in waves), *(name[:end] for end in ends)]
        keys += [wave[1] for wave in waves]
        found = (own[key] for own in listings if own for key in keys if key in own)
        return next(found, _NOTHING)
