import imagecodecs
import numpy as np
import pytest
from matplotlib import colormaps
from PIL import Image
from support.diagnostics import doubts
from support.images import glow, noise, opened, pixels_of, save

from gcops_lib.errors import InputError
from gcops_lib.inputs.formats import read_image

LEVELS = (glow() * 255).astype(np.uint8)


def png(folder, pixels):
    path = folder / "a.png"
    path.write_bytes(imagecodecs.png_encode(np.ascontiguousarray(pixels)))
    return path


def merge(red, green, blue=None):
    return np.dstack([red, green, np.zeros_like(red) if blue is None else blue]).astype(np.uint8)


def photons(truth, seed):
    return np.random.default_rng(seed).poisson(truth).clip(0, 255)


@pytest.mark.parametrize("colour", [(1, 1, 1), (0, 1, 0), (0, 1, 1), (1, 0, 1)])
def test_grey_and_pure_colours_give_the_original_values(tmp_path, colour):
    assert np.array_equal(pixels_of(png(tmp_path, LEVELS[..., None] * np.uint8(colour))), LEVELS)


@pytest.mark.parametrize(
    "name", ["hot", "afmhot", "copper", "viridis", "inferno", "magma", "plasma", "jet", "turbo"]
)
def test_a_colour_table_gives_one_channel_in_the_original_order(tmp_path, name):
    values = pixels_of(png(tmp_path, colormaps[name](LEVELS, bytes=True)))
    assert values.shape == LEVELS.shape
    by_level = values.ravel()[np.argsort(LEVELS.ravel())].astype(float)
    assert (np.diff(by_level) >= 0).all()
    assert len(np.unique(values)) > 0.9 * len(np.unique(LEVELS))


@pytest.mark.parametrize(
    "pixels",
    [
        merge(photons(200 * glow(), 1), photons(200 * glow(), 2)),
        merge(photons(6 * glow(), 1), photons(6 * glow(), 2)),
        merge(LEVELS // 4 + 1, LEVELS // 4 + noise(96, 96) % 3),
        merge(LEVELS * (np.arange(96) < 48), LEVELS * (np.arange(96) >= 48)),
        merge(LEVELS, LEVELS * (np.arange(96) >= 48)),
        merge(255 * (LEVELS > 50), 255 * (LEVELS > 100)),
    ],
    ids=["colocalized", "dim", "one level apart", "disjoint", "subset", "nested masks"],
)
def test_merges_stay_channels_and_the_empty_one_is_not_paired(tmp_path, pixels):
    path = png(tmp_path, pixels)
    assert np.array_equal(pixels_of(path), np.moveaxis(pixels, 2, 0))
    with opened(path) as source:
        assert (source.channels, source.pairs) == (["red", "green"], [(0, 1)])


def test_magenta_is_not_tested_against_itself(tmp_path):
    other = glow(1) * 255
    with opened(png(tmp_path, merge(LEVELS, other, LEVELS)), channel_b="Magenta") as source:
        assert source.channels == ["green", "magenta"]
        assert np.array_equal(source.frame(0, 1), LEVELS)


def test_naming_the_colours_of_a_merge_with_one_channel_lit(tmp_path):
    path = png(tmp_path, merge(LEVELS, 0 * LEVELS))
    with pytest.raises(InputError, match="set rgb to channels"):
        opened(path)
    with opened(path, channel_a="red", channel_b="green") as source:
        assert [source.frame(0, c).sum() for c in (0, 1)] == [LEVELS.sum(), 0]


def test_a_resized_export_is_doubted_but_a_colocalized_merge_is_not(tmp_path):
    hot = Image.fromarray(colormaps["hot"](LEVELS, bytes=True)[..., :3])
    resized = np.asarray(hot.resize((230, 230), Image.Resampling.BICUBIC))
    assert doubts(read_image(png(tmp_path, resized)).diagnostics) == ["perhaps_one_channel"]
    noisy = merge(photons(200 * glow(), 1), photons(200 * glow(), 2))
    assert not read_image(png(tmp_path, noisy)).warnings


def test_rgb_overrides_the_decision(tmp_path):
    assert pixels_of(png(tmp_path, merge(LEVELS, LEVELS)), rgb="channels").shape == (3, 96, 96)
    pixels = noise(8, 9, 3, dtype="u1")
    assert np.array_equal(pixels_of(png(tmp_path, pixels), rgb="single"), pixels.sum(axis=2))


def test_a_frame_that_contradicts_the_sampled_ones_is_refused(tmp_path):
    movie = np.repeat(noise(40, 8, 9, 1, dtype="u1"), 3, axis=3)
    movie[1] = noise(8, 9, 3, dtype="u1")
    with pytest.raises(InputError, match=r"frame 2 .* rgb to channels"):
        pixels_of(save(tmp_path / "a.tif", movie, photometric="rgb"), "TYX")


def test_png_keeps_16_bits_and_drops_alpha(tmp_path):
    pixels = noise(8, 9, 4)
    assert np.array_equal(pixels_of(png(tmp_path, pixels)), np.moveaxis(pixels[..., :3], 2, 0))
    assert np.array_equal(pixels_of(png(tmp_path, pixels[..., :2])), pixels[..., 0])


def test_four_channels_saved_as_rgba_are_all_kept(tmp_path):
    pixels = noise(4, 8, 9)
    path = save(tmp_path / "a.tif", pixels, photometric="rgb", planarconfig="separate")
    assert np.array_equal(pixels_of(path), pixels)


def test_palette_and_one_bit_png(tmp_path):
    picture = Image.fromarray(LEVELS)
    picture.putpalette(noise(768, dtype="u1").tobytes())
    picture.save(tmp_path / "a.png")
    assert np.array_equal(pixels_of(tmp_path / "a.png"), LEVELS)
    assert doubts(read_image(tmp_path / "a.png").diagnostics) == ["unordered_palette"]
    Image.fromarray(LEVELS > 50).save(tmp_path / "a.png")
    assert np.array_equal(pixels_of(tmp_path / "a.png"), LEVELS > 50)


@pytest.mark.parametrize(
    ("pixels", "channels"),
    [
        (merge(0 * LEVELS, LEVELS), 1),
        (merge(255 * (noise(96, 96) < 80), 0 * LEVELS), 1),
        (colormaps["hot"](LEVELS, bytes=True)[..., :3], 1),
        (merge(LEVELS, glow(1) * 255), 3),
    ],
    ids=["green", "red specks", "hot", "merge"],
)
def test_jpeg_warns_and_its_colour_noise_makes_no_channels(tmp_path, pixels, channels):
    Image.fromarray(pixels).save(tmp_path / "a.jpg", quality=75)
    with read_image(tmp_path / "a.jpg") as image:
        assert image.sizes["C"] == channels
        assert doubts(image.diagnostics)[0] == "lossy_file"
