import json
import tracemalloc

import h5py
import numpy as np
import pytest
from support.diagnostics import doubts, values_of
from support.manifest import manifest

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.localisations import (
    delimited,
    is_localisation_table,
    read_localisations,
    render_localisations,
)
from gcops_lib.inputs.sample import Calibration, ReadOptions

CLEAN = "id,x [nm],y [nm]\n1,1234.5,20.25\n2,999.125,3000\n"
POINTS = [[1234.5, 20.25], [999.125, 3000]]


@pytest.fixture
def table(tmp_path):
    def write(text, encoding="utf-8", name="t.csv"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


def as_text(points, header="x [nm],y [nm]"):
    return header + "\n" + "".join(",".join(map(str, point)) + "\n" for point in points)


def test_every_table_of_the_manifest(data):
    entries = [e for e in manifest(data) if '"n"' in e["per_channel_sums"]]
    assert len(entries) == 11
    for entry in entries:
        path, sums = data / entry["relative_path"], json.loads(entry["per_channel_sums"])
        assert is_localisation_table(path)
        found = read_localisations(path)
        # Picasso's sums are in camera pixels, from the centre of the first.
        scale, origin = (130, 65) if "n" in sums else (1, 0)
        sums = {"all": sums} if "n" in sums else sums
        sums.pop("Non Specific Activation", None)
        assert found.format.split()[0] in entry["format"], path
        for points, channel in zip(found.points, sums.values(), strict=True):
            measured = [len(points), *(points - origin).sum(axis=0) / scale]
            assert measured == pytest.approx(list(channel.values()), abs=0.1, rel=1e-7), path
        rendered = render_localisations([path], ReadOptions(render_pixel_size_nm=100))
        assert rendered.channel(0).sum() == pytest.approx(len(found.points[0]), rel=1e-4)


SPELLINGS = {
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces": CLEAN.replace(",", "  "),
    "CR": CLEAN.replace("\n", "\r"),
    "title": "Positions x and y in nm\n\n" + CLEAN,
    "total": CLEAN + "Total,2233.625,3020.25\n",
    "numpy header": "# " + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "quoted twice": '"id,""x [nm]"",""y [nm]"""\n"1,1234.5,20.25"\n"2,999.125,3000"\n',
    "joined tables": CLEAN.replace("\n2", "\nid,x [nm],y [nm]\n2"),
    "thousands": 'x_nm,y_nm\n"1,234.5",20.25\n999.125,"3,000"\n',
    "German thousands": "X (nm);Y (nm)\n1.234,5;20,25\n999,125;3.000\n",
    "microns": "Y [µm],X [µm]\n0.02025,1.2345\n3,0.999125\n",
    "both units": "X (pix),Y (pix),X (nm),Y (nm)\n1,2,1234.5,20.25\n3,4,999.125,3000",
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(table, spelling, encoding):
    found = read_localisations(table(SPELLINGS[spelling], encoding))
    np.testing.assert_allclose(found.points, [POINTS])
    assert doubts(found.diagnostics) == []


def test_corrected_columns_and_rejected_rows(table):
    header = "Channel Name,X,Y,Xc,Yc,Z,Zc,Xw,Yw,Xwc,Ywc"
    rows = [
        [name, *range(1, 11)] for name in ("647", "Non Specific Activation", "Cy3", "Z Rejected")
    ]
    found = read_localisations(table(as_text(rows, header)))
    assert found.channels == ["ch647", "Cy3"]
    assert np.array(found.points).tolist() == [[[9, 10, 6]]] * 2
    assert values_of(found.diagnostics, "table_read")["columns"] == ("Xwc", "Ywc", "Zc")
    rejected = Diagnostic("rejected_localisations", rows=1, label="Non Specific Activation")
    assert found.diagnostics[1] == rejected.about(found.path.name)
    not_run = read_localisations(table(as_text([["a", 1, 2, 3, 4, *[0] * 6]], header)))
    assert not_run.columns == ("Xc", "Yc")


def test_gaps_are_counted_across_batches(table, monkeypatch):
    monkeypatch.setattr(delimited, "BATCH", 2)
    found = read_localisations(table(CLEAN + "\n3,,5\n4,NaN,1\n5,7,8\n"))
    assert found.points[0].tolist() == [*POINTS, [7, 8]]
    assert found.rows[0].tolist() == [2, 3, 7]
    lost = values_of(found.diagnostics, "rows_without_position")
    assert (lost["rows"], lost["first"]) == (2, 5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "3,12", "row 4 has 2 values"),
        (CLEAN + "3,12,5,14,5\n", "row 4 has 5 values"),
        (CLEAN + "3,1.2.3,5\n", r"row 4, x \[nm\] '1.2.3' is not a number"),
        ('x [nm],y [nm]\n"1,234",5\n', "row 2.*ambiguous"),
        ("x [nm],y [nm]\n", "no localisations"),
        ("1,2\n3,4\n", "no columns for x and y"),
        ("x,y\n1.5,40\n", "no unit"),
        ("x [ft],y [ft]\n1,2\n", "unit 'ft'"),
        ("x [px],y [px]\n1,2\n", "pixel_size"),
        ("x,y,x,y\n1,2,3,4\n", "several columns"),
        ("channel,x [nm],y [nm]\na,1,2\n,1,2\n", "row 3 names no channel"),
    ],
)
def test_refusals(table, text, message):
    with pytest.raises(InputError, match=message):
        read_localisations(table(text))


def test_assumed_and_given_units(table):
    assert doubts(read_localisations(table("x,y\n5000,2\n")).diagnostics) == ["unit_assumed"]
    in_pixels = read_localisations(table("x [px],y [px]\n1,2\n"), pixel_size=0.16)
    assert in_pixels.points[0].tolist() == [[160, 320]]


def test_picasso_needs_its_sidecar_and_has_z_in_nm(tmp_path):
    path, sidecar = tmp_path / "locs.hdf5", tmp_path / "locs.yaml"
    with h5py.File(path, "w") as file:
        file["locs"] = np.array([(1, 2, -30)], [(axis, "f4") for axis in "xyz"])
    with pytest.raises(InputError, match=r"locs\.yaml"):
        read_localisations(path)
    sidecar.write_text("Pixelsize: 160\n---\nROI: !!python/tuple [1]\nPixelsize: 108\n")
    found = read_localisations(path)
    assert (found.points[0].tolist(), found.files) == ([[162, 270, -30]], [path, sidecar])
    path.write_bytes(path.read_bytes()[:900])
    assert is_localisation_table(path)
    with pytest.raises(InputError, match="Picasso"):
        read_localisations(path)


def test_channels_share_one_grid(table):
    a = table(as_text([(1010, -190), (1210, 110), (1210, 110)]), name="a.csv")
    b = table(as_text([(1310, 10), (1310, 10), (1590, 390)]), name="b.csv")
    rendered = render_localisations([a, b], ReadOptions())
    assert (rendered.shape, rendered.origin_nm, rendered.tables) == ((30, 30), (-200, 1000), [0, 1])
    assert rendered.calibration == Calibration(0.02)
    assert values_of(rendered.diagnostics, "rendered")["origin"] == "x = 1000, y = -200 nm"
    assert rendered.channel(0)[15, 10] == pytest.approx(2 / (2 * np.pi), rel=1e-3)
    assert rendered.channel(1)[10, 15] == pytest.approx(2 / (2 * np.pi), rel=1e-3)


def test_depth_is_rendered_on_request(table):
    points = [(0, 0, -250), (390, 190, 240), *[(210, 110, 10)] * 9]
    deep = table(as_text(points, "x [nm],y [nm],z [nm]"))
    assert render_localisations([deep], ReadOptions()).shape == (10, 20)
    options = ReadOptions(render_z_step_nm=50)
    rendered = render_localisations([deep], options)
    assert (rendered.shape, rendered.calibration) == ((10, 10, 20), Calibration(0.02, 0.05))
    assert np.unravel_index(rendered.channel(0).argmax(), rendered.shape) == (5, 5, 10)
    with pytest.raises(InputError, match=r"flat\.csv: it has no z"):
        render_localisations([deep, table(CLEAN, name="flat.csv")], options)


@pytest.mark.parametrize("stray", [(1e9, 500), (-1e9, 1e9), (1e300, 1e300)])
def test_a_stray_is_refused_before_allocating(table, stray):
    paths = [table(CLEAN), table(as_text([*POINTS, stray, *POINTS]), name="b.csv")]
    tracemalloc.start()
    with pytest.raises(InputError, match=r"b\.csv: .* limit .* row 4,"):
        render_localisations(paths, ReadOptions())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6


def test_warnings_about_the_field(table):
    points = np.random.default_rng(0).uniform(0, 5000, (500, 2))
    a = table(as_text(points), name="a.csv")

    def said(other):
        return render_localisations([a, table(as_text(other))], ReadOptions()).diagnostics

    assert doubts(said(points[::2])) == []
    assert values_of(said([*points, (50_000, 100)]), "outlying_localisations")["row"] == 502
    assert doubts(said(points + 4000)) == ["fields_differ"]
