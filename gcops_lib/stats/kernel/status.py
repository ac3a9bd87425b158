"""Why a score is missing. Compiled code passes the causes as their place in `STATUSES`."""

from gcops_lib.stats.kernel.compiler import compiled

STATUSES = (
    "ok",
    "empty_region",
    "empty_channel_a",
    "empty_channel_b",
    "full_channel_a",
    "full_channel_b",
    "no_variance",
    "too_little_signal",
)
OK, EMPTY_REGION, EMPTY_A, EMPTY_B, FULL_A, FULL_B, NO_VARIANCE, TOO_LITTLE_SIGNAL = range(8)


@compiled
def count_status(n: int, n1: int, n2: int) -> int:
    """Return the status that follows from the sizes of the region and of the masks within it."""
    if n == 0:
        return EMPTY_REGION
    if n1 == 0 or n2 == 0:
        return EMPTY_A if n1 == 0 else EMPTY_B
    if n1 == n or n2 == n:
        return FULL_A if n1 == n else FULL_B
    return OK
