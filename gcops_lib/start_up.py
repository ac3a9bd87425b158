"""Load the libraries quickly in a process of our own."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import LazyLoader, find_spec, module_from_spec


@contextmanager
def loading_libraries() -> Iterator[None]:
    """Spare the garbage collector the libraries' objects, which live as long as the process.

    A caller's collector is not ours to change, so this is only for our own processes.
    """
    # Our matrices are small, so more threads would only take time to start and to wait.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()
    try:
        _defer_numpy_tools()
        yield
    finally:
        gc.freeze()
        gc.enable()
        atexit.register(gc.freeze)  # a last collection would take as long as a small analysis


def _defer_numpy_tools() -> None:
    """SciPy touches every name in NumPy, which would load its build and test tools for nothing."""
    import numpy as np

    for name in ("f2py", "testing"):
        if (
            f"numpy.{name}" not in sys.modules
            and (spec := find_spec(f"numpy.{name}"))
            and spec.loader
        ):
            spec.loader = LazyLoader(spec.loader)
            sys.modules[spec.name] = module = module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(np, name, module)
