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

VERSION = 1
PERCEPTUAL, WAVEFORM, LOSSLESS = range(3)
MODES = ("perceptual", "waveform", "lossless")
PROFILES = ("sine", "vorbis", *(f"iterated-{count}" for count in range(2, 10)), "kbd")
SAMPLE_FORMATS = ("", "PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "MEASUREMENT")

MAX_CHANNELS = 8
MAX_RATE = 10_000_000
MAX_LENGTH, MAX_LENGTHS, MAX_TOTAL_LENGTH = 2**16, 512, 2**20
MAX_PRIME = 257  # in a length of a lossless stream
MAX_PARCEL_BYTES = 2**23
MAX_PARCEL_SAMPLES, MAX_PARCEL_SEGMENTS = 2**18, 4096
MAX_POSITION = 2**56
MAX_NOTE = 512
MIN_STEP, MAX_STEP = 1e-200, 1e200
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
class Header:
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
    step: float = 1.0
    masking: Masking = Masking()
    column: bool = False  # mono samples came as (frames, 1)
    sample_format: str = ""  # of the file that the samples came from
    note: bytes = b""  # how that file was laid out, if it was a table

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
        return data + (varints(_NOTE_TAG, len(self.note)) + self.note if self.note else b"")

    @classmethod
    def unpack(cls, data: bytes) -> "Header":
        with reading_header():
            header = _read_header(Cursor(data))
            header.check()
        return header


def _rising(cursor: Cursor, name: str, most: int, least: int) -> tuple[int, ...]:
    count, doubling = divmod(cursor.number(f"doubled count of {name}s", 2 * most + 1, 2), 2)
    if doubling:
        first = cursor.number(name, MAX_LENGTH, 1 if count > 1 else least)
        return tuple(first << k for k in range(count))
    return tuple(itertools.accumulate(cursor.number(name, MAX_LENGTH, 1 if k else least) for k in range(count)))


def _read_header(cursor: Cursor) -> Header:
    number = cursor.number
    mode, channels, origin = number("mode", LOSSLESS), number("channel count", MAX_CHANNELS, 1), number("origin", 255)
    rate = number("sample rate", MAX_RATE) or cursor.real("sample rate", 1e-12, MAX_RATE)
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
    note = cursor.extensions().get(_NOTE_TAG, b"")
    sample_format = SAMPLE_FORMATS[origin // 2] if origin // 2 < len(SAMPLE_FORMATS) else ""
    shapes = (cell, lengths, overlaps, phases, profile)
    return Header(
        mode, rate, channels, *shapes, bands, parcel_bytes, step, masking, origin % 2 == 1, sample_format, note
    )
