"""The mask that `auto` gives each channel by itself."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.corpus.sheets import panel, save_sheets
from benchmarks.corpus.tables import read_row
from gcops_lib.segmentation import run_segmentation

_MOST_IN_EMPTY_BOX = 0.01


def faults(row: dict[str, str], kind: str, mask: np.ndarray) -> list[str]:
    """Compare a mask with the columns `kinds`, `percent` and `empty`, where the row has them."""
    found = []
    if (kinds := row.get("kinds")) and kind not in kinds.split("|"):
        found.append(f"not {kinds.replace('|', ' or ')}")
    if percent := row.get("percent"):
        least, most = map(float, percent.split("-"))
        if not least <= 100 * mask.mean() <= most:
            found.append(f"not {percent}%")
    if box := row.get("empty"):
        corners = np.array(box.split(), int).reshape(2, 2) * mask.shape[:-3:-1] // 100
        (left, top), (right, bottom) = corners
        covered = mask[..., top:bottom, left:right].mean()
        if covered > _MOST_IN_EMPTY_BOX:
            found.append(f"covers {covered:.1%} of an empty place")
    return found


def lines(rows: list[dict[str, str]], folder: Path, sheets: Path, title: str) -> Iterator[str]:
    panels, held = [], 0
    for row in rows:
        image = read_row(folder, row)
        found = run_segmentation(image, "auto")
        wrong = faults(row, found.kind, found.mask)
        held += not wrong
        name = f"{row['file']}:{row.get('channel') or 1}"
        result = ", ".join([found.kind, f"{found.mask.mean():.1%}", *wrong])
        caption = f"{name[-45:]}: {result}\n{row.get('outline', '')}"
        panels.append(panel(image, found.mask, caption, holds=not wrong))
        yield f"{'FAILS' if wrong else 'holds'}  {name}: {result}"
    save_sheets(panels, sheets, title)
    yield f"{title}: {held} of {len(rows)} hold"
