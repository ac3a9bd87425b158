"""Snakemake, tied to the process that started it: `engine.py GRACE_SECONDS SNAKEMAKE_ARGUMENT...`.

It loads while `gcops` plans, and starts on the first byte of standard input. When that closes,
because `gcops` was interrupted or killed, Snakemake and all its jobs end too. Results are published
atomically, so local jobs need no grace; cluster jobs need cancelling.
"""

import gc
import os
import signal
import sys
import threading
import time
from argparse import Namespace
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
    with open(os.devnull) as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)
    return pipe


def end_with_parent(pipe: int, grace_seconds: float) -> None:
    os.read(pipe, 1)
    if sys.platform == "win32":
        os._exit(1)
    if grace_seconds:
        os.killpg(0, signal.SIGINT)
        time.sleep(grace_seconds)
    os.killpg(0, signal.SIGKILL)


def _adapt(options: Namespace, arguments: list[str], is_local: bool) -> None:
    if is_local and not any(word.startswith("--max-jobs-per") for word in arguments):
        # The limit spares clusters. Its timers, one more with each job, only burn time here.
        options.max_jobs_per_timespan = None
    if not any(getattr(options, name) for name in _NAME_STEPS):
        options.config.append(f"{WHOLE_SAMPLES}=1")


def run(arguments: list[str], pipe: int, grace_seconds: float) -> bool:
    from snakemake.cli import args_to_api, parse_args
    from snakemake.exceptions import print_exception

    try:
        parser, options = parse_args(arguments)
        _adapt(options, arguments, is_local=not grace_seconds)
        import_module("snakemake.workflow")
        if not os.read(pipe, 1):
            return False
        threading.Thread(target=end_with_parent, args=[pipe, grace_seconds], daemon=True).start()
        return bool(args_to_api(options, parser))
    except Exception as error:
        print_exception(error)
        return False


if __name__ == "__main__":
    grace = float(sys.argv.pop(1))
    # A shell starts background commands with SIGINT ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    gc.set_threshold(100_000, 20)  # the jobs' many objects live until the end
    sys.exit(not run(sys.argv[1:], take_standard_input(), grace))
