"""The spectrogram's engine: STFTs an octave apart in length, blended patch by patch."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import partial

import numpy as np

from streambb._engine.store import Store
from streambb._engine.thread_pool import ThreadPool
from streambb._engine.types import Floats

from .rasteriser import Rasteriser, RowMap
from .stft import Stft
from .windows import fixed_window, windows_for

STEP = 4096  # samples that go through all the stages together, while they are in the cache
SHARED_STEP = 32768  # the same on several threads, where longer jobs are more efficient
STRIP_ROWS = 1024  # that are painted together, so that they too stay in the cache


class Multiresolution:
    """Turns a stream into columns of power. Row `i` lies between `edges[i]` and `edges[i + 1]` hertz, and column `j`
    is the mean over the `hop` samples around sample `j * hop`.

    With `peaks`, a row has the power of its strongest sinusoid, and otherwise its mean power a hertz. With `mixed`,
    there is one picture, of the mean power of the channels, and otherwise one for each. `more_edges` adds
    a second set of rows after the first. With `fixed`, there is only one window, of that many samples.
    """

    def __init__(
        self,
        rate: float,
        channels: int,
        edges: Floats,
        hop: int,
        *,
        peaks: bool = False,
        mixed: bool = False,
        preset: str = "default",
        latency: int | None = None,
        pool: ThreadPool | None = None,
        more_edges: Floats | None = None,
        fixed: int | None = None,
    ) -> None:
        self.hop, self.columns, self._rows, self._pool = hop, 0, 0, pool or ThreadPool()
        windows = [fixed_window(fixed)] if fixed else windows_for(rate, preset, latency, np.diff(edges).min() / rate)
        groups = [range(channels)] if mixed else [range(channel, channel + 1) for channel in range(channels)]
        self._step = STEP if self._pool.threads == 1 else max(SHARED_STEP // len(groups), STEP)
        self.longest, self.longest_hop = windows[-1].length, windows[-1].hop
        self._store = Store(channels, self.longest + self._step)
        self._pictures: list[list[Stft]] = []
        for group in groups:
            stfts: list[Stft] = []
            for window in windows:
                shorter = stfts[-1] if stfts else None
                stfts.append(Stft(self._store, group, *window, shorter, latency, self.longest, self._step))
            self._pictures.append(stfts)
        self._strips: list[tuple[Rasteriser, int, slice]] = []
        for hertz in (edges,) if more_edges is None else (edges, more_edges):
            for cycles in self._split_rows(np.clip(hertz / rate, 0, 0.5)):
                maps, count = [RowMap(cycles, window.bins, peaks) for window in windows], len(cycles) - 1
                for picture, stfts in enumerate(self._pictures):
                    strip = Rasteriser(stfts, maps, count, hop, 1 if peaks else 1 / rate)
                    self._strips.append((strip, picture, slice(self._rows, self._rows + count)))
                self._rows += count

    def _split_rows(self, edges: Floats) -> list[Floats]:
        """The edges of each strip. There are as many strips for each of the threads that share one picture."""
        rows, threads = len(edges) - 1, -(-self._pool.threads // len(self._pictures))
        count = min(threads * max(round(rows / STRIP_ROWS / threads), 1), rows)
        return [edges[k * rows // count : (k + 1) * rows // count + 1] for k in range(count)]

    def start_at(self, column: int) -> None:
        """Leaves out the columns before this one, which saves painting them. Call it before `push`."""
        self.columns = column
        for strip, _, _ in self._strips:
            strip.start_at(column)

    def push(self, frames: Floats, last: bool = False) -> Floats:
        """The columns that these samples finish, as (columns, pictures, rows). With `last`, all that remain."""
        end = self._store.end + len(frames)
        if last:
            columns = end and end // self.hop + 1
        else:
            reach = max(self._paintable(end, False) - 1, 0) * self._pictures[0][0].hop
            columns = max((2 * reach + self.hop) // (2 * self.hop), self.columns)
        out = np.empty((columns - self.columns, len(self._pictures), self._rows))
        for start in range(0, len(frames), self._step):
            part = frames[start : start + self._step]
            self._store.append(part)
            self._advance(out, last=False, shared=self._pool.threads > 1 and part.size >= STEP)
            self._store.drop_before(self._store.end - self.longest)
        if last:
            self._advance(out, last=True, shared=False)
        self.columns = columns
        return out

    def _paintable(self, samples: int, last: bool) -> int:
        """How many frames of the shortest window can be painted: each needs a frame of every other window at or after
        it.
        """
        stfts = self._pictures[0]
        return min((stft.frames_in(samples, last) - 1) * stft.hop for stft in stfts) // stfts[0].hop + 1

    def _advance(self, out: Floats, last: bool, shared: bool) -> None:
        stfts = [stft for same_length in zip(*self._pictures) for stft in same_length]
        progress = self.columns, self._paintable(self._store.end, last), self._store.end if last else 0
        painting: list[Callable[[], None]] = [
            partial(strip.paint, out[:, picture, rows], *progress) for strip, picture, rows in self._strips
        ]
        if shared:  # the choices form a chain, which this thread follows while the others go on transforming
            for stft, job in [(stft, self._pool.start(partial(stft.transform, last))) for stft in stfts]:
                self._pool.finish(job)
                stft.choose()
            self._pool.map(operator.call, painting)
        else:
            for stft in stfts:
                stft.transform(last)
                stft.choose()
            for paint in painting:
                paint()
