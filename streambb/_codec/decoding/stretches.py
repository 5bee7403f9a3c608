"""Decodes a stored stream on several threads, each from a key parcel of its own.

Only intact sound is decoded in parallel. At the first sign of damage, one decoder reads the stream from its start. So
the samples and the damage report are always the same as on one thread.
"""

from collections import deque
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

from streambb._core.checks import Bytes
from streambb._engine.thread_pool import Job, ThreadPool
from streambb._engine.types import Floats

from ..bitstream.attachments import ATTACHMENT
from ..bitstream.parcel import EMPTY, KEY
from ..bitstream.parsed import ParsedHeader
from .decoder import FileDecoder
from .excerpt import CHUNK, Key, Stored, chunks_from, excerpt, opening_of, parcels_in

VALUES = 2**19  # in one stretch, over all channels; each stretch costs a new decoder, and one parcel decoded twice
MOST_STRETCHES = 8  # that are held at once
SPARE_STRETCHES = 2  # keep the other threads busy while the caller decodes one itself, and then writes
HISTORY = 2**13  # frames; more than concealment looks back

_Decoded = tuple[int, list[Floats]] | None


class _Stretch(NamedTuple):
    lead_in: Key  # a decoder that starts here is exact by the end of the previous stretch
    end: Key
    resumption: Key  # one that starts here has by `end` also seen all that concealment would use


def _stretches(stored: Stored, header: ParsedHeader, sound: int, threads: int) -> Iterator[_Stretch]:
    """Cuts the stream at key parcels. It stops at the last one, or at anything unusual."""

    def until(end: Key) -> _Stretch:
        early = [key for key in keys if key.position + 2 * header.widest_overlap + HISTORY < end.position]
        return _Stretch(lead_in, end, (early or keys[:1])[-1])

    frames, keys = max(VALUES // header.channels, 8 * header.widest_overlap), [lead_in := Key(sound, 0)]
    for offset, flags, position in islice(parcels_in(stored, header, sound, stored.size, CHUNK), 1, None):
        if flags == ATTACHMENT or position - lead_in.position > 4 * frames:
            return
        if position < 0 or flags & (KEY | EMPTY) != KEY:
            continue
        if position <= keys[-1].position:
            return
        keys.append(Key(offset, position))
        # The last stretches get shorter, so that the threads finish at about the same time.
        is_share = (offset - lead_in.offset) * threads > stored.size - offset
        if position - lead_in.position >= (frames // 4 if is_share else frames):
            yield (stretch := until(keys[-1]))
            keys, lead_in = keys[keys.index(stretch.resumption) :], keys[-2]


def _decoded(opening: Bytes, data: Bytes, skips: bool) -> _Decoded:
    """Decodes one stretch. Returns the position of its first frame, and its blocks; or None if it is damaged."""
    decoder = FileDecoder()
    blocks = list(decoder.blocks(opening, final=False))
    if skips:
        decoder.skip_ahead()
    blocks += [block.copy() for block in decoder.blocks(data, final=False)]
    return (decoder.start or 0, blocks) if blocks and not decoder.faults else None


def _started(
    stored: Stored, header: ParsedHeader, head: bytes, pool: ThreadPool
) -> Iterator[tuple[_Stretch, Job[_Decoded]]]:
    """Starts the decoding jobs, a few ahead. Yields each job with its stretch."""
    started = deque[tuple[_Stretch, Job[_Decoded]]]()
    for stretch in _stretches(stored, header, len(head), pool.threads):
        data = stored.read(first := stretch.lead_in.offset, stretch.end.offset - first)
        started.append((stretch, pool.start(partial(_decoded, head, data, first > len(head)))))
        if len(started) > min(pool.threads + SPARE_STRETCHES, MOST_STRETCHES):
            yield started.popleft()
    yield from started


def _shared_out(stored: Stored, decoder: FileDecoder, threads: int) -> Iterator[Floats | None]:
    """Decodes on several threads. `decoder` reads the header, the attachments and the end of the stream itself."""
    given = resumed = 0
    if opening := opening_of(stored):
        (header, sound), pool = opening, ThreadPool(threads)
        head, resumed = bytes(stored.read(0, sound)), sound
        yield from decoder.blocks(head, final=False)
        try:
            for stretch, job in _started(stored, header, head, pool):
                if not (result := pool.finish(job)) or result[0] > given:
                    resumed = sound
                    break
                (end, blocks), resumed = result, stretch.resumption.offset
                for samples in blocks:
                    if (end := end + len(samples)) > given:
                        yield samples[given - end :]
                        given = end
        finally:
            pool.stop_threads()
        if resumed > sound:
            decoder.skip_ahead()
    for block in excerpt(stored.chunks(resumed, stored.size), decoder, 0, None):
        if block is None or decoder.frames > given:
            yield block if block is None else block[max(given - decoder.frames + len(block), 0) :]


def stored_blocks(
    stored: Stored, decoder: FileDecoder, start: float, duration: float | None, threads: int
) -> Iterator[Floats | None]:
    """Yields the same blocks as `excerpt`, on several threads where that is possible."""
    if threads > 1 and not start and duration is None:
        return _shared_out(stored, decoder, threads)
    return excerpt(chunks_from(stored, decoder, start), decoder, start, duration)
