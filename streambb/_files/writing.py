"""Writes a signal in the format that its file's name asks for."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Protocol, cast

import numpy as np

from streambb._core.atomic import whole_or_nothing
from streambb._core.pipes import is_regular, is_special
from streambb._engine.types import Floats

from .audio import speakers, wav
from .audio.containers import CONTAINERS, narrowing
from .metadata import Block, Metadata, carried
from .npy import NpyWriter
from .source import Form

if TYPE_CHECKING:
    from .tables.writer import TableWriter

TABLES = (".csv", ".tsv", ".txt")
EDF = (".edf", ".bdf")
SUFFIXES = (*CONTAINERS, *TABLES, *EDF, ".npy", ".sbb")


class Writer(Protocol):
    def write(self, samples: Floats) -> int:
        """Returns how many samples it clipped."""

    def close(self, blocks: list[Block]) -> list[str]:
        """Takes the metadata, which is complete by now. Returns the names of what it could not place."""


def suffix_of(path: str) -> str:
    """A pipe or a device without one takes WAV."""
    return Path(path).suffix.lower() or (".wav" if path == "-" or is_special(path) else "")


def check_writable(path: str, form: Form, frames: int | None = None, exact: bool = False) -> None:
    """Refuses what the format cannot hold. With `exact`, that includes the form's bit depth."""
    if (suffix := suffix_of(path)) not in SUFFIXES:
        raise ValueError(f"cannot write {path}; end its name in one of {', '.join(SUFFIXES)}")
    if container := CONTAINERS.get(suffix):
        container.check(suffix, form, frames)
        if exact and (loss := narrowing(form.subtype, container.subtype_for(form.subtype))):
            raise ValueError(f"{suffix} {loss}; use .wav, or fewer bits")


class Sink:
    """`coding` has an Encoder's options, and makes the file a .sbb stream whatever its name."""

    def __init__(
        self, file: IO[bytes], path: str, form: Form, metadata: Metadata, coding: dict[str, Any] | None
    ) -> None:
        self._name, self._form, self._metadata = "standard output" if path == "-" else path, form, metadata
        self._suffix = ".sbb" if coding else suffix_of(path)
        self._container, self._clipped, self._dropped = CONTAINERS.get(self._suffix), 0, list[str]()
        self._notes = self._foreseen(coding is not None)
        stored = self._container.subtype_for(form.subtype) if self._container else "DOUBLE"
        self._holds_gaps = stored in ("FLOAT", "DOUBLE") and self._suffix not in EDF
        self._spoiled: Callable[[], list[str]] = list
        self._later: list[str] = []
        self._writer = self._open(file, path != "-" and is_regular(file), coding)

    def _foreseen(self, coded: bool) -> list[str]:
        form, container, notes = self._form, self._container, []
        if container and form.rate % 1:
            notes.append(f"{self._name} gives the rate as {round(form.rate)} Hz, since it cannot hold {form.rate:g}")
        stored = container.subtype_for(form.subtype) if container else "PCM_24" if self._suffix == ".sbb" else ""
        if not coded and (loss := narrowing(form.subtype, stored)):
            notes.append(f"{self._name} {loss}")
        has_bass = "LFE" in speakers.names_of(form.speakers).split()[3:4]
        if container and container.kind == "OGG" and 6 <= form.channels <= 8 and not has_bass:
            notes.append(f"{self._name} takes channel 4 for a subwoofer's, and may keep only its bass")
        return notes

    def _carried(self) -> tuple[list[Block], list[str]]:
        kind = self._container.kind if self._container else self._metadata.kind if self._suffix == ".sbb" else "table"
        return carried(self._metadata, kind, self._form.rate)

    def _open(self, file: IO[bytes], rewindable: bool, coding: dict[str, Any] | None) -> Writer:
        form, container = self._form, self._container
        if self._suffix == ".sbb":
            from .coded_writer import CodedWriter  # each writer is loaded when it is needed, since starting takes time

            coded = CodedWriter(file, form, self._metadata, coding)
            self._spoiled = lambda: coded.warnings
            return coded
        if self._suffix in EDF:
            from .edf import EdfWriter

            self._spoiled = lambda: [f"{self._name} {each}" for each in notes]
            return EdfWriter(file, form, self._suffix, notes := list[str]())
        if container is None:
            from .tables.writer import TableWriter

            if self._suffix == ".npy" and not rewindable:
                raise ValueError(f"{self._name} is a pipe or a device, and .npy needs a file")
            if self._suffix == ".npy":
                return NpyWriter(file, form)
            table = TableWriter(file, form, self._suffix)
            self._spoiled = lambda: [f"in {self._name}, {each}" for each in table.warnings]
            return table
        subtype = container.subtype_for(form.subtype)
        if container.kind == "WAV" and (subtype in wav.WRITABLE or not rewindable or form.speakers):
            plain = subtype if subtype in wav.WRITABLE else "PCM_16"
            return wav.WavWriter(file, form, plain, rewindable, self._carried()[0])

        from .audio.sound_writer import SoundWriter

        return SoundWriter(file, form, container, self._suffix, rewindable)

    def continue_with(self, form: Form) -> None:
        """The next samples come from another input, of the same rate and channels."""
        if self._suffix in TABLES:
            cast("TableWriter", self._writer).continue_with(form)
            return
        cells = form.style and (form.style.other_columns or self._suffix == ".sbb")
        if cells or (form.edf and (form.edf.annotations or self._suffix in EDF)):
            self._later = [f"{self._name} keeps only the samples of the later streams, not their times, text or scales"]

    def write(self, samples: Floats) -> None:
        if not self._holds_gaps and not np.isfinite(samples).all():
            raise ValueError(f"values are missing, which {self._name} cannot hold; write .csv or .npy")
        if len(samples):
            self._clipped += self._writer.write(samples.reshape(len(samples), -1))

    def close(self) -> None:
        blocks, self._dropped = self._carried()
        self._dropped += self._writer.close(blocks)
        misplaced = self._container.misplaces(self._form) if self._container else self._suffix != ".sbb"
        if misplaced and self._form.speakers:
            self._dropped.append(f"the speaker layout ({speakers.names_of(self._form.speakers)})")

    @property
    def warnings(self) -> list[str]:
        """Complete once it is closed."""
        dropped = [f"{self._name} cannot keep {'; '.join(self._dropped)}"] * bool(self._dropped)
        style, is_table = self._form.style, self._suffix in (*TABLES, ".sbb")
        if style and style.other_columns and not is_table:
            dropped.append(f"{self._name} cannot keep the columns {', '.join(style.other_columns)}; .csv can")
        if self._form.edf and self._form.edf.annotations and self._suffix not in (*EDF, ".sbb"):
            dropped.append(f"{self._name} cannot keep the annotations; .edf can")
        return (
            self._notes
            + self._later
            + self._spoiled()
            + dropped
            + [f"{self._clipped} samples were clipped in {self._name}"] * bool(self._clipped)
        )


@contextmanager
def sink_on(
    file: IO[bytes], path: str, form: Form, metadata: Metadata | None = None, coding: dict[str, Any] | None = None
) -> Iterator[Sink]:
    """Closes the format even after a failure, since a recording that is written in place must stay readable."""
    sink = Sink(file, path, form, metadata or Metadata(), coding)
    try:
        yield sink
    except BaseException:
        with suppress(Exception):
            if not coding:  # a coded stream that failed must not look complete
                sink.close()
        raise
    sink.close()


@contextmanager
def open_sink(
    path: str, form: Form, force: bool, metadata: Metadata | None = None, frames: int | None = None, alone: bool = True
) -> Iterator[Sink]:
    """For "-", WAV on standard output; see `whole_or_nothing` for `alone`. `frames` is the length, if it is known."""
    check_writable(path, form, frames)
    with whole_or_nothing(path, force, alone) as file, sink_on(file, path, form, metadata) as sink:
        yield sink
