"""Snakemake, tied to the process that started it: `engine.py GRACE_SECONDS SNAKEMAKE_ARGUMENT...`.

When standard input closes, because `gcops` was interrupted or killed, Snakemake and all its jobs
end too. Results are published atomically, so local jobs need no grace; cluster jobs need
cancelling.
"""

import os
import signal
import sys
import threading
import time


def end_with_parent(grace_seconds: float) -> None:
    os.read(0, 1)
    if sys.platform == "win32":
        os._exit(1)
    if grace_seconds:
        os.killpg(0, signal.SIGINT)
        time.sleep(grace_seconds)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    threading.Thread(target=end_with_parent, args=[float(sys.argv.pop(1))], daemon=True).start()
    # A shell starts background commands with SIGINT ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)

    from snakemake.cli import main

    main(sys.argv[1:])
