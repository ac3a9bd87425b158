"""Inputs that raise a doubt. Each is written into an empty folder, and returns its settings."""

import numpy as np
from matplotlib import colormaps
from PIL import Image
from scipy.ndimage import gaussian_filter
from support.artefacts import spots
from support.folders import export, field
from support.images import glow, hyperstack, save
from support.more_vendor_files import write_obf

from benchmarks.enrichment.cells import CELLS
from benchmarks.simulate import artefacts as spoil
from benchmarks.simulate.structures import imaged, spots_within, tubules
from gcops_lib.simulate.shapes import disc_mask, distance_from_centre, round_cell
from gcops_lib.simulate.spots import render_spots

FIELD = (128, 128)
NUCLEI = np.array([(34, 34), (34, 94), (94, 34), (94, 94)])


def rng():
    return np.random.default_rng(0)


def image(folder, channels, name="in/x.tif", axes="CYX", names=(), **metadata):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    labels = {"Labels": list(names)} if names else {}
    pixels = np.clip(np.rint(channels), 0, 65535).astype(np.uint16)
    hyperstack(folder / name, pixels, axes, **labels, **metadata)
    return {}


def photons(*light):
    return rng().poisson(10 + np.array(light, float))


def some_spots(share=0.0, seed=0, **options):
    return spots(share, FIELD, seed, **{"count": 45, "amplitude": 120} | options)


def blurred(mask, height):
    return gaussian_filter(float(height) * mask, 1.5)


# What the analysis doubts


def plain(folder):
    return image(folder, some_spots(0.7))


def shifted(folder):
    for name, (a, b) in {"in/x.tif": some_spots(0.8), "beads.tif": some_spots(1, 1)}.items():
        image(folder, [a, np.roll(b, (1, -2), axis=(0, 1))], name)
    return {}


def leaking(folder, share=0.0):
    light = spots_within(np.ones(FIELD, bool), 45, share, rng(), spread=0.4)
    image(folder, imaged(light[::-1] * [[[1]], [[0]]], rng(), leak=0.25), "only_a.tif")
    return image(folder, imaged(light, rng(), leak=0.25))


def leaking_partners(folder):
    return leaking(folder, 0.25)


def stack(folder):
    return image(folder, spots(0.7, (10, 48, 48), count=30).swapaxes(0, 1), axes="ZCYX")


def spots_in_a_glow(folder):
    cell = round_cell(FIELD, 48)
    return image(folder, photons(*blurred(cell, 100) + cell * some_spots(count=60, noise=False)))


def under_otsu(folder):
    return spots_in_a_glow(folder) | {"segmentation": {"otsu": "otsu"}}


def noise_under_otsu(folder):
    image(folder, [some_spots()[0], photons(np.zeros(FIELD))[0]])
    return {"segmentation": {"otsu": "otsu"}}


def spots_on_one_glow(folder):
    light = gaussian_filter(200.0 * disc_mask(FIELD, NUCLEI, 22), 6)
    image(folder, photons(*light + some_spots(count=70, amplitude=90, noise=False)))
    return {"segmentation": {"spots": "atlas", "auto": "auto"}}


def few_spots_on_tubules(folder):
    lines = tubules((192, 192), 8, 3, rng())
    save(folder / "roi.tif", lines.astype(np.uint8))
    return image(folder, imaged(spots_within(lines, 22, 0, rng()), rng()))


def in_two_halves(folder):
    """Partners that lie where both markers overlap, as much as they avoid each other elsewhere."""
    side = np.arange(FIELD[1]) // 43
    save(folder / "roi.tif", np.broadcast_to(side == 1, FIELD).astype(np.uint8))
    alone, partners = (
        some_spots(count=160, noise=False),
        some_spots(0.22, 1, count=120, noise=False),
    )
    light = np.where(side == 1, partners, np.where(side == [[[0]], [[2]]], alone, 20))
    return image(folder, photons(*light)) | {"objects": {"enabled": False}}


def in_a_tight_region(folder):
    holes = 1 - disc_mask(FIELD, rng().uniform(0, 128, (30, 2)), 3)
    save(folder / "roi.tif", np.broadcast_to(np.arange(128) < 64, FIELD).astype(np.uint8))
    image(folder, photons(*[blurred(holes * (np.arange(128) < 70), 100)] * 2))
    for name in "ab":
        save(folder / f"{name}.tif", np.uint8(holes * (np.arange(128) < 70)))
    sheet = "image,mask_a,mask_b\nin/x.tif,a.tif,b.tif"
    return {"roi": "roi.tif", "sheet": sheet, "segmentation": {"own": "mask"}}


def beside(folder, other):
    """A condition with bright spots, and one whose second channel is `other`."""
    a, b = some_spots(0.7, amplitude=400)
    image(folder, [a, b], "in/bright/x.tif")
    return image(folder, [a, photons(other)[0]], "in/other/x.tif")


def one_faint(folder):
    return beside(folder, some_spots(seed=1, amplitude=45, noise=False)[0])


def one_blank(folder):
    a, b = some_spots(0.7, amplitude=3000)
    image(folder, [a, b], "in/bright/x.tif")
    return image(folder, [a, some_spots(seed=1, amplitude=50)[0]], "in/other/x.tif")


def one_diffuse(folder):
    return beside(folder, blurred(round_cell(FIELD, 45), 100))


def one_of_filaments(folder):
    return beside(folder, blurred(tubules(FIELD, 6, 3, rng()), 400))


def same_cytoplasm(folder):
    cell = CELLS["dome"](rng(), 1)
    light = blurred(cell.thickness * np.where(cell.nucleus, 0.4, 1), 1)
    places = np.argwhere(cell.cytoplasm)[::1500]
    light = light * (1 + blurred(disc_mask(light.shape, places, 6), 0.1) * np.array([[[0]], [[1]]]))
    return image(folder, 100 + photons(150 * light[0], 150 * light[1]))


def membrane(folder):
    distance = distance_from_centre((180, 180))
    return image(folder, photons(blurred(abs(distance - 64) < 2, 200), blurred(distance < 66, 90)))


def granules_without_stain(folder):
    granules = render_spots(FIELD, rng().uniform(5, 122, (25, 2)), 1.5, 45)
    image(folder, photons(granules, granules), "unstained.tif")
    return plain(folder) | {"controls": {"unstained": str(folder / "unstained.tif")}}


# What the reading doubts


def hot_pixels(folder):
    return image(folder, spoil.with_hot_pixels(some_spots(), 10, rng=0))


def striped(folder):
    return image(
        folder, photons(*(60 + spots(noise=False)) * (1 + 0.3 * spoil.stripes((192, 192), 11, 0)))
    )


def third_channel(folder, name, pixels):
    return image(folder, [*some_spots(), pixels], names=("GFP", "RFP", name))


def with_unstained(folder):
    return third_channel(folder, "unstained", photons(np.zeros(FIELD))[0])


def with_copy(folder):
    return third_channel(folder, "third", some_spots()[0])


def with_brightfield(folder, name="third"):
    cells = blurred(disc_mask(FIELD, NUCLEI, 15), 1)
    return third_channel(folder, name, spoil.transmitted_light(cells, "brightfield", 0))


def with_named_brightfield(folder):
    return with_brightfield(folder, "Brightfield")


def cells(folder, frames=1, nuclei=None):
    nuclei = disc_mask(FIELD, NUCLEI, 13) if nuclei is None else nuclei
    bodies = disc_mask(FIELD, NUCLEI, 27)
    light = photons(blurred(nuclei, 100), *bodies * some_spots(noise=False), blurred(bodies, 100))
    names = ("DAPI", "GFP", "RFP", "actin") * frames
    movie = light + rng().poisson(1, (frames, *light.shape))
    return image(folder, movie, axes="TCYX", names=names) | {"roi": "cells"}


def moving_cells(folder):
    labels = np.stack([disc_mask(FIELD, NUCLEI + t, 27) for t in range(2)]).astype(np.uint8)
    hyperstack(folder / "roi.tif", labels, "TYX")
    return cells(folder, 2)


def nuclei_of_a_wrong_size(folder):
    """At too small a diameter, a dim part of each nucleus becomes a bay."""
    dim = disc_mask(FIELD, NUCLEI + np.array([0, 9]), 12)
    nuclei = disc_mask(FIELD, NUCLEI, 20) * (1 - 0.7 * dim)
    return cells(folder, nuclei=nuclei) | {"cells": {"diameter": 18}}


def cell_and_mask(folder, labels):
    save(folder / "roi.tif", labels(distance_from_centre(FIELD)).astype(np.uint8))
    image(folder, photons(*(distance_from_centre(FIELD) < 35) * (80 + some_spots(noise=False))))
    return {"roi": str(folder / "roi.tif")}


def mask_of_the_background(folder):
    return cell_and_mask(folder, lambda distance: distance > 35)


def needlessly_inverted(folder):
    return cell_and_mask(folder, lambda distance: distance < 35) | {"invert_roi": True}


def one_region_on_background(folder):
    return cell_and_mask(folder, lambda distance: 2 * (distance < 35) + 3 * (distance > 55))


def picture(folder, pixels, name="x.png"):
    (folder / "in").mkdir(exist_ok=True)
    Image.fromarray(np.asarray(pixels, np.uint8)).save(folder / "in" / name)
    return {}


def resized_export(folder):
    hot = Image.fromarray(colormaps["hot"](glow(), bytes=True)[..., :3])
    picture(folder, 255 * glow(1, 230), "x_c2.png")
    picture(folder, hot.resize((230, 230), Image.Resampling.BICUBIC), "x_c1.png")
    return {"sheet": "image,image_b\nin/x_c1.png,in/x_c2.png", "channel_a": 1}


def faint_second_colour(folder):
    red, green = 230 * glow(0, 192), 25 * glow(1, 192)
    merge = np.stack([red, green, 0 * red], axis=-1).astype(np.uint8)
    picture(folder, merge, "x.jpg")
    picture(folder, 255 * glow(2, 192))
    return {"sheet": "image,image_b\nin/x.jpg,in/x.png", "channel_a": 1}


def slices_as_rgb(folder):
    (folder / "in").mkdir()
    planes = spots(shape=(3, 64, 64), count=20)[0].astype(np.uint16)
    save(folder / "in/x.tif", planes, photometric="rgb", planarconfig="separate")
    return {}


def fields_as_planes(folder):
    return image(folder, [some_spots(seed=seed) for seed in range(4)], axes="ZCYX")


def plain_stacks(folder, **options):
    (folder / "in").mkdir()
    for colour, planes in zip(("green", "red"), field(0, planes=4)[0], strict=True):
        save(folder / f"in/x_{colour}.tif", planes, **options)
    return {}


def stacks_of_imagej(folder):
    return plain_stacks(folder, description="ImageJ=1.54f\nimages=4\nslices=4\n")


def stack_in_microns(folder):
    return image(folder, field(0, planes=4)[0].swapaxes(0, 1), axes="ZCYX", pixel_size=0.1)


def spectral_scan(folder):
    (folder / "in").mkdir()
    bands = np.uint16([*some_spots(), some_spots(seed=1)[0]])
    save(folder / "in/x.tif", bands, metadata={"axes": "EYX"})
    return {}


def confocal_and_sted(folder):
    (folder / "in").mkdir()
    names = ("594 STED", "640 STED", "640 Confocal")
    planes = np.uint16([*some_spots(), some_spots(seed=1)[0]])
    write_obf(folder / "in/x.obf", [(*own, "YX") for own in zip(names, planes, strict=True)])
    return {}


def copied_plane(folder, copied=(2,)):
    planes = np.stack([field(c, 1, 3)[0, 0] for c in range(3)], axis=1)
    planes[:, copied] = planes[0, copied]
    image(folder, planes[1], "plane.tif")
    return image(folder, planes, axes="ZCYX")


def one_true_stack(folder):
    return copied_plane(folder, (1, 2))


def series_of_stacks(folder):
    (folder / "in").mkdir()
    for t, planes in enumerate(field(0, frames=3), 1):
        save(folder / f"in/a_t{t}.tif", planes[:, 0])
        save(folder / f"in/b_t{t}.tif", planes[::-1, 0] + 1)
    return {"sheet": "image,image_b\nin/a_t{t}.tif,in/b_t{t}.tif", "channel_a": 1, "channel_b": 1}


def table_in_3d(folder):
    (folder / "in").mkdir()
    for colour, points in zip(("green", "red"), rng().uniform(0, 1000, (2, 200, 3)), strict=True):
        header = "x [nm],y [nm],z [nm]"
        np.savetxt(folder / f"in/x_{colour}.csv", points, "%.1f", ",", header=header, comments="")
    return {}


# What the pairing doubts


def files(template, fields="1", **options):
    def scene(folder):
        export(folder / "in", template, fields, ("green", "red"), **options)
        return {}

    return scene


def numbered_planes(folder, name="x"):
    volume = gaussian_filter(rng().normal(size=(2, 8, 64, 64)), (0, 2, 3, 3))
    (folder / "in").mkdir()
    for channel, z in np.ndindex(2, 8):
        pixels = np.uint16(1000 + 9000 * volume[channel, z])
        save(folder / f"in/{name}_{('green', 'red')[channel]}_{z:04}.tif", pixels)
    return {}


def mask_as_marker(folder):
    (folder / "in").mkdir()
    save(folder / "in/x_green.tif", field(0)[0, 0, 0])
    save(folder / "in/x_red.tif", np.uint8(field(0)[0, 0, 0] > 50))
    save(folder / "other.tif", field(0)[0, 1, 0])
    return {}


def conditions_in_names(folder):
    export(folder / "in", "{f}_{c}.tif", ("wt_1", "wt_2", "ko_1", "ko_2"), ("green", "red"))
    return {}


def wells_in_a_sheet(folder):
    for name in "ab":
        image(folder, some_spots(), f"in/{name}.tif")
    return {"sheet": "image,well\nin/a.tif,B2\nin/b.tif,B2"}


def masks_in_a_sheet(folder):
    for role, pixels in zip("ab", some_spots(0.7), strict=True):
        save(folder / f"{role}.tif", np.uint8(pixels > 70))
    return plain(folder) | {"sheet": "image,mask_a,mask_b\nin/x.tif,a.tif,b.tif"}


def rapidstorm_tables(folder):
    (folder / "in").mkdir()
    fields = "".join(f'<field identifier="Position-{n}-0" unit="nanometer" />' for n in range(2))
    fields += '<field identifier="ImageNumber-0-0" unit="frame" />'
    for colour, points in zip(
        ("green", "red"), rng().uniform(0, 1000, (2, 200, 3)).round(), strict=True
    ):
        header = f'<localizations insequence="true">{fields}</localizations>'
        np.savetxt(folder / f"in/x_{colour}.txt", points, "%.1f", header=header)
    return {}
