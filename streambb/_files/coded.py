""".sbb streams as a source or a sink of samples."""

import dataclasses
from collections.abc import Callable, Iterator
from io import BufferedIOBase
from itertools import chain
from typing import IO, Any, cast

import numpy as np

from streambb._codec.bitstream.attachments import Attachments
from streambb._codec.bitstream.header import LOSSLESS, PERCEPTUAL, SAMPLE_FORMATS
from streambb._codec.bitstream.parsed import ParsedHeader
from streambb._codec.decoding.decoder import FileDecoder
from streambb._codec.decoding.excerpt import CHUNK, Stored, excerpt
from streambb._codec.decoding.parts import Part
from streambb._codec.decoding.stretches import stored_blocks
from streambb._codec.deviation import Comparison, Spread
from streambb._codec.encoding.encoder import FileEncoder
from streambb._core.pipes import is_regular
from streambb._engine.types import Floats

from .audio import pcm, speakers
from .calibration import EdfHeader
from .metadata import Block, Metadata, carried, contents_of, span_of
from .source import Damage, Form, Source
from .table_style import TIME, TableStyle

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


def _form_at(part: Part, frame: int) -> Form:
    """For the samples from this frame of the whole on."""
    return form_of(part.coder.header, part.collector.attachments, max(frame - part.first, 0))


def _is_on_counts(form: Form, bounds: tuple[float, ...]) -> bool:
    """Whether rounding to the counts of an EDF file gives the original exactly."""
    return bool(form.edf and bounds and all(b < abs(own.count) / 2 for b, own in zip(bounds, form.edf.signals)))


def read_coded(
    file: BufferedIOBase,
    seen: bytes,
    decoder: FileDecoder | None = None,
    start: float = 0.0,
    duration: float | None = None,
    threads: int = 1,
    on_part: Callable[[Form], None] | None = None,
) -> Source:
    """`seen` is what has been read of the file already.

    If several streams are joined, `on_part` gets the form of each later one, just before its first block is given.
    """
    decoder = decoder or FileDecoder()
    if (start or threads > 1) and is_regular(binary := cast(IO[bytes], file)):
        stream = stored_blocks(Stored.in_file(binary, file.tell() - len(seen)), decoder, start, duration, threads)
    else:
        stream = excerpt(chain([seen], iter(lambda: file.read1(CHUNK), b"")), decoder, start, duration)
    first = next((piece for piece in stream if piece is not None), None)  # the attachments come before it
    assert decoder.part is not None
    opening, warnings = decoder.part, list[str]()
    begins = round(start * opening.coder.header.rate) + (0 if opening.first else decoder.origin)
    form, metadata = _form_at(opening, begins), _metadata_of(opening.collector.attachments)
    if start or duration is not None:
        metadata.excerpt = span_of(max(begins - opening.first, 0), duration, form.rate)

    def restored(pieces: list[Floats], part: Part, own: Form) -> Floats:
        block = pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
        return own.edf.on_its_counts(block) if own.edf and _is_on_counts(own, part.coder.header.bounds) else block

    def blocks() -> Iterator[Floats]:
        gathered, count = [] if first is None else [first.copy()], 0
        part, own, has_other_tags, has_other_form = opening, form, False, False
        for piece in stream:
            is_new = piece is not None and decoder.part is not part
            if gathered and (piece is None or is_new or count >= CHUNK // 2):
                yield restored(gathered, part, own)
                gathered, count = [], 0
            if is_new and decoder.part:
                part, own = decoder.part, _form_at(decoder.part, 0)
                has_other_tags |= _metadata_of(part.collector.attachments).blocks not in ([], metadata.blocks)
                has_other_form |= own != form or bool(own.style and own.style.having(TIME))
                if on_part:
                    on_part(own)
            if piece is not None:
                gathered.append(piece.copy())
                count += len(piece)
        if gathered:
            yield restored(gathered, part, own)
        final = _metadata_of(opening.collector.attachments)
        metadata.kind, metadata.blocks = final.kind, final.blocks
        metadata.unread += ["the tags of its later parts"] * has_other_tags
        if has_other_form and not on_part:
            warnings.append("it is several streams, and the first one's sample format and layout are taken for all")
        if decoder.info and decoder.info.damage:
            warnings.append(Damage(decoder.info.damage))

    bounds = opening.coder.header.bounds
    return Source(form, None, blocks(), warnings, metadata, is_bounded=bool(bounds) and not _is_on_counts(form, bounds))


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
        own = Metadata(self._metadata.kind, carried(self._metadata, self._metadata.kind, self._form.rate)[0])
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
