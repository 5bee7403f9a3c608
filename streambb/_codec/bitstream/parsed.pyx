"""Parses a header with the C library, and turns its failures into error messages."""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from .library cimport BAD_FIELD, NEAR_LOSSLESS, NEWER_VERSION, NO_HEADER, FRAME_VERSION, Failure, Lengths
from .library cimport MAX_WIDE, Scale, find_header, next_length, parse_header, read_scales, span_of, widest_overlap

from streambb._core.checks import check_bytes
from streambb._core.errors import FormatError

from . import header as names

cdef enum:
    LONGEST_RECORD = 16384 + 32


cdef double real_of(uint64_t bits) noexcept:
    cdef double value
    memcpy(&value, &bits, 8)
    return value


cdef str cause_of(Failure failure):
    cause = failure.cause.decode()
    if failure.status == NEWER_VERSION:
        return f"it needs {cause} {failure.value}, from a newer version of streambb"
    if failure.status != BAD_FIELD:
        return f"{cause}, such as {failure.value}" if failure.value else cause
    numbers = [f"{real_of(n):g}" if failure.is_real else n for n in (failure.value, failure.least, failure.most)]
    return "its {} is {}, outside the limits of {} to {}".format(cause, *numbers)


def version_message(version):
    return (
        f"the stream has format version {version}, and this streambb reads up to version {names.NEWEST_VERSION}; "
        "install a newer one"
    )


def check_header(header):
    """Raises ValueError if no decoder would take it."""
    cdef Header parsed
    cdef bytes fields = header.pack()
    cdef Failure failure = parse_header(&parsed, header.version, span_of(fields))
    if failure.status:
        raise ValueError(cause_of(failure))


def search(data, size_t offset, bint last):
    """Finds the first intact header from `offset` on.

    Returns its offset and the header. If there is none yet, returns the offset to resume from, and None.
    """
    cdef ParsedHeader header = ParsedHeader()
    cdef Failure failure = find_header(span_of(data), last, &offset, &header.c)
    if failure.status == NO_HEADER:
        return offset, None
    if failure.status == NEWER_VERSION and not 1 <= header.c.version <= names.NEWEST_VERSION:
        raise FormatError(version_message(failure.value))
    if failure.status:
        raise FormatError(f"the stream's header cannot be used: {cause_of(failure)}")
    cdef size_t start = 0
    header.record = bytes(data[offset:offset + LONGEST_RECORD])
    find_header(span_of(header.record), True, &start, &header.c)
    return offset, header


def packet_header(data):
    check_bytes("header", data)
    offset, header = search(bytes(data), 0, True)
    if offset or header is None:
        raise FormatError("this is not an intact header from PacketEncoder.header")
    if header.version > names.MIXED_VERSION:
        raise FormatError("this is the header of a .sbb stream of version 4, which has no packets")
    return header


cdef class ParsedHeader:
    @property
    def version(self):
        return self.c.version

    @property
    def has_frames(self):
        return self.c.version == FRAME_VERSION

    @property
    def has_dtx(self):
        return self.c.sid_interval > 0

    @property
    def frame_length(self):
        return self.c.frame_length

    @property
    def from_start(self):
        """Whether it is one of the copies at the start of its stream."""
        return self.c.copy < 2

    @property
    def mode(self):
        return self.c.mode

    @property
    def bounds(self):
        cdef Scale scales[MAX_WIDE]
        if self.c.mode != NEAR_LOSSLESS:
            return ()
        read_scales(&self.c, scales)
        return tuple([real_of(scales[k].bound) for k in range(self.c.channels)])

    @property
    def rate(self):
        return self.c.whole_rate if self.c.rate == self.c.whole_rate else self.c.rate

    @property
    def channels(self):
        return self.c.channels

    @property
    def is_flat(self):
        """Whether the samples came with no axis for channels."""
        return self.c.channels == 1 and not self.c.origin & 1

    @property
    def sample_format(self):
        return names.SAMPLE_FORMATS[self.c.origin // 2] if self.c.origin // 2 < len(names.SAMPLE_FORMATS) else ""

    @property
    def profile(self):
        return names.PROFILES[self.c.profile]

    @property
    def lengths(self):
        cdef Lengths lengths = self.c.lengths
        return tuple([next_length(&lengths) for _ in range(lengths.count)])

    @property
    def widest_overlap(self):
        return widest_overlap(&self.c)

    @property
    def step(self):
        return self.c.step

    @property
    def most_bytes(self):
        return self.c.most_bytes

    @property
    def note(self):
        """A table's layout, in streams that hold it in the header and not in an attachment."""
        return self.c.note.data[:self.c.note.size] if self.c.note.size else b""
