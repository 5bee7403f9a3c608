"""Metadata as a file stores it, and as every kind of file understands it."""

from dataclasses import dataclass, field
from typing import IO, NamedTuple, TypeAlias

MAX_METADATA = 2**26  # bytes
MAX_BLOCKS = 10_000
FRONT_COVER = 3

Tag: TypeAlias = tuple[str, str]  # a name as in Vorbis comments, in capitals, and one of its values


class Block(NamedTuple):
    name: str
    data: bytes
    trailing: bool = False  # it stood after the samples


@dataclass
class Metadata:
    """One file's own blocks. From a pipe, those after the samples are added when the samples run out."""

    kind: str = ""
    blocks: list[Block] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)  # what else the file holds, which no output can keep
    size: int = 0
    excerpt: range | None = None  # the frames that the output will hold, unless that is all of them

    def has_room(self, name: str, size: int) -> bool:
        """If not, the block is noted as left out."""
        if self.size + size <= MAX_METADATA and len(self.blocks) < MAX_BLOCKS:
            self.size += size
            return True
        if len(self.unread) < 10:
            self.unread.append(f"the {printable(name)} block (past the limit of {MAX_METADATA >> 20} MiB)")
        return False

    def read(self, name: str, file: IO[bytes], size: int, trailing: bool = False) -> None:
        """Takes the next bytes of the file as a block, or skips them."""
        if self.has_room(name, size):
            self.blocks.append(Block(name, file.read(size), trailing))
        else:
            skip(file, size)


class Picture(NamedTuple):
    data: bytes
    mime: str
    role: int = FRONT_COVER  # as ID3 numbers them
    description: str = ""


class Chapter(NamedTuple):
    start: float  # in seconds
    title: str


@dataclass
class Contents:
    tags: list[Tag] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    others: list[str] = field(default_factory=list)  # names of what has no meaning in another kind of file
    chapters: list[Chapter] = field(default_factory=list)


def skip(file: IO[bytes], size: int) -> None:
    """Also in a pipe."""
    while size > 0 and (data := file.read(min(size, 2**20))):
        size -= len(data)


def printable(name: str) -> str:
    return "".join(each if each.isprintable() else "?" for each in name).strip()


def legacy_text(data: bytes) -> str:
    """Of a field that has no stated encoding, up to its first zero."""
    data = data.partition(b"\0")[0]
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
