"""A worker's own process: `serve.py`, or `serve.py fork` for the parent of workers."""

import os
import pickle
import signal
import socket
import sys
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages
from queue import SimpleQueue
from typing import Any

import psutil

from gcops_lib.start_up import loading_libraries

_PACKAGES = ("stats", "campaign", "corrections", "segmentation", "analysis", "stages", "report")
_NEVER_IN_JOBS = ("gcops_lib.report.paper_figure",)
_MODULES = ("gcops_lib.workflow.job", "gcops_lib.planning.decisions", "pandas", "runpy")
# A worker that has grown by more than this ends after its call, and so gives the memory back.
_MOST_GROWTH_BYTES = 150e6


def _preload() -> None:
    """All that is loaded stays frozen, or each fork's collector would touch, and so copy, it."""
    with loading_libraries():
        for package in _PACKAGES:
            folder = Path(__file__).parents[1] / package
            for module in walk_packages([str(folder)], f"gcops_lib.{package}."):
                if module.name not in _NEVER_IN_JOBS:
                    import_module(module.name)
        for name in _MODULES:
            import_module(name)
        import_module("gcops_lib.workers.kernels").load_kernels()


def _take_standard_streams() -> tuple[int, int]:
    """Keep the pipes from what is printed, and from libraries that probe them as they load."""
    taken = os.dup(0), os.dup(1)
    nothing = os.open(os.devnull, os.O_RDWR)
    for number in (0, 1):
        os.dup2(nothing, number)
    return taken


def _listen(pipe: int, calls: SimpleQueue[Any]) -> None:
    try:
        with os.fdopen(pipe, "rb") as requests:
            while True:
                calls.put(pickle.load(requests))
    finally:
        os._exit(0)  # the call was cancelled, or the run has ended


def _answer_calls(requests: int, answers: int) -> None:
    calls = SimpleQueue[Any]()
    threading.Thread(target=_listen, args=[requests, calls], daemon=True).start()
    process = psutil.Process()
    limit = process.memory_info().rss + _MOST_GROWTH_BYTES
    with os.fdopen(answers, "wb") as file:
        while True:
            function, arguments = calls.get()
            pickle.dump((function(*arguments), process.memory_info().rss > limit), file)
            file.flush()


def _reap(*_: object) -> None:
    if sys.platform == "linux":
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass


def _fork_on_order(orders: socket.socket) -> None:
    assert sys.platform == "linux"
    signal.signal(signal.SIGCHLD, _reap)
    while pipes := socket.recv_fds(orders, 1, 2)[1]:
        if os.fork() == 0:
            try:
                orders.close()
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                _answer_calls(*pipes)
            finally:
                os._exit(0)
        for pipe in pipes:
            os.close(pipe)


if __name__ == "__main__":
    streams = _take_standard_streams()
    _preload()
    try:
        if sys.argv[1:]:
            _fork_on_order(socket.socket(fileno=streams[0]))
        else:
            _answer_calls(*streams)
    finally:
        os._exit(0)
