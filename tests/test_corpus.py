"""The benchmark on real images tells a right mask from a wrong one."""

import shlex

import numpy as np
import pytest
import tifffile
from public_data.fetch import listed_files

from benchmarks.corpus.__main__ import main
from benchmarks.corpus.channels import faults
from benchmarks.corpus.nuclei import f1
from benchmarks.corpus.tables import HERE, read_table

ROW = {"kinds": "spots|filaments", "percent": "4-6", "empty": "50 0 100 50"}


@pytest.mark.parametrize(
    ("kind", "box", "count"),
    [
        ("spots", np.s_[30:40, 150:200], 0),
        ("regions", np.s_[30:40, 150:200], 1),
        ("spots", np.s_[30:50, 150:200], 1),
        ("spots", np.s_[:10, 150:200], 1),
    ],
)
def test_each_column_of_the_table_can_fail(kind, box, count):
    mask = np.zeros((50, 200), bool)
    mask[box] = True
    assert len(faults(ROW, kind, mask)) == count


def test_f1_counts_matches_by_overlap():
    truth = np.repeat([[1, 2, 3]], 10, axis=1)
    found = np.repeat([[1, 2, 0]], [12, 3, 15], axis=1)
    assert f1(truth, found) == 2 * 1 / (3 + 2)


def test_the_tables_name_only_files_that_are_fetched():
    named = [row["file"] for row in read_table(HERE / "channels.tsv")]
    for row in read_table(HERE / "sets.tsv"):
        named += [word for word in shlex.split(row["arguments"]) if "/" in word]
    listed = [file.path for file in listed_files()]
    assert [name for name in named if not any(path.startswith(name) for path in listed)] == []


def test_a_folder_of_channels_is_checked_and_drawn(tmp_path, capsys):
    image = np.full((64, 64), 10)
    image[16:48, 16:48] = 200
    tifffile.imwrite(tmp_path / "a.tif", np.random.default_rng(0).poisson(image).astype("uint16"))
    (tmp_path / "index.tsv").write_text("file\tpercent\na.tif\t20-30\na.tif\t1-5\n")
    main(["--folder", str(tmp_path), "--sheets", str(tmp_path / "sheets")])
    assert [line[:5] for line in capsys.readouterr().out.splitlines()[:2]] == ["holds", "FAILS"]
    assert len(list((tmp_path / "sheets").glob("*.png"))) == 1
