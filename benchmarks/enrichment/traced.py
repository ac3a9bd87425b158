"""Cells and structures traced from public images, to be filled with light of a known ratio.

Each outline holds the brightest share of a smoothed channel, so no segmentation of ours shapes it.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage.morphology import isotropic_dilation, isotropic_erosion, isotropic_opening

from benchmarks.calibration.real import data_folder
from benchmarks.corpus.tables import read_channel
from benchmarks.enrichment.cells import Cell, Mask, Rng, imaged, texture

_SIDE = 352  # a field is cut from a larger image


class Outline(NamedTuple):
    channel: int
    share: float  # of the image


class Scene(NamedTuple):
    """Without `structures`, the marker is measured on the nuclei."""

    file: str
    cells: Outline
    nuclei: Outline | None
    structures: Outline | None = None
    axes: str = ""


def _scenes(
    file: str, cells: tuple[int, float], nuclei: tuple[int, float] | None, axes: str = "",
    **structures: tuple[int, float] | None,
) -> dict[str, Scene]:  # fmt: skip
    return {
        name.replace("_", " "): Scene(
            file, Outline(*cells), nuclei and Outline(*nuclei), own and Outline(*own), axes
        )
        for name, own in structures.items()
    }


# No image is in more than one family.
FAMILIES = {
    "first": {
        **_scenes(
            "neubias/xyc_16bit__hela-cells.tif", (2, 0.55), (3, 0.14),
            mitochondria=(2, 0.12), lysosomes=(1, 0.03), large_nuclei=None,
        ),
        **_scenes(
            "neubias/xyc_16bit__nuclei_golgi.tif", (2, 0.4), (1, 0.11),
            Golgi_stacks=(2, 0.02), small_nuclei=None,
        ),
        **_scenes(
            "cellquant_granules/MAX_arsenite_rep1.tif", (2, 0.42), (1, 0.15), "CYX",
            stress_granules=(2, 0.012), nuclei_of_a_colony=None,
        ),
        **_scenes("embl_golgi/1_AB2-COP1.tif", (1, 0.42), None, Golgi_fragments=(1, 0.02)),
    },
    "second": {
        **_scenes(
            "neubias/xyc_16bit__cell_dna_mts_actin.tif", (2, 0.68), (1, 0.14),
            microtubules=(2, 0.18),
        ),
        **_scenes(
            "neubias/xyc_16bit__nuclei_tubulin_crop.tif", (1, 0.65), (2, 0.18),
            crowded_nuclei=None,
        ),
        **_scenes(
            "colocr/Image0003_.jpg", (1, 0.22), (3, 0.028),
            nuclei_of_spread_cells=None, specks=(1, 0.012),
        ),
        **_scenes("oiffile/test.oib", (1, 0.42), None, mitochondrial_network=(1, 0.09)),
        **_scenes("bobiac/cells_manders_14na.tif", (1, 0.7), None, endosomes=(1, 0.06)),
        **_scenes("neubias/xy_rgb__cells.tif", (2, 0.8), (3, 0.04), actin_fibres=(1, 0.12)),
        **_scenes("punctatools/sample1_position1.tif", (1, 0.48), None, nuclear_bodies=(2, 0.03)),
    },
}  # fmt: skip
SCENES = {name: scene for family in FAMILIES.values() for name, scene in family.items()}


def _channel(scene: Scene, outline: Outline) -> NDArray[np.float64]:
    image = read_channel(data_folder() / scene.file, outline.channel, scene.axes).astype(float)
    return np.asarray(image[len(image) // 2] if image.ndim == 3 else image)


def _brightest(image: NDArray[np.float64], share: float) -> Mask:
    return np.asarray(image > np.quantile(image, 1 - share))


def _bodies(image: NDArray[np.float64], share: float, smooth: float) -> Mask:
    found = _brightest(ndimage.gaussian_filter(image, smooth), share)
    return np.asarray(isotropic_opening(ndimage.binary_fill_holes(found), 4))


@cache
def traced(name: str) -> tuple[Cell, Mask | None]:
    """A cell is thickest where its real stain is brightest, and a third as thick at the least."""
    scene, smooth = SCENES[name], len(_channel(SCENES[name], SCENES[name].cells)) / 128
    light = _channel(scene, scene.cells)
    nucleus = np.zeros(light.shape, bool)
    if scene.nuclei:
        nucleus = _bodies(_channel(scene, scene.nuclei), scene.nuclei.share, 2)
    body = _bodies(light, scene.cells.share, smooth) | isotropic_dilation(nucleus, 4)
    cytoplasm = body & ~nucleus
    sums, counts = (
        ndimage.gaussian_filter(cytoplasm * own, 12, truncate=8) for own in (light, 1.0)
    )
    level = sums / np.maximum(counts, 1e-30)
    low, high = np.quantile(level[cytoplasm], (0.02, 0.98))
    cell = Cell(body, nucleus, body * np.interp(level, (low, high), (1 / 3, 1)))
    if not scene.structures:
        return cell, None
    stain = _channel(scene, scene.structures)
    detail = ndimage.gaussian_filter(stain, 1.2) - ndimage.gaussian_filter(stain, 8)
    return cell, _brightest(np.where(cytoplasm, detail, detail.min()), scene.structures.share)


def traced_field(
    rng: Rng, name: str, ratio: float = 1.0, *, size: float = 1.0, amount: float = 1.0, **look: Any
) -> NDArray[np.uint16]:
    """Like `field`. A `size` under 1 trims the cells, and an `amount` under 1 halves the rest."""
    cell, found = traced(name)
    body, nucleus = cell.body, cell.nucleus
    if size < 1:
        depth = np.quantile(ndimage.distance_transform_edt(body)[body], 0.35)
        body = isotropic_erosion(body, depth) | (body & isotropic_dilation(nucleus, 8))
    kept = texture(rng, 24, body.shape) > (0 if amount < 1 else -np.inf)
    if found is not None and (found & kept & body).any():
        found = found & kept
    places = np.argwhere(body & (nucleus if found is None else found))
    corner = (rng.choice(places) - _SIDE // 2).clip(0, np.subtract(body.shape, _SIDE).clip(0))
    box = tuple(slice(start, start + _SIDE) for start in corner)
    uneven = np.exp(0.08 * texture(rng, 14, body.shape))
    own = Cell(body[box], nucleus[box], (body * cell.thickness * uneven)[box])
    return imaged(rng, own, None if found is None else found[box], ratio, **look)
