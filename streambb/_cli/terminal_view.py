"""The scrolling tiling of `streambb live`."""

from collections import deque
from collections.abc import Iterable

import numpy as np
from rich.color import Color
from rich.console import Console, ConsoleOptions, RenderResult
from rich.segment import Segment as Piece
from rich.style import Style
from rich.text import Text

from .._picture import magnitudes
from .._segment import Segment
from ..live import Listener, Passthrough
from .formats import level_db, strongest_hz

COLUMN_SECONDS = 0.04
ROWS, SHADES, MARGIN = 96, 24, 7
QUIETEST_DB, LOUDEST_DB = -75, 5
BARS = "▁▂▃▄▅▆▇█"
_STOPS = np.array([(0, 0, 4), (60, 15, 110), (140, 40, 130), (225, 75, 100), (254, 160, 110), (252, 253, 190)])
_COLOURS = [
    Color.from_rgb(*(np.interp(shade, range(len(_STOPS)), part) for part in _STOPS.T))
    for shade in np.linspace(0, len(_STOPS) - 1, SHADES)
]
_STYLES = [[Style(color=upper, bgcolor=lower) for lower in _COLOURS] for upper in _COLOURS]


class TerminalView:
    def __init__(self, session: Listener | Passthrough, latency_ms: float) -> None:
        self._session, self._latency_ms = session, latency_ms
        self._width = max(int(COLUMN_SECONDS * session.rate), 1)
        self._edges = np.geomspace(min(60, session.rate / 100), session.rate / 2, ROWS + 1)
        self._columns = deque[tuple[np.ndarray, int]](maxlen=500)  # each one's peaks, and its shortest window
        self._count = 0
        self._newest: Segment | None = None

    def add(self, segments: Iterable[Segment]) -> None:
        for segment in segments:
            bins = (self._edges[:-1] * 2 * segment.length / self._session.rate).astype(int)
            peaks = np.maximum.reduceat(magnitudes(segment.coefficients), np.minimum(bins, segment.length - 1))
            for column in range(segment.start // self._width, (segment.start + segment.length - 1) // self._width + 1):
                if column < self._count:
                    earlier, length = self._columns[-1]
                    self._columns[-1] = np.maximum(earlier, peaks), min(length, segment.length)
                else:
                    self._columns.append((peaks, segment.length))
                    self._count += 1
            self._newest = segment

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        session, status = self._session, self._session.status
        width, height = max(options.max_width - MARGIN, 1), min(max(console.height - 6, 2), ROWS // 2)
        columns = list(self._columns)[-width:]
        peaks = np.array([np.zeros(ROWS)] * (width - len(columns)) + [column[0] for column in columns]).T
        starts = np.arange(2 * height) * ROWS // (2 * height)
        decibels = 20 * np.log10(np.maximum.reduceat(peaks, starts) + 1e-12)
        shades = np.interp(decibels, (QUIETEST_DB, LOUDEST_DB), (0, SHADES - 1)).astype(int).tolist()
        one_line = {"no_wrap": True, "overflow": "ellipsis"}
        title = f"{session.name} · {session.rate:g} Hz · {session.channels} ch · {status.frames / session.rate:.0f} s"
        yield Text(f"{title} · Ctrl-C stops", "bold", **one_line)  # type: ignore[arg-type]
        for row in reversed(range(height)):
            yield Piece(
                f"{self._edges[starts[2 * row + 1]]:6.0f} " if row % 3 == 0 else f"{'Hz ' * (row == height - 1):>7}"
            )
            yield from Piece.simplify(Piece("▀", _STYLES[a][b]) for a, b in zip(shades[2 * row + 1], shades[2 * row]))
            yield Piece.line()
        longest = max((length for _, length in self._columns), default=1).bit_length()
        bars = "".join(BARS[max(7 - 2 * (longest - length.bit_length()), 0)] for _, length in columns)
        yield Text(f"window {bars:>{width}}", "yellow", **one_line)  # type: ignore[arg-type]
        now = self._newest
        lines = [
            f"level {level_db(now):6.1f} dB   window {now.length:5} ({1000 * now.length / session.rate:5.1f} ms)   "
            f"strongest {strongest_hz(now, session.rate):5.0f} Hz"
            if now
            else "waiting for sound",
            f"load {status.load:4.0%}   dropped {status.dropped}   overflows {status.overflows}   "
            f"underflows {status.underflows}",
            f"latency {self._latency_ms:g} ms ours + {1000 * status.device_latency:.0f} ms the device's",
        ]
        yield from (Text(line, **one_line) for line in lines)  # type: ignore[arg-type]
