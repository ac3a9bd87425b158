"""`analyse`: the whole answer for two arrays."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gcops_lib.config.keywords import config_from_keywords
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.direct.result import Result, gather_result
from gcops_lib.direct.sample import read_options, sample_outcomes
from gcops_lib.errors import GcopsError
from gcops_lib.inputs.region import Region
from gcops_lib.inputs.regions.labels import array_regions
from gcops_lib.inputs.sample import Sample
from gcops_lib.inputs.source import ChannelArray, open_sample
from gcops_lib.planning.defaults import with_defaults
from gcops_lib.stages.drawn_regions import as_tested
from gcops_lib.stages.regions import find_regions
from gcops_lib.stats.masks import as_array

_MOST_COLOURS = 4


def analyse(
    a: ArrayLike,
    b: ArrayLike,
    roi: ArrayLike | str | PathLike[str] | None = None,
    names: Sequence[str] = ("A", "B"),
    pixel_size: float | None = None,
    **settings: Any,
) -> Result:
    """Tell whether two markers colocalize, and how strongly, as `gcops test` does for files.

    Artefacts are left out, each channel is outlined, overlap and partners are measured, and
    whatever else could explain the finding, such as bleed-through, becomes a caveat.

    Args:
        a: The first marker's image, YX or ZYX. NaN marks a pixel that was not measured.
        b: The second marker's image, of the same shape.
        roi: Where to look: a mask, or a label image with one region for each value, of the
            images' shape or of one plane. It may also be a file of regions, or "auto".
        names: The two markers' names.
        pixel_size: In µm.
        **settings: The segmentation's `method` and its settings, such as `kind="spots"`;
            `thresholds=(70, 53)`; the settings of the test, such as `alpha=0.01`; or a key of the
            configuration that bears on one image, such as `z_step` or `chromatic_offset`.

    Returns:
        The finding with its sentence, masks, objects, shares and caveats. Several regions are
        summed up as a sample's are in a report, and `to_frame()` has a row for each.

    Raises:
        GcopsError: If the arrays or the settings cannot be used. It names the remedy.

    Examples:
        Half of these spots have a partner. Then a fifth of one channel leaks into the other.

        >>> from gcops_lib import analyse, simulate_spots
        >>> images = simulate_spots((256, 256), forced=0.5, rng=0)
        >>> result = analyse(images.a, images.b, names=("green", "red"))
        >>> result.finding, round(result.shares["green"].value, 1), result.caveats
        ('colocalized', 0.5, [])
        >>> apart = simulate_spots((256, 256), forced=0, amplitude=200, rng=0)
        >>> [caveat.code for caveat in analyse(apart.a, apart.b + 0.4 * apart.a).caveats]
        ['bleed_through']
    """
    images, markers = _checked_images(a, b), _checked_names(names)
    named_roi = roi if isinstance(roi, str | PathLike) else None
    config = config_from_keywords(settings | {"pixel_size": pixel_size, "roi": named_roi})
    sample = with_defaults(Sample("image", ()), config)
    arrays = [ChannelArray(*channel) for channel in zip(images, markers, strict=True)]
    found: list[Diagnostic] = []
    options = read_options(config, sample, found.append, arrays)
    with open_sample(sample, options, arrays=arrays) as source:
        if roi is None or named_roi:
            regions = find_regions(sample, source, found.append)
        else:
            drawn = _regions(roi, images[0].shape, source.shape)
            regions = as_tested(drawn, source, found.append, invert=bool(sample.invert_roi))
        outcomes = list(sample_outcomes(sample, source, regions, config, found.append))
        return gather_result(source, regions, outcomes, found, config.test)


def _checked_images(a: ArrayLike, b: ArrayLike) -> list[NDArray]:
    images = {"a": _as_numbers(a, "a"), "b": _as_numbers(b, "b")}
    for name, image in images.items():
        if image.ndim not in (2, 3):
            raise GcopsError(
                f"{name} has the shape {image.shape}, but an image has 2 axes (YX) or 3 (ZYX). "
                "Pass one channel at one time point."
            )
        if image.ndim == 3 and image.shape[2] <= _MOST_COLOURS < min(image.shape[:2]):
            raise GcopsError(
                f"{name} has the shape {image.shape}, as a colour picture has. Pass one colour, "
                f"such as {name}[..., 0]; in a stack, put the planes first."
            )
        if not image.size:
            raise GcopsError(f"{name} has the shape {image.shape}, so no pixels. Check its crop.")
        if not np.isfinite(image).any():
            raise GcopsError(
                f"All of {name} is NaN or infinite, so there is nothing to measure. "
                "Pass the image as it was recorded."
            )
    if images["a"].shape != images["b"].shape:
        raise GcopsError(
            f"a has the shape {images['a'].shape} and b {images['b'].shape}. "
            "Pass two channels of the same field, with the same pixels."
        )
    return list(images.values())


def _as_numbers(values: Any, name: str) -> NDArray:
    if isinstance(values, str | PathLike):
        raise GcopsError(f"{name} is a file name. Read it with read_image, and pass one channel.")
    try:
        return as_array(values, name)
    except GcopsError:
        raise
    except ValueError:
        raise GcopsError(f"The rows of {name} differ in length. Pass an array.") from None


def _checked_names(names: Sequence[str]) -> list[str]:
    found = [] if isinstance(names, str) else [str(name).strip() for name in names]
    if len(found) != 2 or not all(found) or found[0] == found[1]:
        raise GcopsError(f'names is {names!r}. Give two different names, such as ("GFP", "RFP").')
    return found


def _regions(roi: Any, given: tuple[int, ...], shape: tuple[int, ...]) -> list[Region]:
    """`given` is the images' shape, of which `shape` has lost a lone plane's axis."""
    values = _as_numbers(roi, "roi")
    if values.shape not in (given, given[-2:]):
        raise GcopsError(
            f"roi has the shape {values.shape} and the images {given}. "
            "Pass a mask or a label image of their shape, or of one plane."
        )
    planes = values.reshape(values.shape[-len(shape) :])
    return array_regions(Path("roi"), planes, shape)
