"""The denoiser as users see it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from streambb._analysis.trigonometric import DOMAINS, whole_dct4
from streambb._core.checks import MAX_CHANNELS, as_frames, channels_of, one_of, real_number, whole_number, whole_signal
from streambb._core.dictionary import Dictionary
from streambb._core.lifecycle import Stream, slices
from streambb._core.presets import latency_in_ms
from streambb._core.threads import thread_count
from streambb._engine.thread_pool import ThreadPool
from streambb._engine.types import Floats

from . import constants, pipelines
from .baseline import without_baseline
from .constants import MAX_NOMINAL_RATE
from .noise import mean_spectrum
from .plan import plan_filtering, plan_thresholding
from .runner import Runner
from .sharing import SharedRunner

METHODS = ("wiener", "threshold")
MAX_SAMPLE = 1e100
MIN_NOISE_FRAMES = 64


def _noise_spectra(noise: ArrayLike, channels: int, rate: float, longest: int) -> list[Floats]:
    sample = whole_signal(noise, "noise")
    rows = as_frames(sample, channels_of(sample), "noise", MAX_SAMPLE).T
    if len(rows) not in (1, channels):
        raise ValueError(f"noise has {len(rows)} channels; expected {channels}, or one for all")
    if len(sample) < MIN_NOISE_FRAMES:
        raise ValueError(
            f"noise has {len(sample)} frames, and needs at least {MIN_NOISE_FRAMES}; half a second is good"
        )
    # The finest resolution that still leaves enough windows to average.
    length = min(longest, 1 << (len(sample) // 16).bit_length() - 1)
    return [mean_spectrum(without_baseline(row, rate), length) for row in rows] * (channels // len(rows))


def _is_the_papers(method: str, sigma: float | None, dictionary: Dictionary | None) -> bool:
    """With nothing left to estimate, thresholding is exactly what Huang and others describe."""
    return method == "threshold" and sigma is not None and dictionary is not None


class Denoiser(Stream[Floats]):
    """Removes steady or drifting noise from a stream. Each channel is cleaned alone.

    The output has the length of the input, and is not shifted in time. An offset and its slow drift pass untouched.

    Parameters
    ----------
    rate : float
        The sample rate in hertz.
    channels : int, default 1
        The channel count, up to 64.
    latency_ms : float or None, default 32
        A hard bound on the delay, in milliseconds. None means no bound, which gives the best quality.
    reduction_db : float, optional
        The most attenuation, in decibels. By default 25, or 60 with `voice`, and no limit for "threshold".
    noise : array_like, optional
        A sample of the noise, of at least 64 frames, with one channel or all of them. By default the noise is
        tracked.
    method : {"wiener", "threshold"}, default "wiener"
        Wiener filtering, or hard thresholding in the basis of least risk.
    sigma : float, optional
        In place of `noise`: its standard deviation if it is white, in the samples' own units.
    dictionary : Dictionary, optional
        The bases to choose from, in place of those that suit the other settings.
    voice : bool, default False
        Favour speech over other sounds, with RNNoise's help. It needs the `voice` extra, a rate of 4 kHz or more,
        and a bound of at least 32 ms (30 ms at 48 kHz).
    hum : bool, optional
        True removes mains hum, and False leaves it. By default it is removed, except for a line that is nearly all
        there is in a measurement. A signal counts as one unless its rate is a multiple of 4000 or 11,025 Hz.
    threads : int or None, default 1
        The most threads to use, or None for one per core. Any count gives the same result. Each channel takes
        up to four. Under a latency bound, only one is used.

    Raises
    ------
    ValueError
        If a setting is out of range, or settings conflict. The message says what would work.
    TypeError
        If an argument is of the wrong type.
    ImportError
        If `voice` is asked for and its extra is not installed.

    Examples
    --------
    >>> denoiser = Denoiser(16_000, latency_ms=32)
    >>> len(denoiser.push(np.zeros(1600))) >= 1600 - 512
    True
    """

    _SHOWN = ("rate", "channels", "latency_ms")
    _SPECTRAL = _MEASUREMENT = False
    _SETTLES = True  # each push waits for the threads, so it returns the same samples as on one thread

    def __init__(
        self,
        rate: float,
        channels: int = 1,
        latency_ms: float | None = 32,
        reduction_db: float | None = None,
        noise: ArrayLike | None = None,
        method: str = "wiener",
        sigma: float | None = None,
        dictionary: Dictionary | None = None,
        *,
        voice: bool = False,
        hum: bool | None = None,
        threads: int | None = 1,
    ) -> None:
        super().__init__(np.concatenate)
        one_of("method", method, METHODS)
        rate, channels = real_number("rate", rate), whole_number("channels", channels, most=MAX_CHANNELS)
        if not isinstance(voice, bool | np.bool_):
            raise TypeError(f"voice must be True or False, not {voice!r}")
        if not isinstance(hum, bool | np.bool_ | None):
            raise TypeError(f"hum must be True, False or None, not {hum!r}")
        self._threads = thread_count(threads)
        cleaning: pipelines.Cleaning
        if method == "threshold":
            if voice:
                raise ValueError("voice refines a Wiener filter, and does not go with method='threshold'")
            self._plan, cleaning = plan_thresholding(rate, latency_ms, dictionary), pipelines.thresholding
        else:
            self._plan = plan_filtering(rate, latency_ms, dictionary, voice)
            cleaning = pipelines.unbounded if latency_ms is None else pipelines.bounded
        usual = math.inf if method == "threshold" else (constants.Voice if voice else constants).REDUCTION_DB
        floor = 10 ** (-(usual if reduction_db is None else real_number("reduction_db", reduction_db, 0)) / 20)
        if noise is not None and sigma is not None:
            raise ValueError("noise and sigma both describe the noise; give one of them")
        self._noises: list[Floats] | list[None] = [None] * channels
        if noise is not None:
            self._noises = _noise_spectra(noise, channels, self._plan.nominal_rate, 4 * self._plan.unit)
        if sigma is not None:
            self._noises = [np.array([real_number("sigma", sigma, 1e-100, MAX_SAMPLE) ** 2])] * channels
        self._choices = pipelines.Choices(
            cleaning,
            floor,
            bool(voice),
            hum=None if hum is None else bool(hum),
            measurement=self._MEASUREMENT or all(rate % step for step in constants.SOUND_RATE_STEPS),
            bare=self._SPECTRAL or (_is_the_papers(method, sigma, dictionary) and not hum),
            # Waiting for other threads in every push would take longer than the work.
            whole=latency_ms is not None and (self._threads == 1 or self._SETTLES),
        )
        self._start()

    def _start(self) -> None:
        channels, self._hums = zip(*(pipelines.channel(self._plan, self._choices, noise) for noise in self._noises))
        pool = None if self._choices.whole else ThreadPool(self._threads)
        self._runner = SharedRunner(channels, pool) if pool else Runner(own for (own,) in channels)
        self._rank, self._started = 1 if len(self._noises) == 1 else 2, False

    @cached_property
    def rate(self) -> float:
        """The sample rate in hertz."""
        return self._plan.rate

    @cached_property
    def channels(self) -> int:
        """The channel count."""
        return len(self._noises)

    @cached_property
    def latency_ms(self) -> float | None:
        """The bound on the delay in milliseconds, rounded down to whole samples; None if there is none."""
        return latency_in_ms(self.rate, self._plan.latency)

    def push(self, samples: ArrayLike) -> Floats:
        """Take samples, and return the cleaned ones that they finish.

        Parameters
        ----------
        samples : array_like
            Any number of frames, as (frames,) or (frames, channels). Floats and int64 are taken as they are; uint8,
            int8, int16 and int32 are scaled to ±1.

        Returns
        -------
        ndarray
            Float64, as (frames,) or (frames, channels).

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
        """End the stream, and return the remaining samples.

        After Ctrl-C in `push`, it returns the result for all the input that was accepted. `reset` starts a new stream.

        Returns
        -------
        ndarray
            Float64, as (frames,) or (frames, channels).

        Raises
        ------
        RuntimeError
            If another thread is using the stream, or an exception broke off its work.
        """
        self._refuse_if_lent()
        return self._gate.flush(self).result

    def _refuse_if_lent(self) -> None:
        if self._runner.lent:
            raise RuntimeError("this Denoiser is in use by a live session; give each its own")

    def _check(self, samples: ArrayLike) -> Floats:
        self._refuse_if_lent()
        frames = as_frames(samples, len(self._noises), limit=MAX_SAMPLE)
        if not self._started and (len(frames) or np.ndim(samples) == 2):
            self._rank, self._started = np.ndim(samples), len(frames) > 0
        return frames

    def _take(self, frames: Floats) -> Iterator[Floats]:
        for part in slices(frames):
            yield self._shaped(self._runner.push(part))
        if isinstance(self._runner, SharedRunner) and self._SETTLES:
            yield self._shaped(self._runner.settle())

    def _finish(self, again: bool) -> Floats:
        return self._shaped(np.zeros((0, len(self._noises))) if again else self._runner.flush())

    def _shaped(self, frames: Floats) -> Floats:
        return frames[:, 0] if self._rank == 1 else frames


def core_of(denoiser: object) -> Runner | None:
    return denoiser._runner if isinstance(denoiser, Denoiser) and isinstance(denoiser._runner, Runner) else None


def check_rate(processor: object, rate: float) -> None:
    if isinstance(processor, Denoiser) and processor.rate != rate:
        raise ValueError(
            f"the Denoiser was made for {processor.rate:g} Hz, but the session runs at {rate:g} Hz; "
            f"give rate={processor.rate:g}, or pass Denoiser itself to have one made"
        )


def compiled_core(processor: object, channels: int) -> Runner | None:
    """The compiled Runner that can do this processor's work in an audio thread, or None."""
    if not isinstance(processor, Denoiser) or getattr(processor.push, "__func__", None) is not Denoiser.push:
        return None
    if processor._plan.latency is None or len(processor._noises) != channels:
        return None
    processor.push(np.zeros(0 if channels == 1 else (0, channels)))  # raises if it is flushed, or in use
    return core_of(processor)


class HumFound(NamedTuple):
    hertz: float = 0
    removed: float = 0  # its mean power, summed over the channels
    kept: float = 0


class FileDenoiser(Denoiser):
    _SETTLES = False  # a push does not wait, so the threads keep working while blocks are read and written

    def hum_found(self, frames: int) -> HumFound:
        """Over all channels, once the stream is flushed after so many `frames`."""
        stages = [stage for stage in self._hums if stage is not None]
        if not stages:
            return HumFound()
        loudest = max(stages, key=lambda stage: stage.removed_energy + stage.kept_energy)
        removed, kept = sum(stage.removed_energy for stage in stages), sum(stage.kept_energy for stage in stages)
        share = (1 - self._choices.floor) ** 2
        return HumFound(loudest.mean_hertz, share * removed / max(frames, 1), kept / max(frames, 1))


class MeasurementDenoiser(FileDenoiser):
    _MEASUREMENT = True  # a table or an array is one at any rate


class _SpectrumDenoiser(Denoiser):
    _SPECTRAL = True


def denoise(
    x: ArrayLike,
    rate: float,
    channels: int | None = None,
    latency_ms: float | None = None,
    reduction_db: float | None = None,
    noise: ArrayLike | None = None,
    method: str = "wiener",
    sigma: float | None = None,
    dictionary: Dictionary | None = None,
    domain: str = "time",
    *,
    voice: bool = False,
    hum: bool | None = None,
    threads: int | None = 1,
) -> Floats:
    """Remove steady or drifting noise from a whole signal.

    Parameters
    ----------
    x : array_like
        The signal, as (frames,) or (frames, channels). Floats and int64 are taken as they are; uint8, int8,
        int16 and int32 are scaled to ±1.
    rate : float
        The sample rate in hertz.
    channels : int, optional
        The channel count, checked against `x`. By default, that of `x`.
    latency_ms : float, optional
        A hard bound on the delay, in milliseconds. By default there is none.
    reduction_db : float, optional
        The most attenuation, in decibels. By default 25, or 60 with `voice`, and no limit for "threshold".
    noise : array_like, optional
        A sample of the noise, of at least 64 frames, with one channel or all of them. By default the noise is
        tracked.
    method : {"wiener", "threshold"}, default "wiener"
        Wiener filtering, or hard thresholding in the basis of least risk.
    sigma : float, optional
        In place of `noise`: its standard deviation if it is white, in the samples' own units.
    dictionary : Dictionary, optional
        The bases to choose from, in place of those that suit the other settings.
    domain : {"time", "frequency"}, default "time"
        With `method="threshold"`, "frequency" thresholds local cosines of the signal's DCT-IV.
    voice : bool, default False
        Favour speech over other sounds, with RNNoise's help. It needs the `voice` extra, and a rate of 4 kHz or
        more. A latency bound must be at least 32 ms (30 ms at 48 kHz).
    hum : bool, optional
        True removes mains hum, and False leaves it. By default it is removed, except for a line that is nearly all
        there is in a measurement. A signal counts as one unless its rate is a multiple of 4000 or 11,025 Hz.
    threads : int or None, default 1
        The most threads to use, or None for one per core. Any count gives the same result. Each channel takes
        up to four, or three under a latency bound.

    Returns
    -------
    ndarray
        Float64, in the shape of `x`.

    Raises
    ------
    ValueError
        If a setting is out of range, or `x` has the wrong shape or a value that is not finite.
    TypeError
        If an argument is of the wrong type.
    ImportError
        If `voice` is asked for and its extra is not installed.
    """
    signal = whole_signal(x)
    count = channels_of(signal) if channels is None else channels
    options: dict[str, Any] = {"voice": voice, "hum": hum, "threads": threads}
    if one_of("domain", domain, DOMAINS) == "time":
        denoiser = FileDenoiser(rate, count, latency_ms, reduction_db, noise, method, sigma, dictionary, **options)
        return np.concatenate([denoiser.push(signal), denoiser.flush()])

    if method != "threshold" or latency_ms is not None:
        raise ValueError("domain='frequency' needs method='threshold', and can have no bound on latency")
    if hum:
        raise ValueError("domain='frequency' cannot remove hum; leave hum out")
    rows = list(as_frames(signal, channels_of(signal), limit=MAX_SAMPLE).T)
    if not _is_the_papers(method, sigma, dictionary):
        rows = [without_baseline(row, min(real_number("rate", rate), MAX_NOMINAL_RATE)) for row in rows]
    spectrum = whole_dct4(np.transpose(rows).reshape(signal.shape))
    if sigma is None and noise is None and len(signal) >= 2 * MIN_NOISE_FRAMES:
        # The median of the upper half of the spectrum gives a robust deviation. Make white noise with it as the sample.
        deviation = np.median(np.abs(spectrum[len(signal) // 2 :]), axis=0) / 0.6745
        noise = np.multiply.outer(np.random.default_rng(0).standard_normal(2**16), deviation)
    stream = _SpectrumDenoiser(rate, count, None, reduction_db, noise, method, sigma, dictionary, **options)
    return signal + whole_dct4(np.concatenate([stream.push(spectrum), stream.flush()]) - spectrum)
