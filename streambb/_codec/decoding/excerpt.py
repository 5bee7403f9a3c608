"""Decodes a stretch of a .sbb stream. Where it can seek, it finds its place by bisection, on the key parcels."""

import os
from collections.abc import Callable, Iterator
from itertools import chain, count, pairwise, takewhile
from typing import IO, NamedTuple

from streambb._core.checks import Bytes
from streambb._engine.types import Floats

from ..bitstream.attachments import ATTACHMENT
from ..bitstream.parcel import EMPTY, KEY
from ..bitstream.parsed import ParsedHeader
from .decoder import FileDecoder
from .opening import Opening
from .reader import Scanner

CHUNK, PROBE = 2**16, 2**12  # bytes
NEXT_STREAM = -2  # in place of a parcel's flags: another stream is joined on here
STEADY = 1.5  # the factor by which the bit rate may change from one stretch to the next, and raise no suspicion


class Stored(NamedTuple):
    """Bytes that can be read at any offset."""

    read: Callable[[int, int], Bytes]  # takes an offset and a count
    size: int

    @classmethod
    def in_memory(cls, data: Bytes) -> "Stored":
        view = memoryview(data)
        view = view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())
        return cls(lambda offset, size: view[offset : offset + size], len(view))

    @classmethod
    def in_file(cls, file: IO[bytes], first: int) -> "Stored":
        def read(offset: int, size: int) -> bytes:
            file.seek(first + offset)
            return file.read(size)

        return cls(read, file.seek(0, os.SEEK_END) - first)

    def chunks(self, first: int, end: int, size: int = CHUNK) -> Iterator[Bytes]:
        return (self.read(offset, min(size, end - offset)) for offset in range(first, end, size))


class Key(NamedTuple):
    offset: int
    position: int


def opening_of(stored: Stored) -> tuple[ParsedHeader, int] | None:
    """Returns the header, and the offset of the first parcel of sound; or None if the stream lacks its start."""
    opening = Opening()
    header = next(
        filter(None, (opening.add(chunk, final=False) for chunk in stored.chunks(0, stored.size, PROBE))), None
    )
    if header is None or not header.from_start:
        return None
    parcels = parcels_in(stored, header, 0, stored.size)
    return next(((header, offset) for offset, flags, _ in parcels if flags != ATTACHMENT), None)


def parcels_in(
    stored: Stored, header: ParsedHeader, first: int, end: int, size: int = PROBE
) -> Iterator[tuple[int, int, int]]:
    """The offset, flags and position of each parcel from `first` up to `end`. Offsets count from the start.

    It reads `size` bytes at a time. If another stream follows, the last item has the flags NEXT_STREAM.
    """
    scanner, done = Scanner(header), first
    for chunk in stored.chunks(first, min(end, stored.size), size):
        done += len(chunk)
        for offset, flags, position in scanner.scan(chunk, last=done == stored.size):
            yield first + offset, flags, position
        if scanner.is_followed:
            yield first, NEXT_STREAM, -1
            return


def _key_from(stored: Stored, header: ParsedHeader, first: int, before: int) -> Key | None:
    """The first intact key parcel that starts in these bytes. If another stream starts first, the position is -1."""
    for offset, flags, position in parcels_in(stored, header, first, before + header.most_bytes + PROBE):
        if offset >= before:
            break
        if flags == NEXT_STREAM or (position >= 0 and flags & (KEY | EMPTY) == KEY):
            return Key(offset, position)
    return None


def _marks(first: int, end: int) -> list[int]:
    """Offsets that rise by a constant factor, from near the start to near the end."""
    margin = min((end - first) // 64, 4 * CHUNK)
    distances = takewhile(lambda distance: distance >= max(margin, 1), ((end - first) * 0.7**k for k in count(1)))
    return [*sorted(first + int(distance) for distance in distances), end - margin, end]


def _survey(stored: Stored, header: ParsedHeader, first: int, position: int) -> list[Key] | None:
    """Key parcels from `first` to beyond `position`; or None if another stream is joined on among them.

    Positions restart in each stream. The probes lie so close that a restart makes the bit rate between two of them
    negative, or changes it sharply. Only such stretches are read in full, and the two ends, which have no rate.
    """

    def has_join(start: Key, end: Key) -> bool:
        return any(flags == NEXT_STREAM for _, flags, _ in parcels_in(stored, header, start.offset, end.offset))

    keys, paces, last = [Key(first, -1)], list[float](), Key(stored.size, 2**62)
    for mark, end in pairwise(_marks(first, stored.size)):
        if (key := _key_from(stored, header, mark, end)) is None or key.offset <= keys[-1].offset:
            continue
        paces.append((key.position - keys[-1].position) / (key.offset - keys[-1].offset))
        keys.append(key)
        is_steady = len(paces) > 1 and paces[-2] / STEADY < paces[-1] < STEADY * paces[-2]
        if paces[-1] <= 0 or (not is_steady and has_join(keys[-3:][0], key)):
            return None
        if keys[-2].position > position:
            return keys
    return None if has_join(keys[-1], last) else [*keys, last]


def _last_key(stored: Stored, header: ParsedHeader, first: int, position: int) -> int | None:
    """The offset of the last key parcel after `first` that starts at or before `position`.

    Returns None if there is none, or if the file is several streams.
    """
    if (keys := _survey(stored, header, first, position)) is None:
        return None
    low, high = next((a, b) for a, b in pairwise(keys) if b.position > max(position, -1))
    end = high.offset
    while end - low.offset > 1:
        middle = (low.offset + end + 1) // 2
        if key := _key_from(stored, header, middle, end):
            if not low.position < key.position < high.position:
                return None
            low, high = (key, high) if key.position <= position else (low, key)
        if key is not low:
            end = middle
    return low.offset if low.offset > first else None


def chunks_from(stored: Stored, decoder: FileDecoder, start: float) -> Iterator[Bytes]:
    """The bytes that the decoder needs for the samples from `start` seconds on."""
    resumed = 0
    if opening := start and opening_of(stored):
        header, sound = opening
        # A parcel is exact only after its first overlap.
        resumed = _last_key(stored, header, sound, round(start * header.rate) - header.widest_overlap) or 0
        if resumed:
            yield from stored.chunks(0, sound)
            decoder.skip_ahead()
    yield from stored.chunks(resumed, stored.size)


def excerpt(
    chunks: Iterator[Bytes], decoder: FileDecoder, start: float, duration: float | None
) -> Iterator[Floats | None]:
    """Decodes the chunks, and yields the samples from `start` for `duration` seconds. It reads no further than that.

    Each block is a view that is valid only until the next one. None marks the end of each chunk.
    """
    for chunk in chain(chunks, [None]):
        for block in decoder.blocks(b"" if chunk is None else chunk, final=chunk is None):
            rate, begins = decoder.rate or 0, decoder.frames - len(block)
            first = round(start * rate)
            end = decoder.frames + 1 if duration is None else first + max(round(duration * rate), 1)
            if decoder.frames > first:
                yield block[max(first - begins, 0) : end - begins]
            if decoder.frames >= end:
                return
        yield None
    if start and decoder.frames <= round(start * (rate := decoder.rate or 1)):
        raise ValueError(f"the stream ends at {decoder.frames / rate:g} s, so nothing follows {start:g} s")
