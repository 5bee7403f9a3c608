""".sbb streams as a source of samples."""

import dataclasses
from collections.abc import Callable, Iterator
from io import BufferedIOBase
from itertools import chain
from typing import IO, cast

import numpy as np

from streambb._codec.bitstream.attachments import MEASURED, Attachments
from streambb._codec.bitstream.header import LOSSLESS, PERCEPTUAL
from streambb._codec.bitstream.parsed import ParsedHeader
from streambb._codec.decoding.decoder import FileDecoder
from streambb._codec.decoding.excerpt import CHUNK, Stored, excerpt
from streambb._codec.decoding.parts import Part
from streambb._codec.decoding.stretches import stored_blocks
from streambb._core.pipes import is_regular
from streambb._engine.types import Floats

from .audio import speakers
from .metadata import Block, Metadata, span_of
from .source import Damage, Form, Source

_INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]


def form_of(header: ParsedHeader, attached: Attachments, first_row: int) -> Form:
    if header.sample_format != "MEASUREMENT":
        subtype = header.sample_format or {LOSSLESS: "PCM_24", PERCEPTUAL: "PCM_16"}.get(header.mode, "DOUBLE")
        return Form(header.rate, header.channels, subtype, speakers=speakers.stated(attached.speakers, header.channels))
    from .calibration import EdfHeader  # late, since sound needs no tables
    from .table_style import TableStyle

    own = {name: data for name, data, _ in attached.blocks if attached.kind == MEASURED}
    if "layout" in own:
        from .tables.cells import unpacked_layout

        style: TableStyle | None = unpacked_layout(
            own["layout"], own.get("cells", b""), header.channels, own.get("times", b"")
        )
    else:
        style = TableStyle.unpack(own.get("table", header.note), header.channels, own.get("times", b""))
    style = style and dataclasses.replace(style, first_row=first_row)
    integers = next((name for name in _INTEGERS if name.encode() == own.get("integers")), "")
    edf = EdfHeader.unpack(own["edf"], header.channels) if "edf" in own else None
    return Form(header.rate, header.channels, "DOUBLE", True, style, integers=integers, edf=edf)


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
                has_other_form |= own != form or bool(own.style and own.style.has_time)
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
