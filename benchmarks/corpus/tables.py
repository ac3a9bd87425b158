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


def read_row(folder: Path, row: dict[str, str]) -> np.ndarray:
    """Return the channel that a row names: all of a stack, or its `plane`, which counts from 1."""
    image = read_channel(folder / row["file"], int(row.get("channel") or 1), row.get("axes", ""))
    return image[int(row["plane"]) - 1] if row.get("plane") else image


def further_rows(clones: Path) -> list[dict[str, str]]:
    """Return the channels of further.tsv, whose repositories are cloned as `clones`/owner/name."""
    rows = read_table(HERE / "further.tsv")
    for row in rows:
        if not (clones / row["file"]).is_file():
            repository = "/".join(row["file"].split("/")[:2])
            raise SystemExit(
                f"{clones / row['file']} is missing. Clone {repository} from GitHub into "
                f"{clones / repository}, and check out {row['commit']}."
            )
    return rows
