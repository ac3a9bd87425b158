"""The ways to install and start GcoPS."""

import re
import shutil
import subprocess
import sys
import tomllib

import pytest
import yaml
from support.campaigns import table, table_bytes, write_config
from support.commands import PROJECT


def run(*command, cwd, expect=0):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == expect, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture
def clone(tmp_path):
    """A git repository of the files as they are now, at a path with a space."""
    folder = tmp_path / "a clone"
    listed = run("git", "ls-files", "-z", "-co", "--exclude-standard", cwd=PROJECT)
    for name in filter(lambda name: (PROJECT / name).is_file(), listed.split("\0")):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(PROJECT / name, folder / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for words in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
        run("git", *words, cwd=folder)
    return folder


@pytest.mark.slow
def test_one_line_installs_the_command_from_git(clone, tmp_path, demo_results, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    home = tmp_path / "my tools"
    monkeypatch.setenv("UV_TOOL_DIR", str(home))
    monkeypatch.setenv("UV_TOOL_BIN_DIR", str(home / "bin"))
    install = [sys.executable, "-m", "uv", "tool", "install", "--python", sys.executable]
    run(*install, "-c", PROJECT / "constraints.txt", f"git+{clone.as_uri()}", cwd=tmp_path)
    shutil.rmtree(clone)
    run(home / "bin" / "gcops", "demo", "--out", "my demo", cwd=tmp_path)
    assert table_bytes(tmp_path / "my demo") == table_bytes(demo_results)


@pytest.mark.slow
def test_plain_snakemake_works_in_a_clone(clone):
    snakemake = [sys.executable, "-m", "snakemake", "--cores", 2]
    run(*snakemake, cwd=clone)
    verdicts = table(clone / "results", "conditions").query("variant == 'spots'")
    assert list(verdicts.verdict) == ["colocalized", "no_evidence"]
    assert "Nothing to be done" in run(*snakemake, cwd=clone)

    run(*snakemake, "--report", clone / "provenance.html", cwd=clone)
    assert "tests.csv" in (clone / "provenance.html").read_text(encoding="utf-8")

    (clone / "mine").mkdir()
    (clone / "mine" / "sheet.csv").write_text("image\nabsent.tif\n../example/colocalized/cell1.tif")
    config = write_config(
        clone / "mine" / "c.yaml", samples="sheet.csv", output="out", segmentation={"li": "li"}
    )
    assert "absent.tif" in run(*snakemake, "--configfile", config, cwd=clone, expect=1)
    assert set(table(clone / "mine" / "out", "tests").variant) == {"", "li"}

    refused = run(*snakemake, "--config", "sead=1", cwd=clone, expect=2)
    assert "Did you mean 'seed'" in refused
    assert "Traceback" not in refused


def test_every_dependency_is_pinned_alike_for_pip_and_conda():
    def name(requirement):
        return re.match(r"[\w.-]+", requirement)[0].lower()

    project = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
    pins = {line.split(" ;")[0] for line in (PROJECT / "constraints.txt").read_text().splitlines()}
    conda = yaml.safe_load((PROJECT / "envs" / "gcops.yaml").read_text())["dependencies"][-1]["pip"]
    assert set(map(name, conda)) == set(map(name, project["dependencies"]))
    assert {re.sub(r"\[.*\]|;.*", "", pin) for pin in conda} <= pins
