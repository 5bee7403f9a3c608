"""Moves timecodes, markers and loops to suit an excerpt. What holds positions and cannot be moved is left out."""

import re
import struct
import zlib
from collections.abc import Callable

from . import chapters, id3, vorbis
from .model import Block, Contents, Tag

_TIME_REFERENCE_AT = 338  # in a bext chunk
_UNMOVABLE = {
    **{"plst": "the playlist", "levl": "the peak envelope", "cue sheet": "the cue sheet"},
    **{"mark": "the markers", "regn": "the regions", "ovvw": "the overview", chapters.BLOCK: chapters.DESCRIPTION},
}
_TIMED_TAGS = re.compile(r"CHAPTER\d+.*|CUESHEET|LOOP_?(START|END|LENGTH)|LENGTH")
_IXML_CLOCKS = (
    (b"TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO", b"TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI"),
    (b"BWF_TIME_REFERENCE_LOW", b"BWF_TIME_REFERENCE_HIGH"),
)
_CUE, _LOOP = struct.Struct("<II4sIII"), struct.Struct("<6I")


def span_of(first: int, seconds: float | None, rate: float) -> range:
    """The frames of an excerpt. With no duration, it has all the rest."""
    return range(first, first + (2**62 if seconds is None else max(round(seconds * rate), 1)))


def _field(text: bytes, name: bytes) -> re.Match[bytes] | None:
    return re.search(rb"(?<=<%s>)\s*\d{1,20}\s*(?=</)" % name, text)


def _with_field(text: bytes, name: bytes, value: int) -> bytes:
    found = _field(text, name)
    return text[: found.start()] + b"%d" % value + text[found.end() :] if found else text


class Mover:
    """`dropped` names what it has had to leave out. Markers outside the excerpt go unmentioned, like its samples."""

    def __init__(self, span: range) -> None:
        self._span, self.dropped = span, list[str]()
        self._gone: set[int] = set()  # the IDs of the markers outside the excerpt
        self._starts: dict[int, int] = {}  # the old position of each cue that is kept, by its ID

    def moved(self, blocks: list[Block]) -> list[Block]:
        movers: dict[str, Callable[[bytes], bytes | None]] = {
            **{"bext": self._bext, "iXML": self._ixml, "cue ": self._cues, "LIST": self._labels},
            **{"smpl": self._loops, "MARK": self._markers, "INST": self._instrument, vorbis.COMMENT: self._comment},
            **dict.fromkeys((id3.ID3V2, "id3 ", "ID3 "), self._id3),
        }
        results: dict[int, bytes | None] = {}
        # The markers go first, since other blocks refer to them.
        for index, (name, data, _) in sorted(enumerate(blocks), key=lambda item: item[1].name not in ("cue ", "MARK")):
            name = name[:4] if len(name) == 16 else name  # Wave64 extends a name to a GUID
            if name in _UNMOVABLE:
                self.dropped.append(f"{_UNMOVABLE[name]} in an excerpt")
                continue
            try:
                results[index] = movers[name](data) if name in movers else data
            except (struct.error, zlib.error, ValueError, IndexError):
                self.dropped.append(f"the damaged {name.strip()} block")
        return [block._replace(data=new) for k, block in enumerate(blocks) if (new := results.get(k)) is not None]

    def _place(self, position: int) -> int | None:
        """A marker may stand at the very end."""
        return position - self._span.start if self._span.start <= position <= self._span.stop else None

    def _bext(self, data: bytes) -> bytes:
        (reference,) = struct.unpack_from("<Q", data, _TIME_REFERENCE_AT)
        later = struct.pack("<Q", (reference + self._span.start) % 2**64)
        return data[:_TIME_REFERENCE_AT] + later + data[_TIME_REFERENCE_AT + 8 :]

    def _ixml(self, data: bytes) -> bytes:
        for low_name, high_name in _IXML_CLOCKS:
            if low := _field(data, low_name):
                high = _field(data, high_name)
                reference = int(low[0]) + (int(high[0]) << 32 if high else 0) + self._span.start
                data = _with_field(data, low_name, reference % 2**32 if high else reference)
                data = _with_field(data, high_name, reference >> 32)
        before, _, rest = data.partition(b"<SYNC_POINT_LIST>")
        points, closing, after = rest.partition(b"</SYNC_POINT_LIST>")
        if closing and b"<SYNC_POINT>" in points:
            self.dropped.append("the iXML sync points in an excerpt")
            return before + after
        return data

    def _cues(self, data: bytes) -> bytes | None:
        kept, (count,) = [], struct.unpack_from("<I", data)
        for name, order, chunk, chunk_start, block_start, position in _CUE.iter_unpack(data[4 : 4 + count * _CUE.size]):
            if (place := self._place(position)) is None:
                self._gone.add(name)
            else:
                order = place if order == position else order  # most writers repeat the position here
                kept.append(_CUE.pack(name, order, chunk, chunk_start, block_start, place))
                self._starts[name] = position
        return struct.pack("<I", len(kept)) + b"".join(kept) if kept else None

    def _labels(self, data: bytes) -> bytes | None:
        if not data.startswith(b"adtl"):
            return data
        at, kept = 4, []
        while at + 12 <= len(data):
            kind, size, name = struct.unpack_from("<4sII", data, at)
            entry = bytearray(data[at : (at := at + 8 + size + size % 2)])
            if name in self._gone:
                continue
            if kind == b"ltxt" and name in self._starts:  # a region, which must end within the excerpt
                (length,) = struct.unpack_from("<I", entry, 12)
                struct.pack_into("<I", entry, 12, min(length, self._span.stop - self._starts[name]))
            kept.append(entry)
        return b"adtl" + b"".join(kept) if kept else None

    def _loops(self, data: bytes) -> bytes:
        kept, (count,) = [], struct.unpack_from("<I", data, 28)
        for name, kind, first, last, fraction, plays in _LOOP.iter_unpack(data[36 : (end := 36 + count * _LOOP.size)]):
            if first in self._span and last in self._span:
                kept.append(_LOOP.pack(name, kind, first - self._span.start, last - self._span.start, fraction, plays))
        return data[:28] + struct.pack("<I", len(kept)) + data[32:36] + b"".join(kept) + data[end:]

    def _markers(self, data: bytes) -> bytes | None:
        """AIFF's."""
        at, kept = 2, []
        for _ in range(struct.unpack_from(">H", data)[0]):
            name, position, size = struct.unpack_from(">HIB", data, at)
            text = data[at + 6 : (at := at + 7 + size + (1 - size % 2))]
            if (place := self._place(position)) is None:
                self._gone.add(name)
            else:
                kept.append(struct.pack(">HI", name, place) + text)
        return struct.pack(">H", len(kept)) + b"".join(kept) if kept else None

    def _instrument(self, data: bytes) -> bytes:
        """AIFF's two loops each run between two markers."""
        for at in (8, 14):
            if self._gone & {*struct.unpack_from(">HH", data, at + 2)}:
                data = data[:at] + bytes(6) + data[at + 6 :]
        return data

    def _tags(self, tags: list[Tag]) -> list[Tag]:
        kept = []
        for name, value in tags:
            if name == "TIME_REFERENCE" and value.isdecimal():
                kept.append((name, str(int(value) + self._span.start)))
            elif not _TIMED_TAGS.fullmatch(name):
                kept.append((name, value))
            elif name != "LENGTH":  # which only describes the old file
                self.dropped.append(f"{chapters.DESCRIPTION if 'CHAPTER' in name else 'the tag ' + name} in an excerpt")
        return kept

    def _comment(self, data: bytes) -> bytes:
        fields = []
        for field in (given := vorbis.fields_of(data)):
            name, _, value = field.decode("latin-1").partition("=")
            fields += [f"{name}={new}".encode("latin-1") for _, new in self._tags([(name.upper(), value)])]
        return data if fields == given else vorbis.comment_of(fields)

    def _id3(self, data: bytes) -> bytes:
        id3.read_id3v2(data, contents := Contents())
        tags = self._tags(contents.tags)
        if tags == contents.tags and chapters.DESCRIPTION not in contents.others:
            return data
        self.dropped += [f"{each} in an excerpt" for each in contents.others]
        return id3.id3v2_of(Contents(tags, contents.pictures))
