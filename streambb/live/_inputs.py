"""Where live samples come from: a device, or a recording played at its own pace."""

import os
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Any, TypeAlias

import numpy as np

from streambb._core.checks import channels_of, whole_signal
from streambb._engine.types import Floats
from streambb._files import ReadOptions, Source, open_source

from ._devices import DeviceError, find_device, open_stream, portaudio
from ._ring import Ring
from ._status import Status

Recording: TypeAlias = str | os.PathLike[str] | np.ndarray | Source

BACKLOG_SECONDS = 1.0  # the most that waits for the consumer
SILENT_SECONDS = 3.0  # a device that delivers nothing for this long has gone


class Input:
    def __init__(self, name: str, rate: float, channels: int, status: Status) -> None:
        self.name, self.rate, self.channels = name, int(rate) if rate == int(rate) else rate, channels
        self._status = status
        self._ring = Ring(max(int(BACKLOG_SECONDS * rate), 16), channels)
        self._arrived = threading.Event()
        self._overrun = self._handled = self._skipped = 0
        self.ended = False

    def _deliver(self, frames: np.ndarray) -> None:
        self._overrun += self._ring.write(frames)
        self._status.dropped = self._overrun + self._skipped
        self._arrived.set()

    def count_dropped(self, frames: int) -> None:
        """That were thrown away further on. The status shows them with the next delivery."""
        self._skipped += frames

    def start(self, stack: ExitStack) -> None:
        raise NotImplementedError

    def check(self, idle: float) -> None:
        """Raises if no more will come for a bad reason."""

    def take(self, timeout: float) -> Floats:
        """All that has arrived; it waits a little if that is nothing."""
        self._arrived.clear()
        if not len(self._ring) and not self.ended:
            self._arrived.wait(timeout)
        if self._overrun != self._handled:  # what waits is a second old, and ends in a gap: start afresh
            self._handled, stale = self._overrun, len(self._ring)
            self._ring.skip(stale)
            self._skipped += stale
            self._status.dropped = self._overrun + self._skipped
        block = np.empty((len(self._ring), self.channels))
        self._ring.read_into(block)
        return block


class DeviceInput(Input):
    def __init__(
        self, device: int | str | None, rate: float | None, channels: int, buffer: float, status: Status
    ) -> None:
        self._device, self._buffer = find_device(device, "input"), buffer
        super().__init__(self._device.name, rate or self._device.rate, channels, status)

    def _callback(self, frames: np.ndarray, count: int, clock: Any, flags: Any) -> None:
        self._status.overflows += bool(flags.input_overflow)
        self._deliver(frames)

    def open(self, stack: ExitStack) -> None:
        self._stream = open_stream(
            self._device, "input", self.rate, self.channels, latency=self._buffer, callback=self._callback
        )
        stack.callback(self._stream.close)
        self._status.device_latency += self._stream.latency

    def start(self, stack: ExitStack) -> None:
        try:
            self._stream.start()
        except portaudio().PortAudioError as error:
            raise DeviceError(f"cannot start {self.name}: {error.args[0]}") from None

    def check(self, idle: float) -> None:
        if idle > SILENT_SECONDS or not self._stream.active:
            raise DeviceError(
                f"the input device {self.name} has stopped; was it unplugged? `streambb devices` lists the rest"
            )


class RecordingInput(Input):
    def __init__(
        self, recording: Recording, rate: float | None, channels: int | None, status: Status, stack: ExitStack
    ) -> None:
        self._blocks: Iterable[Floats]
        self._error: Exception | None = None
        if isinstance(recording, np.ndarray):
            if rate is None:
                raise ValueError("an array of samples has no sample rate; give rate")
            signal = whole_signal(recording, "recording")
            name, own_rate, own_channels = "samples", rate, channels_of(signal)
            self._blocks = [signal.reshape(len(signal), own_channels)]
        else:
            name = "recording" if isinstance(recording, Source) else os.fspath(recording)
            source = (
                recording if isinstance(recording, Source) else stack.enter_context(open_source(name, ReadOptions()))
            )
            self._blocks, own_rate, own_channels = source, source.form.rate, source.form.channels
        if channels not in (None, 1, own_channels):
            raise ValueError(f"the recording has {own_channels} channel(s), and can be played with those or with one")
        super().__init__(name, rate or own_rate, channels or own_channels, status)
        self._own_rate = own_rate

    def _converted(self) -> Iterator[Floats]:
        blocks = (block.mean(axis=1, keepdims=True) if self.channels == 1 else block for block in self._blocks)
        if self.rate == self._own_rate:
            yield from blocks
            return
        import soxr

        resampler = soxr.ResampleStream(self._own_rate, self.rate, self.channels, "float64")
        yield from map(resampler.resample_chunk, blocks)
        yield resampler.resample_chunk(np.zeros((0, self.channels)), last=True)

    def _play(self, stop: threading.Event) -> None:
        due, size = time.monotonic(), max(int(self.rate / 100), 1)
        try:
            for block in self._converted():
                due = max(due, time.monotonic() - 0.1)  # a pipe may have kept us waiting
                for part in np.split(block, range(size, len(block), size)):
                    due += len(part) / self.rate
                    if stop.wait(max(due - time.monotonic(), 0)):
                        return
                    self._deliver(part)
        except (ValueError, OSError, ImportError) as error:
            self._error = error
        finally:
            self.ended = True
            self._arrived.set()

    def start(self, stack: ExitStack) -> None:
        stop = threading.Event()
        player = threading.Thread(target=self._play, args=(stop,), daemon=True)
        player.start()
        stack.callback(player.join, 0.3)
        stack.callback(stop.set)

    def check(self, idle: float) -> None:
        if self._error:
            raise self._error
