"""A .sbb byte stream to samples."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from streambb._core.checks import Bytes, check_bytes, whole_number
from streambb._core.errors import FormatError
from streambb._core.lifecycle import Stream
from streambb._engine.types import Floats

from ..bitstream.attachments import Attachments, Collector
from ..bitstream.header import MAX_WIDE, WAVEFORM, mode_name
from ..bitstream.parsed import ParsedHeader
from .info import StreamInfo
from .opening import Opening
from .reader import StreamReader

MAX_OUTPUT = 2**28  # the most values that one call returns: 2 GiB
STEP_OUTPUT = 2**18  # values decoded between two checks for Ctrl-C


def _concatenated(parts: list[Floats]) -> Floats:
    return np.concatenate([part for part in parts if len(part)] or parts[-1:])


class Decoder(Stream[Floats]):
    """Decodes a .sbb byte stream as it arrives. It conceals damage and counts it, and may join at any byte.

    Parameters
    ----------
    channels : int, optional
        The channel count, if you know it. Every result then has the shape (frames, channels), or (frames,) for
        one, so all can be concatenated. By default, results before the first header have the shape (0,).

    Raises
    ------
    ValueError
        If `channels` is not from 1 to 1024.
    TypeError
        If an argument is of the wrong type.

    Examples
    --------
    >>> import numpy as np
    >>> from streambb import encode
    >>> data, decoder = encode(np.zeros((800, 2)), 8000), Decoder(channels=2)
    >>> np.concatenate([decoder.push(data[:10]), decoder.push(data[10:]), decoder.flush()]).shape
    (800, 2)
    """

    _SHOWN = ("rate", "channels", "faults")

    def __init__(self, *, channels: int | None = None) -> None:
        super().__init__(_concatenated, refusals=(FormatError,))
        self._expected = None if channels is None else whole_number("channels", channels, most=MAX_WIDE)
        self._start()

    def _start(self) -> None:
        self._opening = Opening()
        self._coder: StreamReader | None = None
        self._collector = Collector()
        self._skipped, self._received, self._given = False, 0, 0

    @property
    def rate(self) -> float | None:
        """The sample rate, once a header has come."""
        return self._coder.header.rate if self._coder else None

    @property
    def channels(self) -> int | None:
        """The channel count, once a header has come."""
        return self._coder.header.channels if self._coder else self._expected

    @property
    def memory(self) -> int | None:
        """The bytes of buffers and tables that the header calls for."""
        return self._coder.memory if self._coder else None

    @property
    def start(self) -> int | None:
        """Where in the stream the output begins: 0, unless it joined late."""
        return self._coder.start if self._coder else None

    @property
    def faults(self) -> int:
        """How many damaged stretches it has met, counting a missing start or end."""
        return self._coder.faults if self._coder else 0

    @property
    def concealed(self) -> int:
        """How many frames of the output were made by concealment (PLC)."""
        return self._coder.concealed if self._coder else 0

    @property
    def info(self) -> StreamInfo | None:
        """The stream's settings, tags and state so far, once a header has come."""
        if self._coder is None:
            return None
        header, attached = self._coder.header, self._collector.attachments
        return StreamInfo(
            version=header.version,
            mode=mode_name(header.mode, header.bounds),
            step=header.step if header.mode == WAVEFORM else None,
            rate=header.rate,
            channels=header.channels,
            speakers=attached.speakers,
            lengths=header.lengths,
            profile=header.profile,
            tags=attached.tags,
            attachments=tuple(name for name, _, _ in attached.blocks),
            frames=self._given,
            size=self._received,
            damage=self._damage(),
            max_error=header.bounds or None,
        )

    def push(self, data: Bytes) -> Floats:
        """Take bytes, and return the samples that they finish. Past 2**28 values, the rest wait for the next call.

        Parameters
        ----------
        data : bytes-like
            The next part of the stream, cut anywhere.

        Returns
        -------
        ndarray
            Float64, as (frames,) or (frames, channels).

        Raises
        ------
        FormatError
            If the data is not a .sbb stream, is from a newer version, or has other channels than were given.
        ValueError
            After `flush`.
        TypeError
            If `data` is not bytes.
        RuntimeError
            If another thread is using the stream, or it was interrupted and not yet reset.
        """
        return self._gate.push(self, data).result

    def flush(self) -> Floats:
        """End the stream, and return the remaining samples. A missing end counts in `faults`.

        After Ctrl-C in `push`, it returns the result for all the input that was accepted. `reset` starts a new stream.

        Returns
        -------
        ndarray
            Float64, as (frames,) or (frames, channels).

        Raises
        ------
        FormatError
            If bytes came, but no intact header.
        RuntimeError
            If another thread is using the stream, or an exception broke off its work.
        """
        return self._gate.flush(self).result

    def _check(self, data: Bytes) -> Bytes:
        check_bytes("data", data)
        return data

    def _take(self, data: Bytes, final: bool = False) -> Iterator[Floats]:
        kept, size, due = [], 0, STEP_OUTPUT
        for block in self._blocks(data, final):
            kept.append(block.copy())
            size += block.size
            if size >= MAX_OUTPUT:
                break
            if size >= due:
                yield self._joined(kept)
                kept, due = [], size + STEP_OUTPUT
        yield self._joined(kept)

    def _finish(self, again: bool) -> Floats:
        return _concatenated(list(self._take(b"", final=True))) if self._received else self._joined([])

    def _joined(self, blocks: list[Floats]) -> Floats:
        channels = self.channels or 1
        is_flat = self._coder.header.is_flat if self._coder and self._expected is None else channels == 1
        samples = np.concatenate([np.zeros((0, channels)), *blocks])
        return samples[:, 0] if is_flat else samples

    def _blocks(self, data: Bytes, final: bool) -> Iterator[Floats]:
        """Decodes `data`. Each block is a view that is valid only until the next one is taken."""
        self._received += memoryview(data).nbytes
        if self._coder is None:
            if (header := self._opening.add(data, final)) is None:
                return
            if self._expected not in (None, found := header.channels):
                raise FormatError(f"the stream has {found} channel(s), and this Decoder was told {self._expected}")
            self._coder, data, self._opening = StreamReader(header), self._opening.kept, Opening()
        self._coder.feed(data)
        while (block := self._coder.next(final)) is not None:
            if isinstance(block, bytes):
                self._collector.add(block)
            else:
                self._given += len(block)
                yield block

    @property
    def _joined_late(self) -> bool:
        return bool(self.start) and not self._skipped

    def _damage(self) -> str:
        """What went wrong so far, in words; empty if nothing did."""
        coder = self._coder
        if coder is None or not coder.faults:
            return ""
        parts = [f"begins {(coder.start or 0) / coder.header.rate:.2f} s into the stream"] if self._joined_late else []
        if others := max(coder.faults - len(parts) - coder.cut_off, coder.concealed > 0):
            parts.append(f"is damaged in {others} place{'s' * (others > 1)} ({coder.concealed} frames lost)")
        if coder.unfilled:
            parts.append(f"jumps over {coder.unfilled} frames, too many to fill")
        if self._collector.incomplete:
            parts.append("has lost its tags")
        if coder.cut_off:
            parts.append(f"is cut off after {coder.position / coder.header.rate:.2f} s")
        return "the data " + " and ".join(parts)


class FileDecoder(Decoder):
    """A Decoder for the file readers. It avoids copying samples, and exposes the source file's metadata."""

    @property
    def header(self) -> ParsedHeader | None:
        return self._coder and self._coder.header

    @property
    def attachments(self) -> Attachments:
        return self._collector.attachments

    @property
    def origin(self) -> int:
        """Where a whole decoding would begin: 0, unless the stream lacks its start."""
        return (self.start or 0) * self._joined_late

    @property
    def frames(self) -> int:
        """How many frames would have been returned by now if nothing had been skipped."""
        return self._given + (self.start or 0) - self.origin

    def skip_ahead(self) -> None:
        """Call it after the header and the attachments, if the next bytes start at a later key parcel."""
        assert self._coder is not None
        self._coder.skip_ahead()
        self._skipped = True

    def blocks(self, data: Bytes, final: bool) -> Iterator[Floats]:
        """Use it in place of `push` and `flush`. Each block is a view that is valid only until the next one."""
        return self._blocks(data, final)
