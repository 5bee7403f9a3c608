"""A tiling and a waveform as a raster of fixed size, however long the stream."""

from collections.abc import Iterable

import numpy as np

from streambb._core.segment import Segment
from streambb._engine.types import Floats

COLUMNS, ROWS = 2048, 512
MAX_BOUNDARIES = 500  # more lines than this would hide the tiles
LENGTH_BITS = 6  # that are kept of a window's length, so that a dictionary of many lengths takes little memory


def magnitudes(coefficients: Floats) -> Floats:
    """One for each frequency: the largest over the channels."""
    return np.abs(coefficients) if coefficients.ndim == 1 else np.abs(coefficients).max(axis=1)


def resample_peaks(values: Floats, count: int) -> Floats:
    """`count` values over the same range, each the largest of those it covers."""
    return np.maximum.reduceat(values, np.arange(count) * len(values) // count)


class Picture:
    def __init__(self) -> None:
        self.width = 1  # samples in a column; it doubles whenever the raster is full
        self.frames = 0
        self.peaks = np.zeros((COLUMNS, ROWS))
        self.envelope = np.full((COLUMNS, 2), -np.inf)  # the highest sample, and minus the lowest
        self.windows: dict[int, Floats] = {}  # by length: the samples of each column that lie in such windows
        self.boundaries: list[int] = []
        self._sampled = 0

    @property
    def columns(self) -> int:
        return -(-self.frames // self.width)

    def _reach(self, end: int) -> None:
        self.frames = max(self.frames, end)
        while self.columns > COLUMNS:
            self.width *= 2
            for raster, blank in ((self.peaks, 0), (self.envelope, -np.inf)):
                raster[: COLUMNS // 2] = np.maximum(raster[::2], raster[1::2])
                raster[COLUMNS // 2 :] = blank
            for samples in self.windows.values():
                samples[: COLUMNS // 2], samples[COLUMNS // 2 :] = samples[::2] + samples[1::2], 0

    def add_samples(self, frames: Floats) -> None:
        if not len(frames):
            return
        start, self._sampled = self._sampled, self._sampled + len(frames)
        self._reach(self._sampled)
        columns = np.arange(start // self.width, (self._sampled - 1) // self.width + 1)
        edges = np.maximum(columns * self.width - start, 0)
        values, edges = frames.reshape(-1), edges * (frames.size // len(frames))
        for side, highest in enumerate((np.maximum.reduceat(values, edges), -np.minimum.reduceat(values, edges))):
            self.envelope[columns, side] = np.maximum(self.envelope[columns, side], highest)

    def add_band(self, start: int, length: int, values: Floats, low: float, high: float) -> None:
        """`values` run through time, in the band from `low` to `high` cycles per sample."""
        self._reach(start + length)
        first = min(round(2 * low * ROWS), ROWS - 1)
        columns = slice(start // self.width, -(-(start + length) // self.width))
        tile = self.peaks[columns, first : max(first + 1, round(2 * high * ROWS))]
        np.maximum(tile, resample_peaks(values, len(tile))[:, None], out=tile)
        if start and start not in self.boundaries[-1:]:
            self.boundaries.append(start)

    def add_window(self, start: int, length: int, whole: int | None = None) -> slice:
        """The columns that these samples of a window cover. `whole` is its length, if they are only a part."""
        self._reach(start + length)
        columns = slice(start // self.width, -(-(start + length) // self.width))
        whole = whole or length
        dropped = max(whole.bit_length() - LENGTH_BITS, 0)
        if (rounded := whole >> dropped << dropped) not in self.windows:
            self.windows[rounded] = np.zeros(COLUMNS)
        samples = self.windows[rounded]
        samples[columns] += self.width
        samples[columns.start] -= start % self.width
        samples[columns.stop - 1] -= -(start + length) % self.width
        return columns

    def window_lengths(self, share: float, group: int = 1) -> Floats:
        """For each `group` of columns: the length that the windows do not pass in this share of the time, or NaN."""
        lengths = np.array(sorted(self.windows))
        by_column = np.array([self.windows[length][: self.columns] for length in lengths])
        so_far = np.add.reduceat(by_column, np.arange(0, self.columns, group), axis=1).cumsum(axis=0)
        return np.where(so_far[-1] > 0, lengths[np.argmax(so_far >= share * so_far[-1], axis=0)], np.nan)

    def add_tile(self, start: int, length: int, values: Floats) -> None:
        """`values` run through frequency."""
        tile = self.peaks[self.add_window(start, length, len(values))]
        np.maximum(tile, resample_peaks(values, ROWS), out=tile)

    def add_segments(self, segments: Iterable[Segment], period: int = 2**62) -> None:
        """A segment that passes `period` goes on at the start."""
        for segment in segments:
            values, beyond = magnitudes(segment.coefficients), max(segment.start + segment.length - period, 0)
            self.add_tile(segment.start, segment.length - beyond, values)
            if beyond:
                self.add_tile(0, beyond, values)
            if len(self.boundaries) <= MAX_BOUNDARIES:
                self.boundaries.append(segment.start)
