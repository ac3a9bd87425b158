"""Pass the jobs of a local run to warm workers. `run_script.py` is the jobs' end of the line."""

import atexit
import os
import secrets
import socket
import sys
import threading
import traceback
from contextlib import suppress
from functools import cache
from tempfile import TemporaryFile

from gcops_lib.workers.pool import Pool, Worker, WorkerLostError, may_fork, start_pool
from gcops_lib.workflow.run_script import KILLED, WORKER_VARIABLE, connect, run_here

_LONGEST_REQUEST = 2**16
_REQUEST_SECONDS = 60


def serve_jobs(cores: int = 1) -> None:
    """Start workers that end with this process, and tell this process's jobs where they are."""
    if not _is_served() and (address := _server(start_pool(cores))):
        os.environ[WORKER_VARIABLE] = address


def _is_served() -> bool:
    """`gcops run` serves the jobs of the Snakemake that it starts."""
    with suppress(OSError):
        if address := os.environ.get(WORKER_VARIABLE):
            connect(address.split()[0]).close()
            return True
    return False


@cache
def _server(pool: Pool) -> str | None:
    """Return a place on this machine alone, and the key without which no job is taken."""
    key, name = secrets.token_hex(), f"gcops-{secrets.token_hex(8)}"
    try:
        if sys.platform == "linux" and may_fork():
            listener = socket.socket(socket.AF_UNIX)
            listener.bind(f"\0{name}")  # a name without a file, so none is left behind
            listener.listen(1024)
        else:
            listener = socket.create_server(("127.0.0.1", 0), backlog=1024)
            name = str(listener.getsockname()[1])
    except OSError:
        return None
    atexit.register(listener.close)
    threading.Thread(target=_accept, args=[listener, key, pool], daemon=True).start()
    return f"{name} {key}"


def _accept(listener: socket.socket, key: str, pool: Pool) -> None:
    with listener, suppress(OSError):
        while True:
            job = listener.accept()[0]
            threading.Thread(target=_attend, args=[job, key, pool], daemon=True).start()


def _attend(job: socket.socket, key: str, pool: Pool) -> None:
    """A job that is left without an answer runs by itself."""
    with job, suppress(OSError, WorkerLostError):
        given, *request = _request(job)
        if not secrets.compare_digest(given, key.encode()):
            return
        worker, settled = pool.take(), threading.Lock()  # by the job's end or by its death
        threading.Thread(target=_stop_with, args=[job, worker, settled], daemon=True).start()
        try:
            job.sendall(b"+")
            code, printed = worker.call(_run_script, *map(os.fsdecode, request))
        except WorkerLostError:
            code, printed = KILLED, b""
        finally:
            if not settled.acquire(blocking=False):
                worker.stop()
            pool.give_back(worker)
        job.sendall(bytes([code]) + printed)
        job.shutdown(socket.SHUT_RDWR)


def _request(job: socket.socket) -> list[bytes]:
    job.settimeout(_REQUEST_SECONDS)
    with job.makefile("rb") as stream:
        length = min(int.from_bytes(stream.read(4)), _LONGEST_REQUEST)
        words = stream.read(length).split(b"\0")
    job.settimeout(None)
    return words


def _stop_with(job: socket.socket, worker: Worker, settled: threading.Lock) -> None:
    """Snakemake stops a job by killing the process that asked for it."""
    with suppress(OSError):
        job.recv(1)
    if settled.acquire(blocking=False):
        worker.stop()


def _run_script(folder: str, *arguments: str) -> tuple[int, bytes]:
    """In a worker: return the script's exit code and all that it printed."""
    with TemporaryFile() as printed:
        for number in (1, 2):
            os.dup2(printed.fileno(), number)
        code = 0
        try:
            os.chdir(folder)
            run_here(list(arguments))
        except BaseException:
            traceback.print_exc()
            code = 1
        sys.stdout.flush()
        sys.stderr.flush()
        printed.seek(0)
        return code, printed.read()
