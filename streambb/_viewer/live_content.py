"""What the server tells the page about a microphone."""

import threading
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice

from streambb._engine.types import Floats, Shape
from streambb.live import Status

from .description import MOST_MIXED, Description
from .feed import Feed, fitting_level
from .grid import Grid
from .messages import message
from .recorder import Recorder
from .server import Query

HISTORY_SECONDS = 60
HISTORY_BYTES = 64 * 2**20  # of its pictures; with more channels, their columns are wider
LEAST_LEVEL = 1  # a column is then about one pixel, at the zoom that the page starts with
MOST_AT_ONCE = 64  # messages


class LiveContent:
    """Keeps the last minute's messages. Each page reads them at its own pace, so none can hold up the input."""

    def __init__(
        self, description: Description, recorder: Recorder, preset: str, latency: int | None, sensitivity: float
    ) -> None:
        form = description.form
        if form.channels > MOST_MIXED:
            raise ValueError(f"the page shows up to {MOST_MIXED} live channels, not {form.channels}; give --channels")
        grid, self._history_frames = Grid(form.rate, merged=True), HISTORY_SECONDS * form.rate
        level = max(fitting_level(grid, self._history_frames, len(description.views), HISTORY_BYTES), LEAST_LEVEL)
        self._feed, self._recorder = Feed(description, grid, level, preset, latency, sensitivity), recorder
        self._history, self._changed = deque[tuple[int, bytes]](), threading.Condition()  # with each one's position
        self._frames = self._sent = 0
        self._ended = False
        self.routes = {("POST", "record"): self._record}

    def add(self, frames: Floats, shapes: Sequence[Shape], status: Status, last: bool = False) -> None:
        news = self._feed.push(frames, shapes, last, recording=self._recorder.state, dropped=status.dropped)
        with self._changed:
            self._frames, self._sent = self._frames + len(frames), self._sent + 1
            self._history.append((self._frames, news))
            while self._history[0][0] < self._frames - self._history_frames:
                self._history.popleft()
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._ended = True
            self._changed.notify_all()

    def events(self) -> Iterator[bytes]:
        yield self._feed.opening("live", history=self._history_frames)
        taken = 0
        while taken < self._sent or not self._ended:
            with self._changed:
                if taken == self._sent and not self._ended:
                    self._changed.wait(0.2)
                behind = min(self._sent - taken, len(self._history))
                news = [data for _, data in islice(reversed(self._history), behind)][::-1][:MOST_AT_ONCE]
                taken = self._sent - behind + len(news)
            yield b"".join(news)

    def _record(self, query: Query) -> bytes:
        if query.number("on", 0, 1):
            self._recorder.start()
        else:
            self._recorder.stop()
        return message({})
