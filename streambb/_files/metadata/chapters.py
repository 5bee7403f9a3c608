"""The chapters of a file that ffmpeg reads. They become cue points in WAV, and comments in FLAC and Ogg."""

import struct

from .model import Block, Chapter, Tag

BLOCK, DESCRIPTION = "chapters", "the chapters"


def block_of(chapters: list[Chapter]) -> Block:
    """A line for each: its start in seconds, a tab, and its title."""
    return Block(BLOCK, "".join(f"{start!r}\t{' '.join(title.splitlines())}\n" for start, title in chapters).encode())


def read_block(data: bytes) -> list[Chapter]:
    lines = (line.partition("\t") for line in data.decode(errors="replace").splitlines())
    chapters = [Chapter(float(start), title) for start, _, title in lines]
    if not all(0 <= each.start < 2**32 for each in chapters):
        raise ValueError("a chapter starts outside the sound")
    return chapters


def as_comments(chapters: list[Chapter]) -> list[Tag]:
    tags = []
    for number, (start, title) in enumerate(chapters, 1):
        minutes, milliseconds = divmod(round(1000 * start), 60_000)
        tags.append((f"CHAPTER{number:03}", f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"))
        tags += [(f"CHAPTER{number:03}NAME", title)] * bool(title)
    return tags


def as_cues(chapters: list[Chapter], rate: float) -> list[Block]:
    """Empty if a position does not fit in a cue's 32 bits."""
    points, labels = b"", b""
    for number, (start, title) in enumerate(chapters, 1):
        if (frame := round(start * rate)) >= 2**32:
            return []
        points += struct.pack("<II4s8xI", number, frame, b"data", frame)
        if title:
            text = title.encode() + b"\0"
            labels += struct.pack("<4sII", b"labl", 4 + len(text), number) + text + bytes(len(text) % 2)
    names = [Block("LIST", b"adtl" + labels, trailing=True)] * bool(labels)
    return [Block("cue ", struct.pack("<I", len(chapters)) + points, trailing=True), *names]
