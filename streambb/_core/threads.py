"""How many threads there are to be."""

import math
import os
from contextlib import suppress

from .checks import whole_number

MAX_THREADS = 256
_QUOTA = "/sys/fs/cgroup/cpu.max"  # a container may see every core, but have a quota of only a few


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError), open(_QUOTA) as file:
        quota, period = map(int, file.read().split())
        cores = min(cores, math.ceil(quota / period))
    return min(cores, MAX_THREADS)


def thread_count(threads: int | None) -> int:
    """Checks `threads`, and returns the count. None means one for each core."""
    return usable_cores() if threads is None else whole_number("threads", threads, most=MAX_THREADS)
