"""`analyse` on arrays."""

import base64
import re

import numpy as np
import pytest
import tifffile

from gcops_lib import GcopsError, analyse, simulate_spots

FIELD = (160, 160)


@pytest.fixture(scope="module")
def partners():
    return simulate_spots(FIELD, 0.6, count=80, amplitude=120, rng=0)


@pytest.fixture(scope="module")
def result(partners):
    return analyse(partners.a, partners.b, names=("green", "<b>$red"), pixel_size=0.1)


def test_the_answer_holds_the_known_share_and_places(result, partners):
    assert (result.finding, result.caveats) == ("colocalized", [])
    assert result.shares["green"].value == pytest.approx(0.6, abs=0.08)
    assert f"{result.shares['green'].value:.0%} of green spots" in result.sentence
    places = np.rint(partners.positions_a).astype(int).clip(0, FIELD[0] - 1)
    assert result.mask_a[*places.T].mean() > 0.9
    green = result.objects.query("channel == 'green'")[["y", "x"]].to_numpy()
    errors = np.linalg.norm(green[:, None] - partners.positions_a, axis=2).min(axis=1)
    assert np.median(errors) < 0.3
    assert result.phi.value == pytest.approx(
        np.corrcoef(result.mask_a.flat, result.mask_b.flat)[0, 1]
    )


def test_it_shows_itself_and_keeps_names_as_text(result):
    assert [panel.get_title() for panel in result.plot().axes] == ["green", "<b>$red", "Merge"]
    page = result._repr_html_()
    assert "<b>" not in page
    assert base64.b64decode(re.search(r"base64,([^\"]+)", page)[1]).startswith(b"\x89PNG")


def test_pure_bleed_through_is_doubted_and_a_control_settles_it(tmp_path):
    def leaking(seed):
        rng = np.random.default_rng(seed)
        light = simulate_spots(FIELD, count=80, amplitude=300, background=0, noise=False, rng=rng).a
        return rng.poisson([light + 10, 0.25 * light + 10]).astype(np.uint16)

    (caveat,) = analyse(*leaking(0)).caveats
    assert (caveat.code, caveat.values["source"]) == ("bleed_through", "A")
    assert caveat.values["fraction"] == pytest.approx(0.25, abs=0.02)
    tifffile.imwrite(tmp_path / "only_a.tif", leaking(1), imagej=True, metadata={"axes": "CYX"})
    settled = analyse(*leaking(0), controls={"only_a": tmp_path / "only_a.tif"})
    assert settled.finding in ("no_evidence", "not_testable")


def test_thresholds_and_labelled_regions_give_a_row_each(partners):
    labels = np.broadcast_to(1 + (np.arange(FIELD[1]) >= 70), FIELD)
    result = analyse(partners.a, partners.b, labels, thresholds=(60, 70), alpha=0.01)
    np.testing.assert_array_equal(result.mask_b, partners.b >= 70)
    rows = result.to_frame()
    assert rows[["roi", "n"]].to_numpy().tolist() == [["1", 160 * 70], ["2", 160 * 90]]
    assert result.phi.value == pytest.approx(rows["phi"].mean())


def test_the_arrays_stay_as_they_were(partners):
    a, b = partners.a.astype(np.float32), partners.b.astype(np.float32)
    a[40, 40] = b[40, 40] = 1e5  # a hot pixel, which is left out
    a.flags.writeable = b.flags.writeable = False
    assert analyse(a, b).to_frame()["n"].item() < a.size


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"b": np.ones((30, 31))}, r"\(30, 30\) and b \(30, 31\)"),
        ({"a": np.ones((2, 3, 30, 30))}, "one time point"),
        ({"a": np.ones(30)}, "2 axes"),
        ({"a": np.ones((30, 30, 3))}, "colour"),
        ({"a": np.ones((0, 30))}, "no pixels"),
        ({"b": np.full((30, 30), np.nan)}, "All of b is NaN"),
        ({"a": "cell.tif"}, "read_image"),
        ({"a": [[1, 2], [3]]}, "differ in length"),
        ({"a": np.ones((30, 30), complex)}, "complex"),
        ({"roi": np.ones((5, 5), bool)}, "roi has the shape"),
        ({"names": ("GFP", "GFP")}, "two different names"),
        ({"pixel_size": -1}, "pixel_size"),
        ({"metod": "otsu"}, "Did you mean 'method'"),
        ({"thresholds": 70}, "one for each channel"),
        ({"method": "otsu", "segmentation": {"li": "li"}}, "not both"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, cause):
    with pytest.raises(GcopsError, match=cause):
        analyse(**{"a": np.ones((30, 30)), "b": np.ones((30, 30))} | changes)
