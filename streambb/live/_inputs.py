"""Where live samples come from: a device, or a recording played at its own pace."""

import os
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TypeAlias

import numpy as np

from streambb._core.checks import channels_of, whole_signal
from streambb._engine.types import Floats
from streambb._files import ReadOptions, Source, open_source

from ._audio_thread import Callback, Capture
from ._devices import DeviceError, find_device
from ._streams import Side, Stream, reports_fully

Recording: TypeAlias = str | os.PathLike[str] | np.ndarray | Source

BACKLOG_SECONDS = 1.0  # the most that waits for the consumer
SILENT_SECONDS = 3.0  # a device that delivers nothing for this long has gone
TIMELESS = (".npy", ".csv", ".tsv", ".txt")


def open_recording(path: str, rate: float | None, stack: ExitStack) -> Source:
    """Opens a file or an array. One with a rate of its own is resampled to `rate` later; any other is given `rate`."""
    return stack.enter_context(open_source(path, ReadOptions(rate if Path(path).suffix.lower() in TIMELESS else None)))


class Input:
    def __init__(self, name: str, rate: float, channels: int, skipped: int = 0) -> None:
        self.name, self.rate, self.channels = name, int(rate) if rate == int(rate) else rate, channels
        self.capture = Capture(max(int(BACKLOG_SECONDS * rate), 16), channels, skipped)
        self._handled = self._stale = 0
        self._last_overrun = 2**62
        self.ended, self.latency, self.reports_fully = False, 0.0, True

    @property
    def dropped(self) -> int:
        return min(self.capture.overrun, self._last_overrun) + self._stale

    def leave(self) -> None:
        """Says that no more input is wanted, so that later overruns are not counted as losses."""
        self._last_overrun = min(self._last_overrun, self.capture.overrun)

    def start(self, stack: ExitStack) -> None:
        raise NotImplementedError

    def check(self) -> None:
        """Raises an error if the input has failed."""

    def take(self) -> Floats:
        """All that has arrived."""
        block, overrun = self.capture.ring.take(), self.capture.overrun
        if overrun == self._handled:
            return block
        # Discard the block: it is a second old, and a gap follows it.
        self._handled, self._stale = overrun, self._stale + len(block)
        return block[:0]


class DeviceInput(Input):
    def __init__(self, device: int | str | None, rate: float | None, channels: int, first: int) -> None:
        self.device = found = find_device(device, "input")
        if first > 1 and first - 1 + channels > found.inputs:
            raise DeviceError(f"{found.name} has no input channel {first - 1 + channels}; it has {found.inputs}")
        super().__init__(found.name, rate or found.rate, channels, first - 1)
        self.reports_fully = reports_fully(found)

    def open(self, stack: ExitStack, callback: Callback, buffer: float | None, *output: Side) -> None:
        self.stream = Stream(
            stack, callback, self.rate, buffer, Side("input", self.device, self.capture.width), *output
        )
        self.latency = self.stream.latency

    def start(self, stack: ExitStack) -> None:
        self.stream.start()
        self._deliveries, self._heard = 0, time.monotonic()

    def check(self) -> None:
        if self.capture.deliveries != self._deliveries:
            self._deliveries, self._heard = self.capture.deliveries, time.monotonic()
        elif time.monotonic() - self._heard > SILENT_SECONDS or not self.stream.active:
            raise self.stream.gone()


class RecordingInput(Input):
    def __init__(
        self, recording: Recording, rate: float | None, channels: int | None, first: int | None, stack: ExitStack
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
            source = recording if isinstance(recording, Source) else open_recording(name, rate, stack)
            self._blocks, own_rate, own_channels = source, source.form.rate, source.form.channels
        if first is not None:
            end = first - 1 + (channels or 1)
            if end > own_channels:
                raise ValueError(f"the recording has no channel {end}; it has {own_channels}")
            self._blocks, own_channels = (block[:, first - 1 : end] for block in self._blocks), channels or 1
        if channels not in (None, 1, own_channels):
            raise ValueError(f"the recording has {own_channels} channel(s), and can be played with those or with one")
        super().__init__(name, rate or own_rate, channels or own_channels)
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
                    self.capture.deliver(part)
        except (ValueError, OSError, ImportError) as error:
            self._error = error
        finally:
            self.ended = True

    def start(self, stack: ExitStack) -> None:
        stop = threading.Event()
        player = threading.Thread(target=self._play, args=(stop,), daemon=True)
        player.start()
        stack.callback(player.join, 0.3)
        stack.callback(stop.set)

    def check(self) -> None:
        if self._error:
            raise self._error
