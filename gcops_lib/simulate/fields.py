"""Stationary Gaussian random fields with the covariance exp(−r²/α²)."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from gcops_lib.simulate.arguments import Shape, check_range, one_each

# Both in units of the blur's σ. Together they keep the covariance within 1e-5 of its target.
_NOISE_SPACING = 0.85
_PADDING = 3.5


def gaussian_field(
    shape: Shape, scale: float | Sequence[float], rng: np.random.Generator
) -> np.ndarray:
    """Return a float32 field of mean 0 and variance 1; `scale` is α, or one α per axis.

    The field is white noise blurred by a Gaussian of σ = α/2. The blur removes all finer detail,
    so the noise is drawn on a lattice coarser than the pixels, and the blur is one small matrix
    product per axis. The lattice extends past the frame, so nothing wraps around.
    """
    scales = one_each(scale, len(shape), "scale")
    check_range(min(scales), "scale", 1)
    *leading, last = [_blur(n, alpha) for n, alpha in zip(shape, scales, strict=True)]
    nodes = [blur.shape[1] for blur in (*leading, last)]
    field = rng.standard_normal(nodes, dtype=np.float32)
    for axis, blur in enumerate(leading):
        field = blur @ field.reshape(*shape[:axis], nodes[axis], -1)
    return (field.reshape(-1, nodes[-1]) @ last.T).reshape(shape)


@lru_cache(maxsize=16)
def _blur(length: int, scale: float) -> np.ndarray:
    sigma = scale / 2
    spacing = _NOISE_SPACING * sigma
    nodes = np.arange(-_PADDING * sigma, length - 1 + _PADDING * sigma + spacing, spacing)
    distance = (np.arange(length)[:, None] - nodes) / sigma
    # Far weights would be subnormal numbers, which slow the product down many times.
    weights = np.where(np.abs(distance) < 6, np.exp(-(distance**2) / 2), 0)
    return (weights * np.sqrt(_NOISE_SPACING / np.sqrt(np.pi))).astype(np.float32)
