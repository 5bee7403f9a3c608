"""A session that only hands over the samples, as soon as they arrive."""

from collections.abc import Iterator

from streambb._engine.types import Floats

from ._audio_thread import Callback
from ._inputs import DeviceInput
from ._sessions import WORKING, Session
from ._status import Monitor


class Tap(Session):
    def open(self) -> float:
        """Returns the seconds by which the samples are old when they come."""
        if isinstance(self._input, DeviceInput):
            self._input.open(self._stack, Callback(self._input.capture), self._buffer)
        self._monitor = Monitor(self._stack, self.status, self._refresh)
        return self._input.latency + WORKING

    def blocks(self) -> Iterator[Floats]:
        yield from self._blocks(WORKING)
        self._input.leave()
        self._finish()
