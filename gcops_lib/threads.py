"""The threads that a job was given, for the tiles of a large image and for work side by side."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Other = TypeVar("Other")

# Work on fewer pixels is mostly Python, which only one thread can run at a time.
_LEAST_PIXELS = 2**18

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


def side_by_side(
    first: Callable[[], Result], second: Callable[[], Other], pixels: int
) -> tuple[Result, Other]:
    """Return the results of two calls that share nothing that either changes."""
    if _count.get() == 1 or pixels < _LEAST_PIXELS:
        return first(), second()
    with ThreadPoolExecutor(1) as pool, using_threads(_count.get() - 1):
        later = pool.submit(second)
        return first(), later.result()
