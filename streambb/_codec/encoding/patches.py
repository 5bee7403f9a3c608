"""Takes out the samples that a scale cannot hold, and writes them as the patches of a parcel.

Those are NaN and the infinities; a minus zero, in a channel that is to be exact; and any fill values that are named.
The encoder sees the sample before in their place.
"""

import bisect
import struct
from collections.abc import Sequence

import numpy as np

from streambb._engine.types import Floats

from ..bitstream.header import Scale, varints

_NAN, _MINUS_ZERO, _LITERAL, _SAME_LITERAL = range(4)
_NAN_BITS, _MINUS_ZERO_BITS = 0x7FF8 << 48, 1 << 63
_ORDINARY = 0  # the bits of zero, which is never patched


def to_patch(frames: Floats, scales: Sequence[Scale]) -> np.ndarray:
    """A mask of the samples."""
    mask = ~np.isfinite(frames)
    for channel, scale in enumerate(scales):
        if not scale.bound:
            mask[:, channel] |= frames[:, channel].view(np.uint64) == _MINUS_ZERO_BITS
        for fill in scale.fills:
            mask[:, channel] |= frames[:, channel] == fill
    return mask


class Patches:
    def __init__(self, scales: Sequence[Scale]) -> None:
        self._scales, self._position = scales, 0
        self._last = np.zeros(len(scales))  # the last ordinary samples
        self._newest = np.zeros(len(scales), np.uint64)  # the bits that the last frame is patched with
        self._changes: list[tuple[int, int, int]] = []  # the position, the channel, and its bits from there on
        self._begun: dict[int, int] = {}  # the bits of the runs that reach past the last parcel, by channel

    def take_out(self, frames: Floats) -> Floats:
        """Returns the frames to code."""
        mask, position = to_patch(frames, self._scales), self._position
        self._position += len(frames)
        if mask.any() or self._newest.any():
            bits = np.where(mask, np.where(np.isnan(frames), np.nan, frames), 0.0).view(np.uint64)
            rows, channels = np.nonzero(bits != np.vstack([self._newest, bits[:-1]]))
            self._changes += zip((position + rows).tolist(), channels.tolist(), bits[rows, channels].tolist())
            held = mask & (frames != 0)  # zero stands in better for a minus zero
            sources = np.maximum.accumulate(np.where(held, 0, np.arange(1, len(frames) + 1)[:, None]))
            frames, self._newest = np.take_along_axis(np.vstack([self._last, frames]), sources, 0), bits[-1]
        self._last = frames[-1].copy()
        return frames

    def count_before(self, end: int) -> int:
        """How many runs begin or end before this position."""
        return bisect.bisect_left(self._changes, (end,))

    def packed(self, start: int, end: int) -> bytes:
        """The patches of the frames from `start` up to `end`, with their size before them; empty if there are none."""
        runs, begun = [], {channel: (start, bits) for channel, bits in self._begun.items()}
        count = self.count_before(end)
        for position, channel, bits in self._changes[:count]:
            first, old = begun.pop(channel, (position, _ORDINARY))
            if first < position:
                runs.append((first, channel, position - first, old))
            if bits != _ORDINARY:
                begun[channel] = position, bits
        del self._changes[:count]
        runs += [(first, channel, end - first, bits) for channel, (first, bits) in begun.items() if first < end]
        self._begun = {channel: bits for channel, (_, bits) in begun.items()}

        data, literal = bytearray(), _ORDINARY
        for first, channel, length, bits in sorted(runs):
            kind = {_NAN_BITS: _NAN, _MINUS_ZERO_BITS: _MINUS_ZERO, literal: _SAME_LITERAL}.get(bits, _LITERAL)
            data += varints((first - start) * len(self._scales) + channel, 4 * (length - 1) + kind)
            if kind == _LITERAL:
                data += struct.pack("<Q", literal := bits)
            start = first
        return varints(len(data)) + data if data else b""
