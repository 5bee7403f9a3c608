"""Calibrated power on a regular grid, under the windows that the search chose."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from streambb._core.checks import as_frames, channels_of, one_of, whole_number, whole_signal
from streambb._core.lifecycle import SLICE
from streambb._core.presets import unit_of
from streambb._engine.types import Floats, Shape

from .painter import Painter
from .partition import MAX_SAMPLE, Partition, PartitionStream

SCALINGS = ("density", "spectrum")
MAX_BINS = 2**17 + 1
MAX_HOP = 2**24
MAX_VALUES = 2**30  # in one result
WIDEST_BIN_HZ = 6  # by default; tones 16 Hz apart then always have a bin between them


def default_bins(rate: float) -> int:
    return 1 + min(size << k for size in (256, 384) for k in range(9) if 2 * WIDEST_BIN_HZ * (size << k) >= rate)


class Spectrogram(PartitionStream[Floats]):
    """The spectrogram of a stream, under windows that fit it.

    Row `i` is the band around `frequencies[i]`, and column `j` the `hop` samples around sample `j * hop`. So
    `n` samples give `1 + n // hop` columns in all.

    Parameters
    ----------
    rate : float
        The sample rate in hertz.
    channels : int, default 1
        The channel count, up to 64.
    hop : int, optional
        Samples from one column to the next. By default about 2.5 ms: 128 at 48 kHz.
    bins : int, optional
        Rows, evenly from 0 to half the rate. By default they are at most 6 Hz apart: 4097 at 48 kHz.
    scaling : {"density", "spectrum"}, default "density"
        The mean power a hertz, so that noise reads the same under every window; or the power of the band's
        strongest sinusoid, so that a tone does.
    preset : {"default", "fast", "best"}, default "default"
        How hard to search.
    latency_ms : float, optional
        A column comes at most this many milliseconds after its last sample. By default there is no bound.
    threads : int or None, default 1
        The most threads to work on, or None for one a core. Any count gives the same result. Under a latency bound
        there is one.

    Raises
    ------
    ValueError
        If a setting is out of range, or settings conflict. The message says what would work.
    TypeError
        If an argument is of the wrong type.

    Examples
    --------
    >>> stream = Spectrogram(8000, hop=80, bins=129)
    >>> np.hstack([stream.push(np.zeros(800)), stream.flush()]).shape
    (129, 11)
    """

    _SHOWN = ("rate", "channels", "hop", "bins", "latency_ms")

    def __init__(
        self,
        rate: float,
        channels: int = 1,
        hop: int | None = None,
        bins: int | None = None,
        scaling: str = "density",
        preset: str = "default",
        latency_ms: float | None = None,
        *,
        threads: int | None = 1,
    ) -> None:
        super().__init__(lambda parts: np.concatenate(parts, axis=-1))
        self._partition = Partition(rate, channels, preset, latency_ms, threads)
        nearest = self._partition.nearest_rate
        self._hop = 2 * unit_of(nearest) if hop is None else whole_number("hop", hop, most=MAX_HOP)
        self._bins = default_bins(nearest) if bins is None else whole_number("bins", bins, 2, MAX_BINS)
        self._peaks = one_of("scaling", scaling, SCALINGS) == "spectrum"
        self._start()

    def _start(self) -> None:
        rate, channels = self._partition.rate, self._partition.channels
        self._search = self._partition.new_search()
        edges = np.clip((np.arange(self._bins + 1) - 0.5) / (self._bins - 1), 0, 1) * rate / 2
        held = self._search.max_held + SLICE
        self._painter = Painter(channels, rate, edges, self._hop, self._peaks, self._partition.span, held)
        self._rank, self._begun = 1 if channels == 1 else 2, False

    @property
    def frequencies(self) -> Floats:
        """The middle of each bin in hertz, evenly from 0 to half the rate."""
        return np.linspace(0, self._partition.rate / 2, self._bins)

    @property
    def hop(self) -> int:
        """The samples from one column to the next."""
        return self._hop

    @cached_property
    def bins(self) -> int:
        """The rows of each result."""
        return self._bins

    def push(self, samples: ArrayLike) -> Floats:
        """Take samples, and return the columns that are final.

        Parameters
        ----------
        samples : array_like
            Any number of frames, as (frames,) or (frames, channels). Floats and int64 are taken as they are; uint8,
            int8, int16 and int32 are scaled to ±1.

        Returns
        -------
        ndarray
            As (bins, columns), or (channels, bins, columns) if the samples have an axis for channels. In squared
            sample units, and for "density" a hertz.

        Raises
        ------
        ValueError
            If the samples have the wrong shape or a value out of range, and the stream is then unchanged; or after
            `flush`.
        TypeError
            If their dtype is not one of those above.
        RuntimeError
            If another thread is using the stream, or it was interrupted and not yet reset.
        """
        return self._gate.push(self, samples).result

    def flush(self) -> Floats:
        """End the stream, and return the remaining columns.

        After Ctrl-C in `push`, it gives all that was taken in. `reset` starts a new stream.

        Returns
        -------
        ndarray
            As (bins, columns), or (channels, bins, columns) if the samples have an axis for channels. In squared
            sample units, and for "density" a hertz.

        Raises
        ------
        RuntimeError
            If another thread is using the stream, or an exception broke off its work.
        """
        return self._gate.flush(self).result

    def _take(self, frames: Floats) -> tuple[Floats]:
        """In one step, since joining the columns of several would take twice their memory."""
        return (self._columns(self._shapes(frames), last=False),)

    def _finish(self, again: bool) -> Floats:
        return self._columns([] if again else self._search.flush(), last=True)

    def _check(self, samples: ArrayLike) -> Floats:
        frames = as_frames(samples, self._partition.channels, limit=MAX_SAMPLE)
        if (values := frames.size * self._bins // self._hop) > MAX_VALUES:
            raise ValueError(
                f"this spectrogram would take {values / 2**27:.1f} GiB, and the limit is {MAX_VALUES >> 27}. "
                "Give a larger hop or fewer bins, or push it through Spectrogram in parts."
            )
        if not self._begun and (len(frames) or np.ndim(samples) == 2):
            self._rank, self._begun = np.ndim(samples), len(frames) > 0
        return frames

    def _shapes(self, frames: Floats) -> list[Shape]:
        self._painter.add_samples(frames)
        return self._search.push(frames)

    def _columns(self, shapes: list[Shape], last: bool) -> Floats:
        if shapes or last:
            power = self._painter.paint(shapes, last).transpose(1, 2, 0)
        else:
            power = np.empty((self._partition.channels, self._bins, 0))
        return power[0] if self._rank == 1 else power


def spectrogram(
    x: ArrayLike,
    rate: float,
    hop: int | None = None,
    bins: int | None = None,
    scaling: str = "density",
    preset: str = "default",
    latency_ms: float | None = None,
    *,
    threads: int | None = 1,
) -> tuple[Floats, Floats, Floats]:
    """Compute the spectrogram of a whole signal, under windows that fit it.

    The result is laid out as from `scipy.signal.spectrogram`.

    Parameters
    ----------
    x : array_like
        The signal, as (frames,) or (frames, channels). Floats and int64 are taken as they are; uint8, int8,
        int16 and int32 are scaled to ±1.
    rate : float
        The sample rate in hertz.
    hop : int, optional
        Samples from one column to the next. By default about 2.5 ms: 128 at 48 kHz.
    bins : int, optional
        Rows, evenly from 0 to half the rate. By default they are at most 6 Hz apart: 4097 at 48 kHz.
    scaling : {"density", "spectrum"}, default "density"
        The mean power a hertz, so that noise reads the same under every window; or the power of the band's
        strongest sinusoid, so that a tone does.
    preset : {"default", "fast", "best"}, default "default"
        How hard to search.
    latency_ms : float, optional
        Give the picture that a `Spectrogram` with this bound, in milliseconds, would give.
    threads : int or None, default 1
        The most threads to work on, or None for one a core. Any count gives the same result. Under a latency bound
        there is one.

    Returns
    -------
    frequencies : ndarray
        The middle of each row, in hertz.
    times : ndarray
        The middle of each column, in seconds.
    power : ndarray
        As (bins, columns), or (channels, bins, columns) if the samples have an axis for channels. In squared
        sample units, and for "density" a hertz.

    Raises
    ------
    ValueError
        If a setting is out of range, `x` has the wrong shape or a value that is not finite, or the result would
        pass 8 GiB.
    TypeError
        If an argument is of the wrong type.

    Examples
    --------
    >>> tone = np.sin(2 * np.pi * 1000 * np.arange(8000) / 8000)
    >>> frequencies, times, power = spectrogram(tone, 8000, scaling="spectrum")
    >>> column = power[:, len(times) // 2]
    >>> float(frequencies[column.argmax()]), round(float(column.max()), 1)
    (1000.0, 0.5)
    """
    signal = whole_signal(x)
    stream = Spectrogram(rate, channels_of(signal), hop, bins, scaling, preset, latency_ms, threads=threads)
    shapes = stream._shapes(stream._check(signal)) + stream._search.flush()
    power = stream._columns(shapes, last=True)  # in one array, with no copy
    return stream.frequencies, np.arange(power.shape[-1]) * stream.hop / rate, power
