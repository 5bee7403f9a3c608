"""Calibrated power on a regular grid, as a stream and as a function."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from streambb._core.checks import as_frames, channels_of, one_of, whole_number, whole_signal
from streambb._core.presets import nearest_preset_rate, unit_of
from streambb._engine.types import Floats

from .multiresolution import Multiresolution
from .stream import MAX_SAMPLE, AnalysisStream

SCALINGS = ("density", "spectrum")
MAX_BINS = 2**17 + 1
MAX_HOP = 2**24
MAX_VALUES = 2**30  # in one result
WIDEST_BIN_HZ = 6  # by default; tones 16 Hz apart then always have a bin between them


def default_hop(rate: float) -> int:
    return 2 * unit_of(rate)


def default_bins(rate: float) -> int:
    return 1 + min(size << k for size in (256, 384) for k in range(9) if 2 * WIDEST_BIN_HZ * (size << k) >= rate)


def checked_frequencies(frequencies: ArrayLike, rate: float) -> Floats:
    given = np.asarray(frequencies)
    if given.dtype.kind not in "fiu":
        raise TypeError(f"frequencies must be numbers in hertz, not {given.dtype}")
    if given.ndim != 1 or not 1 <= len(given) <= MAX_BINS:
        raise ValueError(f"frequencies has shape {given.shape}; expected (rows,), with 1 to {MAX_BINS} rows")
    hertz = given.astype(np.float64)
    outside = ~((hertz >= 0) & (hertz <= rate / 2 * (1 + 1e-6)))  # a mel scale may end a rounding error too high
    if outside.any():
        raise ValueError(f"frequencies must lie from 0 to half the rate, {rate / 2:g} Hz, not at {hertz[outside][0]:g}")
    if len(falls := np.flatnonzero(np.diff(hertz) <= 0)):
        raise ValueError(f"frequencies must rise, but {hertz[falls[0] + 1]:g} follows {hertz[falls[0]]:g}")
    return hertz


def edges_around(middles: Floats) -> Floats:
    """Halfway between the rows. The first and the last row reach as far outwards as inwards."""
    extended = np.pad(middles, 1, "reflect", reflect_type="odd")
    return (extended[:-1] + extended[1:]) / 2


class Spectrogram(AnalysisStream[Floats]):
    """The spectrogram of a stream, with a window length that fits each time and frequency.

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
        The count of rows, evenly spaced from 0 to half the rate. By default they are at most 6 Hz apart: 4097 at 48
        kHz.
    scaling : {"density", "spectrum"}, default "density"
        "density" gives a row's mean power per hertz, so noise reads the same under every window. "spectrum" gives
        the power of its strongest sinusoid, so a tone reads the same.
    preset : {"default", "fast", "best"}, default "default"
        "fast" takes half as many frames and leaves out the longest window. "best" takes more frames of the shortest
        and the longest windows.
    latency_ms : float, optional
        A column comes at most this many milliseconds after its last sample. By default there is no bound.
    threads : int or None, default 1
        The most threads to use, or None for one per core. Any count gives the same result.
    frequencies : array_like, optional
        In place of `bins`: the middle of each row in hertz, rising, as for a log or mel axis. A row reaches halfway
        to its neighbours.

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
        frequencies: ArrayLike | None = None,
    ) -> None:
        super().__init__(lambda parts: np.concatenate(parts, axis=-1), rate, channels, latency_ms, threads)
        nearest = nearest_preset_rate(self._rate)
        self._hop = default_hop(nearest) if hop is None else whole_number("hop", hop, most=MAX_HOP)
        if frequencies is None:
            bins = default_bins(nearest) if bins is None else whole_number("bins", bins, 2, MAX_BINS)
            self._frequencies = np.linspace(0, self._rate / 2, bins)
        elif bins is None:
            self._frequencies = checked_frequencies(frequencies, self._rate)
        else:
            raise ValueError("give either bins or frequencies, not both")
        self._peaks, self._preset = one_of("scaling", scaling, SCALINGS) == "spectrum", preset
        self._start()

    def _start(self) -> None:
        self._engine = Multiresolution(
            self._rate,
            self._channels,
            edges_around(self._frequencies),
            self._hop,
            peaks=self._peaks,
            preset=self._preset,
            latency=self._latency,
            pool=self._pool,
        )
        self._rank, self._begun = 1 if self._channels == 1 else 2, False

    @property
    def frequencies(self) -> Floats:
        """The middle of each row in hertz."""
        return self._frequencies.copy()

    @property
    def hop(self) -> int:
        """The samples from one column to the next."""
        return self._hop

    @cached_property
    def bins(self) -> int:
        """The rows of each result."""
        return len(self._frequencies)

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
            As (bins, columns), or (channels, bins, columns) if the samples have an axis for channels. It is in
            squared sample units, divided by hertz for "density".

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

    def flush(self) -> Floats:
        """End the stream, and return the remaining columns.

        After Ctrl-C in `push`, it returns the result for all the input that was accepted. `reset` starts a new stream.

        Returns
        -------
        ndarray
            As (bins, columns), or (channels, bins, columns) if the samples have an axis for channels. It is in
            squared sample units, divided by hertz for "density".

        Raises
        ------
        RuntimeError
            If another thread is using the stream, or an exception broke off its work.
        """
        return self._gate.flush(self).result

    def _take(self, frames: Floats) -> tuple[Floats]:
        """Takes the whole push in one step, since joining the columns of several steps would double the memory."""
        return (self._columns(frames, last=False),)

    def _finish(self, again: bool) -> Floats:
        return self._columns(np.zeros((0, self._channels)), last=True)

    def _check(self, samples: ArrayLike) -> Floats:
        frames = as_frames(samples, self._channels, limit=MAX_SAMPLE)
        if (values := frames.size * len(self._frequencies) // self._hop) > MAX_VALUES:
            raise ValueError(
                f"this spectrogram would take {values / 2**27:.1f} GiB, and the limit is {MAX_VALUES >> 27}. "
                "Give a larger hop or fewer bins, or push it through Spectrogram in parts."
            )
        if not self._begun and (len(frames) or np.ndim(samples) == 2):
            self._rank, self._begun = np.ndim(samples), len(frames) > 0
        return frames

    def _columns(self, frames: Floats, last: bool) -> Floats:
        power = self._engine.push(frames, last).transpose(1, 2, 0)
        if last:
            self._pool.stop_threads()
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
    frequencies: ArrayLike | None = None,
) -> tuple[Floats, Floats, Floats]:
    """Compute the spectrogram of a whole signal, with a window length that fits each time and frequency.

    The result has the same layout as that of `scipy.signal.spectrogram`.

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
        The count of rows, evenly spaced from 0 to half the rate. By default they are at most 6 Hz apart: 4097 at 48
        kHz.
    scaling : {"density", "spectrum"}, default "density"
        "density" gives a row's mean power per hertz, so noise reads the same under every window. "spectrum" gives
        the power of its strongest sinusoid, so a tone reads the same.
    preset : {"default", "fast", "best"}, default "default"
        "fast" takes half as many frames and leaves out the longest window. "best" takes more frames of the shortest
        and the longest windows.
    latency_ms : float, optional
        Give the picture that a `Spectrogram` with this bound, in milliseconds, would give.
    threads : int or None, default 1
        The most threads to use, or None for one per core. Any count gives the same result.
    frequencies : array_like, optional
        In place of `bins`: the middle of each row in hertz, rising, as for a log or mel axis. A row reaches halfway
        to its neighbours.

    Returns
    -------
    frequencies : ndarray
        The middle of each row, in hertz.
    times : ndarray
        The middle of each column, in seconds.
    power : ndarray
        As (bins, columns), or (channels, bins, columns) if the samples have an axis for channels. It is in squared
        sample units, divided by hertz for "density".

    Raises
    ------
    ValueError
        If a setting is out of range, `x` has the wrong shape or a value that is not finite, or the result would be
        larger than 8 GiB.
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
    stream = Spectrogram(
        rate, channels_of(signal), hop, bins, scaling, preset, latency_ms, threads=threads, frequencies=frequencies
    )
    power = stream._columns(stream._check(signal), last=True)  # in one array, with no copy
    return stream.frequencies, np.arange(power.shape[-1]) * stream.hop / rate, power
