"""What Windows does differently, as far as it can be shown anywhere."""

import subprocess
import sys
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest
from support import commands
from support.campaigns import spot_pixels, table, write_config, write_image, write_sheet
from support.commands import ENVIRONMENT, PROJECT, gcops

from gcops_lib import platforms
from gcops_lib.cli import main
from gcops_lib.config.model import Config
from gcops_lib.errors import InputError, UsageError
from gcops_lib.inputs.sample import Sample
from gcops_lib.planning.plan import write_plan
from gcops_lib.results import publishing
from gcops_lib.results.publishing import CAMPAIGN_OUTPUTS, STALE_WORKBOOK, claim
from gcops_lib.workflow.launch import LOCAL, PLANNED
from gcops_lib.workflow.snakefile import TESTED_SNAKEMAKE, open_workflow


@pytest.fixture
def windows(monkeypatch):
    for module in (platforms, publishing):
        monkeypatch.setattr(module, "IS_WINDOWS", True)


@pytest.mark.usefixtures("windows")
def test_suggested_commands_suit_cmd_and_powershell():
    assert platforms.shell_word(r"C:\data\x.csv") == r"C:\data\x.csv"
    assert platforms.shell_word(r"C:\Anna's data\x.csv") == r'''"C:\Anna's data\x.csv"'''


@pytest.mark.usefixtures("windows")
def test_a_mapped_drive_keeps_its_letter_and_a_bare_share_is_refused(tmp_path, monkeypatch):
    share = PureWindowsPath(r"\\server\lab\results")
    monkeypatch.setattr(Path, "resolve", lambda _: share)
    assert platforms.full_path(tmp_path / "a" / ".." / "results") == tmp_path / "results"
    with pytest.raises(UsageError, match="drive letter"):
        claim(share, CAMPAIGN_OUTPUTS)


@pytest.mark.usefixtures("windows")
def test_paths_that_would_be_too_long_are_refused_before_any_job(tmp_path):
    image = write_image(tmp_path / "x.tif", spot_pixels(0))
    folder = tmp_path / ("f" * (150 - len(str(tmp_path))))
    assert write_plan(Config(), [Sample("short", (image,))], folder)
    with pytest.raises(UsageError, match="characters shorter"):
        write_plan(Config(), [Sample("long" * 20, (image,))], folder)
    with pytest.raises(UsageError, match="characters shorter"):
        claim(folder / ("f" * 100), CAMPAIGN_OUTPUTS)
    assert "too long" in str(InputError(folder / ("f" * 110), "it is missing", "Look for it."))
    assert "too long" not in str(InputError(folder, "it is missing", "Look for it."))


@pytest.mark.slow
def test_a_greek_name_under_cp1252_and_a_workbook_that_is_held(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(commands, "ENVIRONMENT", ENVIRONMENT | {"PYTHONIOENCODING": "cp1252"})
    image, out = write_image(tmp_path / "x.tif", spot_pixels(0)), tmp_path / "résultats α"
    sheet = write_sheet(tmp_path / "sheet.csv", {"sample": "cellule α", "image": image})
    config = write_config(tmp_path / "config.yaml", segmentation={"otsu": "otsu"})
    command = "run", sheet, "--out", out, "--config", config
    assert "résultats α" in gcops(*command)
    assert set(table(out, "tests")["sample"]) == {"cellule α"}

    def replace_unless_held(path, target, replace=Path.replace):
        if target.suffix == ".xlsx":
            raise PermissionError
        return replace(path, target)

    (out / "report.html").unlink()
    workbook = out / "tables" / "results.xlsx"
    workbook.write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", replace_unless_held)
    assert main(["report", str(out)]) == 0
    assert (out / "report.html").exists()
    assert str(workbook) in capsys.readouterr().err
    assert str(workbook) not in gcops(*command)
    assert workbook.read_bytes().startswith(b"PK")
    assert not (out / STALE_WORKBOOK).exists()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it makes a pipe as POSIX does")
def test_the_engine_runs_without_snakemakes_internals(tmp_path):
    (tmp_path / "Snakefile").write_text("rule:\n    output: touch('done')\n", encoding="utf-8")
    script = """
import os, types, snakemake.cli as cli
from gcops_lib.workflow.engine import run
cli.main = types.FunctionType(cli.main.__code__, dict(vars(cli)), argdefs=(None,))
del cli.args_to_api
pipe, other_end = os.pipe()
os.write(other_end, b"+")
run(["--cores", "1"], pipe, 0)
"""
    command = [sys.executable, "-c", script]
    subprocess.run(command, cwd=tmp_path, env=ENVIRONMENT, check=True, start_new_session=True)
    assert (tmp_path / "done").exists()


def test_a_workflow_object_without_internals(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    bare = type("Workflow", (SimpleNamespace,), {"__module__": "snakemake.workflow"})
    assert open_workflow(bare(config={PLANNED: LOCAL})).local_cores == 1
    with pytest.raises(SystemExit):
        open_workflow(bare(config={}))
    pin = f"snakemake=={TESTED_SNAKEMAKE}"
    assert pin in capsys.readouterr().err
    assert pin in (PROJECT / "constraints.txt").read_text(encoding="utf-8").split()
