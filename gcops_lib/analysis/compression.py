"""How much of the likeness of two colours JPEG compression may have made."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.corrections.compression import BLOCK, block_means
from gcops_lib.inputs.region import Region
from gcops_lib.inputs.source import Source


class Compression(NamedTuple):
    """Of the means of JPEG's blocks, which compression mixes far less than single pixels."""

    correlation: float
    error: float  # its standard error
    faintness: float  # the contrast of the strongest colour over that of the pair's fainter one
    block: int = BLOCK


def measure_compression(
    source: Source, pair: tuple[int, int], t: int, region: Region
) -> Compression | None:
    """Return None unless both channels are colours of one compressed picture."""
    if not source.stored_together(pair):
        return None
    inside = np.zeros(source.shape, bool)
    inside[region.box] = region.mask
    frames = (source.frame(t, channel) for channel in range(len(source.channels)))
    steps = np.stack([_steps(np.where(inside, frame, np.float32("nan"))) for frame in frames])
    steps = steps[:, np.isfinite(steps).all(axis=0)]
    a, b = steps[list(pair)]
    contrasts = np.linalg.norm(steps, axis=1) + 1e-30
    r = float(np.vdot(a, b) / (np.linalg.norm(a) * np.linalg.norm(b) + 1e-30))
    # Blocks without signal say nothing, so the count rests on those that vary.
    count = min(np.sum(v**2) ** 2 / (np.sum(v**4) + 1e-30) for v in (a, b))
    faintness = contrasts.max() / contrasts[list(pair)].min()
    return Compression(r, (1 - r**2) / np.sqrt(count + 1), faintness)


def _steps(frame: NDArray) -> NDArray[np.float64]:
    """Return the differences between neighbouring blocks, which a cell's shape hardly sways."""
    if min(frame.shape[-2:]) < 2 * BLOCK:
        return np.empty(0)
    planes = np.moveaxis(frame.reshape(-1, *frame.shape[-2:]), 0, -1)
    means = block_means(planes).astype(float)
    return np.concatenate([np.diff(means, axis=axis).ravel() for axis in (0, 1)])
