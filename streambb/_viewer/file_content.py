"""What the server tells the page about a file. page/remote.js asks for it."""

import time
from collections.abc import Iterator
from typing import Any

from streambb._engine.types import Floats
from streambb._files.audio import pcm
from streambb._files.source import MAX_FILE_FRAMES

from .description import Description
from .grid import LONGEST_WINDOW, SHORTEST_WINDOW, TILE, Grid
from .messages import message, narrowed
from .overlays import CHUNK_HOPS, FINDERS, chunk_of
from .overview import COARSE, stored_bytes
from .painting import Picture
from .recording import Recording
from .scratch import check_room
from .server import Query
from .tiles import Tiles

FINEST_LEVEL, COARSEST_LEVEL = -2, 16
MOST_SAMPLES = 2**21  # in one answer
EVENT_SECONDS = 0.2


class FileContent:
    """`expected` is the count of frames, if the file's header gives it."""

    def __init__(self, description: Description, expected: int | None) -> None:
        form = description.form
        self._description, self._expected, self._views = description, expected or 0, description.views
        self._recording, self._grid = Recording(form), Grid(form.rate)
        sample_bytes = self._expected * form.channels * pcm.WIDTHS.get(form.subtype, 4)
        check_room(sample_bytes + stored_bytes(self._grid, self._expected))
        self._tiles = Tiles(self._recording, self._grid, Picture(self._views[0]), expected)
        self._warnings, self._ended = list[str](), False
        routes = {"tile": self._tile, "waveform": self._waveform, "samples": self._samples, "overlay": self._overlay}
        self.routes = {("GET", name): route for name, route in routes.items()}

    def add(self, frames: Floats) -> None:
        before = self._recording.frames
        self._recording.add(frames)
        if self._recording.frames // 2**20 > before // 2**20:
            self._tiles.wake()

    def finish(self, warnings: list[str]) -> None:
        self._warnings = warnings
        self._recording.finish()
        self._tiles.wake()

    def check(self) -> None:
        """Raises the error that has stopped the painting, such as a full disk."""
        if self._tiles.failure:
            raise self._tiles.failure

    def close(self) -> None:
        self._ended = True
        self._tiles.close()

    def _colours(self) -> dict[str, Any]:
        """Each view's range of levels. Tiles carry it too, or they would show in the wrong colours until the next
        event. `painted` tells the page which of two messages is the newer, and that unfinished tiles have changed.
        """
        painted, ranges = self._tiles.painted, self._tiles.ranges
        return {"painted": painted, "ranges": [ranges.get(channels) for channels in self._views]}

    def _state(self) -> dict[str, Any]:
        complete, frames = self._recording.complete, self._recording.frames
        length = frames if complete else max(frames, self._expected)
        return {
            "end": frames,
            "length": length,
            "complete": complete,
            "progress": self._tiles.progress(length),
            **self._colours(),
            "warnings": self._warnings,
        }

    def events(self) -> Iterator[bytes]:
        limits = {"levels": [FINEST_LEVEL, COARSEST_LEVEL], "coarse": COARSE, "chunk": CHUNK_HOPS * self._grid.hop}
        yield message(self._description.for_page("file", self._grid) | limits)
        sent = None
        while not self._ended:
            state = self._state()
            yield b"" if state == sent else message(state)
            sent = state
            time.sleep(EVENT_SECONDS)

    def _channels(self, query: Query) -> range:
        return self._views[query.number("view", 0, len(self._views) - 1)]

    def _tile(self, query: Query) -> bytes:
        """`first` and `end` are the tiles on the screen. `stamp` is that of the page's copy, or 0."""
        level, window = query.number("level", FINEST_LEVEL, COARSEST_LEVEL), query.number("window", 0, LONGEST_WINDOW)
        if 0 < window < SHORTEST_WINDOW:
            raise ValueError(f"a window must have at least {SHORTEST_WINDOW} samples")
        band = query.number("band", 0, self._grid.bands - 1 if level < COARSE else 0)
        picture = Picture(self._channels(query), window, band, max(-level, 0))
        last = int(max(self._recording.frames, self._expected) / (TILE * self._grid.hop * 2**level))
        index = query.number("index", 0, last)
        shown = range(query.number("first", 0, last), query.number("end", 0, last + 1))
        if level < COARSE:
            columns = self._tiles.fine_tile(picture, max(level, 0), index, shown)
            return message({"final": True} | self._colours(), columns)
        stamp, final = self._tiles.coarse_stamp(picture, level, index, shown)
        if stamp == query.number("stamp", 0, MAX_FILE_FRAMES):
            return message({"unchanged": True, "final": final})
        columns = self._tiles.coarse_tile(picture, level, index)
        return message({"stamp": stamp, "final": final} | self._colours(), columns)

    def _waveform(self, query: Query) -> bytes:
        step, index = 1 << query.number("octave", 0, 32), query.number("index", 0, MAX_FILE_FRAMES)
        final = self._recording.complete or (index + 1) * TILE * step <= self._recording.frames
        return message({"final": final}, self._recording.waveform(step, index, self._channels(query)))

    def _samples(self, query: Query) -> bytes:
        form = self._recording.form
        first = query.number("first", 0, MAX_FILE_FRAMES)
        count = query.number("count", 1, MOST_SAMPLES // form.channels)
        samples = narrowed(self._recording.read(first, count), form)
        return message({"type": samples.dtype.name, "frames": samples.shape[1]}, samples)

    def _overlay(self, query: Query) -> bytes:
        if (kind := query.get("kind", "")) not in FINDERS:
            raise ValueError(f"kind must be one of {', '.join(FINDERS)}")
        index = query.number("index", 0, MAX_FILE_FRAMES)
        rows, final = chunk_of(self._recording, self._grid, kind, self._channels(query), index)
        return message({"rows": rows, "final": final})
