"""Writes a signal in the format that its file's name asks for."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Protocol

from .._checks import Floats
from . import wav
from .atomic import whole_or_nothing
from .coded import CodedWriter
from .npy import NpyWriter
from .source import Form
from .table import TableWriter

TABLES = (".csv", ".tsv", ".txt")


class Writer(Protocol):
    def write(self, samples: Floats) -> int:
        """Returns how many samples it clipped."""

    def close(self) -> None: ...


class Sink:
    def __init__(self, writer: Writer, name: str) -> None:
        self._writer, self._name, self._clipped = writer, name, 0
        self._notes: list[str] = []

    def write(self, samples: Floats) -> None:
        if len(samples):
            self._clipped += self._writer.write(samples.reshape(len(samples), -1))

    @property
    def warnings(self) -> list[str]:
        return self._notes + [f"{self._clipped} samples were clipped in {self._name}"] * bool(self._clipped)


def _writer_for(file: IO[bytes], path: str, form: Form) -> Writer:
    rewindable = path != "-" and file.seekable()
    suffix = Path(path).suffix.lower() or ("" if Path(path).is_file() else ".wav")
    if suffix in TABLES:
        return TableWriter(file, form, suffix)
    if suffix == ".sbb":
        return CodedWriter(file, form)
    if suffix == ".npy":
        return NpyWriter(file, form)
    if suffix == ".wav" and form.subtype in wav.WRITABLE:
        return wav.WavWriter(file, form, form.subtype, rewindable)

    from .libsndfile import CONTAINERS, SoundWriter, subtype_for

    if suffix not in CONTAINERS:
        raise ValueError(
            f"cannot write {path}; end its name in one of {', '.join([*CONTAINERS, *TABLES, '.npy', '.sbb'])}"
        )
    subtype = subtype_for(suffix, form.subtype)
    if form.measurement and subtype not in ("FLOAT", "DOUBLE"):
        raise ValueError(f"{suffix} cannot keep the scale of a measurement; write .csv, .txt, .npy or .wav")
    if suffix == ".wav" and (subtype in wav.WRITABLE or not rewindable):
        return wav.WavWriter(file, form, subtype if subtype in wav.WRITABLE else "PCM_16", rewindable)
    return SoundWriter(file, form, suffix, subtype)


@contextmanager
def sink_on(file: IO[bytes], path: str, form: Form) -> Iterator[Sink]:
    writer = _writer_for(file, path, form)
    sink = Sink(writer, path)
    if form.rate % 1 and Path(path).suffix.lower() not in (*TABLES, ".npy", ".sbb"):
        if form.rate < 1:
            raise ValueError(f"an audio file cannot hold a rate of {form.rate:g} Hz; write .csv, .txt or .npy")
        sink._notes.append(f"{path} gives the rate as {round(form.rate)} Hz, since it cannot hold {form.rate:g}")
    try:
        yield sink
    except BaseException:
        with suppress(Exception):
            writer.close()
        raise
    writer.close()


@contextmanager
def open_sink(path: str, form: Form, force: bool) -> Iterator[Sink]:
    """ "-" is WAV on standard output."""
    with whole_or_nothing(path, force) as file, sink_on(file, path, form) as sink:
        yield sink
