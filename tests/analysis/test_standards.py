"""One standard for an experiment, the settings that correct it, and numbers that follow masks."""

import json

import numpy as np
import pytest
import tifffile
from scipy import ndimage
from support.campaigns import table, write_image
from support.commands import gcops

from benchmarks.corpus.tables import read_channel
from benchmarks.spots import apart
from gcops_lib import analyse, find_spots, segment, simulate_spots
from gcops_lib.analysis.kinds import _look, decide_kinds, with_standard
from gcops_lib.cli import main
from gcops_lib.config.variants import expand_variants
from gcops_lib.errors import UsageError
from gcops_lib.segmentation.standard import look
from gcops_lib.simulate.shapes import disc_mask, distance_from_centre
from gcops_lib.simulate.spots import render_spots

FIELD = (200, 200)
(AUTO,) = expand_variants({"auto": "auto"})


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def photons(rng, light):
    return rng.poisson(10 + np.asarray(light)).astype(np.uint16)


def spots(rng, count, height, sigma=1.4):
    return render_spots(FIELD, rng.uniform(0, 199, (count, 2)), sigma, height)


def bright_among_dim(rng):
    """40 bright partners, and 80 spots a channel that have a third of their height and none."""
    bright = spots(rng, 40, 400)
    return photons(rng, [bright + spots(rng, 80, 130) for _ in "ab"])


def decision(**images):
    samples = [(name, {"GFP": [_look(image, None)]}) for name, image in images.items()]
    return decide_kinds(samples)["GFP"]


def mask_by(chosen, image):
    return segment(image, **with_standard(AUTO["a"], chosen))


def test_a_nearly_blank_control_is_said_to_be_so(tmp_path, rng):
    for condition, bound in (("positive", 400), ("control", 4)):
        cells = ndimage.gaussian_filter(1.0 * disc_mask(FIELD, apart(FIELD, 50, rng), 13), 1.3)
        pixels = photons(rng, [150 * cells, bound * cells])
        write_image(tmp_path / "in" / condition / "field.tif", pixels)
    gcops("run", tmp_path / "in", "--out", tmp_path / "out")
    rows = table(tmp_path / "out", "tests").query("variant == 'auto'").set_index("condition")
    assert rows.finding.to_dict() == {"control": "not_testable", "positive": "colocalized"}
    assert rows.caveats["control"] == "no_signal"
    assert rows.min_contrast_b.nunique() == 1
    assert 4 < rows.min_contrast_b["control"] < 200


def test_a_dim_condition_keeps_its_spots(rng):
    centres = apart(FIELD, 20, rng)
    bright, dim = (photons(rng, render_spots(FIELD, centres, 1.4, h)) for h in (500, 50))
    chosen = decision(bright=bright, dim=dim)
    assert mask_by(chosen, dim)[*np.rint(centres).astype(int).T].mean() > 0.95


def test_unlike_optics_are_named_and_each_keeps_its_size(rng):
    sharp, blurred = (photons(rng, spots(rng, 60, 100, sigma)) for sigma in (1, 3))
    assert not decision(one=sharp, other=photons(rng, spots(rng, 60, 150, 1)))["unlike"]
    chosen = decision(sted=sharp, confocal=blurred)
    assert chosen["unlike"]
    assert chosen["standards"]["spots"]["size"] is None
    chosen = decision(narrow=sharp.astype(np.uint8), wide=sharp * 200)
    assert np.array_equal(mask_by(chosen, sharp), mask_by(chosen, sharp * 200))


def test_a_few_very_bright_objects_do_not_hide_the_rest(rng):
    centres = apart(FIELD, 20, rng)
    heights = np.where(np.arange(len(centres)) % 20, 60, 6000)
    mask = segment(photons(rng, render_spots(FIELD, centres, 1.4, heights)), "auto")
    assert mask[*np.rint(centres).astype(int).T].mean() > 0.95


def test_faint_specks_are_left_out_unless_asked_for(rng):
    image = photons(rng, spots(rng, 40, 400) + spots(rng, 160, 40))
    assert len(find_spots(image)) == pytest.approx(40, abs=4)
    assert len(find_spots(image, min_contrast=0)) > 150


@pytest.mark.parametrize(
    ("settings", "share"),
    [
        ({}, 1 / 3),
        ({"thresholds": (280, 280)}, 1),
        ({"min_contrast": 280}, 1),
        ({"min_contrast": {"GFP": 280}}, 1),
    ],
)
def test_the_share_follows_the_outlines(rng, settings, share):
    result = analyse(*bright_among_dim(rng), names=("GFP", "RFP"), **settings)
    assert result.shares["GFP"].value == pytest.approx(share, abs=0.1)


def test_each_point_of_a_sweep_by_name_has_its_own_share(tmp_path, rng, capsys):
    image = write_image(tmp_path / "cell.tif", bright_among_dim(rng))
    main(["test", str(image), "--json", "--min-contrast", "280", "50"])
    (row,) = json.loads(capsys.readouterr().out)
    assert (row["min_contrast_a"], row["min_contrast_b"]) == (280, 50)

    sweep = {"auto": {"method": "auto", row["channel_a"]: {"min_contrast": [50, 280]}}}
    (config := tmp_path / "config.yaml").write_text(json.dumps({"segmentation": sweep}), "utf-8")
    gcops("run", image, "--config", config, "--out", tmp_path / "out")
    shares = table(tmp_path / "out", "tests").coupled_a
    assert shares.tolist() == pytest.approx([1 / 3, 1], abs=0.1)
    (summed,) = table(tmp_path / "out", "sensitivity").itertuples()
    assert (summed.measure, summed.lowest, summed.highest) == ("coupled_a", *shares)
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "Share with a partner" in page


def test_a_marker_that_is_not_there_is_refused(rng):
    with pytest.raises(UsageError, match="GPF"):
        analyse(*bright_among_dim(rng), names=("GFP", "RFP"), size={"GPF": 4})


def test_a_size_asks_for_the_structures_within_areas(rng):
    cell, centres = distance_from_centre(FIELD) < 80, 100 + 45 * np.array([[0, 1], [1, 0], [-1, 0]])
    granules = disc_mask(FIELD, centres, 8)
    image = photons(rng, ndimage.gaussian_filter(100.0 * cell + 70 * granules, 1.5))
    assert np.mean(segment(image, "auto", size=16) == granules) > 0.99
    assert np.mean(segment(image, "auto", size=150) == cell) > 0.97


def test_light_that_falls_off_is_no_poor_mask(rng):
    pair = simulate_spots(FIELD, 0, count=140, amplitude=50, background=30, noise=False, rng=rng)
    lamp = np.exp(-((distance_from_centre(FIELD) / 52) ** 2) / 2)
    result = analyse(*photons(rng, [lamp * pair.a, lamp * pair.b]))
    assert result.to_frame().pearson[0] > 0.6
    assert (result.finding, result.caveats) == ("no_evidence", [])


def test_real_granules_are_outlined_only_where_they_form(data):
    treated, control = (
        tifffile.imread(data / f"cellquant_granules/MAX_{name}_rep1.tif")
        for name in ("arsenite", "control")
    )
    for channel in (1, 2):
        chosen = decision(treated=treated[channel], control=control[channel])
        many, few = (ndimage.label(mask_by(chosen, one[channel]))[1] for one in (treated, control))
        assert chosen["kind"] == "spots"
        assert 20 < many < 60
        assert few < many / 5


def test_a_real_grainy_stain_stays_diffuse_within_its_cells(data):
    image = read_channel(data / "colocr/Image0003_.jpg")
    cells = ndimage.gaussian_filter(image.astype(float), 8) > 30
    assert look(image, cells)[0].kind == "regions"


def test_spots_in_a_region_are_not_outvoted_by_a_bright_area_outside_it(rng):
    image = simulate_spots((192, 192), count=80, rng=rng).a.astype(float)
    image[:, 110:] += 2000
    assert look(image, np.indices(image.shape)[1] < 96)[0].kind == "spots"


def test_granules_are_told_alike_within_the_cells_and_in_the_whole_image(data):
    image = tifffile.imread(data / "cellquant_granules/MAX_arsenite_rep1.tif")[2]
    smooth = ndimage.gaussian_filter(image.astype(float), 10)
    within, whole = (look(image, roi)[0] for roi in (smooth > np.median(smooth), None))
    assert within.kind == "spots"
    assert within.scores == whole.scores
