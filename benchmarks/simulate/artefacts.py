"""What cameras, stitchers and exports add to an image. Arrays are (channel, ..., y, x)."""

from io import BytesIO

import numpy as np

from gcops_lib.simulate.arguments import Seed
from gcops_lib.simulate.spots import render_spots

Colour = tuple[int, int, int]


def with_hot_pixels(
    channels: np.ndarray,
    count: int,
    heights: tuple[float, float] = (100, 600),
    rng: Seed = None,
    side: int = 1,
) -> np.ndarray:
    """Add `count` squares to every channel and plane. Each pixel has a height between the two."""
    generator = np.random.default_rng(rng)
    fault = np.zeros(channels.shape[-2:], np.float32)
    y, x = np.unravel_index(generator.choice(fault.size, count, replace=False), fault.shape)
    for dy, dx in np.ndindex(side, side):
        fault[y - dy, x - dx] = generator.uniform(*heights, count)
    return channels + fault


def stripes(shape: tuple[int, ...], period: float, rng: Seed = None) -> np.ndarray:
    """Return a YX sine wave from −1 to 1, in any direction and phase."""
    angle, phase = np.random.default_rng(rng).uniform(0, 2 * np.pi, 2)
    y, x = np.indices(shape[-2:])
    return np.sin(2 * np.pi * (y * np.sin(angle) + x * np.cos(angle)) / period + phase)


def with_granules(light: np.ndarray, count: int, leak: float = 0, rng: Seed = None) -> np.ndarray:
    """Add an unstained channel, with a `leak` of the first, and granules that shine in all."""
    generator, shape = np.random.default_rng(rng), light.shape[1:]
    channels = np.concatenate([light, [light.min() + leak * (light[0] - light.min())]])
    for centre in generator.uniform(0, shape, (count, 1, len(shape))):
        granule = render_spots(shape, centre, generator.uniform(1.5, 3), generator.uniform(60, 150))
        channels += np.multiply.outer(generator.uniform(0.4, 1, len(channels)), granule)
    return channels


def with_seams(channels: np.ndarray, tile: int, width: int = 1, gain: float = 0) -> np.ndarray:
    """Multiply `width` rows and columns between tiles by `gain`."""
    y, x = (np.arange(size) % tile >= tile - width for size in channels.shape[-2:])
    return np.where(y[:, None] | x, gain * channels, channels)


def turned(channels: np.ndarray, degrees: float, order: int = 1, fill: float = 0) -> np.ndarray:
    """Rotate within the frame, as Fiji does, and pad the corners."""
    from scipy import ndimage

    return ndimage.rotate(channels, degrees, (-1, -2), reshape=False, order=order, cval=fill)


def as_picture(channels: np.ndarray, colours: tuple[Colour, ...], top: float) -> np.ndarray:
    """Return an 8-bit RGB export in which each channel reaches its full colour at `top`."""
    shares = np.clip(channels / top, 0, 1)
    return np.tensordot(shares, np.array(colours), (0, 0)).round().clip(0, 255).astype(np.uint8)


def annotated(
    picture: np.ndarray,
    marks: tuple[str, ...] = ("bar", "caption"),
    colour: Colour = (255, 255, 255),
    *,
    smooth: bool = True,
    size: int = 12,
) -> np.ndarray:
    """Draw any of "bar", "caption", "label" and "arrow" on a YX3 picture; `smooth` blends."""
    from PIL import Image, ImageDraw, ImageFont

    height, width = picture.shape[:2]
    zoom = 4
    ink = Image.new("L", (zoom * width, zoom * height))
    pen, font = ImageDraw.Draw(ink), ImageFont.load_default(zoom * size)
    unit = np.array([width, height]) * zoom / 100
    if "bar" in marks:
        pen.rectangle([*(unit * (72, 93)), *(unit * (93, 93) + (0, size))], fill=255)
    if "caption" in marks:
        pen.text(tuple(unit * (82, 91)), "10 um", fill=255, font=font, anchor="ms")
    if "label" in marks:
        pen.text(tuple(unit * (4, 4)), "Rab5 00:15", fill=255, font=font)
    if "arrow" in marks:
        pen.line([*(unit * (30, 62)), *(unit * (40, 52))], fill=255, width=2 * zoom)
        pen.polygon([tuple(unit * at) for at in ((43, 49), (37, 51), (41, 55))], fill=255)
    cover = np.asarray(ink.reduce(zoom))[..., None] / 255
    cover = cover if smooth else cover > 0.4
    return (picture * (1.0 - cover) + np.array(colour) * cover).round().astype(np.uint8)


def as_jpeg(picture: np.ndarray, quality: int = 85, *, subsampled: bool = True) -> bytes:
    """Return the file. Most programs keep the colours at half resolution, or `subsampled`."""
    from PIL import Image

    file = BytesIO()
    Image.fromarray(picture).save(file, "JPEG", quality=quality, subsampling=2 * subsampled)
    return file.getvalue()


def through_jpeg(picture: np.ndarray, quality: int = 85, *, subsampled: bool = True) -> np.ndarray:
    """Return the pixels that the picture has after being saved as JPEG."""
    from PIL import Image

    return np.asarray(Image.open(BytesIO(as_jpeg(picture, quality, subsampled=subsampled))))


def transmitted_light(
    cells: np.ndarray, contrast: str = "brightfield", rng: Seed = None
) -> np.ndarray:
    """Return a "brightfield", "dic" or "phase" view of cells whose thickness runs from 0 to 1."""
    from scipy import ndimage

    generator = np.random.default_rng(rng)
    grain = ndimage.gaussian_filter(generator.normal(size=cells.shape), 1.5)
    path = cells * (1 + 0.25 * grain / grain.std())
    relief = {
        "brightfield": -path,
        "dic": np.gradient(path, axis=-1) + np.gradient(path, axis=-2),
        "phase": ndimage.gaussian_filter(path, 6) - path,
    }[contrast]
    return generator.poisson(2000 * (1 + 0.5 * relief / np.abs(relief).max())).astype(np.float32)


def localisation_tables(
    beads: int, forced: float = 0, *, frames: int = 1000, drift: float = 0, rng: Seed = None
) -> list[np.ndarray]:
    """Return two channels' rows of frame, x and y in nm: 150 clusters in 8 µm, and fiducials.

    The share `forced` of the clusters is common. Beads are seen in nine frames out of ten, and
    move by `drift` nm in all.
    """
    generator = np.random.default_rng(rng)
    centres = generator.uniform(0, 8000, (2, 150, 2))
    centres[1, : round(150 * forced)] = centres[0, : round(150 * forced)]
    places = generator.uniform(500, 7500, (beads, 2))
    tables = []
    for own in centres:
        blinks = generator.normal(np.repeat(own, generator.poisson(15, len(own)), axis=0), 20)
        bead, seen = np.nonzero(generator.random((beads, frames)) < 0.9)
        glow = generator.normal(places[bead] + drift * seen[:, None] / frames * [0.8, 0.6], 12)
        times = np.concatenate([generator.integers(0, frames, len(blinks)), seen]) + 1
        tables.append(np.column_stack([times, np.concatenate([blinks, glow])])[np.argsort(times)])
    return tables


def busy_structures(
    forced: float, spread: float, seen: tuple[float, float], rng: Seed = None
) -> list[np.ndarray]:
    """Return two tables of 16 structures in 5 µm, each with a blink in a share `seen` of frames."""
    generator = np.random.default_rng(rng)
    centres = generator.uniform(0, 5000, (2, 16, 2))
    centres[1, : round(16 * forced)] = centres[0, : round(16 * forced)]
    tables = []
    for own in centres:
        times, structure = np.nonzero(generator.random((1000, 16)) < generator.uniform(*seen, 16))
        tables.append(np.column_stack([times + 1, generator.normal(own[structure], spread)]))
    return tables
