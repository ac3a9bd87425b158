"""Snakemake, tied to the process that started it: `engine.py GRACE_SECONDS SNAKEMAKE_ARGUMENT...`.

It loads while `gcops` plans, and starts on the first byte of standard input. When that closes,
because `gcops` was interrupted or killed, Snakemake and all its jobs end too. Results are published
atomically, so local jobs need no grace; cluster jobs need cancelling.
"""

import atexit
import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module

WHOLE_SAMPLES = "gcops_whole_samples"  # in the configuration: a job may run all of a sample's steps
# Snakemake's options that name rules or files, and so need a job for each step.
_NAME_STEPS = (
    *("targets", "forcerun", "until", "omit_from", "prioritize", "allowed_rules", "batch"),
    *("set_resources", "set_threads", "groups"),
)


def take_standard_input() -> int:
    """Move the pipe out of the jobs' reach: on Windows, a process that inherits a pipe which is
    being read hangs as it starts (CPython issue 78961).
    """
    pipe = os.dup(0)
    with open(os.devnull, "rb") as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)
    return pipe


if sys.platform == "win32":
    import ctypes
    from ctypes.wintypes import BOOL, DWORD, HANDLE

    def group_jobs(grace_seconds: float) -> Callable[[], object]:
        """Return a function that ends this process and all that it starts from now on."""
        system = ctypes.WinDLL("kernel32")
        group = HANDLE(system.CreateJobObjectW(None, None))
        system.AssignProcessToJobObject(group, HANDLE(system.GetCurrentProcess()))

        def end(_event: int = 0) -> None:
            system.TerminateJobObject(group, 1)
            os._exit(1)

        # Python's own handler would wait, as Ctrl-C interrupts neither a lock nor a pipe here.
        on_ctrl_c = ctypes.WINFUNCTYPE(BOOL, DWORD)(end)
        system.SetConsoleCtrlHandler(on_ctrl_c, True)
        return partial(on_ctrl_c, 0)  # which also keeps the handler alive

else:

    def group_jobs(grace_seconds: float) -> Callable[[], object]:
        """Return a function that ends this process's group, which the jobs join by themselves."""

        def end() -> None:
            if grace_seconds:
                os.killpg(0, signal.SIGINT)
                time.sleep(grace_seconds)
            os.killpg(0, signal.SIGKILL)

        return end


def _end_with_parent(pipe: int, end: Callable[[], object]) -> None:
    os.read(pipe, 1)
    end()


def _tuned(arguments: list[str], is_local: bool) -> Callable[[], bool]:
    """Return a faster run than Snakemake's command line allows, by way of its internals."""
    from snakemake.cli import args_to_api, parse_args
    from snakemake.exceptions import print_exception

    parser, options = parse_args(arguments)
    if is_local and not any(word.startswith("--max-jobs-per") for word in arguments):
        # The limit spares clusters. Its timers, one more with each job, only burn time here.
        options.max_jobs_per_timespan = None
    if not any(getattr(options, name) for name in _NAME_STEPS):
        options.config.append(f"{WHOLE_SAMPLES}=1")

    def start() -> bool:
        try:
            return bool(args_to_api(options, parser))
        except Exception as error:
            print_exception(error)
            return False

    return start


def _plain(arguments: list[str]) -> bool:
    """Do what `python -m snakemake` does."""
    import runpy

    sys.argv[1:] = arguments
    runpy.run_module("snakemake", run_name="__main__")
    return True


def run(arguments: list[str], pipe: int, grace_seconds: float) -> bool:
    start: Callable[[], bool] = partial(_plain, arguments)
    with suppress(Exception):  # the plain way needs no internals, and explains bad arguments
        start = _tuned(arguments, is_local=not grace_seconds)
        import_module("snakemake.workflow")
    if not os.read(pipe, 1):
        return False
    end = group_jobs(grace_seconds)
    threading.Thread(target=_end_with_parent, args=[pipe, end], daemon=True).start()
    return start()


if __name__ == "__main__":
    grace = float(sys.argv.pop(1))
    # A shell starts background commands with SIGINT ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    gc.set_threshold(100_000, 20)  # the jobs' many objects live until the end
    atexit.register(gc.freeze)  # and need no last collection
    sys.exit(not run(sys.argv[1:], take_standard_input(), grace))
