"""Tells formats apart by their content."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, cast

from streambb._core.pipes import is_regular

from .audio import pcm, wav_reading
from .metadata import Block, Metadata, id3
from .metadata.model import skip
from .source import Form, ReadOptions, Source

if TYPE_CHECKING:
    from streambb._codec.decoding.decoder import FileDecoder


@contextmanager
def open_bytes(path: str) -> Iterator[io.BufferedReader]:
    if path == "-":
        if sys.stdin.isatty():
            raise ValueError("standard input is a terminal; pipe a file in")
        yield cast(io.BufferedReader, sys.stdin.buffer)
    elif os.path.isdir(path):
        raise ValueError("it is a folder; give --output-dir to process the files in it")
    else:
        with open(path, "rb") as file:
            yield file


@contextmanager
def open_source(path: str, options: ReadOptions, decoder: FileDecoder | None = None) -> Iterator[Source]:
    """Opens a file of any kind, or standard input for "-". A .sbb stream goes through the `decoder`."""
    with ExitStack() as stack:
        source = _recognise(stack.enter_context(open_bytes(path)), path, options, decoder, stack)
        form = source.form
        if options.rate not in (None, form.rate):
            raise ValueError(f"--rate is {options.rate:g}, but the file is at {form.rate:g} Hz; leave --rate out")
        if options.channels not in (None, form.channels):
            raise ValueError(f"--channels is {options.channels}, but the file has {form.channels}; --column picks some")
        if options.columns and not source.picked:
            source = source.picking(options.columns)
        yield source


def _recognise(
    file: io.BufferedReader, path: str, options: ReadOptions, decoder: FileDecoder | None, stack: ExitStack
) -> Source:
    if not file.peek(1):
        raise ValueError("it is empty")
    if options.raw:
        return _read_raw(file, options.raw, options)
    metadata = Metadata()
    seen, skipped = _past_tags(file, metadata)
    head, header = bytes(seen), None
    if head.startswith(wav_reading.MAGICS) and head[8:] == b"WAVE":
        metadata.blocks = [Block("id3 ", block.data, trailing=True) for block in metadata.blocks]
        header = wav_reading.Header(file, seen, metadata)
        if header.form.subtype:
            return wav_reading.read_samples(header, file)

    from .other_formats import read_other  # plain WAV does without the decoder and the tables, which are slow to load

    return read_other(file, path, seen, skipped, header, metadata, options, decoder, stack)


def _past_tags(file: io.BufferedReader, metadata: Metadata) -> tuple[bytearray, int]:
    """The first 12 bytes after any ID3 tags, and the size of those."""
    seen, skipped = file.read(12), 0
    while size := id3.tag_size(seen):
        if metadata.has_room(id3.ID3V2, size):
            metadata.blocks.append(Block(id3.ID3V2, seen[:size] + file.read(max(size - len(seen), 0))))
        else:
            skip(file, size - len(seen))
        seen, skipped = seen[size:], skipped + size
        seen += file.read(12 - len(seen))
    return bytearray(seen), skipped


def _read_raw(file: io.BufferedReader, name: str, options: ReadOptions) -> Source:
    if options.rate is None:
        raise ValueError("raw samples have no sample rate; give --rate")
    subtype, order = pcm.RAW_FORMATS[name]
    form, warnings = Form(options.rate, options.channels or 1, subtype), list[str]()
    size = os.fstat(file.fileno()).st_size if is_regular(file) else 0
    frames = size // (pcm.WIDTHS[subtype] * form.channels) or None
    return Source(form, frames, pcm.read_blocks(file, subtype, order, form.channels, None, warnings), warnings)
