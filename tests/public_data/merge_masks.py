"""Make the label images of dsb2018, whose source keeps one mask file for each nucleus."""

import argparse
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image


def merged(masks):
    stack = np.stack([np.array(Image.open(path).convert("L")) > 0 for path in masks])
    return ((len(stack) - stack[::-1].argmax(axis=0)) * stack.any(axis=0)).astype(np.uint16)


if __name__ == "__main__":
    from fetch import data_folder, read_table

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clone", type=Path, help="of the repository that sources.tsv names")
    clone = parser.parse_args().clone
    for row in read_table("files.tsv"):
        if row["source"] == "dsb2018":
            folder = (clone / row["path_in_source"]).parents[1] / "masks"
            if not (masks := sorted(folder.glob("*.png"))):
                parser.error(f"{folder} holds no masks")
            target = data_folder() / row["path"].replace(".png", "_labels.tif")
            tifffile.imwrite(target, merged(masks), compression="zlib")
