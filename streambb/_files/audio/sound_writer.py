"""Writes the formats that libsndfile encodes, and then puts their metadata in."""

import dataclasses
import shutil
import tempfile
from typing import IO

import numpy as np

from streambb._engine.types import Floats

from ..metadata import Block
from ..source import Form
from . import chunked, flac, mp3, ogg, speakers
from .containers import Container
from .libsndfile import SampleWriter
from .spans import size_of

_EMBEDDERS = {"FLAC": flac.embed, "OGG": ogg.embed, "MP3": mp3.embed}


class SoundWriter:
    def __init__(self, file: IO[bytes], form: Form, container: Container, suffix: str, rewindable: bool) -> None:
        self._container, self._suffix, self._frames = container, suffix, 0
        self._form = dataclasses.replace(form, subtype=container.subtype_for(form.subtype))
        self._output, self._file = file, file if rewindable else tempfile.TemporaryFile()  # noqa: SIM115
        self._samples = SampleWriter(self._file, round(form.rate), form.channels, container.kind, self._form.subtype)
        layout = speakers.VORBIS.get(form.channels) if container.kind == "OGG" and form.channels > 2 else None
        self._order = np.argsort(speakers.order_of(layout)) if layout else slice(None)

    def write(self, samples: Floats) -> int:
        self._frames += len(samples)
        self._container.check(self._suffix, self._form, self._frames)
        return self._samples.write(np.ascontiguousarray(samples[:, self._order]))

    def close(self, blocks: list[Block]) -> list[str]:
        self._samples.close()
        if not self._frames and self._container.lossy:
            raise ValueError(f"there are no samples, and {self._suffix} cannot be written without any; use .wav")
        # A new file object, whose buffer holds nothing stale.
        with open(self._file.fileno(), "r+b", closefd=False) as file:
            if not size_of(file) and self._container.kind == "FLAC":
                file.write(flac.empty_flac(self._form))
            if self._container.kind == "AIFF":
                chunked.uncount_pad(file, self._form, self._frames)
            _EMBEDDERS.get(self._container.kind, chunked.embed)(file, blocks, self._form)
            if self._file is not self._output:
                file.seek(0)
                shutil.copyfileobj(file, self._output)
        return []
