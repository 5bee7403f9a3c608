"""ID3 and APE tags. Versions 2.2 to 2.4 of ID3v2 are read, and 2.4 is written."""

import re
import struct
import zlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

from . import chapters
from .id3_names import DESCRIPTIONS, NAMES, OLDER, genres, name_of, with_whole_date
from .model import MAX_METADATA, Block, Contents, Picture, legacy_text

ID3V2, ID3V1, APE = "ID3v2", "ID3v1", "APE"

_FRAMES = {name: frame for frame, name in NAMES.items()}
_DESCRIPTIONS = {name: description for description, name in DESCRIPTIONS.items()}
_CREDITS = ("TIPL", "TMCL")  # pairs of a role and a person
_APE_NAMES = {"YEAR": "DATE", "TRACK": "TRACKNUMBER", "DISC": "DISCNUMBER", "ALBUM ARTIST": "ALBUMARTIST"}
_ENCODINGS = ("latin-1", "utf-16", "utf-16-be", "utf-8")
_UTF8 = b"\x03"


def _syncsafe(data: bytes) -> int:
    return sum((byte & 127) << 7 * place for place, byte in enumerate(reversed(data)))


def _sized(size: int) -> bytes:
    return bytes(size >> shift & 127 for shift in (21, 14, 7, 0))


def tag_size(head: bytes) -> int:
    """Of the ID3v2 tag that starts with these ten bytes; 0 if none does."""
    if not (head.startswith(b"ID3") and len(head) >= 10 and head[3] < 9 and max(head[6:10]) < 128):
        return 0
    has_footer = head[3] == 4 and head[5] & 16
    return _syncsafe(head[6:10]) + (20 if has_footer else 10)


class _Walk(NamedTuple):
    is_whole: bool  # the frames end where the tag or its padding does
    frames: list[tuple[int, int]]  # the offset of each, and the size of its body


def _walk(body: bytes, at: int, width: int, head: int, size_in: Callable[[bytes], int]) -> _Walk:
    frames = []
    while re.fullmatch(rb"[A-Z0-9 ]+", body[at : at + width]) and at + head <= len(body):
        frames.append((at, size := size_in(body[at + width : at + 2 * width])))
        at += head + size
    return _Walk(at <= len(body) and body.count(0, at) == len(body) - at, frames)


def _frames(tag: bytes, contents: Contents) -> Iterator[tuple[str, bytes | None]]:
    """Each frame's name and body; None for one that is encrypted."""
    version, flags, body = tag[3], tag[5], tag[10 : 10 + _syncsafe(tag[6:10])]
    if flags & 128 and version < 4:
        body = body.replace(b"\xff\0", b"\xff")
    at = 0
    if flags & 64 and version > 2:  # an extended header
        at = _syncsafe(body[:4]) if version == 4 else 4 + int.from_bytes(body[:4])
    width, head = (3, 6) if version == 2 else (4, 10)
    # Version 2.4 has seven bits in each byte of a size, and the others eight. Some writers mix that up, even within
    # one tag. So if the right way does not fit, the one that finds the most is taken.
    ways: list[Callable[[bytes], int]] = [lambda size: _syncsafe(size) if max(size) < 128 else int.from_bytes(size)]
    ways.insert(version == 4, int.from_bytes)
    if not (walk := _walk(body, at, width, head, ways[0])).is_whole:
        walk = max(walk, _walk(body, at, width, head, ways[1]), key=lambda each: (each.is_whole, len(each.frames)))
    if walk.frames and sum(walk.frames[-1]) + head > len(body):
        contents.others.append("the end of the ID3 tag, which is cut off")
    for at, size in walk.frames:
        form = (body[at + 9] if version > 2 else 0) | 2 * (version == 4 and flags > 127)
        yield body[at : at + width].decode(), _plain(body[at + head : at + head + size], version, form)


def _plain(data: bytes, version: int, form: int) -> bytes | None:
    if version == 4:
        grouped, packed, encrypted, measured = form & 64, form & 8, form & 4, form & 1
        data = data.replace(b"\xff\0", b"\xff") if form & 2 else data
    else:
        grouped, packed, encrypted, measured = form & 32, form & 128, form & 64, form & 128
    data = data[bool(grouped) + 4 * bool(measured) :]
    return None if encrypted else zlib.decompressobj().decompress(data, MAX_METADATA >> 6) if packed else data


def _first_text(data: bytes, encoding: int) -> tuple[str, bytes]:
    """The text up to its terminator, and what follows."""
    found = re.match(rb"((?:..)*?)\0\0" if encoding in (1, 2) else rb"([^\0]*)\0", data, re.DOTALL)
    text, rest = (found[1], data[found.end() :]) if found else (data, b"")
    return text.decode(_ENCODINGS[encoding], errors="replace"), rest


def _texts(data: bytes, encoding: int) -> list[str]:
    return [text.lstrip("\ufeff") for text in data.decode(_ENCODINGS[encoding], errors="replace").split("\0")]


def _read_frame(frame: str, data: bytes, contents: Contents) -> None:
    encoding, body = data[0], data[1:]
    if frame in ("APIC", "PIC"):
        mime, body = _first_text(body, 0) if frame == "APIC" else (f"image/{body[:3].decode().lower()}", body[3:])
        description, picture = _first_text(body[1:], encoding)
        contents.pictures.append(Picture(picture, mime.replace("jpg", "jpeg"), body[0], description))
        return
    description = ""
    if frame in ("COMM", "USLT", "TXXX", "WXXX"):
        description, body = _first_text(body if frame.endswith("XXX") else body[3:], encoding)
    texts = [legacy_text(body)] if frame == "WXXX" else _texts(body, encoding)
    if frame == "TCON":
        texts = [genre for text in texts for genre in genres(text)]
    elif frame in _CREDITS:
        texts = [f"{person} ({role})" if role else person for role, person in zip(texts[::2], texts[1::2])]
    name = name_of(frame, "" if frame == "USLT" else description)
    contents.tags += [(name, text) for text in texts if text]


def read_id3v2(tag: bytes, contents: Contents) -> None:
    for stored, data in _frames(tag, contents):
        frame = OLDER.get(stored.strip(), stored)
        has_text = frame[0] == "T" or frame in ("COMM", "USLT", "WXXX", "APIC", "PIC")
        if data and has_text and data[0] < len(_ENCODINGS):
            _read_frame(frame, data, contents)
        elif data and frame[0] == "W" and not has_text:
            contents.tags.append((name_of(frame), legacy_text(data)))
        else:
            contents.others.append(chapters.DESCRIPTION if frame in ("CHAP", "CTOC") else f"the ID3 frame {frame}")
    contents.tags = with_whole_date(contents.tags)


def read_id3v1(tag: bytes, contents: Contents) -> None:
    """Only what no fuller tag has given, since its fields are cut to 30 bytes."""
    places = {"TITLE": (3, 33), "ARTIST": (33, 63), "ALBUM": (63, 93), "DATE": (93, 97), "COMMENT": (97, 127)}
    found = {name: legacy_text(tag[first:end]).strip() for name, (first, end) in places.items()}
    found["TRACKNUMBER"] = str(tag[126]) if tag[126] and not tag[125] else ""
    found["GENRE"] = genres(f"({tag[127]})")[0] if tag[127] < 255 else ""
    known = dict(contents.tags)
    contents.tags += [(name, value) for name, value in found.items() if value and name not in known]


def read_ape(tag: bytes, contents: Contents) -> None:
    at, known = 32 * tag.startswith(b"APETAGEX"), dict(contents.tags)
    while at < len(tag) - 32:
        size, flags = struct.unpack_from("<II", tag, at)
        end = tag.index(b"\0", at + 8)
        name, value, at = legacy_text(tag[at + 8 : end]).upper(), tag[end + 1 : end + 1 + size], end + 1 + size
        if flags & 2:
            contents.others.append(f"the APE item {name}")
        elif (name := _APE_NAMES.get(name, name)) not in known:
            contents.tags += [(name, text) for text in _texts(value, 3)]


READERS = {ID3V2: read_id3v2, APE: read_ape, ID3V1: read_id3v1}


def id3v2_of(contents: Contents) -> bytes:
    values: dict[str, list[str]] = {}
    for name, value in contents.tags:
        values.setdefault(name, []).append(value)
    frames = []
    for name, texts in values.items():
        frame = _FRAMES.get(name, "TXXX")
        if frame[0] == "W" and all(text.isascii() for text in texts):  # an address, which has no encoding
            frames += [(frame, text.encode()) for text in texts]
            continue
        frame = "TXXX" if frame[0] == "W" or frame in _CREDITS else frame
        # XXX is no language.
        opening = {"TXXX": _DESCRIPTIONS.get(name, name) + "\0", "COMM": "XXX\0", "USLT": "XXX\0"}.get(frame, "")
        frames.append((frame, _UTF8 + (opening + ("\0" if frame[0] == "T" else "\n").join(texts)).encode()))
    for data, mime, role, description in contents.pictures:
        frames.append(("APIC", b"%s%s\0%c%s\0%s" % (_UTF8, mime.encode(), role & 255, description.encode(), data)))
    body = b"".join(frame.encode() + _sized(len(data)) + b"\0\0" + data for frame, data in frames)
    return b"ID3\x04\0\0" + _sized(len(body)) + body


def mp3_blocks(contents: Contents) -> tuple[list[Block], Contents]:
    return [Block(ID3V2, id3v2_of(contents))] if contents.tags or contents.pictures else [], Contents()
