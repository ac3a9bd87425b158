"""What enrichment, Spearman's coefficient and the scatterplot add to a run."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import tifffile

from benchmarks.enrichment.cells import field
from benchmarks.measure import run, spot_pair
from benchmarks.row import Row, best_time, duration
from gcops_lib.analysis.enrichment import Light, Stain
from gcops_lib.inputs.region import whole_frame
from gcops_lib.results.folder import ResultFolder
from gcops_lib.stats.scatter import scatter
from gcops_lib.stats.spearman import spearman

SAMPLES = 10


def _cells(seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    return np.block([[field(rng, "network", 1.6) for _ in range(2)] for _ in range(2)])


def _added(pixels: np.ndarray, masks: list[tuple[np.ndarray, ...]], *, diffuse: bool) -> None:
    a, b, region = Light("a", pixels[0]), Light("b", pixels[1]), whole_frame(pixels.shape[1:])
    spearman(a.image, b.image)
    scatter(a.image, b.image, None)
    for place, (mask_a, mask_b) in enumerate(masks):
        for outlines in Stain(a, mask_a).paired_with(Stain(b, mask_b)):
            outlines.measure(region, None, detailed=not place)
        _ = diffuse and outlines.held


def rows() -> Iterator[Row]:
    """The run's time is that of its steps, without start-up and scheduling, which would flatter."""
    for name, draw in (("spots, 512²", lambda seed: spot_pair(512, seed)), ("cells, 448²", _cells)):
        with TemporaryDirectory() as folder:
            home = Path(folder)
            for seed in range(SAMPLES):
                tifffile.imwrite(
                    home / f"field{seed}.tif", draw(seed), imagej=True, metadata={"axes": "CYX"}
                )
            images = ", ".join(path.name for path in home.glob("*.tif"))
            (home / "config.yaml").write_text(f"samples: [{images}]\noutput: out\n")
            each = sum(run(home).stage_seconds.values()) / SAMPLES
            sample = next(ResultFolder(home / "out").samples())
            masks = [next(sample.masks((0, 1), v["key"]))[:2] for v in sample.variants]
        pixels, diffuse = draw(0), draw is _cells
        added = best_time(partial(_added, pixels, masks, diffuse=diffuse), clock=time.process_time)
        share = added / (each - added)
        measured = f"{duration(added)} of {duration(each)} a sample"
        yield Row(f"Enrichment, {name}", measured, f"adds {share:.0%}", "at most 10%", share <= 0.1)
