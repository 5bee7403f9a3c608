"""What a command tells its user: messages, progress and the exit status."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

from streambb._core.pipes import silence, standard_output

if TYPE_CHECKING:  # NumPy must not load before `main` has set it up
    from streambb._engine.types import Floats
    from streambb._files import Source

FAILED, DAMAGED = 1, 3
EXPECTED_ERRORS = (ValueError, OSError, ImportError, MemoryError)
Advance: TypeAlias = Callable[[int, int | None], None]  # takes what is done, and the total if it is known


@dataclass
class Report:
    """What became of one input."""

    messages: list[str] = field(default_factory=list)
    status: int = 0
    text: str = ""  # for standard output

    @classmethod
    def on(cls, source: Source, *warnings: str, text: str = "") -> Report:
        from streambb._files import Damage

        messages = [f"warning: {warning}" for warning in (*source.warnings, *warnings)]
        return cls(messages, DAMAGED if any(isinstance(each, Damage) for each in source.warnings) else 0, text)

    def show(self, path: str) -> None:
        for message in self.messages:
            say(f"{'standard input' if path == '-' else path}: {message}")
        if self.text:
            show_text(self.text)


def show_text(text: str) -> None:
    """Prints to standard output. A closed pipe does not change the exit status."""
    standard_output(alone=False).write(f"{text}\n".encode(sys.stdout.encoding, "replace"))


def say(message: str, prefix: str = "streambb: ") -> None:
    """Prints to standard error. If that is closed, the work goes on."""
    try:
        print(prefix + " ".join(message.splitlines()), file=sys.stderr, flush=True)
    except OSError:
        silence(sys.stderr)


def describe(error: BaseException, about: str | None = None) -> str:
    if isinstance(error, OSError) and error.strerror:
        return error.strerror if error.filename in (None, about) else f"{error.filename}: {error.strerror}"
    return str(error) or type(error).__name__


def tracked(source: Source, advance: Advance, gaps: bool = False) -> Iterator[Floats]:
    """With `gaps`, missing values stay as they are."""
    done = 0
    for block in source.with_gaps() if gaps else source:
        yield block
        done += len(block)
        advance(done, source.frames)


@contextmanager
def progress_bar(label: str, wanted: bool = True) -> Iterator[Advance]:
    """Shows on a terminal, once the work has taken half a second."""
    if not (wanted and sys.stderr.isatty()):
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task, due = bar.add_task(escape(label), total=None), time.monotonic() + 0.5

    def advance(done: int, total: int | None) -> None:
        bar.update(task, completed=done, total=total)
        if time.monotonic() > due:
            bar.start()

    try:
        yield advance
    finally:
        bar.live.stop()
