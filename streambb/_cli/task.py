"""The work that a command does on one file, and how it is to be spread over many."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

from streambb._core.threads import thread_count

from .report import EXPECTED_ERRORS, FAILED, Advance, Report, describe


@dataclass(frozen=True, kw_only=True)
class Task(ABC):
    """From an input to an output. It must pickle."""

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
        """The jobs share the threads. A cluster's workers already fill their cores, unless the user says otherwise."""
        if self.scheduler:
            return replace(task, threads=self.threads or 1)
        return replace(task, threads=max(thread_count(self.threads) // max(min(self.jobs, files), 1), 1))
