"""Control images on disk, and the verdict with its caveats for two arrays."""

import numpy as np
import tifffile

from gcops_lib.analysis import decide
from gcops_lib.analysis.explanations import Explanations, RegionImages
from gcops_lib.analysis.overlap import Overlap, measure_overlap
from gcops_lib.analysis.records import MaskFigures, Measurements, Place, Settings
from gcops_lib.inputs.sample import Sample
from gcops_lib.segmentation import segment
from gcops_lib.stats.score import GcopsResult

PLACE = Place(("A", "B"), {"name": "only"}, "whole", 0)
FIGURES = MaskFigures(), MaskFigures()
COLOCALIZED = Overlap(GcopsResult("ok", z_calibrated=9.0, phi=0.5, p1=0.1, p2=0.1))


def sample_of(path, channels, names=None, pixel_size=None):
    pixels = np.asarray(channels).round().clip(0, 65535).astype(np.uint16)
    metadata = {"axes": "CZYX" if pixels.ndim == 4 else "CYX"}
    if names:
        metadata["Channel"] = {"Name": names}
    tifffile.imwrite(path, pixels, ome=True, metadata=metadata, photometric="minisblack")
    return Sample(path.stem, (path,), pixel_size=pixel_size)


def mesafret(data, field, *channels):
    return Sample(field, tuple(data / f"mesafret/{field}_{channel}.tif" for channel in channels))


def judged(a, b, roi=None, method="atlas", **options):
    """Return the verdict, and the values of the caveats and of the notes by code."""
    images, masks = [a, b], [segment(a, method), segment(b, method)]

    def test(images, masks):
        measured = np.isfinite(images[0]) & np.isfinite(images[1])
        inside = measured if roi is None else measured & roi
        return measure_overlap(*masks, inside, Settings(), bounds=False)

    def retest(index, image):
        other = 1 - index
        return test([images[other], image], [masks[other], segment(image, method)])

    others = Explanations(RegionImages(a, b, roi, **options), *masks, retest)
    measured = Measurements(FIGURES, test(images, masks), explanations=others)
    found = decide.outcome(PLACE, measured, Settings())
    notes = {note.code: note.values for note in found.diagnostics if note not in found.caveats}
    return found.verdict, {caveat.code: caveat.values for caveat in found.caveats}, notes


def caveats_if_colocalized(images, a, b, partners=None):
    """Return the codes of the caveats that masks of these `RegionImages` would get."""
    others = Explanations(images, a, b)
    measured = Measurements(FIGURES, COLOCALIZED, partners=partners, explanations=others)
    return [caveat.code for caveat in decide.outcome(PLACE, measured, Settings()).caveats]
