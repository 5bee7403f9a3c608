"""Each segment's level, strongest frequency and pitch, and the attacks."""

from __future__ import annotations

import math
import operator
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields
from functools import partial
from itertools import zip_longest

import numpy as np
from numpy.typing import ArrayLike

from streambb._core.checks import as_frames, channels_of, real_number, whole_signal
from streambb._core.commit_rules import new_search
from streambb._core.costs import scorer_for
from streambb._core.dictionary import Dictionary, grid_of
from streambb._core.lifecycle import SLICE, extended, slices
from streambb._core.presets import nearest_preset_rate, preset_arguments
from streambb._core.threads import thread_count
from streambb._engine.thread_pool import ThreadPool
from streambb._engine.types import Floats, Shape

from .attacks import Attacks
from .peak_estimator import PeakEstimator
from .pitch import PitchEstimator
from .stream import MAX_SAMPLE, AnalysisStream

SILENCE_DB = -200.0
SLICES_A_JOB = 8


@dataclass(frozen=True, slots=True)
class Reading:
    """What a `Meter` finds in one segment.

    Attributes
    ----------
    time : float
        When the segment starts, in seconds.
    duration : float
        How long it lasts, in seconds.
    level : float
        Its mean power in dBFS, where a full-scale square wave is 0. The lowest value is -200.
    frequency : float
        The frequency of its strongest sinusoid in hertz, or 0 in silence.
    onset : float or None
        The time of an attack in seconds. If a segment has a second attack, or one that is not yet known when the
        reading is due, a later reading reports it. Only `onsets` is sure to give them all.
    pitch : float or None
        The fundamental frequency at its middle in hertz, even if that partial is missing. None in noise and silence.
    """

    time: float
    duration: float
    level: float
    frequency: float
    onset: float | None
    pitch: float | None = field(default=None, kw_only=True)


def _unpickle(reading: Reading, values: list[float | None]) -> None:
    """A reading that was pickled without a pitch gets None."""
    for each, value in zip_longest(fields(reading), values):
        object.__setattr__(reading, each.name, value)


Reading.__setstate__ = _unpickle  # type: ignore[attr-defined]  # in the class, `dataclass` would replace it


class Reader:
    """Makes the readings for the segments of any search. Each waits for a fixed count of samples."""

    def __init__(
        self,
        rate: float,
        channels: int,
        span: int,
        latency: int | None = None,
        held: int = SLICE,
        sensitivity: float = 1.0,
    ) -> None:
        self._rate, self._latency = rate, latency
        self._peak_estimator, self._attacks = (
            PeakEstimator(channels, rate, span, held),
            Attacks(channels, rate, SLICE, sensitivity),
        )
        self._pitch = PitchEstimator(channels, rate, held)
        self._ahead = max(self._peak_estimator.widest // 2, self._attacks.delay)
        self._first = max(self._peak_estimator.widest, self._pitch.span, self._attacks.opening + self._attacks.delay)
        self._shapes, self._onsets = deque[Shape](), deque[tuple[int, int]]()
        self._end = 0

    def read(self, frames: Floats, shapes: Iterable[Shape], last: bool = False) -> list[tuple[Shape, Reading]]:
        self._peak_estimator.add_samples(frames)
        self._pitch.add_samples(frames)
        self._onsets += self._attacks.push(frames, last)
        self._shapes += shapes
        self._end += len(frames)
        read = []
        while self._shapes and ((limit := self._limit(*self._shapes[0])) <= self._end or last):
            shape = self._shapes.popleft()
            read.append((shape, self._reading(shape, min(limit, self._end))))
        return read

    def _limit(self, start: int, length: int, left: int, right: int) -> int:
        wanted = max(start + length + right + self._ahead, start + (length + self._pitch.span) // 2, self._first)
        return wanted if self._latency is None else min(wanted, start - left + self._latency)

    def _reading(self, shape: Shape, limit: int) -> Reading:
        start, length, _, _ = shape
        power, frequency = self._peak_estimator.measure(*shape, limit)
        level = max(10 * math.log10(power), SILENCE_DB) if power > 0 else SILENCE_DB
        onset = None
        if self._onsets and self._onsets[0][0] < start + length and self._onsets[0][1] <= limit:
            onset = self._onsets.popleft()[0] / self._rate
        while self._onsets and self._onsets[0][0] < start and self._onsets[0][1] <= limit:
            self._onsets.popleft()  # or a roll under long windows would fall ever further behind
        pitch = self._pitch.estimate(start + length // 2, limit) * self._rate or None
        return Reading(start / self._rate, length / self._rate, level, frequency * self._rate, onset, pitch=pitch)


class Meter(AnalysisStream[list[Reading]]):
    """Gives the level, the strongest frequency, the pitch and any attack in each segment of a stream.

    Parameters
    ----------
    rate : float
        The sample rate in hertz.
    channels : int, default 1
        The channel count, up to 64.
    preset : {"default", "fast", "best"}, default "default"
        How hard to search.
    latency_ms : float, optional
        A reading comes at most this many milliseconds after its segment starts. By default there is no bound.
    threads : int or None, default 1
        The most threads to use, or None for one per core. Any count gives the same result. Under a latency bound,
        only one is used.
    sensitivity : float, default 1.0
        A larger value finds more attacks, as in `onsets`.

    Raises
    ------
    ValueError
        If a setting is out of range, or settings conflict. The message says what would work.
    TypeError
        If an argument is of the wrong type.

    Examples
    --------
    >>> meter, tone = Meter(8000), 0.5 * np.sin(2 * np.pi * 440 * np.arange(8000) / 8000)
    >>> {(round(r.frequency), round(r.level)) for r in meter.push(tone) + meter.flush()}
    {(440, -9)}
    """

    _SHOWN = ("rate", "channels", "latency_ms")

    def __init__(
        self,
        rate: float,
        channels: int = 1,
        preset: str = "default",
        latency_ms: float | None = None,
        *,
        threads: int | None = 1,
        sensitivity: float = 1.0,
    ) -> None:
        super().__init__(extended, rate, channels, latency_ms, threads)
        self._sensitivity = real_number("sensitivity", sensitivity)
        self._dictionary = Dictionary(*preset_arguments(nearest_preset_rate(self._rate), preset, self._latency))
        grid = grid_of(self._dictionary, self._latency)
        self._span, self._scorer = grid.span, scorer_for("auto", grid, self._dictionary.profile, self._latency)
        self._start()

    def _start(self) -> None:
        self._search = new_search(
            self._dictionary,
            self._scorer,
            self._channels,
            latency=self._latency,
            thorough=True,
            pool=self._pool,
            hasty=True,
        )
        held = self._search.max_held + SLICE
        self._reader = Reader(self._rate, self._channels, self._span, self._latency, held, self._sensitivity)

    def push(self, samples: ArrayLike) -> list[Reading]:
        """Take samples, and return the readings that they complete.

        Parameters
        ----------
        samples : array_like
            Any number of frames, as (frames,) or (frames, channels). Floats and int64 are taken as they are; uint8,
            int8, int16 and int32 are scaled to ±1.

        Returns
        -------
        list of Reading
            One for each segment, in order.

        Raises
        ------
        ValueError
            If the samples have the wrong shape or a value out of range. The stream is then unchanged. Also raised
            after `flush`.
        TypeError
            If their dtype is not one of those above.
        RuntimeError
            If another thread is using the stream, or it was interrupted and not yet reset.
        """
        return self._gate.push(self, samples).result

    def flush(self) -> list[Reading]:
        """End the stream, and return the remaining readings.

        After Ctrl-C in `push`, it returns the result for all the input that was accepted. `reset` starts a new stream.

        Returns
        -------
        list of Reading
            One for each segment, in order.

        Raises
        ------
        RuntimeError
            If another thread is using the stream, or an exception broke off its work.
        """
        return self._gate.flush(self).result

    def _check(self, samples: ArrayLike) -> Floats:
        return as_frames(samples, self._channels, limit=MAX_SAMPLE)

    def _take(self, frames: Floats) -> Iterator[list[Reading]]:
        for part in slices(frames):
            yield [reading for _, reading in self._reader.read(part, self._search.push(part))]

    def _finish(self, again: bool) -> list[Reading]:
        nothing, shapes = np.zeros((0, self._channels)), [] if again else self._search.flush()
        return [reading for _, reading in self._reader.read(nothing, shapes, last=True)]


def onsets(x: ArrayLike, rate: float, *, threads: int | None = 1, sensitivity: float = 1.0) -> Floats:
    """Find the attacks in a signal.

    Attacks less than about 30 ms apart count as one. A sound at the very start of the signal counts as an attack
    only if its level then falls.

    Parameters
    ----------
    x : array_like
        The signal, as (frames,) or (frames, channels). Floats and int64 are taken as they are; uint8, int8,
        int16 and int32 are scaled to ±1.
    rate : float
        The sample rate in hertz.
    threads : int or None, default 1
        The most threads to use, or None for one per core. Any count gives the same result.
    sensitivity : float, default 1.0
        A larger value finds more attacks, because the rise in dB that an attack needs is divided by it. The useful
        range is 0.1 to 4.

    Returns
    -------
    ndarray
        Their times in seconds, rising.

    Raises
    ------
    ValueError
        If a setting is out of range, or `x` has the wrong shape or a value that is not finite.
    TypeError
        If an argument is of the wrong type.

    Examples
    --------
    >>> x = np.zeros(8000)
    >>> x[2000], x[6000] = 1.0, 0.1
    >>> onsets(x, 8000)
    array([0.25, 0.75])
    """
    signal = whole_signal(x)
    frames = as_frames(signal, channels_of(signal), "x", MAX_SAMPLE)
    attacks = Attacks(frames.shape[1], real_number("rate", rate), SLICE, real_number("sensitivity", sensitivity))
    found = []
    pool, count = ThreadPool(thread_count(threads)), SLICES_A_JOB * SLICE // attacks.hop
    measuring = [Attacks(frames.shape[1], rate, SLICE) for _ in range(pool.threads)] if pool.threads > 1 else []
    snapshots = count * pool.threads
    for first in range(0, len(frames) // attacks.hop + 1, snapshots):
        if measuring:  # the spectra are most of the work, and depend on nothing else
            work = [partial(each.measured, frames, first + k * count, count) for k, each in enumerate(measuring)]
            attacks.know(np.concatenate(pool.map(operator.call, work)), first)
        for part in slices(frames[first * attacks.hop : (first + snapshots) * attacks.hop]):
            found += attacks.push(part)
    pool.stop_threads()
    return np.array([position for position, _ in found + attacks.push(frames[:0], last=True)], np.float64) / rate
