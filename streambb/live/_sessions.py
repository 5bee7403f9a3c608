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
from streambb._denoising.denoiser import check_rate, compiled_core, core_of
from streambb._engine.types import Floats

from ._audio_thread import Callback
from ._inputs import DeviceInput, Input, Recording, RecordingInput
from ._route import Route
from ._status import Monitor, Status

# Seconds between polls of the ring buffers. Python must poll, since the audio thread cannot wake it without a lock.
WATCHING, WORKING = 0.01, 0.002
LAST_SECONDS = 0.05  # this long before the end of `duration`, Python polls quickly so that it can flush in time


def buffer_seconds(buffer_ms: float | None) -> float | None:
    return None if buffer_ms is None else real_number("buffer_ms", buffer_ms, most=500) / 1000


class Processor(Protocol):
    def push(self, samples: Floats, /) -> Floats: ...

    def flush(self) -> Floats: ...


class Session(Running):
    """Iterate over it to run it. The iteration ends after `duration`, at the end of a recording, or on `stop`."""

    _SHOWN = ("name", "rate", "channels", "status")
    name: str
    rate: float
    channels: int

    def __init__(
        self,
        stack: ExitStack,
        device: int | str | None,
        rate: float | None,
        channels: int | None,
        duration: float | None,
        recording: Recording | None,
        buffer_ms: float | None,
        channel: int | None,
    ) -> None:
        rate = None if rate is None else real_number("rate", rate, MIN_RATE, MAX_RATE)
        channels = None if channels is None else whole_number("channels", channels, most=MAX_CHANNELS)
        channel = None if channel is None else whole_number("channel", channel)
        duration = None if duration is None else real_number("duration", duration)
        self._stack, self._buffer, self.status = stack, buffer_seconds(buffer_ms), Status()
        self._input: Input
        if recording is None:
            self._input = DeviceInput(device, rate, channels or 1, channel or 1)
        elif device is not None:
            raise ValueError("a device and a recording are both inputs; give one of them")
        else:
            self._input = RecordingInput(recording, rate, channels, channel, stack)
        vars(self).update(name=self._input.name, rate=self._input.rate, channels=self._input.channels)  # past the guard
        self.status.overflows_known = self.status.latency_known = self._input.reports_fully
        self._limit = 2**62 if duration is None else round(duration * self.rate)
        self._stopping = self._begun = False
        self._failure: Exception | None = None
        self._monitor: Monitor

    def stop(self) -> None:
        """End the iteration, after a flush. It is safe in a signal handler and in another thread."""
        self._stopping = True

    def _refresh(self) -> float:
        self.status.dropped, self.status.overflows = self._input.dropped, self._input.capture.overflows
        return 0.0

    def _check(self) -> None:
        self._input.check()

    def _turns(self, pause: Callable[[], float]) -> Iterator[None]:
        """Yields once for each poll of the input. If the device fails it ends quietly, so that the caller can flush."""
        if not self._begun:
            self._begun = True
            self._input.start(self._stack)
        while True:
            last, began, due = self._stopping or self._input.ended, time.thread_time(), time.monotonic() + pause()
            try:
                self._check()
            except (OSError, ValueError, ImportError) as error:
                self._failure, last = error, True
            yield
            self._monitor.busy += time.thread_time() - began
            if last:
                return
            time.sleep(max(due - time.monotonic(), 0))

    def _blocks(self, pause: float) -> Iterator[Floats]:
        for _ in self._turns(lambda: pause):
            if len(block := self._input.take()[: self._limit - self.status.frames]):
                yield self._counted(block)
            if self.status.frames >= self._limit:
                return

    def _counted(self, frames: Floats) -> Floats:
        self.status.frames += len(frames)
        self._refresh()
        return self._shaped(frames)

    def _shaped(self, frames: Floats) -> Floats:
        return frames[:, 0] if self.channels == 1 else frames

    def _finish(self) -> None:
        self._refresh()
        if self._failure:
            raise self._failure


class Listener(Session):
    """What `listen` gives. Iterate over it to run it, and to get the committed segments.

    The iteration ends after `duration`, at the end of a recording, or on `stop`. Positions count the samples that were
    analysed, so segments join even across drops.

    Attributes
    ----------
    name : str
        The name of the device or the recording.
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
        if isinstance(self._input, DeviceInput):
            self._input.open(self._stack, Callback(self._input.capture), self._buffer)
        self.status.device_latency = self._input.latency
        self.status.delay = self._input.latency + (math.inf if latency is None else latency / self.rate)
        self._monitor = Monitor(self._stack, self.status, self._refresh)

    def blocks(self) -> Iterator[tuple[Floats, list[Segment]]]:
        """Run it, and get the samples too.

        Yields
        ------
        samples : ndarray
            As they arrive: (frames,) or (frames, channels).
        segments : list of Segment
            The segments that these samples commit.

        Raises
        ------
        DeviceError
            If a device is missing, refuses these settings, or stops.
        """
        for block in self._blocks(WATCHING):
            yield block, self._analyzer.push(block)
        self._input.leave()
        yield self._shaped(np.zeros((0, self.channels))), self._analyzer.flush()
        self._finish()

    def __iter__(self) -> Iterator[Segment]:
        for _, segments in self.blocks():
            yield from segments


class Passthrough(Session):
    """What `process` gives. Iterate over it to run it, and to get pairs of the samples that came in and went out.

    The iteration ends after `duration`, at the end of a recording, or on `stop`.

    Attributes
    ----------
    name : str
        The name of the device or the recording.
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
        check_rate(self.processor, self.rate)
        self._compiled = compiled_core(self.processor, self.channels)
        self._route = Route(self._stack, self._input, device, self._compiled, self._buffer, self._limit)
        self._monitor = Monitor(self._stack, self.status, self._refresh)

    @property
    def bypass(self) -> bool:
        """Set it to hear the input in place of the processor's output, at the same delay. Any thread may set it."""
        return self._route.chain.bypass

    @bypass.setter
    def bypass(self, value: bool) -> None:
        self._route.chain.bypass = value

    def _refresh(self) -> float:
        status, chain, playback = self.status, self._route.chain, self._route.playback
        if not chain.left:
            self._input.leave()
        status.dropped = self._input.dropped + chain.unseen + playback.dropped
        status.overflows, status.underflows = self._input.capture.overflows, playback.underflows
        status.device_latency, status.latency_known = self._route.latency + playback.delay, self._route.latency_known
        status.delay = status.device_latency + chain.latency
        return chain.busy

    def _check(self) -> None:
        super()._check()
        self._route.check()

    def _forward(self, taken: Floats, finished: Floats) -> None:
        self._route.chain.forward(
            *(np.ascontiguousarray(x, float).reshape(-1, self.channels) for x in (taken, finished))
        )

    def _processed(self) -> Iterator[tuple[Floats, Floats]]:
        for block in self._blocks(WORKING):
            original = block.copy()  # a processor may work in place
            finished = np.asarray(self.processor.push(block))
            self._forward(original, finished)
            yield block, finished

    def _watched(self) -> Iterator[tuple[Floats, Floats]]:
        chain = self._route.chain
        for _ in self._turns(lambda: WATCHING if chain.left > LAST_SECONDS * self.rate else WORKING / 4):
            if not chain.left:
                break
            if chain.failed:
                raise RuntimeError("the processor failed in the audio thread; its error is above")
            if len(chain.heard):
                yield self._counted(chain.heard.take()), self._shaped(chain.made.take())
            if (core := core_of(self.processor)) is not self._compiled:  # it has been reset
                self._compiled = core
                chain.use(core)

    def __iter__(self) -> Iterator[tuple[Floats, Floats]]:
        yield from self._watched() if self._compiled else self._processed()
        chain, last = self._route.chain, []
        self._route.playback.end()
        self._input.leave()
        if self._compiled:
            # The speaker is about to run dry, so the rest is sent before any of it is shown.
            chain.use(None)
            rest = self._shaped(self._input.take()[: chain.left])
            last = [(chain.heard.take(), self._shaped(chain.made.take()))]
            if len(rest):
                last.append((rest.reshape(-1, self.channels), self.processor.push(rest)))
                self._forward(*last[-1])
        finished = np.asarray(self.processor.flush())
        self._forward(finished[:0], finished)
        self._route.drain(0.3 if self._stopping else 8.0)
        yield from ((self._counted(taken), made) for taken, made in last if len(taken) or len(made))
        yield finished[:0], finished
        self._finish()

    def run(self) -> None:
        """Run it to the end, without returning the samples.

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
    buffer_ms: float | None = 60,
    channel: int | None = None,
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
        A recording to play in real time, in place of a device. An array, or a file with no rate, needs `rate`.
    buffer_ms : float, default 60
        The device's buffer in milliseconds, up to 500.
    channel : int, optional
        The first channel to take, counted from 1, as for a microphone on an interface's second input.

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
        listener = Listener(stack, device, rate, channels, duration, recording, buffer_ms, channel)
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
    buffer_ms: float | None = None,
    channel: int | None = None,
) -> Iterator[Passthrough]:
    """Run a processor from a microphone to a speaker. Use it in a `with` statement.

    Parameters
    ----------
    processor : object or callable
        Any object with `push` and `flush`; you must then give its `rate` too. It can also be a function that makes
        such an object from the rate and the channels, such as `Denoiser`. A `Denoiser` with a latency bound runs
        without Python. Anything else runs in the thread that iterates.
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
        A recording to play in real time, in place of a device. An array, or a file with no rate, needs `rate`.
    buffer_ms : float, optional
        The devices' buffer in milliseconds, up to 500. If a safety margin is needed, it is twice that plus 10 ms.
        By default both are the least that suits the devices, and the margin grows after an underflow.
    channel : int, optional
        The first channel to take, counted from 1, as for a microphone on an interface's second input.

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
        passthrough = Passthrough(stack, device, rate, channels, duration, recording, buffer_ms, channel)
        passthrough._prepare(processor, output_device)
        yield passthrough
