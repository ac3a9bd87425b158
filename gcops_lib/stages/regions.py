"""Find a sample's regions: from a file, from the image's own ROIs, or automatically."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.formats import is_image_path, matching_scene
from gcops_lib.inputs.patterns import real_files
from gcops_lib.inputs.region import Region, whole_frame
from gcops_lib.inputs.regions import embedded_regions, read_regions
from gcops_lib.inputs.roi_words import COMPARTMENTS, split_roi
from gcops_lib.inputs.sample import Sample
from gcops_lib.inputs.source import Source


def find_regions(
    sample: Sample,
    source: Source,
    report: Callable[[Diagnostic], None],
    *,
    few_frames: bool = False,
) -> list[Region]:
    """With `few_frames`, only the first, middle and last frame need have their regions."""
    roi, image = sample.roi, source.path
    if roi is None:
        return [whole_frame(source.shape)]
    if roi == "embedded":
        return embedded_regions(real_files(image)[0], source.shape, report, source.frames)
    if isinstance(roi, Path):
        scene = (
            matching_scene(roi, image, sample.scene, sample.axes)
            if sample.images and is_image_path(roi)
            else 0
        )
        return read_regions(roi, source.shape, report, scene, source.frames)
    from gcops_lib.stages.cells import cell_regions, marked_area, marker_regions  # slow to import

    (word, channel), few = split_roi(roi), sorted({0, source.frames // 2, source.frames - 1})
    if word in COMPARTMENTS:
        return cell_regions(sample, source, word, report)
    if channel:
        frames = few if few_frames else range(source.frames)
        return marker_regions(source, word.split(" and "), channel, frames, report)
    cell = marked_area(source, few)
    if cell.all():
        report(Diagnostic("no_cell_edge"))
    return [Region("auto", whole_frame(source.shape).box, cell)]


def are_disjoint(regions: list[Region], shape: tuple[int, ...]) -> bool:
    """Whether no pixel ever belongs to two names, so that their tests are independent."""
    owners, numbers = np.zeros(shape, np.min_scalar_type(len(regions))), dict[str, int]()
    for region in regions:
        number = numbers.setdefault(region.name, len(numbers) + 1)
        if not np.isin(owners[region.box][region.mask], (0, number)).all():
            return False
        owners[region.box][region.mask] = number
    return True
