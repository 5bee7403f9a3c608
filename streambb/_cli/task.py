"""The work that a command does on one file, and how it is to be spread over many."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

from streambb._core.threads import thread_count

from .report import EXPECTED_ERRORS, FAILED, Advance, Report, describe


@dataclass(frozen=True, kw_only=True)
class Task(ABC):
    """Turns one input into one output. It must be picklable, for worker processes."""

    threads: int = 1

    @abstractmethod
    def __call__(self, path: str, output: str, advance: Advance) -> Report: ...


def attempt(
    task: Callable[[str, str, Advance], Report], path: str, output: str, advance: Advance = lambda done, total: None
) -> Report:
    try:
        return task(path, output, advance)
    except EXPECTED_ERRORS as error:
        return Report([describe(error, path)], FAILED)


@dataclass(frozen=True)
class Selection:
    """The files as the command line gave them."""

    paths: tuple[str, ...]
    output_dir: str | None
    suffix: str | None
    jobs: int
    scheduler: str | None
    force: bool
    threads: int | None

    def with_threads(self, task: Task, files: int = 1) -> Task:
        """Divides the threads among the jobs. On a cluster each file gets one by default, since the workers fill the
        cores.
        """
        if self.scheduler:
            return replace(task, threads=self.threads or 1)
        return replace(task, threads=max(thread_count(self.threads) // max(min(self.jobs, files), 1), 1))
