"""Start workers as they are needed, and hand them calls."""

import atexit
import os
import pickle
import socket
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

NO_FORK_VARIABLE = "GCOPS_NO_FORK"
# The first file loads this very library, whichever one is installed.
_LOADER = Path(__file__).parents[1] / "workflow" / "run_script.py"
_COMMAND = (sys.executable, "-P", "-Xutf8", str(_LOADER), str(Path(__file__).with_name("serve.py")))
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


class WorkerLostError(Exception):
    """It failed to start, or died during the call."""


def may_fork() -> bool:
    """Elsewhere a fork after importing numerical libraries is unsafe or impossible."""
    return sys.platform == "linux" and not os.environ.get(NO_FORK_VARIABLE)


class Worker:
    """The pipes to one process, which ends as soon as `requests` closes, however that happens."""

    def __init__(self, requests: IO[bytes], answers: IO[bytes]) -> None:
        self._requests, self._answers = requests, answers
        self.is_spent = False

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        try:
            pickle.dump((function, arguments), self._requests)
            self._requests.flush()
            result, self.is_spent = pickle.load(self._answers)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self.is_spent = True
            raise WorkerLostError from None
        return result  # type: ignore[no-any-return]

    def stop(self) -> None:
        """This may interrupt another thread's call."""
        self.is_spent = True
        with suppress(OSError):
            self._requests.close()

    def close(self) -> None:
        self.stop()
        self._answers.close()


class Pool:
    """On Linux one process loads the libraries, and the workers are its forks. Elsewhere each
    worker loads them.
    """

    def __init__(self) -> None:
        self.cores = 1  # how many workers `in_workers` keeps busy
        self._processes: list[subprocess.Popen[bytes]] = []
        self._orders: socket.socket | None = None
        if may_fork():
            self._orders, theirs = socket.socketpair()
            with theirs:
                self._start("fork", stdin=theirs, stdout=subprocess.DEVNULL)
        self._idle = [self._new_worker()]
        atexit.register(self._close)

    def take(self) -> Worker:
        """Return a worker that is ready, to be given back."""
        while self._idle:
            with suppress(IndexError, WorkerLostError):
                return self._ready(self._idle.pop())
        return self._ready(self._new_worker())

    def give_back(self, worker: Worker) -> None:
        if worker.is_spent:
            worker.close()
        else:
            self._idle.append(worker)

    def _ready(self, worker: Worker) -> Worker:
        try:
            worker.call(int)
        except WorkerLostError:
            worker.close()
            raise
        return worker

    def _new_worker(self) -> Worker:
        if self._orders is None:
            process = self._start(stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            assert process.stdin is not None
            assert process.stdout is not None
            return Worker(process.stdin, process.stdout)
        (their_requests, requests), (answers, their_answers) = os.pipe(), os.pipe()
        if sys.platform == "linux":
            with suppress(OSError):  # the worker is then lost from the start
                socket.send_fds(self._orders, [b"+"], [their_requests, their_answers])
        os.close(their_requests)
        os.close(their_answers)
        return Worker(os.fdopen(requests, "wb"), os.fdopen(answers, "rb"))

    def _start(self, *arguments: str, stdin: Any, stdout: int) -> "subprocess.Popen[bytes]":
        process = subprocess.Popen(
            [*_COMMAND, *arguments],
            stdin=stdin,
            stdout=stdout,
            stderr=subprocess.DEVNULL,  # should it fail, the jobs meet the same error and log it
            start_new_session=True,
            env=os.environ | _ONE_THREAD | {"GCOPS_WORKER": ""},
        )
        self._processes.append(process)
        return process

    def _close(self) -> None:
        for worker in self._idle:
            worker.close()
        if self._orders:
            self._orders.close()
        for process in self._processes:
            process.kill()
            process.wait()


_pools: list[Pool] = []


def start_pool(cores: int = 1) -> Pool:
    """Return this process's one pool. Its first worker loads while the caller goes on."""
    if not _pools:
        _pools.append(Pool())
    _pools[0].cores = cores
    return _pools[0]


def in_workers(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Return `work` of each item. What no worker does is done here, and so raises here."""
    if not _pools:
        return list(map(work, items))
    pool, directory = _pools[0], Path.cwd()

    def attempt(item: Item) -> list[Result]:
        with suppress(WorkerLostError):
            worker = pool.take()
            try:
                return [worker.call(_in_folder, directory, work, item)]
            finally:
                pool.give_back(worker)
        return []

    threads = ThreadPoolExecutor(pool.cores)
    try:
        done = list(threads.map(attempt, items))
    finally:
        threads.shutdown(wait=False, cancel_futures=True)  # Ctrl+C waits for no queue
    return [found[0] if found else work(item) for found, item in zip(done, items, strict=True)]


def _in_folder(directory: Path, work: Callable[[Item], Result], item: Item) -> Result:
    os.chdir(directory)
    return work(item)
