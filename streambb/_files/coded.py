""".sbb streams as a source or a sink of samples."""

import dataclasses
from collections.abc import Iterator
from io import BufferedIOBase
from itertools import chain
from typing import IO, Any, cast

import numpy as np

from streambb._codec.bitstream.attachments import Attachments
from streambb._codec.bitstream.header import LOSSLESS, PERCEPTUAL, SAMPLE_FORMATS
from streambb._codec.bitstream.parsed import ParsedHeader
from streambb._codec.decoding.decoder import FileDecoder
from streambb._codec.decoding.excerpt import CHUNK, Stored, excerpt
from streambb._codec.decoding.stretches import stored_blocks
from streambb._codec.deviation import Comparison, Spread
from streambb._codec.encoding.encoder import FileEncoder
from streambb._core.pipes import is_regular
from streambb._engine.types import Floats

from .audio import pcm, speakers
from .calibration import EdfHeader
from .metadata import Block, Metadata, contents_of
from .source import Damage, Form, Source
from .table_style import TableStyle

MEASURED = "measurement"  # marks a source whose attachments hold a table's layout, and not metadata
WIPED_OUT = 0.5  # a channel is wiped out if its error reaches this share of its standard deviation
_STORED_AS = {"PCM_S8": "PCM_U8"} | dict.fromkeys(("ULAW", "ALAW", "IMA_ADPCM", "MS_ADPCM"), "PCM_16")
_INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]


def stored_as(form: Form) -> str:
    """The sample format that a stream records, and that decoding writes; empty if it has none."""
    stored = "MEASUREMENT" if form.measurement else _STORED_AS.get(form.subtype, form.subtype)
    return stored if stored in SAMPLE_FORMATS else ""


def form_of(header: ParsedHeader, attached: Attachments, first_row: int) -> Form:
    if header.sample_format != "MEASUREMENT":
        subtype = header.sample_format or {LOSSLESS: "PCM_24", PERCEPTUAL: "PCM_16"}.get(header.mode, "DOUBLE")
        return Form(header.rate, header.channels, subtype, speakers=speakers.stated(attached.speakers, header.channels))
    own = {name: data for name, data, _ in attached.blocks if attached.kind == MEASURED}
    if "layout" in own:
        from .tables.cells import unpacked_layout  # late, since sound needs no tables

        style: TableStyle | None = unpacked_layout(
            own["layout"], own.get("cells", b""), header.channels, own.get("times", b"")
        )
    else:
        style = TableStyle.unpack(own.get("table", header.note), header.channels, own.get("times", b""))
    style = style and dataclasses.replace(style, first_row=first_row)
    integers = next((name for name in _INTEGERS if name.encode() == own.get("integers")), "")
    edf = EdfHeader.unpack(own["edf"], header.channels) if "edf" in own else None
    return Form(header.rate, header.channels, "DOUBLE", True, style, integers=integers, edf=edf)


def _layout_of(form: Form) -> Attachments:
    blocks = {"table": form.style.pack(), "times": form.style.times} if form.style else {}
    blocks |= {"integers": form.restored.encode(), "edf": form.edf.pack() if form.edf else b""}
    if form.style and form.style.cells:
        from .tables.cells import packed_layout

        blocks |= {"table": b"", "layout": packed_layout(form.style), "cells": form.style.cells}
    return Attachments(kind=MEASURED, blocks=tuple((name, data, False) for name, data in blocks.items() if data))


def _metadata_of(attached: Attachments) -> Metadata:
    if attached.kind == MEASURED:
        return Metadata()
    return Metadata(attached.kind, [Block(*block) for block in attached.blocks])


def read_coded(
    file: BufferedIOBase,
    seen: bytes,
    decoder: FileDecoder | None = None,
    start: float = 0.0,
    duration: float | None = None,
    threads: int = 1,
) -> Source:
    """`seen` is what has been read of the file already."""
    decoder = decoder or FileDecoder()
    if (start or threads > 1) and is_regular(binary := cast(IO[bytes], file)):
        stream = stored_blocks(Stored.in_file(binary, file.tell() - len(seen)), decoder, start, duration, threads)
    else:
        stream = excerpt(chain([seen], iter(lambda: file.read1(CHUNK), b"")), decoder, start, duration)
    warnings = list[str]()
    first = next((piece for piece in stream if piece is not None), None)  # the attachments come before it
    assert decoder.header is not None
    form = form_of(decoder.header, decoder.attachments, (decoder.origin + round(start * decoder.header.rate)))
    metadata = _metadata_of(decoder.attachments)

    def blocks() -> Iterator[Floats]:
        gathered, count = [] if first is None else [first.copy()], 0
        for piece in stream:
            if piece is not None:
                gathered.append(piece.copy())
                count += len(piece)
            if gathered and (piece is None or count >= CHUNK // 2):
                yield np.concatenate(gathered)
                gathered, count = [], 0
        yield from gathered
        vars(metadata).update(vars(_metadata_of(decoder.attachments)))
        if decoder.info and decoder.info.damage:
            warnings.append(Damage(decoder.info.damage))

    bounds = decoder.header.bounds
    if form.edf and bounds and all(bound < abs(own.count) / 2 for bound, own in zip(bounds, form.edf.signals)):
        return Source(form, None, map(form.edf.on_its_counts, blocks()), warnings, metadata)  # which is exact
    return Source(form, None, blocks(), warnings, metadata, is_bounded=bool(bounds))


class CodedWriter:
    """Without options it is lossless, at up to 24 bits. The option "has_patches" says that version 4 is needed."""

    def __init__(self, file: IO[bytes], form: Form, metadata: Metadata, options: dict[str, Any] | None = None) -> None:
        self._file, self._form, self._metadata, self._bits = file, form, metadata, 0
        if options is None:
            if form.measurement:
                raise ValueError("a measurement needs a bound to be coded; write .npy, and then use encode --max-error")
            # The bound keeps a recording readable up to its last second.
            self._bits = min(pcm.INTEGER_BITS.get(form.subtype, 24), 24)
            options = {"lossless": True, "preset": "fast", "latency_ms": min(max(500, 64_000 / form.rate), 60_000)}
            form = dataclasses.replace(form, subtype={8: "PCM_U8", 16: "PCM_16", 24: "PCM_24"}[self._bits])
        has_patches = options.get("has_patches", False)
        self._encoder = FileEncoder(
            form.rate, form.channels, **{k: v for k, v in options.items() if k != "has_patches"}
        )
        if has_patches or form.edf or (form.style and form.style.cells):
            self._encoder.raise_version()
        self._encoder.describe(stored_as(form))
        self._step = options.get("step") if form.measurement else None  # one step may be far too coarse for a column
        self._spread, self._comparison = Spread(form.channels), Comparison(form.channels, self._step or 1)
        self._attach()

    def _attach(self) -> None:
        own = self._metadata
        tagged = Attachments(tuple(contents_of(own).tags), self._form.speakers, own.kind, tuple(own.blocks))
        self._encoder.attach(_layout_of(self._form) if self._form.measurement else tagged)

    def _put(self, frames: Floats, data: bytes) -> None:
        self._file.write(data)
        self._file.flush()
        if self._step:
            self._spread.add(frames)
            self._comparison.add(frames, data)

    @property
    def warnings(self) -> list[str]:
        if not (self._step and self._spread.count):
            return []
        errors = self._step * np.sqrt(self._comparison.errors / self._spread.count)
        sizes = np.where(self._spread.deviation > 0, self._spread.deviation, np.abs(self._spread.mean))
        return [
            f"a step of {self._step:.3g} wipes out {self._form.label(channel)}: it varies by {sizes[channel]:.3g}, and "
            f"its error is {errors[channel]:.3g}. --max-error takes a bound for each channel."
            for channel in np.flatnonzero((errors >= WIPED_OUT * sizes) & (sizes > 0)).tolist()
        ]

    def write(self, samples: Floats) -> int:
        rounded, clipped = pcm.to_integers(samples, self._bits) if self._bits else (samples, 0)
        self._put(samples, self._encoder.push(rounded[:, 0] if rounded.shape[1] == 1 else rounded))
        return clipped

    def close(self, blocks: list[Block]) -> list[str]:
        self._attach()
        self._put(np.zeros((0, self._form.channels)), self._encoder.flush())
        return []
