"""Computes any stretch of a recording's spectrogram, with the same result as from its start."""

from typing import NamedTuple

import numpy as np

from streambb._analysis.multiresolution import STEP, Multiresolution

from .columns import DRAFT, pack
from .grid import TILE, Columns, Grid
from .recording import Recording

# A column depends on samples up to this many of the longest windows away, through the frames that it lies between and
# the shorter frames that those were compared with.
REACH = 1.25
LONGEST_HOPS = 256  # the longest of the adaptive windows, in hops of the grid
DRAFT_HOPS = 16  # the window of a draft
DRAFT_BATCH = 16  # spectra that are taken together, which bounds the memory


class Picture(NamedTuple):
    channels: range  # whose mean power it shows
    window: int = 0  # the length of a fixed window, or 0 for the adaptive ones
    band: int = 0  # of the finer rows
    finer: int = 0  # the hop is the grid's, halved this many times

    def paintable(self, recording: Recording, grid: Grid) -> int:
        """How many of its tiles can be computed from the samples that there are so far."""
        span = TILE * (grid.hop >> self.finer)
        if recording.complete:
            return recording.frames // span + 1
        return max(recording.frames - int(REACH * (self.window or LONGEST_HOPS * grid.hop)) - STEP, 0) // span


class Painter:
    """Gives one tile after another, from number `index` on. Starting costs about as much as one tile."""

    def __init__(self, recording: Recording, grid: Grid, picture: Picture, index: int) -> None:
        self.picture, self.index, self._recording, self._grid = picture, index, recording, grid
        hop, more_edges = grid.hop >> picture.finer, grid.band_edges(picture.band)
        self._engine = engine = Multiresolution(
            grid.rate, len(picture.channels), grid.edges, hop, more_edges=more_edges, fixed=picture.window
        )
        # All hops are powers of two, so from a multiple of the longest, every frame falls where it would anyway.
        period = max(engine.longest_hop, hop)
        self._position = max(index * TILE * hop - int(REACH * engine.longest), 0) // period * period
        engine.start_at(index * TILE - self._position // hop)
        self._ready, self._ended = np.zeros((0, grid.column_bytes), np.uint8), False

    def next_tile(self) -> Columns:
        """The last tile of a recording has fewer columns."""
        recording, channels, parts = self._recording, self.picture.channels, [self._ready]
        while sum(map(len, parts)) < TILE and not self._ended:
            frames = recording.read(self._position, STEP, channels)
            self._position += len(frames)
            self._ended = recording.complete and self._position >= recording.frames
            power = self._engine.push(frames, self._ended)
            parts.append(pack(power, 0, len(channels), self._grid.starts))
        columns, self.index = np.concatenate(parts), self.index + 1
        self._ready = columns[TILE:].copy()
        return columns[:TILE].copy()


def draft(recording: Recording, grid: Grid, channels: range, middles: range) -> Columns:
    """One short spectrum around each of these samples. It stands in for columns that are not yet computed."""
    if len(middles) > DRAFT_BATCH:
        batches = (middles[start : start + DRAFT_BATCH] for start in range(0, len(middles), DRAFT_BATCH))
        return np.concatenate([draft(recording, grid, channels, batch) for batch in batches])
    length = DRAFT_HOPS * grid.hop
    snapshots, window = np.zeros((len(middles), len(channels), length)), np.hanning(length)
    for snapshot, middle in zip(snapshots, middles):
        frames = recording.read(max(min(middle - length // 2, recording.frames - length), 0), length, channels)
        snapshot[:, : len(frames)] = frames.T
    density = np.abs(np.fft.rfft(snapshots * window)) ** 2 * (2 / grid.rate / (window @ window))
    columns = pack(density, 0, len(channels), np.arange(length // 2 + 1, dtype=np.int32), DRAFT)
    lows = np.concatenate([grid.edges[:-1], grid.band_edges(0)[:-1]])
    header = grid.column_bytes - len(lows)
    return columns[:, np.r_[:header, header + np.rint(lows * length / grid.rate).astype(int)]]
