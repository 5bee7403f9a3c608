"""The scrolling spectrogram of `streambb live`."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
from rich.color import Color
from rich.console import Console, ConsoleOptions, RenderResult
from rich.segment import Segment as Piece
from rich.style import Style
from rich.text import Text

from streambb._analysis.meter import Reading
from streambb._analysis.multiresolution import Multiresolution
from streambb._engine.types import Floats, Shape
from streambb.live import Listener, Passthrough

from .formats import Subject

COLUMN_SECONDS = 0.025
ROWS, SHADES, MARGIN = 96, 24, 7
QUIETEST_DB, LOUDEST_DB = -105, -30  # of full-scale power a hertz
NOTES = "C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"
BARS = "▁▂▃▄▅▆▇█"
_STOPS = np.array([(0, 0, 4), (60, 15, 110), (140, 40, 130), (225, 75, 100), (254, 160, 110), (252, 253, 190)])
_COLOURS = [
    Color.from_rgb(*(np.interp(shade, range(len(_STOPS)), part) for part in _STOPS.T))
    for shade in np.linspace(0, len(_STOPS) - 1, SHADES)
]
_STYLES = [[Style(color=upper, bgcolor=lower) for lower in _COLOURS] for upper in _COLOURS]


def _note(hertz: float) -> str:
    """The nearest note of equal temperament at A4 = 440 Hz, and the cents from it."""
    cents = round(6900 + 1200 * math.log2(hertz / 440))
    number = (cents + 50) // 100  # as in MIDI
    return f"{NOTES[number % 12]}{number // 12 - 1} {cents - 100 * number:+} cents"


def _readout(shape: Shape, reading: Reading) -> list[str]:
    pitch = "   none" if reading.pitch is None else f"{reading.pitch:7.1f} Hz  {_note(reading.pitch)}"
    return [
        f"level {reading.level:6.1f} dB   window {shape[1]:5} ({1000 * reading.duration:5.1f} ms)",
        f"strongest {reading.frequency:7.1f} Hz   pitch {pitch}",
    ]


class TerminalView:
    def __init__(self, session: Listener | Passthrough, subject: Subject, latency_ms: float) -> None:
        self._session, self._latency_ms = session, latency_ms
        self._edges = np.geomspace(min(40, session.rate / 100), session.rate / 2, ROWS + 1)
        hop = max(int(COLUMN_SECONDS * session.rate), 1)
        self._engine = Multiresolution(
            subject.rate, subject.channels, self._edges, hop, mixed=True, preset=subject.preset, latency=subject.latency
        )
        self._reader = subject.reader()
        self._columns = deque[tuple[Floats, int]](maxlen=500)  # each one's density, and the window at its middle
        self._waiting = deque[Floats]()  # columns whose window is not yet committed
        self._windows = deque[Shape]()  # that may hold the middle of a column not yet shown
        self._newest: tuple[Shape, Reading] | None = None

    def follow(self, frames: Floats, shapes: Sequence[Shape]) -> None:
        if read := self._reader.read(frames, shapes):
            self._newest = read[-1]
        self._waiting.extend(self._engine.push(frames)[:, 0])
        self._windows += shapes
        while self._waiting and self._windows:
            start, length, _, _ = self._windows[0]
            if start + length <= (self._engine.columns - len(self._waiting)) * self._engine.hop:
                self._windows.popleft()
            else:
                self._columns.append((self._waiting.popleft(), length))

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        session, status = self._session, self._session.status
        width, height = max(options.max_width - MARGIN, 1), min(max(console.height - 8, 2), ROWS // 2)
        columns = list(self._columns)[-width:]
        density = np.array([np.zeros(ROWS)] * (width - len(columns)) + [column[0] for column in columns]).T
        starts = np.arange(2 * height) * ROWS // (2 * height)
        decibels = 10 * np.log10(np.add.reduceat(density, starts) / np.diff(starts, append=ROWS)[:, None] + 1e-30)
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
        scale = [(" ", _STYLES[0][shade]) for shade in range(SHADES)]
        yield Text.assemble(f"{QUIETEST_DB:6} ", *scale, f" {LOUDEST_DB} dBFS/Hz", **one_line)  # type: ignore[arg-type]
        lines = [
            *(_readout(*self._newest) if self._newest else ["waiting for sound", ""]),
            f"load {status.load:4.0%}   dropped {status.dropped}   "
            f"overflows {status.overflows if status.overflows_known else 'unknown'}   underflows {status.underflows}",
            f"delay {1000 * status.delay:.1f} ms = {self._latency_ms:g} ours + "
            f"{1000 * status.device_latency:.1f} in the devices and buffers"
            if status.latency_known
            else f"delay unknown: {self._latency_ms:g} ms ours + the sound server's buffer, which is not reported",
        ]
        yield from (Text(line, **one_line) for line in lines)  # type: ignore[arg-type]
