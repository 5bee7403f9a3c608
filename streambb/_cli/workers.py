"""Where the files of a batch are worked on: in this process, in several, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
from collections import Counter, deque
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, ProcessPoolExecutor, wait
from contextlib import suppress
from typing import Any, TypeAlias

from streambb._core.atomic import remove_leftovers

from .report import FAILED, Report, describe, say
from .task import Selection, Task, attempt

Pair: TypeAlias = tuple[str, str]  # an input and its output
Results: TypeAlias = Generator[tuple[Pair, Report], None, None]

TRIES = 2  # a file whose worker dies this often is taken to be the cause
CONNECT_SECONDS = 10  # also how long a lost scheduler is waited for


def _work(task: Task, pair: Pair, force: bool) -> Report:
    if not force and os.path.isfile(pair[1]):
        return Report(["warning: a worker wrote it and then died, so any other warnings are lost"])
    with suppress(OSError):  # writing the output reports it
        os.makedirs(os.path.dirname(pair[1]), exist_ok=True)
    return attempt(task, *pair)


def _outcome(future: Any) -> Report:
    try:
        return future.result()
    except Exception as error:  # the other files go on
        return Report([f"its worker failed: {describe(error)}"], FAILED)


def in_turn(task: Task, pairs: list[Pair], files: Selection) -> Results:
    for pair in pairs:
        yield pair, _work(task, pair, files.force)


def _new_worker() -> ProcessPoolExecutor:
    """A pool with one process. A larger pool would fail all its jobs if any one process died."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN))


def in_processes(task: Task, pairs: list[Pair], files: Selection) -> Results:
    waiting, deaths, idle = deque(pairs), Counter[Pair](), list[ProcessPoolExecutor]()
    running: dict[Future[Report], tuple[Pair, ProcessPoolExecutor]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < files.jobs:
                worker = idle.pop() if idle else _new_worker()
                with suppress(BrokenExecutor):  # it died while it had no work
                    running[worker.submit(_work, task, waiting[0], files.force)] = waiting[0], worker
                    waiting.popleft()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                pair, worker = running.pop(future)
                if not isinstance(future.exception(), BrokenExecutor):
                    idle.append(worker)
                    yield pair, _outcome(future)
                    continue
                worker.shutdown()
                deaths[pair] += 1
                if deaths[pair] < TRIES:
                    waiting.appendleft(pair)
                else:
                    yield pair, Report([f"its worker died {TRIES} times; it may have run out of memory"], FAILED)
    finally:
        for process in multiprocessing.active_children() if running else ():
            process.kill()
        for worker in idle:
            worker.shutdown()
        for (_, output), worker in running.values():
            worker.shutdown()
            remove_leftovers(output)


def on_cluster(task: Task, pairs: list[Pair], files: Selection) -> Results:
    try:
        import distributed
    except ImportError:
        raise ImportError("--scheduler needs Dask. Install it with: pip install 'dask[distributed]'") from None
    logging.disable()  # Dask logs tracebacks of what is reported below
    left = len(pairs)
    try:
        client = distributed.Client(files.scheduler, timeout=CONNECT_SECONDS)
    except OSError:
        raise OSError(f"no Dask scheduler answers at {files.scheduler}; start one with: dask scheduler") from None
    try:
        if not client.nthreads():
            say(f"waiting for a worker; start one with: dask worker {files.scheduler}")
        futures = {client.submit(_work, task, pair, files.force, pure=False): pair for pair in pairs}
        for future in distributed.as_completed(futures):
            if future.cancelled() or client.status != "running":
                raise CancelledError
            yield futures.pop(future), _outcome(future)
            left -= 1
    except (CancelledError, distributed.client.ClosedClientError, OSError):
        raise OSError(
            f"lost the scheduler at {files.scheduler} with {left} of {len(pairs)} files to go; "
            "the same command will go on from there"
        ) from None
    finally:
        with suppress(Exception):
            client.close(timeout=2)
