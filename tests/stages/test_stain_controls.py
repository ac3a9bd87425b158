"""Single-stain and unstained controls, from their files to the sample's verdict."""

import json
from dataclasses import replace

import numpy as np
import pytest
from support.controls import judged, mesafret, sample_of
from support.diagnostics import doubts

from gcops_lib.config.controls import Controls
from gcops_lib.corrections.bleed_through import measure_fraction
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.sample import ReadOptions
from gcops_lib.inputs.source import open_sample
from gcops_lib.simulate.spots import add_noise, render_spots
from gcops_lib.stages.controls import measure_controls

PLANE = (192, 192)


def field(rng, heights, shape=PLANE, leaks=(0.2, 0.0), count=100, partners=0):
    centres = rng.uniform(0, shape, (2, count, len(shape)))
    centres[1, :partners] = centres[0, :partners]
    a, b = (
        render_spots(shape, own, 1.5, height * rng.lognormal(0, 0.3, count))
        for own, height in zip(centres, heights, strict=True)
    )
    return 100 + add_noise(np.stack([a + leaks[1] * b, b + leaks[0] * a]) + 10, 2, rng)


def options_for(sample, **controls):
    record = measure_controls(controls, sample, ReadOptions())
    return ReadOptions(controls=json.loads(json.dumps(record, allow_nan=False)))


def frames(sample, options):
    with open_sample(sample, options) as source:
        return source.frame(0, 0), source.frame(0, 1)


def test_the_interval_covers_the_fraction():
    rng = np.random.default_rng(0)
    found = [measure_fraction([[field(rng, (80, 0), (128, 128))]]) for _ in range(100)]
    assert np.mean([each.low < 0.2 < each.high for each in found]) >= 0.88
    assert np.mean([each.value for each in found]) == pytest.approx(0.2, abs=0.003)


@pytest.mark.parametrize("shape", [PLANE, (10, 96, 96)])
def test_both_directions_are_taken_out(tmp_path, shape):
    rng = np.random.default_rng(0)
    only_a, only_b, apart, paired = (
        sample_of(tmp_path / f"{i}.tif", field(rng, heights, shape, (0.3, 0.1), partners=partners))
        for i, (heights, partners) in enumerate(
            [((150, 0), 0), ((0, 150), 0), ((150, 150), 0), ((150, 150), 30)]
        )
    )
    options = options_for(apart, only_a=[only_a], only_b=[only_b])
    fractions = [entry["fraction"] for entry in options.controls["bleed_through"]]
    assert fractions == pytest.approx([0.3, 0.1], abs=0.015)
    assert judged(*frames(apart, ReadOptions()))[0] == "colocalized"
    assert judged(*frames(apart, options))[0] == "no_evidence"
    assert judged(*frames(paired, options))[:2] == ("colocalized", {})
    with open_sample(apart, options) as source:
        assert source.is_unmixed((0, 1))


def test_the_noise_of_a_bright_leak_is_levelled(tmp_path):
    rng = np.random.default_rng(0)
    control = sample_of(tmp_path / "c.tif", field(rng, (1000, 0)))
    pixels = field(rng, (1000, 0))
    pixels[1] += render_spots(PLANE, np.array([[20.0, 20.0]]), 1.5, 200)
    sample = sample_of(tmp_path / "s.tif", pixels)
    a, b = (image[40:] for image in frames(sample, options_for(sample, only_a=[control])))
    plain = pixels[1, 40:] - 0.2 * pixels[0, 40:]
    assert plain[a > 500].std() > 2.5 * plain[a < 120].std()
    assert b[a > 500].std() == pytest.approx(b[a < 120].std(), rel=0.25)


def test_exclusion_under_a_bright_leak_has_a_caveat(tmp_path):
    rng = np.random.default_rng(0)
    control, sample = (
        sample_of(tmp_path / f"{dim}.tif", field(rng, (1000, dim), (256, 256), count=500))
        for dim in (0, 20)
    )
    with open_sample(sample, options_for(sample, only_a=[control])) as source:
        images = source.frame(0, 0), source.frame(0, 1)
        verdict, caveats, _ = judged(*images, removed_leaks=source.leaks((0, 1)))
    assert verdict == "no_evidence" or caveats["bleed_through"]["case"] == "hides"


def test_saturation_is_left_out_and_does_not_bias_the_fraction(tmp_path):
    rng = np.random.default_rng(0)
    control, sample = (
        sample_of(tmp_path / f"{b}.tif", field(rng, (130, b)).clip(max=255)) for b in (0, 60)
    )
    options = options_for(sample, only_a=[control])
    assert options.controls["bleed_through"][0]["fraction"] == pytest.approx(0.2, abs=0.02)
    a, b = frames(sample, options)
    assert (a == 255).any()
    assert np.isnan(b[a == 255]).all()
    assert np.isfinite(b).mean() > 0.8


def test_without_a_leak_the_pixels_stay_as_they_are(tmp_path):
    rng = np.random.default_rng(0)
    control, sample = (
        sample_of(tmp_path / f"{b}.tif", field(rng, (80, b), leaks=(0, 0))) for b in (0, 80)
    )
    corrected = frames(sample, options_for(sample, only_a=[control]))
    np.testing.assert_array_equal(corrected, frames(sample, ReadOptions()))


@pytest.mark.parametrize(
    ("heights", "cause"),
    [((0, 80), "swapped"), ((80, 60), "no fixed fraction"), ((0, 0), "too little")],
)
def test_unsuitable_single_stains_are_refused(tmp_path, heights, cause):
    pixels = field(np.random.default_rng(0), heights, leaks=(0.2, 0.1))
    control = sample_of(tmp_path / "c.tif", pixels)
    with pytest.raises(InputError, match=cause):
        options_for(control, only_a=[control])


def test_channels_are_matched_by_name(tmp_path):
    rng = np.random.default_rng(0)
    control = sample_of(tmp_path / "c.tif", field(rng, (150, 0))[::-1], ["RFP", "GFP"])
    sample = sample_of(tmp_path / "s.tif", field(rng, (150, 80)), ["GFP", "RFP"])
    options = options_for(sample, only_a=[control])
    turned = replace(sample, channel_a="RFP", channel_b="GFP")
    np.testing.assert_array_equal(frames(sample, options), frames(turned, options)[::-1])
    assert judged(*frames(sample, options))[0] == "no_evidence"


@pytest.mark.parametrize("granules", [0, 40])
def test_autofluorescence_is_reported(tmp_path, granules):
    pixels = field(np.random.default_rng(0), (40, 40), count=granules, partners=granules)
    control = sample_of(tmp_path / "c.tif", pixels)
    record = options_for(control, unstained=[control]).controls
    assert (record["unstained"][0]["verdict"] == "colocalized") == bool(granules)
    assert doubts(map(Diagnostic.from_json, record["diagnostics"])) == ["unstained_fields"] * bool(
        granules
    )
    assert len(record["warnings"]) == bool(granules)


def test_each_control_is_one_path_or_a_list():
    given = Controls(beads="b", only_a=["x", "y"], only_b=None).given
    assert {role: len(paths) for role, paths in given.items()} == {"beads": 1, "only_a": 2}


@pytest.mark.parametrize(("cells", "stain", "fraction"), [("B", "DD", 0.130), ("C", "AA", 0.284)])
@pytest.mark.slow
def test_real_single_stains_are_cleared_by_other_fields(data, cells, stain, fraction):
    fields = [mesafret(data, f"{cells}_{n}", stain, "DA") for n in (1, 2, 3, 4)]
    for controls, samples in ((fields[:2], fields[2:]), (fields[2:], fields[:2])):
        options = options_for(samples[0], only_a=controls)
        assert options.controls["bleed_through"][0]["fraction"] == pytest.approx(fraction, rel=0.05)
        for sample in samples:
            assert judged(*frames(sample, options))[0] != "colocalized"
