"""Findings that rest on the light of a diffuse marker, from one field to conditions and movies."""

import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import tifffile
from PIL import Image
from scipy import ndimage
from support.campaigns import table, write_config, write_image, write_sheet
from support.commands import gcops

from benchmarks.enrichment.cells import CELLS, field
from gcops_lib import analyse
from gcops_lib.analysis import decide, words
from gcops_lib.campaign.conditions import summarise_conditions
from gcops_lib.campaign.samples import summarise_samples
from gcops_lib.campaign.trend import trend
from gcops_lib.report.comparisons import comparison_rows


def camera(rng, *light):
    return 100 + rng.poisson(8 + ndimage.gaussian_filter(np.array(light, float), (0, 1.2, 1.2)))


def row_of(images, **options):
    return analyse(*images, **options).to_frame().iloc[0]


def campaign(conditions, structure, count=3):
    rng = np.random.default_rng(0)
    tests = pd.DataFrame(
        dict(
            row_of(field(rng, structure, cell="island", **look)),
            sample=f"{name}{n}",
            condition=name,
        )
        for name, look in conditions.items()
        for n in range(count)
    )
    found, compared = summarise_conditions(
        summarise_samples(tests, 0.05, "two-sided"), 0.05, "two-sided"
    )
    assert set(found["measure"]) == set(compared["headline"]) == {"enrichment_b"}
    return found.set_index("condition"), compared


@pytest.mark.slow
@pytest.mark.parametrize(
    ("structure", "ratios"), [("network", [1, 1.2, 1.6, 3]), ("nucleus", [0.5, 1, 1.5, 3])]
)
def test_every_step_of_recruitment_and_translocation_is_told_apart(structure, ratios):
    found, compared = campaign({f"r{float(r)}": {"ratio": r} for r in ratios}, structure)
    assert list(found["enrichment_b"]) == pytest.approx(ratios, rel=0.15)
    claims = found["finding"].map({"colocalized": 1, "excluding": -1}).fillna(0)
    assert list(claims) == list(np.sign(np.subtract(ratios, 1)))
    assert set(found["caveats"]) == {""}
    assert list(compared["outcome"]) == ["higher"] * 6


def test_expression_makes_no_difference():
    found, compared = campaign({str(n): {"ratio": 1.6, "level": n} for n in (15, 200)}, "network")
    assert list(found["enrichment_b"]) == pytest.approx([1.6, 1.6], rel=0.1)
    assert list(compared["outcome"]) == ["no_evidence"]


def test_a_leak_in_all_conditions_keeps_its_caveat():
    found, compared = campaign({str(n): {"leak": 0.2, "level": n} for n in (40, 120)}, "rods")
    assert list(found["caveats"]) == ["bleed_through"] * 2
    assert list(compared["outcome"]) == ["doubted"]


def test_markers_that_fill_the_same_cytoplasm_share_a_region():
    rng = np.random.default_rng(0)
    cell = CELLS["dome"](rng, 1)
    glow = cell.thickness * np.where(cell.nucleus, 0.4, 1)
    result = analyse(*camera(rng, 150 * glow, 80 * glow))
    assert (result.finding, result.enrichments, result.caveats) == ("shared_region", {}, [])
    assert result.phi.value > 0.8


def test_markers_with_the_same_spots_in_their_cytoplasm_do_more_than_share_it(data):
    red, green, _ = np.moveaxis(np.array(Image.open(data / "colocr" / "Image0001_.jpg")), -1, 0)
    result = analyse(red, green)
    assert (result.finding, result.measure, result.enrichments) == ("colocalized", "phi", {})


@pytest.mark.parametrize("ratio", [0.4, 6])
def test_nuclei_as_small_as_spots_are_structures(ratio):
    rng, seeds = np.random.default_rng(0), np.ones((200, 200), bool)
    seeds[tuple(rng.integers(0, 200, (2, 40)))] = False
    distance = ndimage.distance_transform_edt(seeds)
    glow = np.where(distance < 4, ratio, distance < 11)
    result = analyse(*camera(rng, 200 * (distance < 4), 60 * glow), names=("DAPI", "GFP"))
    assert result.measure == "enrichment_b"
    assert result.finding == ("colocalized" if ratio > 1 else "excluding")


def test_the_samples_own_ratios_replace_an_interval_that_says_little():
    pair = {"channel_a": "A", "channel_b": "B", "variant": "auto", "measure": "enrichment_b"}
    tests = pd.DataFrame(
        pair
        | {"sample": f"{name}{n}", "condition": name, "enrichment_b": r, "enrichment_b_z": 6}
        | {"enrichment_b_low": 0.95 * r, "enrichment_b_high": 1.05 * r}
        for name, ratios in (("few", (2.1, 2.9)), ("many", (2.1, 2.9) * 10))
        for n, r in enumerate(ratios)
    )
    samples = summarise_samples(tests, 0.05, "two-sided")
    few, many = summarise_conditions(samples, 0.05, "two-sided")[0].to_dict("records")
    assert (few["sample_ratio_min"], few["sample_ratio_max"]) == pytest.approx((2.1, 2.9))
    quoted = [re.findall(r"[\d.]+", words.bounded_ratio(r, "enrichment_b")) for r in (few, many)]
    assert quoted == [["2.5", "2.1", "2.9"], ["2.5", "2.3", "2.7"]]


def test_the_membrane_of_a_round_cell_makes_no_finding():
    radius = np.hypot(*np.indices((180, 180)) - 90)
    images = camera(np.random.default_rng(0), 200 * (np.abs(radius - 64) < 2), 90 * (radius < 66))
    assert analyse(*images).finding in ("shared_region", "no_evidence")


def test_the_marker_is_found_in_either_channel_and_in_a_stack():
    rng = np.random.default_rng(0)
    cell = CELLS["spindle"](rng, 1)
    planes = [camera(rng, 70 * cell.body + 70 * cell.nucleus, 200 * cell.nucleus) for _ in range(4)]
    result = analyse(*np.stack(planes, 1), names=("p65", "stain"))
    assert (result.measure, result.finding) == ("enrichment_a", "colocalized")
    assert result.enrichments["p65"].value == pytest.approx(2, rel=0.05)


def test_saturation_and_an_unknown_background_are_named():
    images = field(np.random.default_rng(0), "granules", 3, level=150)
    clipped = analyse(images[0], images[1].clip(max=330))
    assert "saturated_structures" in {found.code for found in clipped.diagnostics}
    rng = np.random.default_rng(0)
    stain = ndimage.gaussian_filter(rng.normal(size=(200, 200)), 5)
    bodies, glow = (
        stain > 1.3 * stain.std(),
        ndimage.gaussian_filter(rng.normal(size=stain.shape), 20),
    )
    filled = camera(rng, 200 * bodies, (100 + 10 * glow / glow.std()) * (1 + bodies))
    result = analyse(*filled, names=("DAPI", "GFP"))
    assert "unknown_background" in {found.code for found in result.diagnostics}


def frames(ratios, background=100.0):
    return [
        {"frame": t, "status": "too_little_signal", "background_a": background}
        | {"enrichment_a": r, "enrichment_a_low": 0.95 * r, "enrichment_a_high": 1.05 * r}
        for t, r in enumerate(ratios, 1)
    ]


def test_half_of_a_change_is_timed_and_bleaching_is_allowed_for():
    seconds = 2.0 * np.arange(60)
    found = trend(frames(3 - 2 * 0.5 ** (seconds / 15)), 0.05, "enrichment_a", 2.0)
    assert (found["trend"], found["half_seconds"]) == ("rises", pytest.approx(15, abs=2.5))
    falling = 1 + 2 * 0.5 ** (seconds / 15)
    assert trend(frames(falling), 0.05, "enrichment_a")["trend"] == "falls"
    assert trend(frames(falling, np.nan), 0.05, "enrichment_a")["trend"] == "fades"
    assert trend(frames([2.0] * 60), 0.05, "enrichment_a")["trend"] == "none"


@pytest.mark.slow
def test_a_marker_that_moves_to_the_envelope_heads_the_run(tmp_path):
    rng = np.random.default_rng(0)
    cell = CELLS["spindle"](rng, 1)
    rim = ndimage.binary_dilation(cell.nucleus, iterations=2) ^ ndimage.binary_erosion(
        cell.nucleus, iterations=2
    )
    bound = 1 / (1 + np.exp(5 - np.arange(12)))
    movie = [
        camera(
            rng, *0.95**t * np.array([200 * cell.nucleus, 70 * cell.cytoplasm + 200 * rim * share])
        )
        for t, share in enumerate(bound)
    ]
    image = write_image(tmp_path / "movie.tif", np.array(movie, "u2"), "TCYX")
    quick = {"segmentation": {"auto": "auto"}, "maps": {"enabled": False}, "frame_interval": 10}
    config = write_config(tmp_path / "config.yaml", samples=str(image), output="out", **quick)
    printed = gcops("run", "--config", config)
    (found,) = table(tmp_path / "out", "conditions").to_dict("records")
    assert (found["trend"], found["trend_measure"]) == ("rises", "rim_b")
    assert found["half_seconds"] == pytest.approx(50, abs=8)
    assert words.trend_sentence(found) in printed
    assert (tmp_path / "out" / "figures" / "time.svg").exists()
    drawn = {path.name for path in (tmp_path / "out").glob("samples/*/figures/*.svg")}
    assert drawn >= {f"c1-c2.{name}.svg" for name in ("time", "profile_b", "scatter")}
    nuclei = table(tmp_path / "out", "structures").query("channel == 'Channel 1'")
    assert list(nuclei["structures"]) == [1] * 12
    assert nuclei["pixels"].mean() == pytest.approx(cell.nucleus.sum(), rel=0.15)


def granules(data, condition):
    return tifffile.imread(data / "cellquant_granules" / f"MAX_{condition}_rep1.tif")


@pytest.mark.parametrize("condition", ["control", "arsenite"])
def test_g3bp1_is_depleted_from_nuclei(data, condition):
    result = analyse(*granules(data, condition)[:2], names=("DAPI", "G3BP1"))
    assert (result.measure, result.finding) == ("enrichment_b", "excluding")


@pytest.mark.slow
def test_granules_set_arsenite_apart_from_the_control(data, tmp_path):
    images = {
        name: data / "cellquant_granules" / f"MAX_{name}_rep1.tif"
        for name in ("arsenite", "control")
    }
    write_sheet(
        tmp_path / "sheet.csv",
        *({"image": path, "condition": name} for name, path in images.items()),
    )
    quick = {"segmentation": {"auto": "auto"}, "maps": {"enabled": False}, "axes": "CYX"}
    config = write_config(
        tmp_path / "config.yaml", samples="sheet.csv", output="out", pairs=[[2, 3], [2, 1]], **quick
    )
    gcops("run", "--config", config)
    found = table(tmp_path / "out", "conditions").set_index(["channel_b", "condition"])
    assert list(found.loc["Channel 1", "finding"]) == ["excluding"] * 2
    arsenite, control = (found.loc["Channel 3", name] for name in images)
    ratio = arsenite["measure"]
    assert ratio == control["measure"]
    assert arsenite["structures_a"] > 3 * control["structures_a"]
    assert arsenite[f"{ratio}_low"] > 1.5
    assert (control["finding"], np.isnan(control[ratio])) == ("shared_region", True)
    assert set(found["caveats"]) == {""}


def test_green_is_enriched_in_the_nuclei_of_colocr(data):
    _, green, blue = np.moveaxis(np.array(Image.open(data / "colocr" / "Image0001_.jpg")), -1, 0)
    row = row_of((green, blue))
    assert (row["measure"], row["finding"]) == ("enrichment_a", "colocalized")


def test_nucleoporin_lies_at_the_rim(data):
    row = row_of(tifffile.imread(data / "neubias" / "xyc_16bit__nup_nuclei.tif"))
    assert (row["finding"], decide.quoted_ratio(row)) == ("colocalized", "rim_a")


def test_counts_of_structures_are_compared_and_reported_even_where_there_are_none():
    place = {
        "channel_a": "G3BP1",
        "channel_b": "PABPC1",
        "variant": "auto",
        "measure": "enrichment_b",
    }
    ratio = {
        "enrichment_b": 2.0,
        "enrichment_b_low": 1.8,
        "enrichment_b_high": 2.2,
        "enrichment_b_z": 6,
    }
    tests = pd.DataFrame(
        place | own | {"sample": f"{name}{n}", "condition": name, "structures_a": count}
        for name, own, counts in (("a", {}, (0, 0, 0)), ("b", ratio, (28, 30, 35)))
        for n, count in enumerate(counts)
    )
    _, compared = summarise_conditions(
        summarise_samples(tests, 0.05, "two-sided"), 0.05, "two-sided"
    )
    assert list(compared["outcome"]) == ["not_compared"]
    shown = SimpleNamespace(
        comparisons=compared.to_dict("records"), config={"test": {"alpha": 0.05}}
    )
    (row,) = comparison_rows(shown)
    assert row["difference"][1] == pytest.approx(31)
