""".sbb streams as a source or a sink of samples."""

import dataclasses
import json
from collections.abc import Iterator
from io import BufferedIOBase
from typing import IO, Any

import numpy as np

from streambb._codec.bitstream.attachments import Attachments
from streambb._codec.bitstream.header import LOSSLESS, MAX_NOTE, PERCEPTUAL, SAMPLE_FORMATS, Header
from streambb._codec.decoding.decoder import FileDecoder
from streambb._codec.encoding.encoder import FileEncoder
from streambb._engine.types import Floats

from .audio import pcm, speakers
from .metadata import Block, Metadata, contents_of
from .source import Damage, Form, Source, TableStyle

CHUNK = 2**16
_STORED_AS = {"PCM_S8": "PCM_U8"} | dict.fromkeys(("ULAW", "ALAW", "IMA_ADPCM", "MS_ADPCM"), "PCM_16")


def _style_of(header: Header) -> TableStyle | None:
    try:
        delimiter, decimal, names, clock = json.loads(header.note)
        clock = None if clock is None else (float(clock[0]), float(clock[1]))
        if delimiter in (*",;|\t ",) and decimal in (*".,",) and (clock is None or clock[1] > 0):
            return TableStyle(delimiter, decimal, tuple(map(str, names)), clock)
    except (ValueError, TypeError, LookupError, RecursionError):
        pass
    return None


def form_of(header: Header) -> Form:
    if header.sample_format == "MEASUREMENT":
        return Form(header.rate, header.channels, "DOUBLE", True, _style_of(header))
    unknown = {LOSSLESS: "PCM_24", PERCEPTUAL: "PCM_16"}.get(header.mode, "DOUBLE")
    return Form(header.rate, header.channels, header.sample_format or unknown)


def _metadata_of(attached: Attachments) -> Metadata:
    return Metadata(attached.kind, [Block(*block) for block in attached.blocks])


def read_coded(file: BufferedIOBase, seen: bytes, decoder: FileDecoder | None = None) -> Source:
    decoder = decoder or FileDecoder()

    def pieces() -> Iterator[Floats | None]:
        """None comes after each piece of input."""
        data = seen
        while data:
            yield from decoder.blocks(data, final=False)
            yield None
            data = file.read1(CHUNK)
        yield from decoder.blocks(b"", final=True)

    stream, warnings = pieces(), list[str]()
    first = next((piece for piece in stream if piece is not None), None)  # the attachments come before it
    assert decoder.header is not None
    form, metadata = form_of(decoder.header), _metadata_of(decoder.attachments)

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

    mask = speakers.stated(decoder.attachments.speakers, form.channels)
    return Source(dataclasses.replace(form, speakers=mask), None, blocks(), warnings, metadata)


def _encoder_for(form: Form, options: dict[str, Any]) -> FileEncoder:
    """One that records how the samples were stored, so that they can be written back in kind."""
    encoder = FileEncoder(form.rate, form.channels, **options)
    stored = "MEASUREMENT" if form.measurement else _STORED_AS.get(form.subtype, form.subtype)
    note = json.dumps(dataclasses.astuple(form.style), separators=(",", ":")).encode() if form.style else b""
    encoder.describe(stored if stored in SAMPLE_FORMATS else "", note * (len(note) <= MAX_NOTE))
    return encoder


class CodedWriter:
    """Without options it is lossless, at up to 24 bits."""

    def __init__(self, file: IO[bytes], form: Form, metadata: Metadata, options: dict[str, Any] | None = None) -> None:
        self._file, self._speakers, self._metadata, self._bits = file, form.speakers, metadata, 0
        if options is None:
            if form.measurement:
                raise ValueError("a measurement needs a step to be coded; write .npy, and then use encode --snr")
            # The bound keeps a recording readable up to its last second.
            self._bits = min(pcm.INTEGER_BITS.get(form.subtype, 24), 24)
            options = {"lossless": True, "preset": "fast", "latency_ms": min(max(500, 64_000 / form.rate), 60_000)}
            form = dataclasses.replace(form, subtype={8: "PCM_U8", 16: "PCM_16", 24: "PCM_24"}[self._bits])
        self._encoder = _encoder_for(form, options)
        self._attach()

    def _attach(self) -> None:
        own = self._metadata
        self._encoder.attach(Attachments(tuple(contents_of(own).tags), self._speakers, own.kind, tuple(own.blocks)))

    def _put(self, data: bytes) -> None:
        self._file.write(data)
        self._file.flush()

    def write(self, samples: Floats) -> int:
        rounded, clipped = pcm.to_integers(samples, self._bits) if self._bits else (samples, 0)
        self._put(self._encoder.push(rounded[:, 0] if rounded.shape[1] == 1 else rounded))
        return clipped

    def close(self, blocks: list[Block]) -> list[str]:
        self._attach()
        self._put(self._encoder.flush())
        return []
