"""The settings that the spectrogram and the meter share."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from streambb._core.checks import MAX_CHANNELS, real_number, whole_number
from streambb._core.lifecycle import Result, Stream
from streambb._core.presets import latency_in_ms, latency_in_samples
from streambb._core.threads import thread_count
from streambb._engine.thread_pool import ThreadPool

MAX_SAMPLE = 1e100  # so that powers stay finite


class AnalysisStream(Stream[Result]):
    def __init__(
        self,
        join: Callable[[list[Result]], Result],
        rate: float,
        channels: int,
        latency_ms: float | None,
        threads: int | None,
    ) -> None:
        super().__init__(join)
        self._rate = real_number("rate", rate)
        self._channels = whole_number("channels", channels, most=MAX_CHANNELS)
        self._latency = None if latency_ms is None else latency_in_samples(rate, latency_ms)
        self._pool = ThreadPool(thread_count(threads))

    @cached_property
    def rate(self) -> float:
        """The sample rate in hertz."""
        return self._rate

    @cached_property
    def channels(self) -> int:
        """The channel count."""
        return self._channels

    @cached_property
    def latency_ms(self) -> float | None:
        """The bound on the delay in milliseconds, rounded down to whole samples; None if there is none."""
        return latency_in_ms(self._rate, self._latency)
