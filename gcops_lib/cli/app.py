"""`gcops app`: serve the page on which a campaign is set up by eye."""

import secrets
import socket
import sys
import threading
import webbrowser
from argparse import Namespace
from contextlib import suppress

import uvicorn

from gcops_lib.app.guard import Guard
from gcops_lib.app.server import application
from gcops_lib.cli import DONE
from gcops_lib.errors import UsageError

_LOOPBACK = "127.0.0.1"


def main(args: Namespace) -> int:
    if args.folder and not args.folder.is_dir():
        raise UsageError(f"{args.folder}: no such folder. Name the folder that holds the images.")
    if args.out and not args.folder:
        raise UsageError("--out goes with a folder of images. Name that too.")
    try:
        listener = socket.create_server((_LOOPBACK, args.port or 0))
    except (OSError, OverflowError):
        raise UsageError(f"Port {args.port} is taken or not allowed. Choose another.") from None
    port, key = listener.getsockname()[1], secrets.token_urlsafe(24)
    address = f"http://{_LOOPBACK}:{port}/?key={key}"
    print(address, flush=True)
    print("Open this address in a browser. Ctrl+C stops; your work is saved.", file=sys.stderr)
    if args.browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    app = Guard(application(args.folder, args.out), key, port)
    settings = uvicorn.Config(
        app, log_level="warning", lifespan="off", proxy_headers=False, timeout_graceful_shutdown=1
    )
    with suppress(KeyboardInterrupt):
        uvicorn.Server(settings).run([listener])
    return DONE
