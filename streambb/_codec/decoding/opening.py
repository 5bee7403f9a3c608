"""Waits for a stream's first intact header, and names what the data is if none comes."""

from streambb._core.checks import Bytes
from streambb._core.errors import FormatError

from ..bitstream.header import NEWEST_VERSION
from ..bitstream.parsed import ParsedHeader, search, version_message
from ..bitstream.records import MAGIC

MAX_HEADER_DISTANCE = 2**24  # the most bytes that are kept while waiting for a header
_FOREIGN = {b"RIFF": "WAV", b"RF64": "WAV", b"fLaC": "FLAC", b"OggS": "Ogg", b"FORM": "AIFF", b"\x89PNG": "PNG"}
_FOREIGN |= {b"ID3\x03": "MP3", b"ID3\x04": "MP3", b"caff": "CAF", b"PK\x03\x04": "ZIP", b"%PDF": "PDF"}


def holds_header(data: bytes) -> bool:
    return search(data, 0, last=True)[1] is not None


class Opening:
    def __init__(self) -> None:
        self.kept = bytearray()  # so that the parcels before the first intact header can still be decoded
        self._offset = 0

    def add(self, data: Bytes, final: bool) -> ParsedHeader | None:
        kept = self.kept
        kept += data
        if kind := _FOREIGN.get(bytes(kept[:4])):
            raise FormatError(f"this is {kind} data, not a .sbb stream")
        self._offset, header = search(kept, self._offset, final)
        is_near = self._offset <= MAX_HEADER_DISTANCE
        if is_near and header and header.has_frames:
            raise FormatError("this is the header of packets, not of a .sbb stream; give it to a PacketDecoder")
        if is_near and (header or not final):
            return header
        if not kept.startswith(MAGIC):
            raise FormatError("this is not a .sbb stream: " + ("it has no header" if kept else "it is empty"))
        is_newer = len(kept) > 4 and kept[4] > NEWEST_VERSION
        raise FormatError(version_message(kept[4]) if is_newer else "the stream's header is damaged or cut off")
