"""The compiled filters against SciPy and plain NumPy."""

import numpy as np
import pytest
from scipy import fft, ndimage

from gcops_lib.segmentation.edges import drop_edges
from gcops_lib.segmentation.filters import (
    NoiseGain,
    block_sums,
    blur,
    curvature,
    gaussian_kernel,
    subtract_blur,
)
from gcops_lib.segmentation.noise import NOISE_BLOCK, pixel_noise
from gcops_lib.segmentation.scale_space import scale_spaces

SHAPES = [(1, 1, 1), (1, 2, 40), (2, 40, 1), (3, 5, 4), (2, 37, 70)]


def noise(shape):
    return np.random.default_rng(0).normal(size=shape).astype(np.float32)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("mode", ["reflect", "constant"])
@pytest.mark.parametrize("kernel", [gaussian_kernel(0), gaussian_kernel(2.5), [1.0, 0, 4, 0, 1]])
def test_blur_is_scipys_to_the_last_bit_even_in_place(shape, mode, kernel):
    expected = planes = noise(shape)
    for axis in (2, 1):
        expected = ndimage.correlate1d(expected, kernel, axis, mode=mode)
    for values in (np.asfortranarray(planes.copy()), planes):
        blur(values, np.array(kernel), out=values, reflect=mode == "reflect")
        assert np.array_equal(values, expected)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_blur_is_subtracted_in_place(shape):
    planes = noise(shape)
    expected = planes - ndimage.gaussian_filter(planes, (0, 2.5, 2.5))
    subtract_blur(planes, gaussian_kernel(2.5))
    assert np.allclose(planes, expected, atol=1e-6)


@pytest.mark.parametrize("shape", SHAPES)
def test_curvature_is_the_laplacian_on_the_chosen_rows(shape):
    planes = noise(shape)
    expected = -3 * np.array([ndimage.laplace(plane, mode="nearest") for plane in planes])
    for rows in (slice(None), slice(1, None, 3)):
        assert np.allclose(curvature(planes, 3, rows), expected[:, rows], atol=1e-4)


@pytest.mark.parametrize("shape", SHAPES)
def test_pixel_noise_is_the_local_mean_of_the_measured_residuals(shape):
    planes, measured = noise(shape), np.indices(shape).sum(axis=0) % 3 < 2
    stencil = np.outer([1, -2, 1], [1, -2, 1])[None]
    residual = np.abs(ndimage.correlate(planes, stencil, mode="nearest"))
    total, count = (
        ndimage.gaussian_filter(block_sums(values, NOISE_BLOCK), (0, 1.5, 1.5), truncate=2.5)
        for values in (residual * measured, measured)
    )
    expected = total / count * np.sqrt(np.pi / 2) / 6
    assert np.allclose(pixel_noise(planes, measured), expected, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("shape", [(3, 30), (20, 9)])
def test_noise_gain_is_the_norm_of_each_pixels_weights(shape):
    kernel = gaussian_kernel(1)
    impulses = np.eye(np.prod(shape)).reshape(-1, *shape)
    weights = ndimage.correlate(impulses, np.outer(kernel, kernel)[None])
    gain = NoiseGain(shape, [(kernel, kernel)])
    assert np.allclose(gain.interior * gain.relative(slice(None)), np.linalg.norm(weights, axis=0))


@pytest.mark.parametrize("shape", [(2, 90, 128), (1, 81, 80)])
def test_every_route_to_the_scale_space_gives_that_of_the_cosine_transform(shape):
    tiles, scales = noise(shape), 1.44 ** np.arange(8)
    squared = np.add.outer(*((np.pi * np.arange(n) / n) ** 2 for n in shape[1:]))
    for tile, responses in zip(tiles, scale_spaces(tiles, scales), strict=True):
        for scale, response in zip(scales, responses, strict=True):
            gain = scale**2 * squared * np.exp(-(scale**2) / 2 * squared)
            expected = fft.idctn(fft.dctn(tile.astype(float)) * gain)
            assert np.abs(response - expected).max() < 1e-4 * expected.std()


def test_a_spot_is_kept_and_the_bright_side_of_an_edge_is_not():
    y, x = np.indices((40, 60))
    image = 100.0 * (x > 40) + 100 * np.exp(-((y - 20) ** 2 + (x - 15) ** 2) / 8)
    smoothed = blur(image[None], gaussian_kernel(2))
    response = curvature(smoothed, 4)
    limit = np.full_like(response, 5)
    mask = response > limit
    assert mask[0, :, 40:].any()
    drop_edges(mask, smoothed, 0, 2, (response, limit, limit / 5))
    assert mask[0, 20, 15]
    assert not mask[0, :, 30:].any()
