"""Records a live stream, while a page switches that on and off."""

import itertools
import os
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from streambb._core.pipes import is_special
from streambb._engine.types import Floats
from streambb._files import Form, Sink, sink_on
from streambb._files.writing import check_writable


def _unused_name() -> str:
    stem = time.strftime("streambb-%Y%m%d-%H%M%S")
    names = (f"{stem}.wav" if k == 1 else f"{stem}-{k}.wav" for k in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


class Recorder:
    """Writes in place as the sound arrives, so that a recording outlives a crash. `say` tells the user of each file."""

    def __init__(self, form: Form, say: Callable[[str], None]) -> None:
        self._form, self._say, self._lock, self._stack = form, say, threading.Lock(), ExitStack()
        self._sink: Sink | None = None
        self._path, self._frames, self._closed = "", 0, False

    @property
    def state(self) -> dict[str, Any] | None:
        return {"path": self._path, "frames": self._frames} if self._sink else None

    def start(self, path: str | None = None) -> None:
        """With no path, it makes a new file in the current folder. A page can never choose the name."""
        with self._lock, ExitStack() as stack:
            if self._sink or self._closed:
                return
            mode, path = "x+b" if path is None else "wb" if is_special(path) else "w+b", path or _unused_name()
            check_writable(path, self._form)
            self._path, self._frames = os.path.abspath(path), 0
            self._sink = stack.enter_context(sink_on(stack.enter_context(open(path, mode)), path, self._form))
            self._stack = stack.pop_all()

    def write(self, frames: Floats) -> None:
        with self._lock:
            if self._sink:
                self._sink.write(frames)
                self._frames += len(frames)

    def stop(self) -> None:
        with self._lock:
            if sink := self._sink:
                self._sink = None
                self._stack.close()
                for warning in sink.warnings:
                    self._say(f"warning: {warning}")
                self._say(f"recorded {self._frames / self._form.rate:.1f} s in {self._path}")

    def close(self) -> None:
        self._closed = True
        self.stop()
