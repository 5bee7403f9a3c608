"""Cleans a part of a file, with enough around it that it sounds as that part of the whole would."""

from collections.abc import Iterator

from streambb._engine.types import Floats
from streambb._files import Source
from streambb._files.metadata import span_of
from streambb._files.source import MAX_FILE_FRAMES

BEFORE, AFTER = 15, 5  # seconds: the tracker's longest memory, and its look-ahead
LEAST_AROUND = 12_000  # frames, since at a low rate those are longer


class Preview:
    """The part of the input that --start and --duration choose, which is all of it by default."""

    def __init__(self, source: Source, start: float, duration: float | None) -> None:
        self._rate = rate = source.form.rate
        self.first, self.seen = round(start * rate), 0
        self._count = MAX_FILE_FRAMES if duration is None else max(round(duration * rate), 1)
        self._before = min(self.first, max(round(BEFORE * rate), LEAST_AROUND))
        self.frames = source.frames and min(self._count, max(source.frames - self.first, 0))
        if start or duration is not None:
            source.metadata.excerpt = span_of(self.first, duration, rate)

    def surroundings(self, source: Source) -> Source:
        source = source.after(self.first - self._before, self.first) if self.first > self._before else source
        if self._count == MAX_FILE_FRAMES:
            return source
        return source.first(self._before + self._count + max(round(AFTER * self._rate), LEAST_AROUND))

    def cut_from(self, blocks: Iterator[tuple[Floats, ...]]) -> Iterator[tuple[Floats, ...]]:
        """Each tuple has versions of the same frames."""
        for versions in blocks:
            part = slice(max(self._before - self.seen, 0), max(self._before + self._count - self.seen, 0))
            self.seen += len(versions[0])
            yield tuple(each[part] for each in versions)
        if self.first and self.seen <= self._before:
            end = (self.first - self._before + self.seen) / self._rate
            raise ValueError(f"it ends at {end:g} s, so nothing follows {self.first / self._rate:g} s")
