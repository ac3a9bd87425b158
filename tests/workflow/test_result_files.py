import math

import numpy as np
import pandas as pd
import pytest

from gcops_lib.files import file_key
from gcops_lib.inputs.region import Region
from gcops_lib.inputs.sample import Calibration
from gcops_lib.results import tables
from gcops_lib.results.regions import load_regions, save_regions
from gcops_lib.results.tables import read_rows, write_table
from gcops_lib.results.tiff_stacks import read_stack, write_stack
from gcops_lib.stages.preview import shrink

TEXTS = ["=1+1", "+x", "-dox", "@a", "'=x", "'plain", "001", "NA", "", 'a,"b"\nc', "é"]


def test_text_survives_a_table_and_no_cell_is_a_formula(tmp_path):
    path = tmp_path / "t.csv"
    write_table(path, ["sample", "phi"], [{"sample": text, "phi": -0.5} for text in TEXTS])
    assert list(read_rows(path)) == [{"sample": text, "phi": -0.5} for text in TEXTS]
    assert not any(
        line.startswith(tuple("=+-@")) for line in path.read_bytes().decode().split("\n")
    )


def test_a_carriage_return_does_not_split_a_row(tmp_path):
    write_table(tmp_path / "t.csv", ["sample", "n"], [{"sample": "a\rb", "n": 1}])
    assert list(read_rows(tmp_path / "t.csv")) == [{"sample": "a\nb", "n": 1}]


def test_missing_numbers_are_empty_cells(tmp_path):
    write_table(tmp_path / "t.csv", ["n", "phi"], [{"n": 3}, {"n": 4, "phi": math.nan}])
    assert (tmp_path / "t.csv").read_text() == "n,phi\n3,\n4,\n"


def test_a_data_frame_is_written_as_its_rows_would_be(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "_ROWS_AT_ONCE", 2)
    frame = pd.DataFrame({"sample": ["=1", None, "a"], "phi": [1 / 3, math.nan, 2e-20]})
    frame = frame.assign(pair=pd.array([1, None, 3], "Int64"), hit=[True, False, True])
    tables.write_data_frame(tmp_path / "t.csv", frame)
    assert (tmp_path / "t.csv").read_text() == (
        "sample,phi,pair,hit\n'=1,0.333333333333,1,True\n,,,False\na,2e-20,3,True\n"
    )


def test_keys_are_plain_and_distinct_on_any_file_system():
    keys = [file_key(name) for name in ("a b", "a_b", "A b", "../a b", "日本", "中国", "x" * 500)]
    assert len({key.lower() for key in keys}) == len(keys)
    assert all(key.replace("-", "_").isidentifier() and len(key) < 80 for key in keys)


@pytest.mark.parametrize("shape", [(5, 3), (4, 5, 3), (5, 1), (1, 1)])
def test_stacks_read_back_frame_by_frame(tmp_path, shape):
    movie = np.random.default_rng(0).random((3, 2, *shape), np.float32)
    sizes = {"count": 3, "shape": shape, "channels": 2}
    write_stack(tmp_path / "s.tif", movie, **sizes, dtype=np.float32, calibration=Calibration())
    read = [frame.reshape(2, *shape) for frame in read_stack(tmp_path / "s.tif", [2, 0])]
    np.testing.assert_array_equal(read, movie[[2, 0]])


def test_regions_read_back_with_the_empty_ones(tmp_path):
    mask = np.random.default_rng(0).random((3, 5)) < 0.5
    regions = [Region("a", np.s_[1:4, 2:7], mask), Region("b", np.s_[0:0, 0:0], mask[:0, :0])]
    save_regions(tmp_path / "r.npz", regions)
    for read, saved in zip(load_regions(tmp_path / "r.npz", ["a", "b"]), regions, strict=True):
        assert (read.box, read.mask.tolist()) == (saved.box, saved.mask.tolist())


def test_a_preview_pixel_is_the_mean_of_its_block():
    picture = np.arange(9).reshape(3, 3)
    assert shrink(picture, [0], 2).tolist() == [[[2, 3.5], [6.5, 8]]]
