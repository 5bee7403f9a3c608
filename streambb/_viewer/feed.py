"""Turns a stream into messages that hold all that the page shows. page/local.js keeps them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from streambb._analysis.multiresolution import Multiresolution
from streambb._engine.thread_pool import ThreadPool
from streambb._engine.types import Floats, Shape

from .columns import pack, pool
from .description import Description
from .grid import Columns, Grid, LevelRange, widened
from .messages import message, narrowed
from .overlays import OnsetFinder, PitchFinder


def fitting_level(grid: Grid, frames: float, pictures: int, most_bytes: int) -> int:
    """The finest level at which so many pictures fit."""
    return max(int(frames / grid.hop * pictures * grid.column_bytes / most_bytes), 0).bit_length()


def _differences(columns: Columns) -> Columns:
    """Along time and along frequency, modulo 256. Neighbouring cells are alike, so this halves a saved page."""
    return np.diff(np.diff(columns, axis=0, prepend=np.uint8(0)), prepend=np.uint8(0))


class Feed:
    """The overlays are found for each choice of channels, on the last side."""

    def __init__(
        self,
        description: Description,
        grid: Grid,
        level: int,
        preset: str,
        latency: int | None,
        sensitivity: float,
        threads: ThreadPool | None = None,
    ) -> None:
        rate, sides = grid.rate, len(description.sides)
        self._description, self._grid, self._level, self._views = description, grid, level, description.views
        self._engine = Multiresolution(
            rate,
            sides * description.form.channels,
            grid.edges,
            grid.hop,
            preset=preset,
            latency=latency,
            pool=threads,
            more_edges=grid.band_edges(0),
        )
        self._finders = [
            (channels, OnsetFinder(rate, len(channels), sensitivity), PitchFinder(rate, len(channels), latency))
            for channels in self._views[sides - 1 :: sides]
        ]
        self._waiting = [np.zeros((0, grid.column_bytes), np.uint8) for _ in self._views]  # too few for a column
        self._frames = self._columns = 0
        self._ranges: list[LevelRange] = [None] * len(self._views)

    def opening(self, kind: str, **more: Any) -> bytes:
        return message(self._description.for_page(kind, self._grid) | {"levels": [self._level] * 2} | more)

    def push(self, frames: Floats, shapes: Sequence[Shape], last: bool = False, **more: Any) -> bytes:
        power, pictures = self._engine.push(frames, last), []
        for view, channels in enumerate(self._views):
            packed = pack(power, channels.start, channels.stop, self._grid.starts)
            columns = np.concatenate([self._waiting[view], packed])
            ready = len(columns) if last else len(columns) >> self._level << self._level
            pictures.append(pool(columns[:ready], 1 << self._level))
            self._waiting[view] = columns[ready:]
            self._ranges[view] = widened(self._ranges[view], pictures[-1])
        overlays = []
        for channels, onsets, pitch in self._finders:
            part = np.ascontiguousarray(frames[:, channels.start : channels.stop])
            overlays.append({"onsets": onsets.push(part, last), "pitch": pitch.push(part, last)})
        samples = narrowed(frames, self._description.form)
        fields = {
            "first": self._frames,
            "frames": len(frames),
            "type": samples.dtype.name,
            "firstColumn": self._columns,
            "columns": len(pictures[0]),
            "overlays": overlays,
            "windows": shapes,
            "ranges": self._ranges,
        }
        self._frames, self._columns = self._frames + len(frames), self._columns + len(pictures[0])
        return message(fields | more, samples, *map(_differences, pictures))
