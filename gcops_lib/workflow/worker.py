"""A process that imports everything once, and whose forks then run the jobs of a local run.

Imports and loading the kernels cost a small job several times its real work. The worker only saves
that start-up time; jobs also run without it.
"""

import atexit
import gc
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages
from tempfile import mkdtemp

from gcops_lib.planning.library import PACKAGE
from gcops_lib.start_up import loading_libraries
from gcops_lib.workflow.run_script import WORKER_VARIABLE, run_here

PRELOADED_PACKAGES = (
    "stats",
    "campaign",
    "corrections",
    "segmentation",
    "analysis",
    "stages",
    "report",
)
NEVER_IN_JOBS = ("gcops_lib.report.paper_figure",)
PRELOADED_MODULES = ("gcops_lib.workflow.job", "gcops_lib.inputs.source", "pandas", "runpy")
# A fork that has grown by more than this ends after its job, and so gives the memory back.
MOST_GROWTH_KB = 80_000


def start_worker() -> None:
    """Start a worker that ends with this process, and tell this process's jobs where it is."""
    # Elsewhere a fork after importing numerical libraries is not safe.
    if sys.platform != "linux" or Path(os.environ.get(WORKER_VARIABLE) or "").is_socket():
        return
    address = str(Path(mkdtemp(prefix="gcops-")) / "worker")  # a folder only this user can enter
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(address)
        except OSError:  # the path is too long for a socket
            Path(address).parent.rmdir()
            return
        listener.listen(1024)
        one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        script = [str(PACKAGE / "workflow" / "run_script.py"), __file__, str(listener.fileno())]
        process = subprocess.Popen(
            [sys.executable, "-P", *script],
            stdin=subprocess.PIPE,
            # Should the worker fail, the jobs meet the same error and log it.
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            pass_fds=[listener.fileno()],
            env=os.environ | one_thread | {WORKER_VARIABLE: ""},
        )
    atexit.register(_stop, process, Path(address).parent)
    os.environ[WORKER_VARIABLE] = address


def _stop(process: "subprocess.Popen[bytes]", socket_folder: Path) -> None:
    process.kill()
    process.communicate()
    shutil.rmtree(socket_folder, ignore_errors=True)


def _preload() -> None:
    with loading_libraries():
        for package in PRELOADED_PACKAGES:
            for module in walk_packages([str(PACKAGE / package)], f"gcops_lib.{package}."):
                if module.name not in NEVER_IN_JOBS:
                    import_module(module.name)
        for name in PRELOADED_MODULES:
            import_module(name)
    for name in ("stats.warm_up", "stats.enrichment.measure", "segmentation.spots"):
        import_module(f"gcops_lib.{name}").warm_up()
    gc.freeze()  # or each fork's collector would touch, and so copy, every page


def _end_with(connection: socket.socket, finished: threading.Event) -> None:
    """Snakemake stops a job by killing the process that asked for it."""
    with connection, suppress(OSError):
        connection.recv(1)
    if not finished.is_set():
        os._exit(1)


def _run_job(connection: socket.socket) -> int:
    request, outputs, _, _ = socket.recv_fds(connection, 2**16, 2)
    for number, output in enumerate(outputs, 1):
        os.dup2(output, number)
        os.close(output)
    connection.sendall(b"+")
    finished, code = threading.Event(), 1
    threading.Thread(target=_end_with, args=[connection.dup(), finished], daemon=True).start()
    try:
        folder, *arguments = map(os.fsdecode, request.split(b"\0"))
        os.chdir(folder)
        run_here(arguments)
        sys.stdout.flush()
        code = 0
    except BaseException:
        traceback.print_exc()
    finally:
        finished.set()
        connection.sendall(bytes([code]))
    return code


def _run_jobs(line: socket.socket) -> None:
    """Take one job after another from the worker, until one fails or needs much memory."""
    from resource import RUSAGE_SELF, getrusage

    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    limit = getrusage(RUSAGE_SELF).ru_maxrss + MOST_GROWTH_KB
    while received := socket.recv_fds(line, 1, 1)[1]:
        with socket.socket(fileno=received[0]) as connection:
            if _run_job(connection) or getrusage(RUSAGE_SELF).ru_maxrss > limit:
                return
        line.sendall(b"+")


def _fork(others: list[socket.socket]) -> socket.socket:
    """Return the line to a new fork."""
    ours, theirs = socket.socketpair()
    if os.fork() == 0:
        try:
            for unused in (ours, *others):
                unused.close()
            _run_jobs(theirs)
        finally:
            os._exit(0)
    theirs.close()
    return ours


def _reap() -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def serve(listener: socket.socket) -> None:
    _preload()
    signal.signal(signal.SIGCHLD, lambda *_: _reap())
    is_idle: dict[socket.socket, bool] = {}
    # Standard input closes when the run ends, however it ends.
    while sys.stdin not in (ready := select.select([listener, sys.stdin, *is_idle], [], [])[0]):
        for line in is_idle.keys() & set(ready):
            is_idle[line] = False
            with suppress(OSError):
                is_idle[line] = bool(line.recv(1))
            if not is_idle[line]:  # the fork has ended
                del is_idle[line]
                line.close()
        if listener in ready:
            line = next(filter(is_idle.get, is_idle), None) or _fork([listener, *is_idle])
            is_idle[line] = False
            with listener.accept()[0] as connection, suppress(OSError):
                socket.send_fds(line, [b"+"], [connection.fileno()])
    shutil.rmtree(Path(listener.getsockname()).parent, ignore_errors=True)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
