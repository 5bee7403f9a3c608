"""Calibrated power on a regular grid, under the windows that the search chose."""

import numpy as np
from numpy.typing import ArrayLike

from streambb._core.checks import as_frames, channels_of, one_of, whole_number, whole_signal
from streambb._core.lifecycle import SLICE, Stream
from streambb._core.presets import unit_of
from streambb._engine.types import Floats, Shape

from .painter import Painter
from .partition import MAX_SAMPLE, Partition

SCALINGS = ("density", "spectrum")
MAX_BINS = 2**17 + 1
MAX_HOP = 2**24
MAX_VALUES = 2**30  # in one result
WIDEST_BIN_HZ = 6  # by default; tones 16 Hz apart then always have a bin between them


def default_bins(rate: float) -> int:
    return 1 + min(size << k for size in (256, 384) for k in range(9) if 2 * WIDEST_BIN_HZ * (size << k) >= rate)


class Spectrogram(Stream[Floats]):
    """The spectrogram of a stream. Each push returns the columns that are final, as (bins, columns), or as
    (channels, bins, columns) if the samples have a column for each channel.

    Row `i` is the band around `frequencies[i]`, and column `j` the `hop` samples around sample `j * hop`. By default
    they are at most 6 Hz and about 2.5 ms wide. With `scaling="density"` a value is the mean power a hertz, so noise
    reads the same under every window. With "spectrum" it is the power of the band's strongest sinusoid. With
    `latency_ms`, a column comes at most that long after its last sample.

    >>> stream = Spectrogram(8000, hop=80, bins=129)
    >>> np.hstack([stream.push(np.zeros(800)), stream.flush()]).shape
    (129, 11)
    """

    def __init__(
        self,
        rate: float,
        channels: int = 1,
        hop: int | None = None,
        bins: int | None = None,
        scaling: str = "density",
        preset: str = "default",
        latency_ms: float | None = None,
    ) -> None:
        super().__init__(lambda parts: np.concatenate(parts, axis=-1))
        self._partition = Partition(rate, channels, preset, latency_ms)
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

    def push(self, samples: ArrayLike) -> Floats:
        """The columns that these samples finish."""
        return self._gate.push(self, samples).result

    def flush(self) -> Floats:
        """The remaining columns: `n` samples give `1 + n // hop` in all. The stream is then over, until `reset`."""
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
) -> tuple[Floats, Floats, Floats]:
    """The frequencies in hertz, the times in seconds, and the power, as from `scipy.signal.spectrogram`.

    `x` is (frames,) or (frames, channels). `Spectrogram` describes the options and the result.

    >>> tone = np.sin(2 * np.pi * 1000 * np.arange(8000) / 8000)
    >>> frequencies, times, power = spectrogram(tone, 8000, scaling="spectrum")
    >>> column = power[:, len(times) // 2]
    >>> float(frequencies[column.argmax()]), round(float(column.max()), 1)
    (1000.0, 0.5)
    """
    signal = whole_signal(x)
    stream = Spectrogram(rate, channels_of(signal), hop, bins, scaling, preset, latency_ms)
    shapes = stream._shapes(stream._check(signal)) + stream._search.flush()
    power = stream._columns(shapes, last=True)  # in one array, with no copy
    return stream.frequencies, np.arange(power.shape[-1]) * stream.hop / rate, power
