"""What a stream fixes at its start, and the limits on it."""

import contextlib
import dataclasses
import itertools
import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass

from streambb._core.dictionary import MAX_OVERLAPS
from streambb._core.errors import FormatError

FIRST_VERSION, VERSION = 1, 3  # version 2 is that of paced packets
PERCEPTUAL, WAVEFORM, LOSSLESS, NEAR_LOSSLESS = range(4)
MODES = ("perceptual", "waveform", "lossless", "near-lossless")
PROFILES = ("sine", "vorbis", *(f"iterated-{count}" for count in range(2, 10)), "kbd")
SAMPLE_FORMATS = ("", "PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "MEASUREMENT")

MAX_CHANNELS = 8
FIRST_MAX_RATE, MAX_RATE = 10**7, 10**15
MAX_LENGTH, MAX_LENGTHS, MAX_TOTAL_LENGTH = 2**16, 512, 2**20
MAX_PRIME = 257  # in a length of a lossless stream
MAX_PARCEL_BYTES = 2**23
MAX_PARCEL_SAMPLES, MAX_PARCEL_SEGMENTS = 2**18, 4096
MAX_POSITION = 2**56
MIN_STEP, MAX_STEP = 1e-200, 1e200
MAX_TOLERANCE, MAX_DIGITS, MAX_DECIMAL_EXPONENT, MAX_BINARY_EXPONENT = 2**20, 15, 22, 800
_NOTE_TAG = 2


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
    """The name in PROFILES, since the first two iterated profiles have two."""
    return {"iterated-0": "sine", "iterated-1": "vorbis"}.get(profile, profile)


@contextlib.contextmanager
def reading_header() -> Iterator[None]:
    try:
        yield
    except (EOFError, ValueError) as error:
        raise FormatError(f"the stream's header cannot be used: {str(error) or 'it is too short'}") from None


class Cursor:
    """Raises EOFError where the data runs out."""

    def __init__(self, data: bytes | bytearray, offset: int = 0) -> None:
        self.data, self.offset = data, offset

    def take(self, count: int) -> bytes:
        if self.offset + count > len(self.data):
            raise EOFError
        self.offset += count
        return bytes(self.data[self.offset - count : self.offset])

    def number(self, name: str, most: int, least: int = 0) -> int:
        value = 0
        for shift in range(0, 63, 7):
            (byte,) = self.take(1)
            value |= (byte & 127) << shift
            if byte < 128:
                if least <= value <= most:
                    return value
                break
        raise FormatError(f"its {name} is {value}, outside the limits of {least} to {most}")

    def real(self, name: str, least: float, most: float) -> float:
        (value,) = struct.unpack("<d", self.take(8))
        if not least <= value <= most:
            raise FormatError(f"its {name} is {value:g}, outside the limits of {least:g} to {most:g}")
        return value

    def extensions(self) -> dict[int, bytes]:
        """Reads to the end. An odd tag is one that a decoder must understand, and there are none yet."""
        found = {}
        while self.offset < len(self.data):
            tag, value = self.number("extension", 2**32), self.take(self.number("extension size", 2**12))
            if tag % 2:
                raise FormatError(f"it needs extension {tag}, from a newer version of streambb")
            found[tag] = value
        return found


@dataclass(frozen=True)
class Bands:
    narrowest: int  # in coefficients
    base: int  # the least width, in 4096ths of the spectrum
    growth: int  # the least width, in 64ths of the band's lower edge
    top: int = 4096  # where the bands end, in 4096ths


@dataclass(frozen=True)
class Masking:
    """Levels are in eighths of an octave of amplitude."""

    resolution: int = 4  # of the envelope
    exponent: int = 0  # how closely the step follows the mask, in 16ths
    upward: int = 0  # the mask's fall from one band to the next
    downward: int = 0
    coupling: int = 0  # the most that one channel of a pair raises the other's mask
    fill_zeros: int = 0  # the zeros that a band needs to have a noise level of its own
    soft_top: int = 0  # bands that end below this, in 4096ths, get 3 dB less noise if they are all zeros
    curve: tuple[int, ...] = (0,) * 8  # added to the step, at the top of the spectrum and at each octave below


@dataclass(frozen=True)
class Scale:
    """How a near-lossless channel's samples are counted."""

    bound: float  # on the error of a sample
    tolerance: int  # on the error of its count
    exponent: int  # one count is two, or ten, to this power
    decimal: bool = False
    digits: int = 0  # if decimal, a larger number keeps only so many; 0 for all
    largest: int = dataclasses.field(default=2**53, compare=False)  # of the counts that the encoder may use

    def pack(self) -> bytes:
        kind, exponent = self.decimal + self.digits, 2 * abs(self.exponent) + (self.exponent < 0)
        return struct.pack("<d", self.bound) + varints(self.tolerance, kind, exponent)

    @classmethod
    def read(cls, cursor: Cursor) -> "Scale":
        bound, tolerance = cursor.real("bound", 0, MAX_STEP), cursor.number("tolerance", MAX_TOLERANCE)
        kind = cursor.number("kind of scale", MAX_DIGITS + 1)
        most = MAX_DECIMAL_EXPONENT if kind else MAX_BINARY_EXPONENT
        size, negative = divmod(cursor.number("doubled exponent", 2 * most + 1), 2)
        return cls(bound, tolerance, -size if negative else size, kind > 0, max(kind - 1, 0))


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
    step: float = 1.0  # near-lossless: in spans of the tolerance
    masking: Masking = Masking()
    scales: tuple[Scale, ...] = ()  # near-lossless: one a channel
    column: bool = False  # mono samples came as (frames, 1)
    sample_format: str = ""  # of the file that the samples came from
    note: bytes = b""  # only read: a table's layout, which now travels as an attachment

    @property
    def mixed(self) -> bool:
        """Whether a channel may be coded directly, in place of the transform."""
        return self.version == VERSION and self.mode >= LOSSLESS

    @property
    def mode_name(self) -> str:
        return MODES[LOSSLESS if self.scales and not any(scale.bound for scale in self.scales) else self.mode]

    @property
    def iterations(self) -> int:
        return PROFILES.index(self.profile)

    def check(self) -> None:
        if max(self.lengths) > MAX_LENGTH or len(self.lengths) > MAX_LENGTHS or sum(self.lengths) > MAX_TOTAL_LENGTH:
            raise ValueError(
                f"a stream may have {MAX_LENGTHS} lengths of at most {MAX_LENGTH} samples, "
                f"and {MAX_TOTAL_LENGTH} samples in all"
            )
        if self.overlaps[-1] > self.lengths[-1] or 2 * self.overlaps[0] > self.lengths[-1]:
            raise ValueError("its overlaps do not fit its lengths")
        if self.mode == LOSSLESS:
            if self.profile == "kbd":
                raise ValueError("lossless coding has no integer form of the 'kbd' profile; use 'sine' or 'vorbis'")
            smooth = math.factorial(MAX_PRIME)
            for length in self.lengths:
                if length >= 4 and smooth % (length // 4):
                    raise ValueError(f"lossless coding cannot take length {length}: a factor is above {MAX_PRIME}")

    def pack(self) -> bytes:
        data = varints(self.mode, self.channels, 2 * SAMPLE_FORMATS.index(self.sample_format) + self.column)
        data += packed_rate(self.rate) + varints(self.iterations, self.cell, self.phases)
        for values in ([length // self.cell for length in self.lengths], self.overlaps):
            doubling = all(b == 2 * a for a, b in itertools.pairwise(values))
            steps = () if doubling else (b - a for a, b in itertools.pairwise(values))
            data += varints(2 * len(values) + doubling, values[0], *steps)
        data += varints(*dataclasses.astuple(self.bands), self.parcel_bytes // 1024)
        if self.mode == WAVEFORM:
            data += struct.pack("<d", self.step)
        if self.mode == PERCEPTUAL:
            data += varints(*dataclasses.astuple(self.masking)[:-1]) + struct.pack("8b", *self.masking.curve)
        if self.mode == NEAR_LOSSLESS:
            scales = self.scales[:1] if len(set(self.scales)) == 1 else self.scales
            data += varints(round(64 * self.step), len(scales) > 1) + b"".join(scale.pack() for scale in scales)
        return data

    @classmethod
    def unpack(cls, data: bytes, version: int) -> "Header":
        with reading_header():
            header = _read_header(Cursor(data), version)
            header.check()
        return header


def _rising(cursor: Cursor, name: str, most: int, least: int) -> tuple[int, ...]:
    count, doubling = divmod(cursor.number(f"doubled count of {name}s", 2 * most + 1, 2), 2)
    if doubling:
        first = cursor.number(name, MAX_LENGTH, 1 if count > 1 else least)
        return tuple(first << k for k in range(count))
    return tuple(itertools.accumulate(cursor.number(name, MAX_LENGTH, 1 if k else least) for k in range(count)))


def _read_scales(cursor: Cursor, channels: int) -> tuple[Scale, ...]:
    if cursor.number("flag for separate scales", 1):
        return tuple(Scale.read(cursor) for _ in range(channels))
    return (Scale.read(cursor),) * channels


def _read_header(cursor: Cursor, version: int) -> Header:
    number = cursor.number
    last_mode, max_rate = (NEAR_LOSSLESS, MAX_RATE) if version == VERSION else (LOSSLESS, FIRST_MAX_RATE)
    mode, channels, origin = number("mode", last_mode), number("channel count", MAX_CHANNELS, 1), number("origin", 255)
    rate = number("sample rate", max_rate) or cursor.real("sample rate", 1e-12, max_rate)
    profile, cell, phases = PROFILES[number("profile", 10)], number("cell", MAX_LENGTH, 1), number("phases", MAX_LENGTH)
    lengths = tuple(cell * cells for cells in _rising(cursor, "length", MAX_LENGTHS, 1))
    overlaps = _rising(cursor, "overlap", MAX_OVERLAPS, 0)
    bands = Bands(
        number("band width", 4096, 1), number("band base", 4096), number("growth", 255), number("top", 4096, 1)
    )
    parcel_bytes = 1024 * number("parcel size in KiB", MAX_PARCEL_BYTES // 1024, 1)
    step, masking = cursor.real("step", MIN_STEP, MAX_STEP) if mode == WAVEFORM else 1.0, Masking()
    if mode == PERCEPTUAL:
        resolution, exponent = number("envelope resolution", 16, 1), number("masking exponent", 16)
        upward, downward, coupling, zeros, soft_top = (number("masking value", 4096) for _ in range(5))
        curve = struct.unpack("8b", cursor.take(8))
        masking = Masking(resolution, exponent, upward, downward, coupling, zeros, soft_top, curve)
    elif bands.top != 4096:
        raise FormatError("its bands do not cover the spectrum")
    scales: tuple[Scale, ...] = ()
    if mode == NEAR_LOSSLESS:
        step, scales = number("step", 4096, 1) / 64, _read_scales(cursor, channels)
    note = cursor.extensions().get(_NOTE_TAG, b"")
    sample_format = SAMPLE_FORMATS[origin // 2] if origin // 2 < len(SAMPLE_FORMATS) else ""
    shapes = (cell, lengths, overlaps, phases, profile)
    coding = (bands, parcel_bytes, step, masking, scales)
    return Header(version, mode, rate, channels, *shapes, *coding, origin % 2 == 1, sample_format, note)
