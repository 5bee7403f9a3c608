"""Tells formats apart by their content."""

import dataclasses
import io
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import cast

from .._codec import Decoder
from .._codec.container import MAGIC, MAX_HEADER_DISTANCE
from . import pcm, wav
from .coded import read_coded
from .dialect import text_encoding
from .ffmpeg import kind_for_ffmpeg, read_through_ffmpeg
from .npy import read_npy
from .source import Form, ReadOptions, Source
from .table import pick_columns, read_table

_FOREIGN = {
    **{b"\x89PNG": "a PNG picture", b"\xff\xd8\xff": "a JPEG picture", b"GIF8": "a GIF picture", b"%PDF": "a PDF"},
    **{b"PK\x03\x04": "a ZIP archive or a spreadsheet", b"\x1f\x8b": "a gzip archive"},
}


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
def open_source(path: str, options: ReadOptions) -> Iterator[Source]:
    """Opens a file of any kind, or standard input for "-"."""
    with ExitStack() as stack:
        source = _recognise(stack.enter_context(open_bytes(path)), path, options, stack)
        form = source.form
        if options.rate not in (None, form.rate):
            raise ValueError(f"--rate is {options.rate:g}, but the file is at {form.rate:g} Hz; leave --rate out")
        if options.channels not in (None, form.channels):
            raise ValueError(f"--channels is {options.channels}, but the file has {form.channels}; --column picks some")
        if options.columns and not form.measurement:
            picked, whole = pick_columns(options.columns, [""] * form.channels), source
            narrow = dataclasses.replace(form, channels=len(picked))
            source = dataclasses.replace(whole, form=narrow, _blocks=(block[:, picked] for block in whole))
        yield source


def _recognise(file: io.BufferedReader, path: str, options: ReadOptions, stack: ExitStack) -> Source:
    if not file.peek(1):
        raise ValueError("it is empty")
    if options.raw:
        return _read_raw(file, options.raw, options)
    seen, tagged = bytearray(file.read(12)), False
    if seen.startswith(b"ID3") and len(seen) == 12 and max(seen[6:10]) < 128 and seen[3] < 9:
        size = sum(byte << 7 * (3 - k) for k, byte in enumerate(seen[6:10]))
        for skipped in range(2, size, 2**16):
            file.read(min(2**16, size - skipped))
        seen, tagged = seen[10 + size :], True
        seen += file.read(12 - len(seen))
    head = bytes(seen)
    if head.startswith(wav.MAGICS) and head[8:] == b"WAVE" and (source := wav.read_wav(file, seen)):
        return source
    if head.startswith(MAGIC):
        return read_coded(file, head, Decoder())
    for magic, kind in _FOREIGN.items():
        if head.startswith(magic):
            raise ValueError(f"it is {kind}, not audio or a table of samples")
    if path == "-" or not file.seekable() or (tagged and head.startswith(wav.MAGICS)):
        path = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "input")
        with open(path, "wb") as copy:  # the other readers need to seek
            copy.write(seen)
            shutil.copyfileobj(file, copy)
        file = stack.enter_context(open(path, "rb"))  # noqa: SIM115
    if head.startswith(b"\x93NUMPY"):
        return read_npy(file, options)
    file.seek(0)
    if encoding := text_encoding(file.read(4096)):
        return read_table(file, encoding, options)

    from .libsndfile import read_sound

    if source := read_sound(file.fileno(), stack):
        return source
    if kind_of_audio := kind_for_ffmpeg(head):
        return read_through_ffmpeg(path, kind_of_audio, stack)
    file.seek(0)
    if MAGIC in (start := file.read(MAX_HEADER_DISTANCE // 4)):  # a stream that lacks its start
        return read_coded(file, start, Decoder())
    raise ValueError(
        "it is damaged, or not audio in a known format. For raw samples, give --raw, --rate and --channels."
    )


def _read_raw(file: io.BufferedReader, name: str, options: ReadOptions) -> Source:
    if options.rate is None:
        raise ValueError("raw samples have no sample rate; give --rate")
    subtype, order = pcm.RAW_FORMATS[name]
    form, warnings = Form(options.rate, options.channels or 1, subtype), list[str]()
    frames = os.fstat(file.fileno()).st_size // (pcm.WIDTHS[subtype] * form.channels) or None
    return Source(form, frames, pcm.read_blocks(file, subtype, order, form.channels, None, warnings), warnings)
