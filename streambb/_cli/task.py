"""The work that a command does on one file, and how it is to be spread over many."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from .report import EXPECTED_ERRORS, FAILED, Advance, Report, describe

Task: TypeAlias = Callable[[str, str, Advance], Report]  # from an input to an output; it must pickle


def attempt(task: Task, path: str, output: str, advance: Advance = lambda done, total: None) -> Report:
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
