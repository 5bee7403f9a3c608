"""Finds the parcels in a part of a stream, without decoding them."""

from libc.stdint cimport int64_t, uint64_t

from ..bitstream.library cimport Header, Span, span_of
from ..bitstream.parsed cimport ParsedHeader


cdef extern from "bitstream/records.h" nogil:
    ctypedef struct sbb_parcel:
        int flags
        int64_t start

    ctypedef struct sbb_scanner:
        uint64_t offset

    ctypedef enum sbb_found:
        SBB_FOUND_NOTHING_YET
        SBB_FOUND_DAMAGE
        SBB_FOUND_HEADER
        SBB_FOUND_PARCEL

    sbb_scanner sbb_scanner_for(const Header *header)
    sbb_found sbb_next_record(sbb_scanner *scanner, Span *data, bint last, sbb_parcel *parcel)


cdef class Scanner:
    cdef sbb_scanner scanner
    cdef bytearray waiting

    def __init__(self, ParsedHeader header not None):
        self.scanner, self.waiting = sbb_scanner_for(&header.c), bytearray()

    def scan(self, data, bint last):
        """The offset, the flags and the position of each parcel that these bytes complete. Damage has flags of -1."""
        self.waiting += data
        cdef Span rest = span_of(self.waiting)
        cdef sbb_parcel parcel
        cdef sbb_found found = SBB_FOUND_HEADER
        parcels = []
        while found != SBB_FOUND_NOTHING_YET:
            offset = self.scanner.offset
            found = sbb_next_record(&self.scanner, &rest, last, &parcel)
            if found == SBB_FOUND_PARCEL:
                parcels.append((offset, parcel.flags, parcel.start))
            elif found == SBB_FOUND_DAMAGE:
                parcels.append((offset, -1, -1))
        del self.waiting[:len(self.waiting) - rest.size]
        return parcels
