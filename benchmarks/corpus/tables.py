"""Read the tables, and the channels that they name."""

import csv
from pathlib import Path

import numpy as np

from gcops_lib import read_image

HERE = Path(__file__).parent


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE, restval=""))


def read_channel(path: Path, channel: int = 1, axes: str = "") -> np.ndarray:
    """Return the first frame of a channel, which counts from 1."""
    with read_image(path, axes=axes or None) as image:
        return np.array(image.frame(0, channel - 1)).squeeze()
