"""The search that the analysis streams share: a preset under the cost "auto", for its shapes alone."""

from __future__ import annotations

from functools import cached_property

from streambb._core.checks import MAX_CHANNELS, real_number, whole_number
from streambb._core.commit_rules import new_search
from streambb._core.costs import scorer_for
from streambb._core.dictionary import Dictionary, grid_of
from streambb._core.lifecycle import Result, Stream
from streambb._core.presets import MAX_RATE, MIN_RATE, latency_in_ms, latency_in_samples, preset_arguments
from streambb._core.threads import thread_count
from streambb._engine.crew import Crew
from streambb._engine.search import Search

MAX_SAMPLE = 1e100  # so that powers stay finite


class Partition:
    def __init__(self, rate: float, channels: int, preset: str, latency_ms: float | None, threads: int | None) -> None:
        self.rate = real_number("rate", rate)
        self.channels = whole_number("channels", channels, most=MAX_CHANNELS)
        self.latency = None if latency_ms is None else latency_in_samples(rate, latency_ms)
        self.nearest_rate = min(max(self.rate, MIN_RATE), MAX_RATE)  # that has a preset
        self._dictionary = Dictionary(*preset_arguments(self.nearest_rate, preset, self.latency))
        grid = grid_of(self._dictionary, self.latency)
        self.span, self._crew = grid.span, Crew(thread_count(threads))
        self._scorer = scorer_for("auto", grid, self._dictionary.profile, self.latency)

    def new_search(self) -> Search:
        return new_search(
            self._dictionary, self._scorer, self.channels, latency=self.latency, thorough=True, crew=self._crew
        )


class PartitionStream(Stream[Result]):
    _partition: Partition

    @cached_property
    def rate(self) -> float:
        """The sample rate in hertz."""
        return self._partition.rate

    @cached_property
    def channels(self) -> int:
        """The channel count."""
        return self._partition.channels

    @cached_property
    def latency_ms(self) -> float | None:
        """The bound on the delay in milliseconds, rounded down to whole samples; None if there is none."""
        return latency_in_ms(self.rate, self._partition.latency)
