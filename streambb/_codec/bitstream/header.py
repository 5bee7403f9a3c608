"""What a stream fixes at its start, as the encoder writes it. The C library reads it, and checks its limits."""

import dataclasses
import itertools
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

FIRST_VERSION, MIXED_VERSION, NEWEST_VERSION = (
    1,
    3,
    4,
)  # version 2, for packets of fixed frames, has a header of its own
PERCEPTUAL, WAVEFORM, LOSSLESS, NEAR_LOSSLESS = range(4)
_LOUD_MARKS_TAG, LOUD_MARK = 4, bytes(2)
MODES = ("perceptual", "waveform", "lossless", "near-lossless")
PROFILES = ("sine", "vorbis", *(f"iterated-{count}" for count in range(2, 10)), "kbd")
SAMPLE_FORMATS = ("", "PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "MEASUREMENT")

MAX_CHANNELS, MAX_WIDE = 8, 1024  # the latter in the lossless and near-lossless modes
MAX_BLOCK_VALUES = 2**22
FIRST_MAX_RATE, MAX_RATE = 10**7, 10**15
MAX_LENGTH = 2**16
MAX_PARCEL_BYTES, MAX_PARCEL_SEGMENTS = 2**23, 4096
MIN_STEP, MAX_STEP = 1e-200, 1e200
MAX_TOLERANCE, MAX_DECIMAL_EXPONENT = 2**20, 22


def varints(*values: int) -> bytes:
    data = bytearray()
    for value in values:
        while value >= 128:
            data.append(value & 127 | 128)
            value >>= 7
        data.append(value)
    return bytes(data)


def packed_rate(rate: float) -> bytes:
    return varints(int(rate)) if rate == int(rate) else varints(0) + struct.pack("<d", rate)


def stored_profile(profile: str) -> str:
    """The profile's name in PROFILES. The first two iterated profiles have two names each."""
    return {"iterated-0": "sine", "iterated-1": "vorbis"}.get(profile, profile)


def mode_name(mode: int, bounds: Sequence[float]) -> str:
    return MODES[LOSSLESS if bounds and not any(bounds) else mode]


class Bands(NamedTuple):
    narrowest: int  # in coefficients
    base: int  # the least width, in 4096ths of the spectrum
    growth: int  # the least width, in 64ths of the band's lower edge
    top: int = 4096  # where the bands end, in 4096ths


class Masking(NamedTuple):
    """Levels are in eighths of an octave of amplitude."""

    resolution: int = 4  # of the envelope
    exponent: int = 0  # how closely the step follows the mask, in 16ths
    upward: int = 0  # the mask's fall from one band to the next
    downward: int = 0
    coupling: int = 0  # the most that one channel of a pair raises the other's mask
    fill_zeros: int = 0  # the zeros that a band needs to have a noise level of its own
    soft_top: int = 0  # bands that end below this, in 4096ths, get 3 dB less noise if they are all zeros
    curve: tuple[int, ...] = (0,) * 8  # added to the step, at the top of the spectrum and at each octave below


NO_MASKING = Masking()


@dataclass(frozen=True)
class Scale:
    """The scalar quantiser of a near-lossless channel, which turns its samples into whole counts."""

    bound: float  # the largest error allowed in a sample
    tolerance: int  # the largest error allowed in a count
    exponent: int  # one count is two, or ten, to this power
    decimal: bool = False
    digits: int = 0  # if decimal, the significant digits that are kept; 0 for all
    largest: int = dataclasses.field(default=2**53, compare=False)  # the largest count that the encoder may use
    fills: tuple[float, ...] = dataclasses.field(default=(), compare=False)  # values that the encoder keeps exactly

    def pack(self) -> bytes:
        kind, exponent = self.decimal + self.digits, 2 * abs(self.exponent) + (self.exponent < 0)
        return struct.pack("<d", self.bound) + varints(self.tolerance, kind, exponent)


@dataclass(frozen=True)
class Header:
    version: int
    mode: int
    rate: float
    channels: int
    cell: int
    lengths: tuple[int, ...]
    overlaps: tuple[int, ...]
    phases: int  # 0 allows every cell
    profile: str
    bands: Bands
    parcel_bytes: int  # the most that a parcel holds
    step: float = 1.0  # near-lossless: in units of 2 * tolerance + 1 counts
    masking: Masking = NO_MASKING
    scales: tuple[Scale, ...] = ()  # near-lossless: one a channel
    column: bool = False  # mono samples came as (frames, 1)
    sample_format: str = ""  # of the file that the samples came from
    marks_loud: bool = False  # a packet that may pass full scale ends in LOUD_MARK
    group: int = 0  # in a wide stream, the channels of a parcel,
    block: int = 0  # and its most frames

    @property
    def mixed(self) -> bool:
        """Whether a channel may be coded directly, in place of the transform."""
        return self.version >= MIXED_VERSION and self.mode >= LOSSLESS

    @property
    def mode_name(self) -> str:
        return mode_name(self.mode, [scale.bound for scale in self.scales])

    def pack(self) -> bytes:
        data = varints(self.mode, self.channels, *(self.group, self.block) * bool(self.group))
        data += varints(2 * SAMPLE_FORMATS.index(self.sample_format) + self.column)
        data += packed_rate(self.rate) + varints(PROFILES.index(self.profile), self.cell, self.phases)
        for values in ([length // self.cell for length in self.lengths], self.overlaps):
            doubling = all(b == 2 * a for a, b in itertools.pairwise(values))
            steps = () if doubling else (b - a for a, b in itertools.pairwise(values))
            data += varints(2 * len(values) + doubling, values[0], *steps)
        data += varints(*self.bands, self.parcel_bytes // 1024)
        if self.mode == WAVEFORM:
            data += struct.pack("<d", self.step)
        if self.mode == PERCEPTUAL:
            data += varints(*self.masking[:-1]) + struct.pack("8b", *self.masking.curve)
        if self.mode == NEAR_LOSSLESS:
            scales = self.scales[:1] if len(set(self.scales)) == 1 else self.scales
            data += varints(round(64 * self.step), len(scales) > 1) + b"".join(scale.pack() for scale in scales)
        return data + varints(_LOUD_MARKS_TAG, 0) * self.marks_loud
