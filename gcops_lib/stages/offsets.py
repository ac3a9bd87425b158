"""Score the first frame against small offsets between its channels, to expose chromatic shift."""

from pathlib import Path
from typing import Any

import numpy as np

from gcops_lib.columns import TABLES
from gcops_lib.results.sample import SampleResults, rows_file
from gcops_lib.results.tables import write_table
from gcops_lib.stages.warnings import warning
from gcops_lib.stats.offsets import offset_scores


def write_offsets(sample: SampleResults, step: str, out: Path) -> tuple[list[Any], list[Any]]:
    """Return each pair's peak, and the warnings."""
    primary = sample.variants[0]
    axes = "zyx"[-len(sample.shape) :]
    rows, peaks, warnings = [], [], []
    for pair in sample.pairs:
        (masks,) = sample.masks(pair, primary["key"], [0])
        scores = offset_scores(masks.a, masks.b, sample.inside(masks))
        names = sample.pair_names(pair)
        for index in np.ndindex(scores.phi.shape):
            offset = [at - size // 2 for at, size in zip(index, scores.phi.shape, strict=True)]
            rows.append(
                {**names, "variant": primary["name"], "frame": 1, "offset_z": 0}
                | {f"offset_{axis}": step for axis, step in zip(axes, offset, strict=True)}
                | {"phi": scores.phi[index], "statistic": scores.statistic[index]}
            )
        peaks.append({"pair": pair, "peak": scores.peak, "suspected": scores.suspected})
        if scores.suspected:
            where = ", ".join(f"{axis}: {n}" for axis, n in zip(axes, scores.peak, strict=True))
            message = (
                f"{names['channel_b']} matches {names['channel_a']} best at an offset of "
                f"({where}) pixels. If beads show the same shift, set it as chromatic_offset."
            )
            warnings.append(warning("chromatic_shift", message))
    write_table(out / rows_file("offsets", step), TABLES["offsets"], rows)
    return peaks, warnings
