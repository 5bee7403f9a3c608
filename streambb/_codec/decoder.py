"""A .sbb byte stream to samples."""

from collections.abc import Iterable, Iterator

import numpy as np

from .._checks import Bytes, Floats, check_bytes
from .._lifecycle import Stream
from .container import Unpacker
from .frame_decoder import FrameDecoder
from .header import Header

MAX_OUTPUT = 2**28  # values that one call returns: 2 GiB


def joined(blocks: Iterable[Floats], header: Header | None) -> Floats:
    if header is None:
        return np.zeros(0)
    samples = np.concatenate([np.zeros((0, header.channels)), *blocks])
    return samples[:, 0] if header.channels == 1 and not header.column else samples


class Decoder(Stream):
    """Decodes bytes as they arrive. It conceals damage and counts it; foreign data raises FormatError.

    It may join a stream at any byte. Until it has seen a header it returns empty arrays of shape (0,).
    """

    def __init__(self) -> None:
        super().__init__()
        self._start()

    def _start(self) -> None:
        self._unpacker = Unpacker()
        self._core: FrameDecoder | None = None
        self._unfinished: Iterator[Floats] = iter(())
        self._cut_off = False

    @property
    def rate(self) -> float | None:
        """The sample rate, once a header has come."""
        return self._core.header.rate if self._core else None

    @property
    def channels(self) -> int | None:
        """The channel count, once a header has come."""
        return self._core.header.channels if self._core else None

    @property
    def memory(self) -> int | None:
        """The bytes of buffers and tables that the header calls for."""
        return self._core.memory if self._core else None

    @property
    def start(self) -> int | None:
        """Where in the stream the output begins: 0, unless it joined late."""
        return self._core.start if self._core else None

    @property
    def faults(self) -> int:
        """How many damaged stretches it has met, counting a missing start or end."""
        return self._core.faults if self._core else 0

    @property
    def concealed(self) -> int:
        """How many frames of the output are guesses."""
        return self._core.concealed if self._core else 0

    def push(self, data: Bytes) -> Floats:
        """The samples that these bytes finish. Past 2**28 values, the rest wait for the next call."""
        check_bytes("data", data)
        with self._taken(pushing=True):
            return self._collect(self._blocks(data, final=False))

    def flush(self) -> Floats:
        """The remaining samples. The stream is then over, until `reset`."""
        with self._taken():
            self._flushed = True
            return self._collect(self._blocks(b"", final=True)) if self._unpacker.received else np.zeros(0)

    def _collect(self, blocks: Iterator[Floats]) -> Floats:
        kept, size = [], 0
        for block in blocks:
            kept.append(block.copy())
            size += block.size
            if size >= MAX_OUTPUT:
                break
        return joined(kept, self._unpacker.header)

    def _blocks(self, data: Bytes, final: bool) -> Iterator[Floats]:
        """Views, each valid until the next."""
        unpacker = self._unpacker
        unpacker.feed(data)
        if self._core is None:
            if not unpacker.find_header(final) or unpacker.header is None:
                return
            self._core = FrameDecoder(unpacker.header, unpacker.from_start)
        core = self._core
        # Plain loops, since `yield from` would close what a later call must resume.
        for block in self._unfinished:
            yield block
        for frame in unpacker.frames(core.header, final):
            if frame is None:
                core.lose_step()
                continue
            self._unfinished = core.decode(frame)
            for block in self._unfinished:
                yield block
        if final and not core.ended:
            self._cut_off = True
            core.lose_step()

    def _damage(self) -> str:
        """What went wrong so far, in words; empty if nothing did."""
        core = self._core
        if core is None or not core.faults:
            return ""
        parts = [f"begins {core.start / core.header.rate:.2f} s into the stream"] if core.start else []
        if others := max(core.faults - len(parts) - self._cut_off, core.concealed > 0):
            parts.append(f"is damaged in {others} place{'s' * (others > 1)} ({core.concealed} frames lost)")
        if core.unfilled:
            parts.append(f"jumps over {core.unfilled} frames, too many to fill")
        if self._cut_off:
            parts.append(f"is cut off after {core.position / core.header.rate:.2f} s")
        return "the data " + " and ".join(parts)
