"""Interruptions, a full disk, and folders that are busy or not ours."""

import errno
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from support.campaigns import spot_pixels, table_bytes, write_image
from support.commands import ENVIRONMENT, GCOPS, gcops

from gcops_lib.config.model import Config
from gcops_lib.errors import UsageError
from gcops_lib.files import read_json
from gcops_lib.inputs.sample import Sample
from gcops_lib.planning.paths import plan_path
from gcops_lib.planning.plan import write_plan
from gcops_lib.planning.study_plan import STUDY_OUTPUTS
from gcops_lib.results.publishing import CAMPAIGN_OUTPUTS, claim, staging


@pytest.fixture
def images(tmp_path):
    for seed in range(4):
        write_image(tmp_path / "images" / f"cell{seed}.tif", spot_pixels(seed))
    return tmp_path / "images"


def start_until(images, out, pattern):
    command = [*GCOPS, "run", images, "--out", out]
    process = subprocess.Popen(
        command,
        env=ENVIRONMENT,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not any(out.glob(pattern)):
        assert process.poll() is None or any(out.glob(pattern)), process.communicate()[0]
        time.sleep(0.005)
    with suppress(psutil.NoSuchProcess):
        return process, psutil.Process(process.pid).children(recursive=True)
    return process, []


def command_of(process):
    with suppress(psutil.NoSuchProcess):
        return process.cmdline()
    return []


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_run_killed_at_any_stage_resumes_to_the_same_tables(images, tmp_path):
    gcops("run", images, "--out", tmp_path / "undisturbed")
    out = images / "results"  # inside the input, where no output may be taken for an image
    for pattern, how in [
        (".gcops/plans/*.json", "kill gcops"),
        ("samples/*/steps/ingest.json", "ctrl-c"),
        (".gcops/partial/*/masks/*", "kill everything"),
        ("logs/*/map.log", "kill snakemake"),
        ("logs/aggregate.log", "kill gcops"),
        ("logs/report.log", "kill everything"),
    ]:
        process, children = start_until(images, out, pattern)
        engine = [child for child in children if "engine.py" in " ".join(command_of(child))][:1]
        victims = {"kill everything": [process, *children], "kill snakemake": engine}
        for victim in victims.get(how, [process]):
            with suppress(psutil.NoSuchProcess):
                victim.send_signal(signal.SIGINT if how == "ctrl-c" else signal.SIGKILL)
        printed = process.communicate()[0]
        # The last steps are so short that a busy machine may finish them before the signal.
        is_late = pattern in ("logs/aggregate.log", "logs/report.log")
        code = {"ctrl-c": 130, "kill snakemake": 3}.get(how, -9)
        assert process.returncode in ((code, 0) if is_late else (code,)), printed
        assert "Traceback" not in printed
        while not all(map(is_gone, children)):
            time.sleep(0.05)
        report = out / "report.html"
        assert not report.exists() or (is_late and report.read_bytes().strip().endswith(b"</html>"))
    gcops("run", images, "--out", out)
    assert table_bytes(out) == table_bytes(tmp_path / "undisturbed")


@pytest.mark.slow
def test_a_full_disk_stops_the_run_and_it_resumes(images, tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()

    def mount(options):
        command = ["mount", "-t", "tmpfs", "-o", options, "tmpfs", disk]
        return subprocess.run(command, capture_output=True).returncode == 0

    if sys.platform != "linux" or not mount("size=200k"):
        pytest.skip("needs the right to mount a small file system")
    try:
        for size in ("200k", "600k", "900k"):
            assert mount(f"remount,size={size}")
            printed = gcops("run", images, "--out", disk / "out", expect=3)
            assert "the disk is full" in printed
            assert "Traceback" not in printed
            assert not (disk / "out" / "report.html").exists()
        assert mount("remount,size=50m")
        gcops("run", images, "--out", disk / "out")
        gcops("run", images, "--out", tmp_path / "undisturbed")
        assert table_bytes(disk / "out") == table_bytes(tmp_path / "undisturbed")
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_failed_write_leaves_the_earlier_files_whole(tmp_path):
    def publish(text, error=None):
        with staging(tmp_path, tmp_path, "owner") as out:
            (out / "table.csv").write_text(text)
            if error:
                raise error

    publish("whole")
    with pytest.raises(OSError, match="No space"):
        publish("ha", OSError(errno.ENOSPC, "No space left on device"))
    assert [path.read_text() for path in tmp_path.rglob("*.csv")] == ["whole"]


def test_a_folder_in_use_is_refused(images, tmp_path):
    with claim(tmp_path / "out", CAMPAIGN_OUTPUTS):
        assert "another run is using" in gcops("run", images, "--out", tmp_path / "out", expect=2)


@pytest.mark.parametrize(
    "name", ["report.html", "run.json", "tables/tests.csv", "figures/a.svg", "logs/snakemake.log"]
)
def test_a_file_that_we_would_overwrite_is_refused(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(UsageError, match="would be overwritten"):
        claim(tmp_path, CAMPAIGN_OUTPUTS)
    assert not (tmp_path / ".gcops").exists()


@pytest.mark.parametrize("kind", [CAMPAIGN_OUTPUTS, STUDY_OUTPUTS], ids=["campaign", "study"])
def test_results_of_a_later_format_are_refused(tmp_path, kind):
    (tmp_path / "study").mkdir()
    (tmp_path / kind.record).write_text('{"format_version": 99, "gcops_version": "9"}')
    with pytest.raises(UsageError, match="Upgrade GcoPS"):
        claim(tmp_path, kind)


def test_a_sample_too_large_for_the_machine_fails_alone(images, tmp_path):
    large = write_image(tmp_path / "large.tif", spot_pixels(0, shape=(1024, 1024)))
    samples = [Sample("large", (large,)), Sample("small", (images / "cell0.tif",))]
    write_plan(Config(), samples, tmp_path / "out", memory_mb=610)
    record = read_json(tmp_path / "out" / plan_path("campaign"))["tasks"]["aggregate"]["record"]
    assert ["memory" in entry["error"] for entry in record["samples"]] == [True, False]
