"""The header of a stream of fixed frames, as the encoder writes it."""

import dataclasses
import itertools
import struct
from dataclasses import dataclass
from typing import ClassVar

from ..header import PROFILES, packed_rate, varints

MAX_DEPTH, MAX_OVERLAPS, MAX_BANDS, MIN_PACKET = 4, 7, 32, 6


@dataclass(frozen=True)
class Shaping:
    """Levels are in eighths of an octave of amplitude, and shares in 32nds."""

    resolution: int  # of the envelope
    step_unit: int  # of a frame's step
    exponent: int  # the share of the mask that the step follows across the bands
    following: int  # the share of a segment's level that the step follows through the frame
    upward: int  # the mask's fall from one band to the next
    downward: int
    coupling: int  # the mask's fall from one channel of a pair to the other
    restoring: int  # the share of the LTP's prediction gain that is added back to the mask
    fill: int  # the share of the envelope's energy that noise makes up
    fill_limit: int  # the most noise, as a share of the step


@dataclass(frozen=True)
class FrameHeader:
    version: ClassVar[int] = 2
    rate: float
    channels: int
    frame_length: int
    depths: int  # bit d allows segments of a frame halved d times
    overlaps: tuple[int, ...]
    edge_count: int  # how many of the overlaps may lie between frames
    profile: str
    edges: tuple[int, ...]  # of the bands, in coefficients of a whole frame
    curve: tuple[int, ...]  # added to each band's step
    shaping: Shaping
    lags: tuple[int, int]  # the shortest and the longest LTP lag
    ltp_bands: int
    packet_bytes: int  # the most that a packet has
    constant: bool = False
    has_fec: bool = False  # a packet may carry in-band FEC for the frame before it

    @property
    def reach(self) -> int:
        """The widest overlap between frames, which is half the look-ahead."""
        return self.overlaps[self.edge_count - 1]

    def pack(self) -> bytes:
        data = varints(self.channels) + packed_rate(self.rate)
        data += varints(
            self.frame_length, self.depths, PROFILES.index(self.profile), len(self.overlaps), self.overlaps[0]
        )
        data += varints(*(b - a for a, b in itertools.pairwise(self.overlaps)), self.edge_count, len(self.curve))
        data += varints(*(b - a for a, b in itertools.pairwise(self.edges)))
        data += struct.pack(f"{len(self.curve)}b", *self.curve) + varints(*dataclasses.astuple(self.shaping))
        return data + varints(*self.lags, self.ltp_bands, self.packet_bytes, self.constant + 2 * self.has_fec)
