"""The warm workers, as forks and as on Windows and macOS."""

import os
import subprocess
import sys
import threading

import psutil
import pytest
from support.commands import PROJECT

from gcops_lib.workers import pool as pools
from gcops_lib.workflow import job_server
from gcops_lib.workflow.run_script import KILLED, WORKER_VARIABLE

pytestmark = pytest.mark.slow
RUN_SCRIPT = PROJECT / "gcops_lib" / "workflow" / "run_script.py"


@pytest.fixture(scope="module", params=["", "1"], ids=["forks", "no forks"])
def address(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(pools.NO_FORK_VARIABLE, request.param)
        patch.setattr(pools, "_pools", [])
        yield job_server._server(pool := pools.start_pool(2))
        pool._close()


def start_job(address, folder, code):
    """The script first says which process runs it."""
    script = folder / "script.py"
    script.write_text(f"import os, time\nopen('id', 'w').write(str(os.getpid()))\n{code}")
    return subprocess.Popen(
        [sys.executable, "-SP", RUN_SCRIPT, script],
        cwd=folder,
        env=os.environ | {WORKER_VARIABLE: address},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )


def run_job(address, folder, code):
    job = start_job(address, folder, code)
    printed = job.communicate()[0]
    return job.returncode, printed, int((folder / "id").read_text()), job.pid


def test_one_worker_runs_job_after_job_and_passes_on_what_they_print(address, tmp_path):
    code, printed, first, own = run_job(address, tmp_path, "print('5 µm')")
    assert (code, printed.splitlines()[0]) == (0, "5 µm")
    assert first != own
    code, printed, second, _ = run_job(address, tmp_path, "1 / 0")
    assert (code, second) == (1, first)
    assert "ZeroDivisionError" in printed
    assert "µm" not in printed


def test_a_worker_that_dies_fails_its_job_alone(address, tmp_path):
    code, _, dead, _ = run_job(address, tmp_path, "os._exit(9)")
    assert code == KILLED
    code, _, worker, own = run_job(address, tmp_path, "")
    assert code == 0
    assert worker not in (dead, own)


def test_a_killed_job_takes_its_worker_along(address, tmp_path):
    with start_job(address, tmp_path, "os.rename('id', 'begun'); time.sleep(600)") as job:
        while not (tmp_path / "begun").exists():
            assert job.poll() is None
            threading.Event().wait(0.01)
        worker = psutil.Process(int((tmp_path / "begun").read_text()))
        job.kill()
    assert not psutil.wait_procs([worker], timeout=120)[1]


def test_a_job_without_the_key_gets_no_worker(address, tmp_path):
    code, _, ran, own = run_job(f"{address.split()[0]} other", tmp_path, "")
    assert (code, ran) == (0, own)


def test_a_process_whose_jobs_are_served_starts_no_workers(address, monkeypatch):
    monkeypatch.setenv(WORKER_VARIABLE, address)
    monkeypatch.setattr(job_server, "start_pool", lambda _: pytest.fail("a second pool"))
    job_server.serve_jobs()
    assert os.environ[WORKER_VARIABLE] == address


def test_planning_uses_the_workers_and_meets_their_errors_itself(address):
    assert pools.in_workers(abs, range(-3, 0)) == [3, 2, 1]
    assert os.getpid() not in pools.in_workers(eval, ["__import__('os').getpid()"])
    with pytest.raises(ValueError, match="invalid literal"):
        pools.in_workers(int, ["1", "x"])
