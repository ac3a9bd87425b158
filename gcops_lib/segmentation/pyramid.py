"""Cheap filters within planes, for an image that is halved again and again."""

import numpy as np

from gcops_lib.segmentation.filters import PLANE
from gcops_lib.stats.primitives import RESIDUAL_GAIN, halved, noise_residual

BINOMIAL = np.array([1, 4, 6, 4, 1]) / 16


def padded(values: np.ndarray, margin: int) -> np.ndarray:
    """Return the planes with their border pixels repeated; `np.pad` takes twice as long."""
    *leading, height, width = values.shape
    wide = np.empty((*leading, height + 2 * margin, width + 2 * margin), values.dtype)
    wide[..., margin:-margin, margin:-margin] = values
    wide[..., margin:-margin, :margin] = values[..., :1]
    wide[..., margin:-margin, -margin:] = values[..., -1:]
    wide[..., :margin, :] = wide[..., margin : margin + 1, :]
    wide[..., -margin:, :] = wide[..., -margin - 1 : -margin, :]
    return wide


def softened(values: np.ndarray) -> np.ndarray:
    """Blur by the binomial kernel, whose σ is 1, as sums of neighbours in the flattened planes."""
    wide = padded(values, 2)
    source, target = wide.ravel(), np.zeros(wide.size, wide.dtype)
    for step in (1,) * 4 + (wide.shape[-1],) * 4:
        np.add(source[step:], source[:-step], out=target[:-step])
        source, target = target, source
    return wide[..., :-4, :-4] * np.float32(1 / 256)


def local_noise(planes: np.ndarray) -> np.ndarray:
    """Return, at half the resolution, the σ of white noise that blurs like the pixels' noise.

    Enlarged or interpolated images seem less noisy pixel by pixel than they are once blurred.
    Halving shows that, even in their quietest parts.
    """
    noise = _pixel_noise(planes)
    if min(noise.shape[-2:]) < 8:
        return noise
    fine, coarse = halved(noise)[..., ::2, ::2], 2 * _pixel_noise(halved(planes))[..., ::2, ::2]
    excess = coarse[fine > 0] / fine[fine > 0]
    return noise * np.float32(np.clip(np.quantile(excess, 0.25), 1, 4) if excess.size else 1)


def _pixel_noise(planes: np.ndarray) -> np.ndarray:
    residual = np.abs(noise_residual(padded(planes, 1)))
    return softened(halved(residual)) * np.float32(np.sqrt(np.pi / 2) / RESIDUAL_GAIN)


def doubled(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Undo `halved` by repeating pixels, to give planes of this shape."""
    for axis in PLANE:
        repeats = np.full(values.shape[axis], 2)
        repeats[-1] += shape[axis] % 2
        values = values.repeat(repeats, axis)
    return values
