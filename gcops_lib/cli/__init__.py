"""The `gcops` command. A subcommand is a module whose `main(args)` returns the exit code."""

import errno
import io
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import nullcontext
from importlib import import_module

from gcops_lib.cli.arguments import parse_arguments
from gcops_lib.errors import DiskFullError, GcopsError, RunError
from gcops_lib.start_up import loading_libraries

DONE, SAMPLES_FAILED, BAD_USAGE, STOPPED, INTERRUPTED = 0, 1, 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    args = parse_arguments(sys.argv[1:] if argv is None else argv)
    try:
        if argv is None and _is_new_local_run(args):
            import_module("gcops_lib.workers.pool").start_pool()  # it loads while this process does
        with loading_libraries() if argv is None else nullcontext():
            command = import_module(f"gcops_lib.cli.{args.command}")
        return command.main(args)
    except GcopsError as error:
        return _stop(error, BAD_USAGE)
    except RunError as error:
        return _stop(error, STOPPED)
    except KeyboardInterrupt:
        return _stop("interrupted. The same command resumes.", INTERRUPTED)
    except BrokenPipeError:
        return STOPPED
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            return _stop(DiskFullError(getattr(args, "out", None) or "."), STOPPED)
        if error.errno in (errno.EACCES, errno.EROFS) and error.filename:
            remedy = "Check its permissions, and that no other program has it open."
            return _stop(f"{error.filename}: {error.strerror}. {remedy}", BAD_USAGE)
        return _fault()
    except Exception:
        return _fault()


def _is_new_local_run(args: Namespace) -> bool:
    if args.command != "run" or args.snakemake or "SNAKEMAKE_PROFILE" in os.environ:
        return False
    return bool(args.out) and not os.path.exists(args.out / "run.json")  # noqa: PTH110


def _stop(message: object, code: int) -> int:
    print(f"gcops: {message}", file=sys.stderr)
    return code


def _fault() -> int:
    """Python's own exit code for an exception is 1, which here would blame a sample."""
    import traceback

    traceback.print_exc()
    return _stop("this is a fault in GcoPS. Please report it with the lines above.", STOPPED)
