"""Nuclei against the labels of the 2018 Data Science Bowl."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from benchmarks.corpus.sheets import panel, save_sheets
from benchmarks.simulate.cells import overlaps
from gcops_lib.segmentation.cell.field import find_cells

_MATCH, _GOOD_IMAGE = 0.5, 0.8


def halves(folder: Path) -> dict[str, list[Path]]:
    """Split the images that have labels. Leave the second half unseen when you tune."""
    images = [path for path in sorted(folder.glob("*.png")) if labels_of(path).is_file()]
    return {"tuned on": images[::2], "held out": images[1::2]} if images else {}


def labels_of(image: Path) -> Path:
    return image.with_name(f"{image.stem}_labels.tif")


def read_stain(image: Path) -> np.ndarray:
    with Image.open(image) as picture:
        return np.array(picture.convert("L"))


def f1(truth: np.ndarray, found: np.ndarray) -> float:
    matched = np.count_nonzero(overlaps(truth, found) > _MATCH)
    return 2 * int(matched) / sum(len(np.unique(own[own > 0])) for own in (truth, found))


def lines(folder: Path, sheets: Path) -> Iterator[str]:
    if not (parts := halves(folder)):
        yield f"nuclei: {folder} has no labels. CONTRIBUTING.md says how to make them."
    for half, paths in parts.items():
        scores, panels = [], []
        for path in paths:
            stain = read_stain(path)
            found = find_cells(stain).nuclei
            scores.append(score := f1(tifffile.imread(labels_of(path)), found))
            caption = f"{path.name}: F1 {score:.2f}"
            panels.append(panel(stain, found, caption, holds=score >= _GOOD_IMAGE))
        save_sheets(panels, sheets, f"nuclei_{half.replace(' ', '_')}")
        yield f"nuclei, {half}: mean F1 {np.mean(scores):.3f} over {len(scores)} images"
