"""What a stream of fixed intervals settles at its start, and the limits on it."""

import dataclasses
import itertools
import struct
import zlib
from dataclasses import dataclass

from ..header import FIRST_MAX_RATE, MAX_CHANNELS, PROFILES, Cursor, packed_rate, reading_header, varints

VERSION = 2
MIN_INTERVAL, MAX_INTERVAL = 16, 2**15
MAX_DEPTH, MAX_OVERLAPS, MAX_BANDS, MAX_LAG = 4, 7, 32, 2**14
MIN_PACKET, MAX_PACKET = 6, 2**16


@dataclass(frozen=True)
class Shaping:
    """Levels are in eighths of an octave of amplitude, and shares in 32nds."""

    resolution: int  # of the envelope
    step_unit: int  # of an interval's step
    exponent: int  # the share of the mask that the step follows across the bands
    following: int  # and of a segment's level across the interval
    upward: int  # the mask's fall from one band to the next
    downward: int
    coupling: int  # and from one channel of a pair to the other
    restoring: int  # the share of a full prediction's gain that the mask gets back
    fill: int  # the share of the envelope's energy that noise makes up
    fill_limit: int  # the most noise, as a share of the step


@dataclass(frozen=True)
class PacedHeader:
    rate: float
    channels: int
    interval: int
    depths: int  # bit d allows segments of an interval halved d times
    overlaps: tuple[int, ...]
    edge_count: int  # how many of them may lie between intervals
    profile: str
    edges: tuple[int, ...]  # of the bands, in coefficients of a whole interval
    curve: tuple[int, ...]  # added to each band's step
    shaping: Shaping
    lags: tuple[int, int]  # the shortest and the longest
    predicted_bands: int
    packet_bytes: int  # the most that a packet has
    constant: bool = False
    copies: bool = False  # a packet may repeat the interval before it

    @property
    def reach(self) -> int:
        """The widest overlap between intervals, which is half the look-ahead."""
        return self.overlaps[self.edge_count - 1]

    @property
    def key(self) -> int:
        """Starts each packet's check, so that those of other streams fail it."""
        return zlib.crc32(self.pack()) & 0xFFFF

    def check(self) -> None:
        shortest, longest = (
            self.interval >> (self.depths.bit_length() - 1),
            self.interval // (self.depths & -self.depths),
        )
        if shortest < 2 or 2 * self.overlaps[0] > shortest or 2 * self.reach > longest or self.overlaps[-1] > longest:
            raise ValueError("its overlaps do not fit its lengths")
        if self.edges[-1] > self.interval:
            raise ValueError("its bands reach past the spectrum")

    def pack(self) -> bytes:
        data = varints(self.channels) + packed_rate(self.rate)
        data += varints(self.interval, self.depths, PROFILES.index(self.profile), len(self.overlaps), self.overlaps[0])
        data += varints(*(b - a for a, b in itertools.pairwise(self.overlaps)), self.edge_count, len(self.curve))
        data += varints(*(b - a for a, b in itertools.pairwise(self.edges)))
        data += struct.pack(f"{len(self.curve)}b", *self.curve) + varints(*dataclasses.astuple(self.shaping))
        return data + varints(*self.lags, self.predicted_bands, self.packet_bytes, self.constant + 2 * self.copies)

    @classmethod
    def unpack(cls, data: bytes) -> "PacedHeader":
        with reading_header():
            header = _read(Cursor(data))
            header.check()
        return header


def _read(cursor: Cursor) -> PacedHeader:
    number = cursor.number
    channels = number("channel count", MAX_CHANNELS, 1)
    rate = number("sample rate", FIRST_MAX_RATE, 0) or cursor.real("sample rate", 1, FIRST_MAX_RATE)
    interval, depths = number("frame", MAX_INTERVAL, MIN_INTERVAL), number("set of depths", (2 << MAX_DEPTH) - 1, 1)
    profile, count = PROFILES[number("profile", 10)], number("count of overlaps", MAX_OVERLAPS, 1)
    overlaps = tuple(itertools.accumulate(number("overlap", interval, k > 0) for k in range(count)))
    edge_count, bands = number("count of edge overlaps", count, 1), number("count of bands", MAX_BANDS, 1)
    edges = (0, *itertools.accumulate(number("band width", interval, 1) for _ in range(bands)))
    curve = struct.unpack(f"{bands}b", cursor.take(bands))
    units = number("envelope resolution", 16, 1), number("step unit", 16, 1)
    shaping = Shaping(*units, *(number("shaping value", 127) for _ in range(8)))
    shortest_lag = number("shortest lag", MAX_LAG, 4)
    lags = shortest_lag, number("longest lag", MAX_LAG, shortest_lag)
    predicted, size = number("count of predicted bands", bands), number("packet size", MAX_PACKET, MIN_PACKET)
    copies, constant = divmod(number("set of options", 3), 2)
    cursor.extensions()
    shapes = (interval, depths, overlaps, edge_count, profile)
    return PacedHeader(rate, channels, *shapes, edges, curve, shaping, lags, predicted, size, constant > 0, copies > 0)
