"""Contact sheets: each image whole and in detail, with its outlines."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage
from skimage.segmentation import find_boundaries

_SIDE, _CAPTION, _GAP = 290, 30, 6
_COLUMNS, _ROWS = 2, 4
_DETAIL = 128  # pixels of the image
_OUTLINE, _HOLDS, _FAILS = (255, 190, 0), "white", (255, 110, 110)


def panel(image: np.ndarray, labels: np.ndarray, caption: str, *, holds: bool) -> Image.Image:
    """Draw a mask or labels on an image; of a stack, on the plane with the most contrast."""
    if image.ndim == 3:
        z = image.std(axis=(1, 2)).argmax()
        image, labels = image[z], labels[z]
    drawn = Image.new("RGB", (2 * _SIDE + 2, _SIDE + _CAPTION))
    for column, box in enumerate([np.s_[:, :], _busiest(image)]):
        drawn.paste(_outlined(image[box], labels[box]), (column * (_SIDE + 2), _CAPTION))
    ImageDraw.Draw(drawn).text((2, 0), caption, _HOLDS if holds else _FAILS, font_size=12)
    return drawn


def save_sheets(panels: Sequence[Image.Image], folder: Path, name: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    count = _COLUMNS * _ROWS
    for number, first in enumerate(range(0, len(panels), count), 1):
        width, height = (side + _GAP for side in panels[0].size)
        sheet = Image.new("RGB", (_COLUMNS * width, _ROWS * height), "grey")
        for place, drawn in enumerate(panels[first : first + count]):
            sheet.paste(drawn, (place % _COLUMNS * width, place // _COLUMNS * height))
        sheet.save(folder / f"{name}_{number:02}.png")


def _busiest(image: np.ndarray) -> tuple[slice, ...]:
    side = min(max(_DETAIL, max(image.shape) // 4), min(image.shape) // 2)
    light = ndimage.uniform_filter(image.astype(np.float32), side, mode="constant")
    centre = np.unravel_index(light.argmax(), light.shape)
    corner = np.clip(np.subtract(centre, side // 2), 0, np.subtract(image.shape, side))
    return tuple(slice(start, start + side) for start in corner)


def _outlined(image: np.ndarray, labels: np.ndarray) -> Image.Image:
    height, width = (round(n * _SIDE / max(image.shape)) for n in image.shape)
    low, high = np.quantile(image, [0.005, 0.999])
    grey = 255 * ((image - low) / ((high - low) or 1)).clip(0, 1) ** 0.7
    pixels = np.array(Image.fromarray(grey.astype(np.uint8)).resize((width, height)).convert("RGB"))
    resized = Image.fromarray(labels.astype(np.int32)).resize(
        (width, height), Image.Resampling.NEAREST
    )
    pixels[find_boundaries(np.array(resized), mode="outer")] = _OUTLINE
    return Image.fromarray(pixels)
