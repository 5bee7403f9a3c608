"""A .sbb byte stream to samples."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from streambb._core.checks import Bytes, check_bytes, whole_number
from streambb._core.errors import FormatError
from streambb._core.lifecycle import Stream
from streambb._engine.types import Floats

from ..bitstream.header import MAX_WIDE, WAVEFORM, mode_name
from ..bitstream.parsed import ParsedHeader
from .info import StreamInfo
from .opening import Opening
from .parts import Losses, Part
from .reader import StreamReader

MAX_OUTPUT = 2**28  # the most values that one call returns: 2 GiB
STEP_OUTPUT = 2**18  # values decoded between two checks for Ctrl-C


def _concatenated(parts: list[Floats]) -> Floats:
    return np.concatenate([part for part in parts if len(part)] or parts[-1:])


class Decoder(Stream[Floats]):
    """Decodes a .sbb byte stream as it arrives. It conceals damage and counts it, and may join at any byte.

    If another stream follows, with the same rate and channels, its samples follow too.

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
        self._first: Part | None = None
        self._part: Part | None = None  # the one being decoded
        self._earlier = Losses()  # of the parts before that
        self._refusal = ""  # why the stream that follows cannot be decoded
        self._skipped, self._received, self._given = False, 0, 0

    @property
    def _losses(self) -> Losses:
        return self._earlier.including(self._part) if self._part else self._earlier

    @property
    def rate(self) -> float | None:
        """The sample rate, once a header has come."""
        return self._first.coder.header.rate if self._first else None

    @property
    def channels(self) -> int | None:
        """The channel count, once a header has come."""
        return self._first.coder.header.channels if self._first else self._expected

    @property
    def memory(self) -> int | None:
        """The bytes of buffers and tables that the header calls for."""
        return self._first.coder.memory if self._first else None

    @property
    def start(self) -> int | None:
        """Where in the stream the output begins: 0, unless it joined late."""
        return self._first.coder.start if self._first else None

    @property
    def faults(self) -> int:
        """How many damaged stretches it has met, counting a missing start or end."""
        return self._losses.faults + bool(self._refusal)

    @property
    def concealed(self) -> int:
        """How many frames of the output were made by concealment (PLC)."""
        return self._losses.concealed

    @property
    def info(self) -> StreamInfo | None:
        """The stream's settings, tags and state so far, once a header has come."""
        if self._first is None:
            return None
        header, attached = self._first.coder.header, self._first.collector.attachments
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
            Also if a stream with another rate or channel count follows. The samples before that are returned first.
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
        try:
            for block in self._blocks(data, final):
                kept.append(block.copy())
                size += block.size
                if size >= MAX_OUTPUT:
                    break
                if size >= due:
                    yield self._joined(kept)
                    kept, due = [], size + STEP_OUTPUT
        except FormatError:
            if not size:  # otherwise these samples go out first, and the next call raises it
                raise
        yield self._joined(kept)

    def _finish(self, again: bool) -> Floats:
        return _concatenated(list(self._take(b"", final=True))) if self._received else self._joined([])

    def _joined(self, blocks: list[Floats]) -> Floats:
        channels = self.channels or 1
        is_flat = self._first.coder.header.is_flat if self._first and self._expected is None else channels == 1
        samples = np.concatenate([np.zeros((0, channels)), *blocks])
        return samples[:, 0] if is_flat else samples

    def _blocks(self, data: Bytes, final: bool) -> Iterator[Floats]:
        """Decodes `data`. Each block is a view that is valid only until the next one is taken."""
        if self._refusal:
            raise FormatError(self._refusal)
        self._received += memoryview(data).nbytes
        if self._part:
            self._part.coder.feed(data)
        elif header := self._opening.add(data, final):
            if self._expected not in (None, found := header.channels):
                raise FormatError(f"the stream has {found} channel(s), and this Decoder was told {self._expected}")
            self._first = self._part = Part(StreamReader(header), 0)
            self._part.coder.feed(self._opening.kept)
            self._opening = Opening()
        while part := self._part:
            while (block := part.coder.next(final)) is not None:
                if isinstance(block, bytes):
                    part.collector.add(block)
                else:
                    self._given += len(block)
                    yield block
            if not part.coder.is_followed:
                return
            try:
                self._part, self._earlier = part.following(self._frames), self._losses
            except FormatError as error:
                seconds = self._frames / part.coder.header.rate
                self._refusal = f"several streams are joined, and after {seconds:.2f} s {error}"
                raise FormatError(self._refusal) from None

    @property
    def _joined_late(self) -> bool:
        return bool(self.start) and not self._skipped

    @property
    def _frames(self) -> int:
        return self._given + (self.start or 0) * self._skipped

    def _damage(self) -> str:
        """What went wrong so far, in words; empty if nothing did."""
        losses, rate, last = self._losses, self.rate or 1, self._part
        if not losses.faults:
            return self._refusal
        is_cut_off = bool(last and last.coder.cut_off)
        parts = [f"begins {(self.start or 0) / rate:.2f} s into the stream"] if self._joined_late else []
        if others := max(losses.faults - len(parts) - is_cut_off, losses.concealed > 0):
            lost = f" ({losses.concealed} frames lost)" * bool(losses.concealed)
            parts.append(f"is damaged in {others} place{'s' * (others > 1)}{lost}")
        if losses.unfilled:
            parts.append(f"jumps over {losses.unfilled} frames, too many to fill")
        if losses.lacks_tags:
            parts.append("has lost its tags")
        if last and is_cut_off:
            parts.append(f"is cut off after {(last.first + last.coder.position) / rate:.2f} s")
        return "the data " + " and ".join(parts) + f"; {self._refusal}" * bool(self._refusal)


class FileDecoder(Decoder):
    """A Decoder for the file readers. It avoids copying samples, and exposes the source file's metadata."""

    @property
    def header(self) -> ParsedHeader | None:
        """Of the first stream."""
        return self._first.coder.header if self._first else None

    @property
    def part(self) -> Part | None:
        """The stream that the latest block came from."""
        return self._part

    @property
    def origin(self) -> int:
        """Where a whole decoding would begin: 0, unless the stream lacks its start."""
        return (self.start or 0) * self._joined_late

    @property
    def frames(self) -> int:
        """How many frames would have been returned by now if nothing had been skipped."""
        return self._frames

    def skip_ahead(self) -> None:
        """Call it after the header and the attachments, if the next bytes start at a later key parcel."""
        assert self._part is not None
        self._part.coder.skip_ahead()
        self._skipped = True

    def blocks(self, data: Bytes, final: bool) -> Iterator[Floats]:
        """Use it in place of `push` and `flush`. Each block is a view that is valid only until the next one."""
        return self._blocks(data, final)
