"""Where a link's sound goes: a speaker, or a file that is written at a speaker's pace."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Protocol

import numpy as np

from streambb._codec.decoding.receiver import Receiver
from streambb._engine.types import Floats
from streambb._files import Form, Sink
from streambb.live._devices import find_device
from streambb.live._play import Player, play
from streambb.live._streams import reports_fully

BLOCK_SECONDS = 0.005


class Output(Protocol):
    interval: float  # the most seconds between two calls of `keep_up`
    latency: float

    def play(self, receiver: Receiver) -> None:
        """From now on, in place of the one before."""

    def keep_up(self) -> None: ...

    def finish(self) -> list[str]:
        """Returns warnings."""


class Speaker:
    """The audio thread reads the receiver."""

    interval, latency = 0.05, 0.0

    def __init__(self, stack: ExitStack, device: str | None, buffer_ms: float | None) -> None:
        self.latency_known = reports_fully(find_device(device, "output"))  # a missing one shows before any sender does
        self._device, self._buffer_ms, self._open = device, buffer_ms, stack.enter_context(ExitStack())
        self._players: list[Player] = []
        self._underflows = 0

    def play(self, receiver: Receiver) -> None:
        self._open.close()
        self._underflows += sum(player.status.underflows for player in self._players)
        self._players = [
            self._open.enter_context(play(receiver, output_device=self._device, buffer_ms=self._buffer_ms))
        ]
        self.latency = self._players[0].status.device_latency

    def keep_up(self) -> None:
        for player in self._players:
            player.check()

    def finish(self) -> list[str]:
        count = self._underflows + sum(player.status.underflows for player in self._players)
        return [f"the speaker ran dry {count} time(s); try a larger --buffer-ms"] if count else []


class Recorder:
    """The file has the first sender's rate and channels, and a later sender's are converted to those."""

    interval = latency = BLOCK_SECONDS

    def __init__(self, open_sink: Callable[[Form], Sink]) -> None:
        self._open_sink, self._form = open_sink, Form(48_000, 1, "PCM_16")
        self._sink: Sink | None = None
        self._receiver: Receiver | None = None
        self._resample: Callable[[Floats], Floats] | None = None
        self._due = 0.0

    def play(self, receiver: Receiver) -> None:
        if self._receiver:
            self._write(self._receiver.flush())
        else:
            self._form = Form(receiver.rate, receiver.channels, "PCM_16")
            self._sink = self._open_sink(self._form)
        self._receiver, self._resample, self._due = receiver, None, time.monotonic()
        if receiver.rate != self._form.rate:
            import soxr

            stream = soxr.ResampleStream(receiver.rate, self._form.rate, self._form.channels, "float64")
            self._resample = stream.resample_chunk

    def _write(self, samples: Floats) -> None:
        assert self._sink and self._receiver
        frames = samples.reshape(-1, self._receiver.channels)
        if self._receiver.channels != self._form.channels:
            frames = np.tile(frames.mean(axis=1, keepdims=True), self._form.channels)
        self._sink.write(np.clip(self._resample(frames) if self._resample else frames, -1, 1 - 2**-15))

    def keep_up(self) -> None:
        while self._receiver and self._due <= time.monotonic():
            count = round(BLOCK_SECONDS * self._receiver.rate)
            self._write(self._receiver.read(count))
            self._due += count / self._receiver.rate

    def finish(self) -> list[str]:
        if self._receiver:
            self._write(self._receiver.flush())
        return (self._sink or self._open_sink(self._form)).warnings
