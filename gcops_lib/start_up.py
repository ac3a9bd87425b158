"""Spare the garbage collector the libraries' objects, which live as long as the process."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading_libraries() -> Iterator[None]:
    """For the imports of a process of our own; a caller's collector is not ours to change."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        atexit.register(gc.freeze)  # a last collection would take as long as a small analysis
