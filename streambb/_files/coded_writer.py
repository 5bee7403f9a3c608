""".sbb streams as a sink of samples."""

import dataclasses
from typing import IO, Any

import numpy as np

from streambb._codec.bitstream.attachments import MEASURED, Attachments
from streambb._codec.bitstream.header import SAMPLE_FORMATS
from streambb._codec.encoding.encoder import FileEncoder
from streambb._engine.types import Floats

from .audio import pcm
from .metadata import Block, Metadata, carried, contents_of
from .source import Form

WIPED_OUT = 0.5  # a channel is wiped out if its error reaches this share of its standard deviation
_STORED_AS = {"PCM_S8": "PCM_U8"} | dict.fromkeys(("ULAW", "ALAW", "IMA_ADPCM", "MS_ADPCM"), "PCM_16")


def stored_as(form: Form) -> str:
    """The sample format that a stream records, and that decoding writes; empty if it has none."""
    stored = "MEASUREMENT" if form.measurement else _STORED_AS.get(form.subtype, form.subtype)
    return stored if stored in SAMPLE_FORMATS else ""


def _layout_of(form: Form) -> Attachments:
    blocks = {"table": form.style.pack(), "times": form.style.times} if form.style else {}
    blocks |= {"integers": form.restored.encode(), "edf": form.edf.pack() if form.edf else b""}
    if form.style and form.style.cells:
        from .tables.cells import packed_layout

        blocks |= {"table": b"", "layout": packed_layout(form.style), "cells": form.style.cells}
    return Attachments(kind=MEASURED, blocks=tuple((name, data, False) for name, data in blocks.items() if data))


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
        if self._step:
            from streambb._codec.deviation import Comparison, Spread  # late, since it loads the decoder

            self._spread, self._comparison = Spread(form.channels), Comparison(form.channels, self._step)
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
