"""`gcops test` on public files that the corpus and the guide leave out."""

import json

import pytest
from support.campaigns import write_config
from support.commands import gcops

pytestmark = pytest.mark.slow


def rows_of(*arguments):
    printed = gcops("test", *arguments, "--json")
    return json.JSONDecoder().raw_decode(printed[printed.index("[\n") :])[0]


def test_partners_side_by_side(data):
    (row,) = rows_of(*(data / "multimatch" / f"channel_{name}.tif" for name in "AC"))
    assert row["finding"] == "nearby"
    assert row["coupling_distance"] == pytest.approx(6, abs=1.5)


def test_a_row_for_each_cytoplasm(data):
    cells = data / "neubias" / "xyc_16bit__hela-cells.tif"
    rows = rows_of(cells, "--roi", "cytoplasm", "--nuclei", 3, "--channels", 1, 2)
    assert [row["roi"] for row in rows] == [f"cytoplasm {number}" for number in (1, 2, 3, 4)]
    assert all(abs(row["phi"]) < 0.1 for row in rows)


def test_one_stain_has_a_caveat_until_a_control_removes_its_leak(data, tmp_path):
    sample, control = (
        [str(data / "mesafret" / f"C_{field}_{channel}.tif") for channel in ("AA", "DA")]
        for field in (1, 2)
    )
    assert "bleed_through" in rows_of(*sample)[0]["caveats"]
    config = write_config(tmp_path / "config.yaml", controls={"only_a": control})
    assert rows_of(*sample, "--config", config)[0]["finding"] == "not_testable"


def test_clusters_of_localisations_overlap_and_get_no_share(data):
    (row,) = rows_of(data / "supr_smlm" / "nstormfull.txt")
    assert (row["finding"], row["coupled_a"]) == ("colocalized", None)
