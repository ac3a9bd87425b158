"""After each kind of change, exactly the jobs that depend on it run."""

import os
import shutil
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
import tifffile
from roifile import roiread
from support.campaigns import (
    job_stamps,
    spot_pixels,
    table,
    table_bytes,
    write_config,
    write_image,
    write_sheet,
)
from support.commands import PROJECT, gcops

from gcops_lib.results.tables import read_table
from gcops_lib.simulate.shapes import disc_mask

pytestmark = pytest.mark.slow

SUMMARIES = {("campaign", "aggregate"), ("campaign", "report")}
CONTROL = {("campaign", "negative_control")}
VARIANTS = {"spots": "atlas", "otsu": "otsu"}


def steps(samples, *names):
    return {(sample, name) for sample in samples.split() for name in names}


class Campaign:
    def __init__(self, home):
        self.home, self.out = home, home / "out"
        self.settings = {"segmentation": VARIANTS}
        self.rows = [{"image": "one.tif", "roi": "mask.tif"}, {"image": "two.tif"}]
        for seed, name in enumerate(("one", "two", "three")):
            write_image(home / f"{name}.tif", spot_pixels(seed))
        self.draw_region(80)
        self.run()

    def draw_region(self, rows):
        tifffile.imwrite(self.home / "mask.tif", np.uint8(255) * (np.indices((96, 96))[0] < rows))

    def arguments(self, out=None):
        sheet = write_sheet(self.home / "sheet.csv", *self.rows)
        config = write_config(self.home / "config.yaml", **self.settings)
        return ["run", sheet, "--config", config, "--out", out or self.out]

    def run(self, expect=0):
        return gcops(*self.arguments(), expect=expect)

    def jobs_run(self, run=None):
        before = job_stamps(self.out)
        (run or self.run)()
        return {job for job, stamp in job_stamps(self.out).items() if before.get(job) != stamp}


def test_changes_to_samples(tmp_path):
    campaign = Campaign(tmp_path)
    assert campaign.jobs_run() == set()
    (tmp_path / "one.tif").touch()
    assert "no job ran" in campaign.run()

    campaign.rows.append({"image": "three.tif"})
    everything = ("ingest", "segment.1", "test.1", "map", "view")
    assert campaign.jobs_run() == steps("three", *everything) | SUMMARIES | CONTROL

    # The same size and modification time, but other pixels.
    stat = (tmp_path / "two.tif").stat()
    write_image(tmp_path / "two.tif", spot_pixels(9))
    os.utime(tmp_path / "two.tif", ns=(stat.st_atime_ns, stat.st_mtime_ns))
    assert campaign.jobs_run() == steps("two", *everything) | SUMMARIES | CONTROL

    campaign.draw_region(60)
    expected = steps("one", "regions", "test.1", "map", "view")
    assert campaign.jobs_run() == expected | SUMMARIES | CONTROL
    assert table(campaign.out, "tests").n[0] == 60 * 96

    campaign.rows[0]["condition"] = "treated"
    assert campaign.jobs_run() == SUMMARIES

    del campaign.rows[1]
    assert campaign.jobs_run() == SUMMARIES | CONTROL
    for name in ("tests", "windows", "sample_summary"):
        assert set(table(campaign.out, name)["sample"]) == {"one", "three"}

    # Neither this history, nor the sheet's order, nor the number of cores shows in the tables.
    campaign.rows.reverse()
    gcops(*campaign.arguments(tmp_path / "fresh"), "--cores", 1)
    assert table_bytes(tmp_path / "fresh") == table_bytes(campaign.out)


def test_changes_to_settings_and_code(tmp_path):
    campaign = Campaign(tmp_path)
    campaign.settings["maps"] = {"window": 40}
    assert campaign.jobs_run() == steps("one two", "map", "view") | SUMMARIES

    (masks,) = campaign.out.glob("samples/one-*/masks")
    (masks / "edited by me.tif").write_text("mine")
    campaign.settings["segmentation"] = {"spots": "atlas"}
    segmented = steps("one two", "segment.1", "test.1", "map", "view") | SUMMARIES | CONTROL
    assert campaign.jobs_run() == segmented
    assert set(table(campaign.out, "tests").variant) == {"spots"}
    assert sorted(path.name[:11] for path in masks.iterdir()) == ["c1-c2.spots", "edited by m"]

    clone = tmp_path / "clone"
    for name in ("gcops_lib", "scripts", "rules", "profiles", "envs"):
        shutil.copytree(PROJECT / name, clone / name)
    shutil.copy(PROJECT / "Snakefile", clone)

    def run_clone():
        command = [sys.executable, "-m", "gcops_lib", *map(str, campaign.arguments())]
        return subprocess.run(command, cwd=clone, capture_output=True, text=True)

    with (clone / "gcops_lib" / "columns.py").open("a") as file:
        file.write("# edited\n")
    assert campaign.jobs_run(run_clone) == set(job_stamps(campaign.out))

    with (clone / "gcops_lib" / "stages" / "ingest.py").open("a") as file:
        file.write("def ingest(*_):\n    raise ValueError('our own mistake')\n")
    stopped = run_clone()
    assert stopped.returncode == 3
    assert "our own mistake" in stopped.stderr
    assert "failed" not in set(table(campaign.out, "tests").status)


def test_a_copy_whose_dates_lie_is_still_brought_up_to_date(tmp_path):
    campaign = Campaign(tmp_path)
    campaign.settings |= {"segmentation": {"spots": "li"}, "maps": {"enabled": False}}
    gcops(*campaign.arguments(), "--", "masks")
    assert "did not finish" in gcops("report", campaign.out, expect=2)
    campaign.settings["segmentation"] = {"spots": {"method": "threshold", "value": 120}}
    gcops(*campaign.arguments(), "--", "--dry-run")
    for path in campaign.out.rglob("*"):
        os.utime(path, (1.5e9, 1.5e9))
    shutil.rmtree(campaign.out / ".snakemake")
    campaign.run()
    assert set(table(campaign.out, "tests").threshold_a) == {120}
    assert not list(campaign.out.glob("samples/*/maps/*"))


def test_a_mended_file_is_picked_up(tmp_path):
    campaign = Campaign(tmp_path)
    undisturbed, whole = table_bytes(campaign.out), (tmp_path / "two.tif").read_bytes()
    (tmp_path / "two.tif").write_bytes(whole[:5000])
    assert "two.tif" in campaign.run(expect=1)
    assert "two.tif" in campaign.run(expect=1)  # though no job runs
    (tmp_path / "two.tif").write_bytes(whole)
    campaign.run()
    assert table_bytes(campaign.out) == undisturbed


def test_the_record_repeats_a_run_and_the_folder_can_move(tmp_path):
    (tmp_path / "lab").mkdir()
    campaign = Campaign(tmp_path / "lab")
    moved = campaign.out.rename(tmp_path / "moved")
    for name in ("sheet.csv", "config.yaml"):
        (campaign.home / name).unlink()
    record = shutil.copy(moved / "run.json", tmp_path / "record.json")
    gcops("run", record, "--out", tmp_path / "again")
    assert table_bytes(tmp_path / "again") == table_bytes(moved)

    assert "3 of 3" in gcops("verify", moved)
    campaign.draw_region(10)
    (campaign.home / "two.tif").unlink()
    printed = gcops("verify", record, expect=1)
    assert "mask.tif has changed" in printed
    assert "two.tif has gone missing" in printed

    shutil.rmtree(campaign.home)
    page = (moved / "report.html").read_bytes()
    (moved / "report.html").unlink()
    for hidden in (".gcops", ".snakemake"):
        shutil.rmtree(moved / hidden)
    gcops("report", moved)
    assert (moved / "report.html").read_bytes() == page


def results_of(folder):
    """Every visible file's content and date."""
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {
        path: ((folder / path).read_bytes(), (folder / path).stat().st_mtime_ns)
        for path in files
        if not path.parts[0].startswith(".")
    }


def test_what_is_deleted_is_made_again_and_nothing_else(tmp_path):
    campaign = Campaign(tmp_path)
    patterns = {
        "samples/one-*/masks/*otsu*": ("one", "segment.1"),
        "samples/two-*/maps/*.RoiSet.zip": ("two", "map"),
        "samples/one-*/figures/*.map.svg": ("one", "view"),
        "tables/offsets.csv": ("campaign", "aggregate"),
    }
    deleted = {path: path.read_bytes() for p in patterns for path in campaign.out.glob(p)}
    assert len(deleted) == len(patterns)
    for path in deleted:
        path.unlink()
    assert campaign.jobs_run() == set(patterns.values())
    assert {path: path.read_bytes() for path in deleted} == deleted
    assert "Nothing to be done" in (
        gcops(*campaign.arguments(), "--", "--dry-run")
        + (campaign.out / ".gcops/dry_run.log").read_text()
    )

    mask = next(iter(deleted))
    mask.unlink()
    target = partial(gcops, *campaign.arguments(), "--", mask.relative_to(campaign.out))
    assert campaign.jobs_run(target) == {("one", "segment.1")}

    mask.unlink()
    mine = [campaign.out / "figures" / "mine.png", mask.parents[1] / "figures" / "mine.svg"]
    for path in mine:
        path.write_text("mine")
    campaign.settings["test"] = {"alternative": "greater"}
    campaign.run()
    assert mask.read_bytes() == deleted[mask]
    assert [path.read_text() for path in mine] == ["mine"] * 2


def test_a_channels_kind_is_decided_once_and_a_new_sample_redoes_no_other(tmp_path):
    campaign = Campaign(tmp_path)
    campaign.settings = {"segmentation": {"auto": "auto"}}
    campaign.run()
    nuclei = disc_mask((96, 96), np.array([[25, 25], [70, 30], [50, 72]]), 16)
    pixels = spot_pixels(2)
    pixels[0] = np.random.default_rng(0).poisson(20 + 100 * nuclei)
    write_image(tmp_path / "three.tif", pixels)
    campaign.rows.append({"image": "three.tif"})
    assert {sample for sample, _ in campaign.jobs_run()} == {"three", "campaign"}
    assert set(table(campaign.out, "tests").kind_a) == {"spots"}
    unlike = table(campaign.out, "warnings").query("code == 'no_signal'")
    assert list(unlike["sample"]) == ["three"]


def test_a_movie_in_parts_beside_three_channels_has_all_its_objects(tmp_path):
    movie = np.stack([spot_pixels(t, shape=(40, 40), count=8) for t in range(101)])
    write_image(tmp_path / "in" / "movie.tif", movie, "TCYX")
    write_image(tmp_path / "in" / "three.tif", np.concatenate([spot_pixels(0), spot_pixels(1)[:1]]))
    settings = {"maps": {"enabled": False}, "shifts": {"max_shift": 0}}
    config = write_config(tmp_path / "c.yaml", segmentation={"auto": "auto"}, **settings)
    gcops("run", tmp_path / "in", "--config", config, "--out", tmp_path / "out")
    movie, three = (read_table(path) for path in sorted(tmp_path.glob("out/samples/*/objects.csv")))
    assert set(movie.frame) == set(range(1, 102))
    assert len(set(zip(three.channel, three.other_channel, strict=True))) == 6
    coupled = three.query("other_channel == 'Channel 2' and channel == 'Channel 1'")
    assert coupled.coupling_probability.mean() == pytest.approx(0.8, abs=0.12)
    (pairs,) = tmp_path.glob("out/samples/three-*/pairs/c1-c2.RoiSet.zip")
    assert len(roiread(pairs)) == coupled.pair.max()


def test_a_dry_run_changes_no_result(tmp_path):
    campaign = Campaign(tmp_path)
    # Its header is whole, so the damage shows only in a job.
    broken = tmp_path / "three.tif"
    tifffile.imwrite(broken, spot_pixels(2), imagej=True, compression="zlib")
    with tifffile.TiffFile(broken) as tiff, broken.open("r+b") as file:
        file.seek(tiff.pages[1].dataoffsets[0] + 100)
        file.write(bytes(200))
    campaign.rows.append({"image": "three.tif"})
    campaign.run(expect=1)
    before = results_of(campaign.out)
    assert all(content for path, (content, _) in before.items() if path.suffix == ".tif")

    campaign.settings = {"segmentation": {"other": "li"}}
    assert "c1-c2.other-" in gcops(*campaign.arguments(), "--", "--dry-run")
    assert results_of(campaign.out) == before

    campaign.settings = {"segmentation": VARIANTS}
    again = campaign.jobs_run(partial(campaign.run, expect=1))
    assert {sample for sample, _ in again} <= {"three", "campaign"}
