"""A job that dies costs its own sample, and no other."""

import subprocess
import sys

import pytest
from support.campaigns import spot_pixels, table, write_config, write_image
from support.commands import ENVIRONMENT, GCOPS, PROJECT

from gcops_lib.planning.resources import LEAST_WHOLE_SAMPLES

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")]

# Every Python of the run loads this. It strikes when a job comes to publish a sample's file.
SABOTAGE = """
import os, sys
def strike(event, arguments):
    if event == "os.rename" and "/masks/" in str(arguments[1]):
        if "doomed" in str(arguments[1]):
            os.kill(os.getpid(), 9)
        if "faulty" in str(arguments[1]):
            raise ZeroDivisionError
sys.addaudithook(strike)
"""


@pytest.mark.parametrize(
    ("starter", "sound"), [("gcops", 1), ("gcops", LEAST_WHOLE_SAMPLES), ("snakemake", 1)]
)
def test_the_others_get_their_report_and_the_next_run_tries_again(tmp_path, starter, sound):
    for seed, name in enumerate(("doomed", "faulty", *(f"sound{n}" for n in range(sound)))):
        write_image(tmp_path / "in" / f"{name}.tif", spot_pixels(seed))
    config = write_config(
        tmp_path / "c.yaml", samples="in", output="out", segmentation={"li": "li"}
    )
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "sitecustomize.py").write_text(SABOTAGE)
    command = {
        "gcops": [*GCOPS, "run", "--config", config],
        "snakemake": [sys.executable, "-m", "snakemake", "-c2", "--configfile", config],
    }[starter]

    def run(*path):
        environment = ENVIRONMENT | {"PYTHONPATH": ":".join(map(str, path))}
        return subprocess.run(command, cwd=PROJECT, env=environment, capture_output=True, text=True)

    done = run(PROJECT, tmp_path / "site")
    assert done.returncode == 3, done.stderr
    tests = table(tmp_path / "out", "tests")
    assert list(tests.verdict) == ["not_testable"] * 2 + ["colocalized"] * sound
    assert "was killed" in tests.message[0]
    assert "a fault in GcoPS" in tests.message[1]
    assert "was killed" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")

    assert run(PROJECT).returncode == 0
    assert set(table(tmp_path / "out", "tests").verdict) == {"colocalized"}
