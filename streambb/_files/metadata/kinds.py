"""From one kind of file's metadata to another's."""

import struct
import zlib

from . import chapters, chunks, id3, vorbis
from .model import Block, Contents, Metadata, printable
from .positions import Mover

_COMPOSERS = {
    **{"WAV": chunks.wav_blocks, "W64": chunks.w64_blocks, "AIFF": chunks.aiff_blocks, "CAF": chunks.caf_blocks},
    **{"AU": chunks.au_blocks, "FLAC": vorbis.flac_blocks, "OGG": vorbis.ogg_blocks, "MP3": id3.mp3_blocks},
}
_CHUNKED = ("WAV", "W64", "AIFF", "CAF", "AU")
# These describe the old encoding, and would be false of the new.
TECHNICAL = {"ENCODER", "ENCODER_OPTIONS", "ITUNSMPB", "MAJOR_BRAND", "MINOR_VERSION", "COMPATIBLE_BRANDS"}


def contents_of(metadata: Metadata) -> Contents:
    contents = Contents()
    for block in metadata.blocks:
        try:
            if block.name in id3.READERS:
                id3.READERS[block.name](block.data, contents)
            elif block.name == chapters.BLOCK:
                contents.chapters = chapters.read_block(block.data)
            else:
                (chunks if metadata.kind in _CHUNKED else vorbis).read_block(block, contents)
        except (struct.error, zlib.error, ValueError, IndexError):
            contents.others.append(f"the damaged {printable(block.name)} block")
    contents.tags = list(dict.fromkeys(contents.tags))
    return contents


def carried(metadata: Metadata, kind: str, rate: float) -> tuple[list[Block], list[str]]:
    """The blocks for a file of this kind, and the names of what it cannot keep."""
    if metadata.excerpt is not None:
        mover = Mover(metadata.excerpt)
        blocks = mover.moved(metadata.blocks)
        metadata = Metadata(metadata.kind, blocks, [*metadata.unread, *dict.fromkeys(mover.dropped)])
    if kind == metadata.kind:
        return list(metadata.blocks), list(metadata.unread)
    contents = contents_of(metadata)
    contents.tags = [tag for tag in contents.tags if tag[0] not in TECHNICAL]
    comments = chapters.as_comments(contents.chapters) if kind in ("FLAC", "OGG") else []
    cues = chapters.as_cues(contents.chapters, rate) if kind == "WAV" and contents.chapters else []
    contents.tags += comments
    contents.others += [chapters.DESCRIPTION] * bool(contents.chapters and not (comments or cues))
    blocks, left = _COMPOSERS[kind](contents) if kind in _COMPOSERS else ([], contents)
    names = list(dict.fromkeys(printable(name) for name, _ in left.tags))
    dropped = [f"the tag{'s' * (len(names) > 1)} {', '.join(names)}"] * bool(names)
    dropped += ["the cover picture" + "s" * (len(left.pictures) > 1)] * bool(left.pictures)
    return blocks + cues, list(dict.fromkeys(dropped + contents.others + metadata.unread))
