"""Which files are images, which are regions, and why the others are left out."""

import re
from collections.abc import Sequence
from pathlib import Path

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.formats import companion_files, is_image_path
from gcops_lib.inputs.formats.unread import unread_format
from gcops_lib.inputs.localisations import is_localisation_table, is_table_of_measurements
from gcops_lib.inputs.names import absolute, split_name
from gcops_lib.inputs.pairing.companions import is_roi_file
from gcops_lib.inputs.pairing.counters import find_counters
from gcops_lib.inputs.pairing.indexes import Indexes
from gcops_lib.inputs.pairing.schemes import in_any_scheme
from gcops_lib.inputs.pairing.walk import Skipped

_REFERENCE = in_any_scheme("reference")
_FOR_SHOW = {
    "thumbnail": r"_thumb(?:nail)?(?:[0-9a-f-]{36})?(?:_[st]\d+)*\.[^/]*$|/thumb(?:nail)?s/[^/]*$",
    "smaller": r"/Downsampled_x\d+/[^/]*$",
    "logo": r"/metadata/[^/]*\.(?:png|jpg)$",
}
# What other programs add to the name of an image, when they save something beside it.
_SIDE_FILES = {
    "cellpose_own": r"_seg\.npy$",
    "cellpose": r"_(?:cp_output|(?:cp_)?outlines|(?:cp_)?flows|dP|cellprob)\.\w+$",
    "ilastik": r"_(?:Probabilities|Simple[ _]Segmentation|Uncertainty|Features|Tracking-Result"
    r"|Multicut[ _]Segmentation|Object[ _](?:Predictions|Probabilities|Identities)|table)"
    r"(?:[ _]Stage[ _]\d)?(?:_\d+)?\.\w+$",
}
_ANY_FOR_SHOW, _ANY_SIDE_FILE = (
    re.compile("|".join(f"(?P<{case}>{pattern})" for case, pattern in table.items()), re.I)
    for table in (_FOR_SHOW, _SIDE_FILES)
)


def sort_out(
    files: Sequence[Path], named: set[Path], indexes: Indexes, skipped: Skipped
) -> list[Path]:
    """Return the images, the tables and the files of outlines."""
    stems = {split_name(file)[0] for file in files if is_image_path(file)}
    reasons = {f: indexes.read.get(f) or (None if f in named else _reason(f, stems)) for f in files}
    for part, whole in _claimed([file for file in files if not reasons[file]]).items():
        reasons[part] = Diagnostic("duplicate", case="part", used=whole.name)
    skipped += [(file, reason) for file in files if (reason := reasons[file])]
    return [file for file in files if not reasons[file]]


def _reason(file: Path, stems: set[str]) -> Diagnostic | None:
    if found := _ANY_FOR_SHOW.search(f"/{file.parent.name}/{file.name}"):
        return Diagnostic("for_show", case=found.lastgroup)
    found = _ANY_SIDE_FILE.search(file.name)
    if found and file.name[: found.start()].removesuffix("-data") in stems:
        return Diagnostic("side_file", case=found.lastgroup)
    if is_image_path(file):
        return Diagnostic("reference_image") if _REFERENCE.search(file.stem) else None
    if is_roi_file(file):
        return None
    if is_localisation_table(file):
        is_measured = stems and is_table_of_measurements(file)
        return Diagnostic("side_file", case="measurements") if is_measured else None
    if unread := unread_format(file):
        return Diagnostic("no_image", case="unread", cause=unread[0], advice=unread[1].rstrip("."))
    return Diagnostic("no_image")


def _claimed(images: Sequence[Path]) -> dict[Path, Path]:
    """Return the files that another's header lists as its own, as in an OME-TIFF set."""
    claimed: dict[Path, Path] = {}
    alone = set()  # series whose first file claims none, so that the others need not be opened
    for file in sorted(filter(is_image_path, images), key=lambda f: f.suffix == ".index"):
        stem = split_name(file)[0]
        for counter in sorted(find_counters(stem), key=lambda counter: -counter.start):
            stem = stem[: counter.digits] + stem[counter.stop :]
        series = file.parts[:-1], stem, file.suffix
        if file not in claimed and series not in alone:
            others = companion_files(file)
            claimed |= {absolute(other): file for other in others}
            claimed.pop(file, None)
            if not others:
                alone.add(series)
    return claimed
