"""Registration from beads, from the control's files to the sample's frames."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import maximum_filter
from support.controls import sample_of

from benchmarks.simulate.structures import imaged
from gcops_lib.corrections.registration import fit_beads
from gcops_lib.errors import InputError, UsageError
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.inputs.source import open_sample
from gcops_lib.simulate.spots import render_spots
from gcops_lib.stages.controls import measure_controls

PLANE = (160, 200)
OPTIONS = ReadOptions()


def distorted(points):
    """A turn of 0.5°, a magnification of 1% and a shift; along z, a tilt and a shift."""
    matrix = np.array([[1, 0.002, 0], [0, 1.01, -0.009], [0, 0.009, 1.01]])
    n = points.shape[1]
    return points @ matrix[-n:, -n:].T + [0.7, -3.4, 5.2][-n:]


def beads(path, rng, shape=PLANE, count=40, sigma=1.5, **sample):
    points = rng.uniform(3, np.subtract(shape, 4), (count, len(shape)))
    light = [render_spots(shape, centres, sigma, 1000) for centres in (points, distorted(points))]
    return sample_of(path, imaged(np.stack(light), rng), **sample)


def corrected(controls, sample):
    record = json.loads(json.dumps(measure_controls({"beads": controls}, sample, OPTIONS)))
    return replace(OPTIONS, controls=record)


@pytest.mark.parametrize(
    ("shape", "sigma"),
    [(PLANE, 1.5), (PLANE, 3), ((14, 100, 120), 1.5), ((24, 100, 120), (4, 1.5, 1.5))],
)
def test_another_field_comes_into_register(tmp_path, shape, sigma):
    rng = np.random.default_rng(0)
    control, sample = (beads(tmp_path / f"{name}.tif", rng, shape, 25, sigma) for name in "cs")
    options = corrected([control], sample)
    (fit,) = options.controls["registration"]["fits"]
    points = rng.uniform(0, shape, (50, len(shape)))
    matrix = np.array(fit["matrix"])[-len(shape) - 1 :, -len(shape) - 1 :]
    assert np.abs(points @ matrix[:-1, :-1].T + matrix[:-1, -1] - distorted(points)).max() < 0.25
    assert fit["after"] < 0.1 < 3 < fit["before"]
    with open_sample(sample, options) as source:
        a, b = source.frame(0, 0), source.frame(0, 1)
    known = np.isfinite(b)
    assert np.corrcoef(a[known], b[known])[0, 1] > 0.98
    assert not known[..., -3:].any()  # channel b does not reach there
    assert known.mean() > 0.75


def test_the_residual_is_that_of_beads_left_out():
    rng = np.random.default_rng(0)
    here = np.c_[np.zeros(12), rng.uniform(0, 200, (12, 2))]
    there = here + np.c_[np.zeros(12), rng.uniform(0.8, 1.2, (12, 2))]
    design, errors = np.c_[here[:, 1:], np.ones(12)], []
    for others in ~np.eye(12, dtype=bool):
        weights = np.linalg.lstsq(design[others], there[others])[0]
        errors.append(np.linalg.norm(design[~others] @ weights - there[~others]))
    assert fit_beads([(here, there)], 20, here).after == pytest.approx(np.median(errors))


def table_pair(folder, name, points, rng):
    paths = folder / f"{name}_488.csv", folder / f"{name}_647.csv"
    for path, centres in zip(paths, (points, distorted(points)), strict=True):
        rows = rng.normal(100 * (centres.repeat(200, axis=0) + 0.5), 10)[:, ::-1]
        np.savetxt(path, rows, "%.1f", ",", header='"x [nm]","y [nm]"', comments="")
    return Sample(name, paths)


@pytest.mark.parametrize("control_is_table", [False, True])
def test_localisations_are_registered(tmp_path, control_is_table):
    rng = np.random.default_rng(0)
    sample = table_pair(tmp_path, "s", rng.uniform(30, 80, (20, 2)), rng)
    control = beads(tmp_path / "c.tif", rng, (100, 100), 25, pixel_size=0.1)
    if control_is_table:
        control = table_pair(tmp_path, "c", rng.uniform(5, 95, (25, 2)), rng)
    options = replace(corrected([control], sample), kept_artefacts=("fiducials",))
    with open_sample(sample, options) as source:
        a, b = (source.localisations(c).positions.reshape(20, 200, 2).mean(axis=1) for c in (0, 1))
        images = source.frame(0, 0), source.frame(0, 1)
    assert 20 * np.median(np.linalg.norm(a - b, axis=1)) < 10  # nm, from over 600
    known = np.isfinite(images[1])
    assert np.corrcoef(images[0][known], images[1][known])[0, 1] > 0.9


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"count": 0}, "beads were found, and a fit needs 8"),
        ({"count": 4}, "beads were found, and a fit needs 8"),
        ({"shape": (128, 128)}, "that of the bead image is 128"),
        ({"pixel_size": 0.2}, "the bead image's are 0.2"),
        ({"names": ["DAPI", "Cy5"]}, "has the channels 1 = DAPI, 2 = Cy5"),
    ],
)
def test_unsuitable_beads_are_refused(tmp_path, change, cause):
    rng = np.random.default_rng(0)
    sample = beads(tmp_path / "s.tif", rng, names=["GFP", "RFP"], pixel_size=0.1)
    with pytest.raises(InputError, match=cause):
        corrected([beads(tmp_path / "c.tif", rng, **change)], sample)


def test_unrelated_spots_are_no_beads(tmp_path):
    rng = np.random.default_rng(0)
    light = [render_spots(PLANE, rng.uniform(0, PLANE, (150, 2)), 1.5, 500) for _ in "ab"]
    sample = sample_of(tmp_path / "c.tif", imaged(np.stack(light), rng))
    with pytest.raises(InputError, match="Give more fields of separate multicolour beads"):
        corrected([sample], sample)


def test_beads_and_a_fixed_offset_exclude_each_other(tmp_path):
    sample = beads(tmp_path / "s.tif", np.random.default_rng(0))
    with pytest.raises(UsageError, match="Keep one"):
        measure_controls({"beads": [sample]}, sample, ReadOptions(chromatic_offset=(0, 1, 0)))


def bead_gaps(a, b):
    """Return the distances between the channels' centroids, around a's isolated bright peaks."""
    peaks = np.argwhere((a == maximum_filter(a, 15)) & (a > 5 * np.median(a)))
    y, x = np.mgrid[-5:6, -5:6]
    for row, column in peaks[((peaks > 8) & (peaks < len(a) - 8)).all(axis=1)]:
        centres = []
        for image in (a, b):
            patch, centre = image[row + y, column + x] - np.nanmedian(image[::8, ::8]), 0j
            for _ in range(15):
                weights = patch * np.exp(-(np.abs(y + 1j * x - centre) ** 2) / 5)
                centre = np.average(y + 1j * x, weights=weights)
            centres.append(centre)
        yield abs(centres[0] - centres[1])


@pytest.mark.slow
def test_real_beads_of_other_fields_come_within_an_eighth_of_a_pixel(data):
    fields = [Sample(path.stem, (path,)) for path in sorted((data / "pyf2f_beads").iterdir())]
    before, after = [], []
    for controls, samples in ((fields[:2], fields[2:]), (fields[2:], fields[:2])):
        for options, gaps in ((OPTIONS, before), (corrected(controls, samples[0]), after)):
            for sample in samples:
                with open_sample(sample, options) as source:
                    gaps += bead_gaps(source.frame(0, 0), source.frame(0, 1))
    assert np.median(before) == pytest.approx(0.38, abs=0.04)
    assert np.median(after) < 0.12
