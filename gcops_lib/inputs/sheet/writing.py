"""Samples as a sheet."""

import csv
import io
import os
from collections.abc import Sequence
from pathlib import Path

from gcops_lib.cell_text import escape_text
from gcops_lib.inputs.sample import Sample
from gcops_lib.inputs.sheet.header import IMAGES, NAMES, SETTINGS
from gcops_lib.platforms import full_path

# Shown even when empty, as an invitation to fill them in.
_ALWAYS = {"sample", "image", "condition", "replicate"}


def sheet_text(samples: Sequence[Sample], relative_to: Path | None = None) -> str:
    """Return CSV that `read_sheet` reads back equal from a file in the folder `relative_to`."""
    rows = [
        {
            "sample": sample.name,
            **dict(zip(IMAGES, sample.images, strict=False)),
            **dict(zip(NAMES, sample.channel_names, strict=False)),
            **{name: getattr(sample, name) for name in SETTINGS},
            **sample.extra,
        }
        for sample in samples
    ]
    used = _ALWAYS | {
        name for row in rows for name, value in row.items() if value or value is False
    }
    columns = [name for name in ("sample", *IMAGES, *NAMES, *SETTINGS) if name in used]
    columns += dict.fromkeys(name for sample in samples for name in sample.extra)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(escape_text, columns))
    writer.writerows([_cell(row.get(name), relative_to) for name in columns] for row in rows)
    return text.getvalue()


def _cell(value: str | float | Path | None, folder: Path | None) -> str:
    if not isinstance(value, Path):
        return "" if value is None else escape_text(str(value))
    if folder is None or value.anchor != folder.absolute().anchor:
        return str(value)
    # ".." leads out of the folder that a link points to, not out of the link.
    start = folder.absolute() if value.is_relative_to(folder.absolute()) else full_path(folder)
    text = Path(os.path.relpath(value, start)).as_posix()
    plain = (text[0].isalnum() or text[0] == ".") and "." in text
    return text if plain else f"./{text}"
