"""The cells that were found, as files that Fiji can correct and that serve as `roi` again."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from gcops_lib.errors import UsageError
from gcops_lib.inputs.region import Region
from gcops_lib.inputs.regions import Outline, roiset_bytes
from gcops_lib.inputs.sample import Calibration
from gcops_lib.results.sample import LABELS_FILE, OUTLINES_FILE
from gcops_lib.results.tiff_stacks import write_stack


def save_outlines(
    folder: Path, regions: Sequence[Region], shape: Sequence[int], calibration: Calibration
) -> None:
    """The regions must not overlap. One named "cell 7" gets the label 7, and any other 1."""
    numbers = [int("".join(filter(str.isdigit, region.name)) or 1) for region in regions]
    dtype = np.uint16 if max(numbers) < 2**16 else np.float32  # ImageJ has no wider integers
    labels = np.zeros(shape, dtype)
    for number, region in zip(numbers, regions, strict=True):
        labels[region.box][region.mask] = number
    write_stack(
        folder / LABELS_FILE,
        [[labels]],
        count=1,
        shape=shape,
        channels=1,
        dtype=dtype,
        calibration=calibration,
    )
    (folder / OUTLINES_FILE).write_bytes(roiset_bytes(_outlines(regions)))


def refuse_saved_outlines(results: Path, rois: Iterable[object]) -> None:
    """A run replaces the outlines that it saved, and with them any corrections made in place."""
    names = OUTLINES_FILE, LABELS_FILE
    saved = {path.resolve() for name in names for path in results.glob(f"samples/*/{name}")}
    for roi in rois:
        if isinstance(roi, Path) and roi.resolve() in saved:
            raise UsageError(
                f"{roi}: this run would replace the file that it reads as a region. Copy it out "
                "of the result folder, and name the copy."
            )


def _outlines(regions: Sequence[Region]) -> Iterator[Outline]:
    for region in regions:
        *depth, rows, columns = region.box
        if not depth:
            yield Outline(region.name, region.mask, (rows.start, columns.start))
            continue
        for z, plane in enumerate(region.mask, depth[0].start):
            yield Outline(region.name, plane, (rows.start, columns.start), z)
