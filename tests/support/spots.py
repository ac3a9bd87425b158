"""Small images of Gaussian spots at known places."""

import numpy as np


def draw_spots(shape, centres, sigma):
    """Sum Gaussians of height 1; `sigma` is one number or one per axis."""
    sigmas = np.broadcast_to(sigma, len(shape))
    profiles = [
        np.exp(-0.5 * ((np.arange(length) - centre[:, None]) / width) ** 2)
        for length, centre, width in zip(shape, np.transpose(centres), sigmas, strict=True)
    ]
    if len(shape) == 2:
        return profiles[0].T @ profiles[1]
    return np.array([(profiles[1].T * weights) @ profiles[2] for weights in profiles[0].T])


def scatter(rng, region, count):
    """Draw points uniformly over the true pixels of a mask."""
    pixels = np.argwhere(region)
    return rng.choice(pixels, count) + rng.uniform(-0.5, 0.5, (count, region.ndim))


def spot_image(rng, shape=(128, 128), count=30, sigma=2.0, height=60, background=20):
    """Return a photon-count image and the pixel nearest to each spot's centre."""
    centres = scatter(rng, np.ones(shape, bool), count)
    image = rng.poisson(background + height * draw_spots(shape, centres, sigma))
    return image.astype(np.uint16), tuple(np.rint(centres).astype(int).T)
