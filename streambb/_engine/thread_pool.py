"""The thread pool of one stream.

A thread that waits for a job runs other jobs meanwhile. So `threads` counts the caller, and all work gets done even if
no other thread ever starts. concurrent.futures cannot do that, and importing it would add 5 % to a short command.
"""

import os
import threading
from array import array
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Generic, TypeVar

Result = TypeVar("Result")
Item = TypeVar("Item")

IDLE_SECONDS = 1.0  # an idle thread ends after this long, so that an abandoned stream leaves no threads


class Job(Generic[Result]):
    def __init__(self, work: Callable[[], Result], after: "Sequence[Job[Any]]", optional: bool) -> None:
        self.work: Callable[[], Result] | None = work  # None once it is done
        self.after, self.optional = after, optional
        self.result: Result
        self.error: BaseException | None = None

    @property
    def done(self) -> bool:
        return self.work is None

    def run(self) -> None:
        """Runs the work. If a job that it follows has failed, it takes over that error and does not run."""
        self.error, self.after = next((job.error for job in self.after if job.error), None), ()
        if self.work and not self.error:
            try:
                self.result = self.work()
            except Exception as error:
                self.error = error


class ThreadPool:
    def __init__(self, threads: int = 1) -> None:
        self.threads = threads
        self.wake_count = array("q", [0])  # a counter that tells threads at optional work to look for other jobs
        self._forget_threads()

    def _forget_threads(self) -> None:
        self._process, self._lock = os.getpid(), threading.RLock()
        self._changed = threading.Condition(self._lock)  # entered through `_lock`, which Ctrl-C cannot leave held
        self._waiting: list[Job[Any]] = []
        self._workers: list[threading.Thread] = []
        self._idle = 0

    def start(self, work: Callable[[], Result], after: Sequence[Job[Any]] = (), optional: bool = False) -> Job[Result]:
        """Queues `work`, to run once the jobs `after` are done.

        Optional work is for threads that have nothing else to do. Nobody waits for it, and it runs again for as long as
        it returns True.
        """
        job = Job(work, after, optional)
        if self._process != os.getpid():  # a fork copies no threads
            self._forget_threads()
        with self._lock:
            self._waiting.append(job)
            self.wake_count[0] += not optional and self._may_run(job)
            self._changed.notify_all()
            if self._idle < sum(map(self._may_run, self._waiting)) and len(self._workers) + 1 < self.threads:
                self._start_worker()
        return job

    def finish(self, job: Job[Result]) -> Result:
        while other := self._next(lambda: job.done, None):
            self._run(other)
        if job.error:
            raise job.error
        return job.result

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        if self.threads == 1:
            return list(map(work, items))
        jobs = [self.start(partial(work, item)) for item in items]
        while other := self._next(lambda: all(job.done for job in jobs), None):
            self._run(other)
        return [self.finish(job) for job in jobs]

    def stop_threads(self) -> None:
        """Ends the threads. Jobs that have not begun stay queued, for whoever waits for them or for new threads."""
        if self._process != os.getpid():
            self._forget_threads()
        with self._lock:
            leaving, self._workers = self._workers, []
            self.wake_count[0] += 1
            self._changed.notify_all()
        for worker in leaving:
            worker.join()
        with self._lock:
            # They would form a reference cycle with the pool.
            for job in [job for job in self._waiting if job.optional]:
                self._waiting.remove(job)
                job.work = None

    def _start_worker(self) -> None:
        worker = threading.Thread(target=self._serve, name="streambb", daemon=True)
        try:
            worker.start()
        except RuntimeError:  # the system allows no more
            return
        self._workers.append(worker)

    def _serve(self) -> None:
        me = threading.current_thread()
        while job := self._next(lambda: me not in self._workers, IDLE_SECONDS):
            self._run(job)
        with self._lock:
            self._workers = [worker for worker in self._workers if worker is not me]

    @staticmethod
    def _may_run(job: Job[Any]) -> bool:
        for other in job.after:  # noqa: SIM110, since a generator would make this several times slower
            if other.work is not None:
                return False
        return True

    def _next(self, enough: Callable[[], bool], patience: float | None) -> Job[Any] | None:
        with self._lock:
            while not enough():
                if job := min(filter(self._may_run, self._waiting), key=lambda each: each.optional, default=None):
                    self._waiting.remove(job)
                    return job
                self._idle += 1
                try:
                    if not self._changed.wait(patience):
                        break
                finally:
                    self._idle -= 1
        return None

    def _run(self, job: Job[Any]) -> None:
        try:
            job.run()
        except BaseException as interrupt:
            job.error = interrupt
            raise
        finally:
            with self._lock:
                if job.optional and not job.error and job.result and self._workers:
                    self._waiting.append(job)
                else:
                    job.work = None
                self.wake_count[0] += not job.optional
                self._changed.notify_all()


class SerialQueue(Generic[Item, Result]):
    """Runs `work` on one item after another in the pool, in order, while the caller uses the earlier results."""

    def __init__(self, pool: ThreadPool, work: Callable[[Item], Result]) -> None:
        self._pool, self._work, self._jobs = pool, work, deque[Job[Result]]()

    def put(self, item: Item) -> None:
        self._jobs.append(self._pool.start(partial(self._work, item), [self._jobs[-1]] if self._jobs else ()))

    def results(self, leaving: int = 0) -> list[Result]:
        """Waits for the results, except those of the newest `leaving` items. On one thread it waits for all."""
        count = len(self._jobs) - leaving * (self._pool.threads > 1)
        return [self._pool.finish(self._jobs.popleft()) for _ in range(count)]
