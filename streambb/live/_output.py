"""Plays samples as they are finished."""

import time
from contextlib import ExitStack
from typing import Any

import numpy as np

from streambb._engine.types import Floats

from ._devices import DeviceError, find_device, open_stream
from ._ring import Ring
from ._status import Status


class Output:
    """A processor finishes samples in bursts. So playing starts only once the first one is as old as the
    processor's latency and a margin, and after a gap it waits in the same way."""

    def __init__(
        self, device: int | str | None, rate: float, channels: int, buffer: float, status: Status, stack: ExitStack
    ) -> None:
        self._device, self._status, self._rate = find_device(device, "output"), status, rate
        self._ring = Ring(int(4 * rate), channels)
        self._margin = int((2 * buffer + 0.01) * rate)
        self._cushion, self._playing, self._ending = self._margin, False, False
        self._burst = 0
        self._stream = open_stream(self._device, "output", rate, channels, latency=buffer, callback=self._callback)
        stack.callback(self._stream.close)
        self._stream.start()
        status.device_latency += self._stream.latency + self._margin / rate

    def _callback(self, out: np.ndarray, count: int, clock: Any, flags: Any) -> None:
        self._playing = self._playing or self._ending or len(self._ring) >= self._cushion + count
        filled = self._ring.read_into(out) if self._playing else 0
        out[filled:] = 0
        if self._playing and not self._ending and (filled < count or flags.output_underflow):
            self._status.underflows += 1
            self._playing = filled == count

    def play(self, frames: Floats, held: int) -> int:
        """`held` is what the processor keeps back. Returns how many frames were dropped to keep the lag down."""
        if not self._stream.active:
            raise DeviceError(f"the output device {self._device.name} has stopped; was it unplugged?")
        self._burst = max(self._burst, held)
        self._cushion = min(self._margin + self._burst - held, int(2 * self._rate))
        most = self._cushion + self._margin + int(0.5 * self._rate)
        excess = len(self._ring) + len(frames) - most if self._playing and not self._ending else 0
        dropped = min(excess + self._margin, len(frames)) if excess > 0 else 0
        return dropped + self._ring.write(np.clip(frames[dropped:], -1, 1))

    def finish(self, frames: Floats, patience: float) -> None:
        self._ending = True
        self._ring.write(np.clip(frames, -1, 1))
        deadline = time.monotonic() + patience
        while len(self._ring) and self._stream.active and time.monotonic() < deadline:
            time.sleep(0.01)
        time.sleep(
            max(min(2 * self._stream.latency, deadline - time.monotonic()), 0)
        )  # closing drops what the device holds
