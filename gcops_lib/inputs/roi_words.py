"""What `roi` may say in place of a file's name."""

import re
from dataclasses import dataclass
from pathlib import Path

COMPARTMENTS = ("cells", "nuclei", "cytoplasm")
# Each word, and how a methods section names its regions. A channel follows those with a gap.
WORDS = {
    "whole": "the whole image",
    "auto": "an automatic cell mask",
    "embedded": "given by regions of interest",
    "cells": "each cell, found by a watershed from its nucleus",
    "nuclei": "each nucleus, found by a threshold and a watershed",
    "cytoplasm": "each cell's cytoplasm, found by a watershed from its nucleus",
    "inside and outside": "the inside and the outside of the mask of channel {}",
    "inside": "the inside of the mask of channel {}",
    "outside": "the part of the cells outside the mask of channel {}",
}
NUCLEAR_STAIN = re.compile(r"dapi|hoechst|draq|to-?pro|h2b|\bnucle(i|us|ar)\b|\bdna\b", re.I)


@dataclass(frozen=True)
class CellSettings:
    """The configuration's section `cells`."""

    nuclei: str | None = None
    body: str | None = None
    diameter: float | None = None
    drop_border: bool = False


def split_roi(roi: object) -> tuple[str, str]:
    """Return the word and its channel, or two empty strings for anything else."""
    if isinstance(roi, str):
        text = " ".join(roi.split())
        for word, phrase in WORDS.items():
            start, channel = text[: len(word) + 1].strip(), text[len(word) + 1 :]
            if start.casefold() == word and bool(channel) == ("{}" in phrase):
                return word, channel
    return "", ""


def as_word(roi: object, folder: Path | None = None) -> str | None:
    """Return a word in its usual spelling. A file in `folder`, as "inside 1.roi", comes first."""
    word, channel = split_roi(roi)
    if folder and word not in ("", "auto", "embedded"):
        path = folder / str(roi)
        if path.is_file() or (channel and path.exists()):
            return None
    return f"{word} {channel}".strip() or None


def is_drawn(roi: object) -> bool:
    """Tell whether the regions are the user's own, rather than found in the pixels."""
    return bool(roi) and split_roi(roi)[0] in ("", "embedded")
