"""Numba's compiler, with a disk cache that is safe to share."""

import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numba.extending
from numba.core.compiler_lock import global_compiler_lock

from gcops_lib.stats.kernel.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# An intrinsic is called without its first parameter, which Numba's own annotations do not say.
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = numba.extending.intrinsic


def compiled(function: Function) -> Function:
    """Compile a function that Python calls, on first use. It must not allocate arrays."""
    return _dispatcher(function, entry=True)


def compiled_allocating(function: Function) -> Function:
    """Like `compiled`, for a function that allocates arrays and so must count references."""
    return _dispatcher(function, entry=True, allocates=True)


def compiled_summing(function: Function) -> Function:
    """Like `compiled`, but floats may be added in any order, which lets sums use vectors."""
    return _dispatcher(function, entry=True, reorders=True)


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls, and which is cached as part of that."""
    return _dispatcher(function, entry=False)


def inlined(function: Function) -> Function:
    """Like `helper`, for a function too short to be worth a call."""
    return _dispatcher(function, entry=False, inline=True)


@intrinsic
def keep_small(_typing: Any) -> Any:
    """Tell LLVM neither to inline the calling function nor to unroll its loops.

    Numba optimises a function anew within each of its callers, so code size is compile time.
    """

    def emit(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        for attribute in ("noinline", "optsize"):
            builder.function.attributes.add(attribute)
        return context.get_dummy_value()

    return numba.types.none(), emit


def _dispatcher(
    function: Function, *, entry: bool, allocates: bool = False, inline: bool = False,
    reorders: bool = False,
) -> Function:  # fmt: skip
    # An option that is left out would be inherited from whichever function first calls this one.
    options: dict[str, Any] = {
        "_nrt": allocates,
        "forceinline": inline,
        "no_cpython_wrapper": not entry,
    }
    options["fastmath"] = {"reassoc"} if reorders else False
    njit: Any = numba.njit
    dispatcher = njit(function, nogil=True, no_cfunc_wrapper=True, error_model="numpy", **options)
    folder = cache_folder(function.__module__.split(".")[1]) if entry else None
    if folder:
        # Numba reads this setting once per function; the caller's own functions keep theirs.
        setting = vars(numba.config)["CACHE_DIR"]
        vars(numba.config)["CACHE_DIR"] = str(folder)
        try:
            dispatcher.enable_caching()
        finally:
            vars(numba.config)["CACHE_DIR"] = setting
    load_or_compile = dispatcher.compile
    lock_name = f"{function.__module__}.{function.__name__}.lock"

    def compile_once(signature: Any) -> Any:
        # Numba would otherwise compile a copy for each constant that a caller passes.
        signature = tuple(map(numba.types.unliteral, signature))
        with global_compiler_lock, ExitStack() as locks:
            if folder and (loaded := _load(dispatcher, signature)):
                return loaded
            if folder:
                dispatcher.targetctx.refresh()  # slow, and need not keep other processes waiting
                # Some network file systems have no locks. Each process then compiles for itself.
                with suppress(OSError, NotImplementedError):
                    locks.enter_context(_lock(folder / lock_name, os.getpid()))
            return load_or_compile(signature)

    dispatcher.compile = compile_once
    return cast(Function, dispatcher)


def _load(dispatcher: Any, signature: Any) -> Any:
    """Return the cached code, if any, without first setting up the compiler as Numba would.

    That takes a quarter of a second. These are Numba's internals, so any failure is only a miss.
    """
    if signature not in dispatcher.overloads:
        with suppress(Exception):
            from numba.core.runtime import rtsys

            rtsys.initialize(context := dispatcher.targetctx)
            if found := dispatcher._cache._load_overload(signature, context):
                context.insert_user_function(found.entry_point, found.fndesc, [found.library])
                dispatcher.add_overload(found)
                return found.entry_point
    return None


@cache
def _lock(path: Path, process: int) -> Any:
    """Each kernel has its own, so that processes can compile different ones side by side."""
    from filelock import FileLock

    return FileLock(path)
