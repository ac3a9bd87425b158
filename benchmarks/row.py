"""One line of the benchmark table, and the timer behind it."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """What was run, what it took, how that compares, the target, and whether it was met.

    For example Row("`gcops_test`, 256²", "0.2 ms", "80× the baseline", "50×", True).
    A figure that is only reported has no target, and `met` is None.
    """

    work: str
    measured: str
    ratio: str
    target: str = ""
    met: bool | None = None


def best_time(
    call: Callable[[], object],
    rounds: int = 3,
    seconds: float = 0.3,
    clock: Callable[[], float] = time.perf_counter,
) -> float:
    """Return the shortest time of a call, repeated at least `rounds` times and for `seconds`."""
    times: list[float] = []
    while len(times) < rounds or sum(times) < seconds:
        start = clock()
        call()
        times.append(clock() - start)
    return min(times)


def duration(seconds: float) -> str:
    if seconds >= 100:
        return f"{seconds:,.0f} s"
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"
