"""Vorbis comments and FLAC's picture block, which FLAC, Vorbis and Opus share."""

import base64
import io
import re
import struct
import unicodedata

from .model import Block, Contents, Picture, Tag

COMMENT, PICTURE = "comment", "picture"
SPEAKERS_TAG = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK"
MAX_FLAC_BLOCK = 2**24 - 1
_PICTURE_TAG = "METADATA_BLOCK_PICTURE"


def _sized(reader: io.BytesIO, order: str) -> bytes:
    (size,) = struct.unpack(order + "I", reader.read(4))
    if len(data := reader.read(size)) < size:
        raise ValueError("a field is cut off")
    return data


def fields_of(comment: bytes) -> list[bytes]:
    """Each NAME=value, as far as they are intact."""
    reader, fields = io.BytesIO(comment), []
    try:
        _sized(reader, "<")  # the vendor
        for _ in range(struct.unpack("<I", reader.read(4))[0]):
            fields.append(_sized(reader, "<"))
    except (struct.error, ValueError):
        pass
    return fields


def comment_of(fields: list[bytes]) -> bytes:
    sized = [struct.pack("<I", len(each)) + each for each in (b"streambb", *fields)]
    return sized[0] + struct.pack("<I", len(fields)) + b"".join(sized[1:])


def without_speakers(comment: bytes) -> tuple[list[Block], int | None]:
    """The block, unless nothing else is in it, and the speaker layout if it states one."""
    kept, speakers = [], None
    for each in fields_of(comment):
        name, _, value = each.partition(b"=")
        try:
            if name.upper() == SPEAKERS_TAG.encode():
                speakers = int(value, 16)
                continue
        except ValueError:
            pass
        kept.append(each)
    return [Block(COMMENT, comment_of(kept))] * bool(kept), speakers


def with_speakers(blocks: list[Block], speakers: int) -> list[Block]:
    fields = [each for block in blocks if block.name == COMMENT for each in fields_of(block.data)]
    comment = Block(COMMENT, comment_of([*fields, f"{SPEAKERS_TAG}=0x{speakers:04X}".encode()]))
    return [comment, *(block for block in blocks if block.name != COMMENT)]


def read_picture(data: bytes) -> Picture:
    reader = io.BytesIO(data)
    (role,) = struct.unpack(">I", reader.read(4))
    mime, description = (_sized(reader, ">").decode(errors="replace") for _ in range(2))
    reader.read(16)  # its size and colours, which players take from the picture itself
    return Picture(_sized(reader, ">"), mime, role, description)


def picture_bytes(picture: Picture) -> bytes:
    mime, description, data = (
        struct.pack(">I", len(each)) + each
        for each in (picture.mime.encode(), picture.description.encode(), picture.data)
    )
    return struct.pack(">I", picture.role) + mime + description + bytes(16) + data


def read_block(block: Block, contents: Contents) -> None:
    if block.name == PICTURE:
        contents.pictures.append(read_picture(block.data))
    elif block.name == COMMENT:
        for each in fields_of(block.data):
            name, _, value = each.decode(errors="replace").partition("=")
            if name.upper() == _PICTURE_TAG:
                contents.pictures.append(read_picture(base64.b64decode(value)))
            else:
                contents.tags.append((name.upper(), value))
    else:
        contents.others.append(f"the {block.name} block")


def _legal(name: str) -> str:
    """A name may have only printable ASCII, without = and ~. Accents go, and other letters become their code points."""
    bare = "".join(each for each in unicodedata.normalize("NFKD", name) if not unicodedata.combining(each))
    return re.sub(r"[^ -<>-}]", lambda found: "_" if found[0].isascii() else f"U+{ord(found[0]):04X}", bare) or "_"


def _fields(tags: list[Tag]) -> list[bytes]:
    return [f"{_legal(name)}={value}".encode() for name, value in tags]


def flac_blocks(contents: Contents) -> tuple[list[Block], Contents]:
    """The blocks, and what they could not take."""
    blocks, left = [], Contents()
    if len(comment := comment_of(_fields(contents.tags))) > MAX_FLAC_BLOCK:
        left.tags = contents.tags
    elif contents.tags:
        blocks.append(Block(COMMENT, comment))
    for picture in contents.pictures:
        if len(data := picture_bytes(picture)) > MAX_FLAC_BLOCK:
            left.pictures.append(picture)
        else:
            blocks.append(Block(PICTURE, data))
    return blocks, left


def ogg_blocks(contents: Contents) -> tuple[list[Block], Contents]:
    pictures = [(_PICTURE_TAG, base64.b64encode(picture_bytes(each)).decode()) for each in contents.pictures]
    fields = _fields(contents.tags + pictures)
    return [Block(COMMENT, comment_of(fields))] * bool(fields), Contents()
