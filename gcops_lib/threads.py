"""The threads that a job was given, for loops over the tiles of a large image."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_count = ContextVar("threads", default=1)


@contextmanager
def using_threads(count: int) -> Iterator[None]:
    token = _count.set(count)
    try:
        yield
    finally:
        _count.reset(token)


def thread_count() -> int:
    return _count.get()


def in_threads(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Yield the results in order, so that none depends on the threads. `work` itself has one."""
    if _count.get() == 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(_count.get()) as pool:
        yield from pool.map(work, items)
