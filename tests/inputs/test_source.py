import numpy as np
import pytest
from support.diagnostics import doubts
from support.images import hyperstack, noise, opened, save

from gcops_lib.errors import InputError
from gcops_lib.inputs.sample import ReadOptions

CHANNELS = noise(4, 12, 10)


@pytest.fixture
def four(tmp_path):
    metadata = {"axes": "CYX", "Channel": {"Name": ["DAPI", "Red", "Red", "488"]}}
    return save(tmp_path / "four.tif", CHANNELS, ome=True, metadata=metadata)


@pytest.fixture
def file(tmp_path):
    """Save a hyperstack under a new name."""
    names = (tmp_path / f"{number}.tif" for number in range(99))
    return lambda pixels, axes="YX", *rest, **more: hyperstack(
        next(names), pixels, axes, *rest, **more
    )


def ramp(shape, pixel_size):
    """A field whose value is y + 3x at each pixel's centre, in µm."""
    y, x = (np.indices(shape) + 0.5) * pixel_size
    return (y + 3 * x).astype(np.float32)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({}, [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]),
        ({"channel_a": "3", "channel_b": "dapi"}, [(2, 0)]),
        ({"channel_a": "488"}, [(3, 0), (3, 1), (3, 2)]),
        ({"channel_b": "Red (2)"}, [(0, 1), (2, 1), (3, 1)]),
    ],
)
def test_pairs_within_one_file(four, columns, expected):
    with opened(four, **columns) as source:
        found = [[source.frame(0, c) for c in pair] for pair in source.pairs]
    assert np.array_equal(found, CHANNELS[np.array(expected)])


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"channel_a": "1", "channel_b": "1"}, [(0, 1), (0, 2), (1, 2)]),  # within each file
        ({"channel_a": "lamp1", "channel_b": "2"}, [(2, 1)]),
        ({"channel_a": "Rab7"}, [(1, 0), (1, 2)]),
        ({"channel_b": "Rab5"}, [(1, 0), (2, 0)]),
    ],
)
def test_pairs_among_files_of_one_channel(file, columns, expected):
    names = ("Rab5", "Rab7", "Lamp1")
    with opened(*map(file, CHANNELS[:3]), channel_names=names, **columns) as source:
        found = [[source.frame(0, c) for c in pair] for pair in source.pairs]
        assert [source.channels[c] for c in source.pairs[0]] == [names[c] for c in expected[0]]
    assert np.array_equal(found, CHANNELS[np.array(expected)])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"channel_a": "GFP"}, "no channel 'GFP'.*1 = DAPI"),
        ({"channel_a": "0"}, "number from 1"),
        ({"channel_a": "red"}, "several channels are named"),
        ({"channel_a": "1", "channel_b": "DAPI"}, "both DAPI"),
        ({"axes": "TYX"}, "one channel.*axes TYX"),
    ],
)
def test_wrong_choices(four, columns, message):
    with pytest.raises(InputError, match=message):
        opened(four, **columns)


def test_display_names(four, file):
    with opened(four, channel_a="4", channel_b="1", channel_names=("Rab11", "")) as source:
        assert source.channels == ["Rab11", "DAPI"]
    with opened(*map(file, CHANNELS[:3]), channel_names=("", "Lamp1")) as source:
        assert source.channels == ["Channel 1", "Lamp1", "Channel 3"]
        assert source.pairs == [(0, 1), (0, 2), (1, 2)]


def test_a_second_file_needs_its_channel_chosen(four, file):
    with pytest.raises(InputError, match="image_b"):
        opened(file(CHANNELS[0]))
    with pytest.raises(InputError, match="channel_b"):
        opened(file(CHANNELS[0]), four)
    with opened(file(CHANNELS[0]), four, channel_b="488") as source:
        assert np.array_equal(source.frame(0, 1), CHANNELS[3])


def test_a_file_against_itself_warns(file):
    with opened(*[file(CHANNELS[0])] * 2) as source:
        assert doubts(source.diagnostics)[0] == "tested_against_itself"


@pytest.mark.parametrize(("fine", "size"), [((96, 80), 0.02), ((64, 53), 0.03)])
@pytest.mark.parametrize("from_sheet", [False, True])
def test_the_coarser_channel_is_brought_to_the_finer_grid(file, fine, size, from_sheet):
    coarse, sharp = ramp((12, 10), 0.16), ramp(fine, size)
    sizes = {"pixel_size": 0.16, "pixel_size_b": size} if from_sheet else {}
    paths = (file(a, "YX", None if from_sheet else s) for a, s in ((coarse, 0.16), (sharp, size)))
    with opened(*paths, **sizes) as source:
        assert (source.shape, source.calibration.pixel_size) == (fine, pytest.approx(size))
        assert np.array_equal(source.frame(0, 1), sharp)
        assert np.allclose(source.frame(0, 0)[4:-4, 4:-4], sharp[4:-4, 4:-4], atol=1e-5)


def test_stacks_of_different_z_step(file):
    coarse, fine = (
        np.broadcast_to(((np.arange(n) + 0.5) * step)[:, None, None], (n, 6, 6)).astype("f4")
        for n, step in ((4, 0.6), (12, 0.2))
    )
    paths = file(coarse, "ZYX", 0.1, spacing=0.6), file(fine, "ZYX", 0.1, spacing=0.2)
    with opened(*paths) as source:
        assert np.allclose(source.frame(0, 0)[1:-1], fine[1:-1])


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ((noise(12, 10), "YX", 0.2), "field of view is 2 × 2.4 µm"),
        ((noise(12, 9), "YX", 0.1), "field of view"),
        ((noise(30, 30), "YX", 0.05), "field of view"),
        ((noise(24, 20), "YX"), "pixel_size_b"),
        ((noise(3, 12, 10), "TYX"), "3 frames"),
        ((noise(3, 12, 10), "ZYX"), "planes"),
    ],
)
def test_files_that_do_not_match_are_refused(file, other, message):
    with pytest.raises(InputError, match=message):
        opened(file(CHANNELS[0], "YX", 0.1), file(*other))


def test_a_chromatic_offset_moves_b_and_its_mask_back(file):
    a = CHANNELS[0]
    b = np.roll(a, (2, -1), (0, 1))
    options = ReadOptions(chromatic_offset=(0, 2, -1))
    mask = file((b > 2000).astype("u1"))
    with opened(file(a), file(b), mask_b=mask, options=options) as source:
        moved = source.frame(0, 1)
        assert np.array_equal(source.frame(0, 0), a)
        assert np.array_equal(source.ready_mask(0, "b")[:-2, 1:], a[:-2, 1:] > 2000)
        assert source.ready_mask(0, "a") is None
        assert mask in source.files
    assert np.array_equal(moved[:-2, 1:], a[:-2, 1:])
    assert np.isnan(moved).sum() == 120 - 10 * 9


def test_a_fractional_offset(file, four):
    field, options = ramp((12, 10), 1), ReadOptions(chromatic_offset=(0, 0, 0.25))
    with opened(file(field), file(field), options=options) as source:
        assert np.allclose(source.frame(0, 1)[:, :-1], field[:, :-1] + 0.75)
    with pytest.raises(InputError, match="Choose one pair"):
        opened(four, options=options)


def test_ready_masks_take_the_samples_axes(file, tmp_path):
    movie, labels = file(noise(5, 2, 12, 10), "TCYX"), noise(5, 12, 10) % 3
    plain = save(tmp_path / "plain.tif", labels)
    with opened(movie, mask_a=plain, mask_b=file(labels, "ZYX")) as source:
        assert all(np.array_equal(source.ready_mask(3, role), labels[3]) for role in "ab")
    with pytest.raises(InputError, match="mask's size"):
        opened(movie, mask_a=file(labels[0]))


def test_negative_and_unmeasured_pixels(file):
    pixels = np.float32([[-3.5, np.nan], [np.inf, 2]])
    with opened(file(pixels), file(pixels)) as source:
        assert np.array_equal(source.frame(0, 0), [[-3.5, np.nan], [np.nan, 2]], equal_nan=True)


@pytest.mark.parametrize(
    ("dtype", "top", "share"),
    [("u1", 255, 0.25), ("u2", 4095, 0.25), ("u2", 16383, 0.25), ("u2", 65535, 0.25),
     ("u2", 65520, 0.25), ("f4", 4095, 0.25), ("u2", 3000, 0), ("u1", 254, 0)],
)  # fmt: skip
def test_saturation(file, dtype, top, share):
    pixels = (CHANNELS[0] % 200).astype(dtype)
    pixels[:3] = top
    with opened(file(pixels), file(np.uint8(255) * (pixels == top))) as source:
        assert [source.saturated_share(source.frame(0, c), c) for c in (0, 1)] == [share, 0]


def test_a_table_is_laid_over_an_image_of_the_same_field(file, tmp_path):
    table = tmp_path / "palm.csv"
    table.write_text("x [nm],y [nm]\n210,310\n1410,1710\n1410,1710\n")
    with opened(file(CHANNELS[0], "YX", 0.16), table) as source:
        rendered = source.frame(0, 1)
        assert source.shape == source.frame(0, 0).shape == (96, 80)
        assert np.unravel_index(rendered.argmax(), rendered.shape) == (85, 70)
        assert rendered.sum() == pytest.approx(3)
        assert doubts(source.diagnostics)[-1] == "table_over_image"
    for pixel_size, message in ((None, "pixel size is unknown"), (0.1, "do not match")):
        with pytest.raises(InputError, match=message):
            opened(file(CHANNELS[0], "YX", pixel_size), table)


def test_the_channels_of_one_table(data):
    with opened(data / "supr_smlm/nstormfull.txt") as source:
        assert source.is_localisations
        assert source.channels == ["Alexa405/Alexa647", "Cy3/Alexa647"]
        assert source.frame(0, 1).shape == source.shape
