"""The two ways to run live: listening, and passing sound through."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Protocol

import numpy as np

from streambb._analysis.analyzer import Analyzer
from streambb._core.checks import MAX_CHANNELS, real_number, whole_number
from streambb._core.commit_rules import check_latency
from streambb._core.costs import Cost
from streambb._core.dictionary import Dictionary
from streambb._core.lifecycle import Running
from streambb._core.presets import MAX_RATE, MIN_RATE, latency_in_samples
from streambb._core.segment import Segment
from streambb._engine.types import Floats

from ._inputs import DeviceInput, Input, Recording, RecordingInput
from ._output import Output
from ._status import Status

BUFFER_MS = 60
PATIENCE = 0.05  # seconds between looks at whether to stop


class Processor(Protocol):
    def push(self, samples: Floats, /) -> Floats: ...

    def flush(self) -> Floats: ...


class Session(Running):
    """Iterate over it to run it. That ends after `duration`, at the end of a recording, or on `stop`."""

    _SHOWN = ("name", "rate", "channels", "status")

    def __init__(
        self,
        stack: ExitStack,
        device: int | str | None,
        rate: float | None,
        channels: int | None,
        duration: float | None,
        recording: Recording | None,
        buffer_ms: float,
    ) -> None:
        rate = None if rate is None else real_number("rate", rate, MIN_RATE, MAX_RATE)
        channels = None if channels is None else whole_number("channels", channels, most=MAX_CHANNELS)
        duration = None if duration is None else real_number("duration", duration)
        self._stack, self._buffer = stack, real_number("buffer_ms", buffer_ms, most=500) / 1000
        self.status = Status()
        self._input: Input
        if recording is None:
            self._input = DeviceInput(device, rate, channels or 1, self._buffer, self.status)
            self._input.open(stack)
        elif device is not None:
            raise ValueError("a device and a recording are both inputs; give one of them")
        else:
            self._input = RecordingInput(recording, rate, channels, self.status, stack)
        self.name, self.rate, self.channels = self._input.name, self._input.rate, self._input.channels
        self._limit = 2**62 if duration is None else round(duration * self.rate)
        self._stopping = self._begun = False
        self._failure: Exception | None = None

    def stop(self) -> None:
        """End the iteration, after a flush. It is safe in a signal handler and in another thread."""
        self._stopping = True

    def _blocks(self) -> Iterator[Floats]:
        """A failure of the input ends them quietly, so that the caller can flush before it raises `_failure`."""
        status, heard = self.status, time.monotonic()
        if not self._begun:
            self._begun = True
            self._input.start(self._stack)
        while status.frames < self._limit:
            last = self._stopping or self._input.ended
            block = self._input.take(0 if last else PATIENCE)[: self._limit - status.frames]
            if len(block):
                status.frames += len(block)
                began, seconds = time.thread_time(), len(block) / self.rate
                yield np.nan_to_num(block[:, 0] if self.channels == 1 else block, posinf=1, neginf=-1)
                status.load += (1 - math.exp(-seconds)) * ((time.thread_time() - began) / seconds - status.load)
                heard = time.monotonic()
            if last or not len(block):
                try:
                    self._input.check(time.monotonic() - heard)
                except (OSError, ValueError, ImportError) as error:
                    self._failure, last = error, True
            if last:
                return

    def _finish(self) -> None:
        if self._failure:
            raise self._failure


class Listener(Session):
    """What `listen` gives. Iterate over it to run it, and to get the committed segments.

    That ends after `duration`, at the end of a recording, or on `stop`. Positions count the samples that were
    analysed, so segments join even across drops.

    Attributes
    ----------
    name : str
        Of the device or the recording.
    rate : float
        The sample rate in hertz.
    channels : int
        The channel count.
    status : Status
        What it has counted.
    dictionary : Dictionary
        What a `Synthesizer` of its segments needs.
    """

    def _prepare(self, latency_ms: float | None, preset: str, dictionary: Dictionary | None, cost: Cost) -> None:
        self.dictionary = dictionary or Dictionary.for_rate(self.rate, preset, latency_ms)
        latency = None if latency_ms is None else latency_in_samples(self.rate, latency_ms)
        if latency is not None:
            check_latency(self.dictionary, latency, self.rate)
        self._analyzer = Analyzer(self.dictionary, cost, self.channels, latency=latency)

    def blocks(self) -> Iterator[tuple[Floats, list[Segment]]]:
        """Run it, and get the samples too.

        Yields
        ------
        samples : ndarray
            As they arrive: (frames,) or (frames, channels).
        segments : list of Segment
            Those that they commit.

        Raises
        ------
        DeviceError
            If a device is missing, refuses these settings, or stops.
        """
        for block in self._blocks():
            yield block, self._analyzer.push(block)
        yield np.zeros(0 if self.channels == 1 else (0, self.channels)), self._analyzer.flush()
        self._finish()

    def __iter__(self) -> Iterator[Segment]:
        for _, segments in self.blocks():
            yield from segments


class Passthrough(Session):
    """What `process` gives. Iterate over it to run it, and to get pairs of the samples that came in and went out.

    That ends after `duration`, at the end of a recording, or on `stop`.

    Attributes
    ----------
    name : str
        Of the device or the recording.
    rate : float
        The sample rate in hertz.
    channels : int
        The channel count.
    status : Status
        What it has counted.
    processor : object
        The one that was given, or made.
    """

    def _prepare(self, processor: Processor | Callable[[float, int], Processor], device: int | str | None) -> None:
        self.processor = processor(self.rate, self.channels) if callable(processor) else processor
        self._output = Output(device, self.rate, self.channels, self._buffer, self.status, self._stack)

    def __iter__(self) -> Iterator[tuple[Floats, Floats]]:
        held = 0
        for block in self._blocks():
            finished = np.asarray(self.processor.push(block))
            held += len(block) - len(finished)
            self._input.count_dropped(self._output.play(finished.reshape(-1, self.channels), held))
            yield block, finished
        finished = np.asarray(self.processor.flush())
        self._output.finish(finished.reshape(-1, self.channels), 0.3 if self._stopping else 4.0)
        yield finished[:0], finished
        self._finish()

    def run(self) -> None:
        """Run it to the end, with no look at the samples.

        Raises
        ------
        DeviceError
            If a device is missing, refuses these settings, or stops.
        """
        for _ in self:
            pass


@contextmanager
def listen(
    device: int | str | None = None,
    rate: float | None = None,
    channels: int | None = None,
    latency_ms: float | None = 100,
    duration: float | None = None,
    *,
    preset: str = "default",
    dictionary: Dictionary | None = None,
    cost: Cost = "auto",
    recording: Recording | None = None,
    buffer_ms: float = BUFFER_MS,
) -> Iterator[Listener]:
    """Analyse what a microphone hears. Use it in a `with` statement.

    Parameters
    ----------
    device : int or str, optional
        An input's number, or part of its name. By default, the system's.
    rate : float, optional
        The sample rate in hertz, from 100 to 384,000. By default, the device's or the recording's own.
    channels : int, optional
        The channels to take. By default 1, or all of a recording's.
    latency_ms : float or None, default 100
        A hard bound on our delay, in milliseconds. The device adds its own.
    duration : float, optional
        Seconds after which to stop. By default it runs until `stop`.
    preset : {"default", "fast", "best"}, default "default"
        How hard to search.
    dictionary : Dictionary, optional
        The bases to choose from, in place of those that suit the other settings.
    cost : str, Rate or Threshold, default "auto"
        What to minimise, as in `Analyzer`.
    recording : path or ndarray, optional
        Played in real time in place of a device. An array needs `rate`.
    buffer_ms : float, default 60
        The device's buffer in milliseconds, up to 500.

    Yields
    ------
    Listener
        The session.

    Raises
    ------
    DeviceError
        If a device is missing, refuses these settings, or stops.
    ValueError
        If a setting is out of range, or settings conflict. The message says what would work.

    Examples
    --------
    >>> with listen(recording=np.zeros(800), rate=8000) as microphone:
    ...     sum(segment.length for segment in microphone)
    800
    """
    with ExitStack() as stack:
        listener = Listener(stack, device, rate, channels, duration, recording, buffer_ms)
        listener._prepare(latency_ms, preset, dictionary, cost)
        yield listener


@contextmanager
def process(
    processor: Processor | Callable[[float, int], Processor],
    device: int | str | None = None,
    rate: float | None = None,
    channels: int | None = None,
    duration: float | None = None,
    *,
    output_device: int | str | None = None,
    recording: Recording | None = None,
    buffer_ms: float = BUFFER_MS,
) -> Iterator[Passthrough]:
    """Run a processor from a microphone to a speaker. Use it in a `with` statement.

    Parameters
    ----------
    processor : object or callable
        Anything with `push` and `flush`, and then give its `rate`; or a function of the rate and the channels
        that makes one, such as `Denoiser`.
    device : int or str, optional
        An input's number, or part of its name. By default, the system's.
    rate : float, optional
        The sample rate in hertz, from 100 to 384,000. By default, the device's or the recording's own.
    channels : int, optional
        The channels to take. By default 1, or all of a recording's.
    duration : float, optional
        Seconds after which to stop. By default it runs until `stop`.
    output_device : int or str, optional
        An output's number, or part of its name. By default, the system's.
    recording : path or ndarray, optional
        Played in real time in place of a device. An array needs `rate`.
    buffer_ms : float, default 60
        The device's buffer in milliseconds, up to 500.

    Yields
    ------
    Passthrough
        The session.

    Raises
    ------
    DeviceError
        If a device is missing, refuses these settings, or stops.
    ValueError
        If a setting is out of range, or settings conflict. The message says what would work.
    """
    if rate is None and not callable(processor):
        raise ValueError("give the processor's rate, or pass a function that makes one from a rate and channels")
    with ExitStack() as stack:
        passthrough = Passthrough(stack, device, rate, channels, duration, recording, buffer_ms)
        passthrough._prepare(processor, output_device)
        yield passthrough
