"""The text in the chunks of WAV, Wave64, AIFF and CAF, and in AU's annotation."""

import struct
from collections.abc import Iterator

from . import id3
from .model import Block, Contents, Tag, legacy_text, printable

ANNOTATION = "annotation"
W64_SUMMARY = bytes.fromhex("bc945f925a52d21186dc00c04f8edb8a").decode("latin-1")

_INFO = {
    **{"INAM": "TITLE", "IART": "ARTIST", "IPRD": "ALBUM", "ICMT": "COMMENT", "ICRD": "DATE", "IGNR": "GENRE"},
    **{"ICOP": "COPYRIGHT", "ISFT": "ENCODER", "ITRK": "TRACKNUMBER", "ILNG": "LANGUAGE", "ITCH": "ENCODED_BY"},
    **{"IENG": "ENGINEER", "IKEY": "KEYWORDS", "ISBJ": "SUBJECT", "ISRC": "SOURCE"},
}
_INFO_IDS = {name: key for key, name in _INFO.items()}
_INFO["IPRT"] = "TRACKNUMBER"
_AIFF = {"NAME": "TITLE", "AUTH": "ARTIST", "(c) ": "COPYRIGHT", "ANNO": "COMMENT"}
_CAF = {"track number": "TRACKNUMBER", "year": "DATE", "comments": "COMMENT", "encoding application": "ENCODER"}
_ALIASES = {
    **{"TRACK": "TRACKNUMBER", "DISC": "DISCNUMBER", "ALBUM_ARTIST": "ALBUMARTIST"},
    **{key.upper(): name for key, name in _CAF.items()},
}
_DESCRIPTIONS = {"guan": "the GUANO chunk", "bext": "the bext chunk", "cue ": "the cue chunk", "guid": "ambisonics"}


def tag_name(key: str) -> str:
    """For a key as ffmpeg or Core Audio spells it."""
    return _ALIASES.get(key.upper(), key.upper())


def _info_fields(data: bytes, padded: bool) -> Iterator[tuple[str, bytes]]:
    at = 4
    while at + 8 <= len(data):
        key, size = struct.unpack_from("<4sI", data, at)
        yield _INFO.get(key.decode("latin-1"), printable(key.decode("latin-1"))), data[at + 8 : at + 8 + size]
        at += 8 + size
        at += padded and size % 2 and data[at : at + 1] == b"\0"  # some writers leave the pad out


def read_block(block: Block, contents: Contents) -> None:
    name, data, _ = block
    if name == "LIST" and data.startswith(b"INFO"):
        contents.tags += [(key, text) for key, value in _info_fields(data, True) if (text := legacy_text(value))]
    elif name.lower() == "id3 ":
        id3.read_id3v2(data, contents)
    elif name in _AIFF:
        contents.tags.append((_AIFF[name], legacy_text(data)))
    elif name == "info":
        texts = data[4:].decode(errors="replace").split("\0")
        contents.tags += [(tag_name(key), value) for key, value in zip(texts[::2], texts[1::2])]
    elif name == W64_SUMMARY:
        fields = _info_fields(data, False)
        contents.tags += [(key, value.decode("utf-16-le", errors="replace").rstrip("\0")) for key, value in fields]
    elif name == ANNOTATION:
        lines = (line.partition("=") for line in legacy_text(data).splitlines() if line)
        contents.tags += [(tag_name(key), value) if sign else ("COMMENT", key) for key, sign, value in lines]
    else:
        label = f"LIST {data[:4].decode('latin-1')}" if name == "LIST" else name[:4]
        contents.others.append(_DESCRIPTIONS.get(name, f"the {printable(label)} chunk"))


def _merged(tags: list[Tag]) -> dict[str, str]:
    """For a place that has one value a name."""
    merged: dict[str, str] = {}
    for name, value in tags:
        merged[name] = f"{merged[name]}; {value}" if name in merged else value
    return merged


def _info_list(tags: list[Tag], encoding: str, alignment: int) -> list[bytes]:
    texts = [
        (_INFO_IDS[name], (text + "\0").encode(encoding)) for name, text in _merged(tags).items() if name in _INFO_IDS
    ]
    return [struct.pack("<4sI", key.encode(), len(text)) + text + bytes(len(text) % alignment) for key, text in texts]


def wav_blocks(contents: Contents) -> tuple[list[Block], Contents]:
    """The blocks, and what they could not take. Tags that INFO has no name for go into an ID3 chunk."""
    fields = _info_list(contents.tags, "utf-8", 2)
    blocks = [Block("LIST", b"INFO" + b"".join(fields))] * bool(fields)
    if rest := [tag for tag in contents.tags if tag[0] not in _INFO_IDS]:
        blocks.append(Block("id3 ", id3.id3v2_of(Contents(rest)), trailing=True))
    return blocks, Contents(pictures=contents.pictures)


def w64_blocks(contents: Contents) -> tuple[list[Block], Contents]:
    fields = _info_list(contents.tags, "utf-16-le", 1)
    blocks = [Block(W64_SUMMARY, struct.pack("<I", len(fields)) + b"".join(fields))] * bool(fields)
    return blocks, Contents([tag for tag in contents.tags if tag[0] not in _INFO_IDS], contents.pictures)


def aiff_blocks(contents: Contents) -> tuple[list[Block], Contents]:
    values = dict(reversed(contents.tags))
    blocks = [Block(key, values[name].encode()) for key, name in _AIFF.items() if name in values]
    return blocks + [Block("ID3 ", block.data) for block in id3.mp3_blocks(contents)[0]], Contents()


def caf_blocks(contents: Contents) -> tuple[list[Block], Contents]:
    keys, tags = {name: key for key, name in _CAF.items()}, _merged(contents.tags)
    texts = "".join(f"{keys.get(name, name.lower())}\0{value}\0" for name, value in tags.items())
    return [Block("info", struct.pack(">I", len(tags)) + texts.encode())] * bool(tags), Contents([], contents.pictures)


def au_blocks(contents: Contents) -> tuple[list[Block], Contents]:
    keys = {"TRACKNUMBER": "track"}
    lines = [f"{keys.get(name, name.lower())}={' '.join(value.splitlines())}\n" for name, value in contents.tags]
    return [Block(ANNOTATION, "".join(lines).encode())] * bool(lines), Contents([], contents.pictures)
