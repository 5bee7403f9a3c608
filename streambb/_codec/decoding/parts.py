"""The streams that some bytes hold. There are several if files were joined end to end."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from streambb._core.errors import FormatError

from ..bitstream.attachments import Collector
from .opening import Opening
from .reader import StreamReader


@dataclass
class Part:
    """One stream."""

    coder: StreamReader
    first: int  # the frames of the output that lie before it
    collector: Collector = field(default_factory=Collector)

    def following(self, first: int) -> Part:
        """The stream at whose header this one has stopped."""
        rest, own = self.coder.rest(), self.coder.header
        later = Opening().add(rest, final=True)
        assert later is not None
        if (own.rate, own.channels) != (later.rate, later.channels):
            raise FormatError(
                f"it changes from {own.channels} channel(s) at {own.rate:g} Hz to {later.channels} at "
                f"{later.rate:g} Hz; decode the files separately"
            )
        coder = StreamReader(later, self.coder)
        coder.feed(rest)
        return Part(coder, first)


class Losses(NamedTuple):
    """Sums over several streams."""

    faults: int = 0
    concealed: int = 0
    unfilled: int = 0
    lacks_tags: bool = False

    def including(self, part: Part) -> Losses:
        coder = part.coder
        return Losses(
            self.faults + coder.faults,
            self.concealed + coder.concealed,
            self.unfilled + coder.unfilled,
            self.lacks_tags or part.collector.incomplete,
        )
