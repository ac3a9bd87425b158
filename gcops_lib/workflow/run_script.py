"""Run a rule's script: `python -S run_script.py SCRIPT ARGUMENT...`.

Where the run has warm workers (job_server.py), the script runs in one of them and pays for no
import. Every job starts this file, so it imports next to nothing: not even `site`, nor the
wrapper around `_socket`.
"""

import _socket
import gc
import os
import sys
import time

WORKER_VARIABLE = "GCOPS_WORKER"
FINISHED = "CPU seconds:"  # the log of a job that died lacks this
KILLED = 137


def connect(place: str) -> _socket.socket:
    """`place` is a port of this machine, or the name of a socket on Linux."""
    address: str | tuple[str, int]
    if sys.platform == "linux" and not place.isdigit():
        connection, address = _socket.socket(_socket.AF_UNIX), f"\0{place}"
    else:
        connection, address = _socket.socket(), ("127.0.0.1", int(place))
    try:
        connection.connect(address)
    except OSError:
        connection.close()
        raise
    return connection


def run_in_worker(address: str, arguments: list[str]) -> int | None:
    """Return the script's exit code, or None if no worker took the job."""
    place, key = address.split()
    request = b"\0".join(map(os.fsencode, [key, os.getcwd(), *arguments]))  # noqa: PTH109
    try:
        connection = connect(place)
        connection.sendall(len(request).to_bytes(4) + request)
        if not connection.recv(1):
            return None
    except OSError:
        return None
    try:
        answer = b"".join(iter(lambda: connection.recv(2**16), b""))
    except OSError:
        answer = b""
    if not answer or answer[0] == KILLED:
        print("The job was killed, most often for want of memory.", file=sys.stderr)
        return KILLED
    sys.stdout.buffer.write(answer[1:])
    return answer[0]


def run_here(arguments: list[str]) -> None:
    import runpy
    from importlib.util import module_from_spec, spec_from_file_location
    from pathlib import Path

    if "gcops_lib" not in sys.modules:
        # Load the library that planned the run, which a conda environment does not hold.
        spec = spec_from_file_location("gcops_lib", Path(__file__).parents[1] / "__init__.py")
        assert spec is not None
        assert spec.loader is not None
        sys.modules["gcops_lib"] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules["gcops_lib"])
    for stream in (sys.__stdout__, sys.__stderr__):  # the job's log
        if stream:
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    sys.argv = arguments
    start = time.process_time()
    runpy.run_path(arguments[0], run_name="__main__")
    print(f"{FINISHED} {time.process_time() - start:.3f}")


if __name__ == "__main__":
    worker = os.environ.get(WORKER_VARIABLE)
    exit_code = run_in_worker(worker, sys.argv[1:]) if worker else None
    if exit_code is None:
        if sys.flags.no_site:
            import site

            site.main()
        run_here(sys.argv[1:])
        gc.freeze()  # a last collection would take as long as a small job
    sys.exit(exit_code)
