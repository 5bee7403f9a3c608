"""How many threads there are to be."""

import math
import os

from . import cgroups
from .checks import whole_number

MAX_THREADS = 256


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, cgroups.quota(), MAX_THREADS))


def thread_count(threads: int | None) -> int:
    """Checks `threads`, and returns the count. None means one for each core."""
    return usable_cores() if threads is None else whole_number("threads", threads, most=MAX_THREADS)
