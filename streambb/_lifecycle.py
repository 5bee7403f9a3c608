"""What every stream shares: one thread at a time, and no push after flush."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Stream:
    def __init__(self) -> None:
        self._busy = threading.Lock()
        self._flushed = False

    def _enter(self, pushing: bool = False) -> None:
        """Takes the stream; the caller releases `_busy`. A context manager is too slow for tiny pushes."""
        if not self._busy.acquire(False):
            raise RuntimeError(f"this {type(self).__name__} is in use by another thread; give each thread its own")
        if pushing and self._flushed:
            self._busy.release()
            raise ValueError("push after flush: the stream is over. Call reset() to start a new one.")

    @contextmanager
    def _taken(self, pushing: bool = False) -> Iterator[None]:
        self._enter(pushing)
        try:
            yield
        finally:
            self._busy.release()

    def _start(self) -> None:
        raise NotImplementedError

    def reset(self) -> None:
        """Forget the stream so far, and start a new one with the same settings."""
        with self._taken():
            self._start()
            self._flushed = False
