"""Reads and writes EDF and BDF, with edfio. Values are in their physical units."""

import contextlib
import datetime
import io
import math
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from streambb._engine.types import Floats

from .calibration import BDF_MAGIC, Calibration, EdfHeader
from .metadata import Block
from .source import Damage, Form, ReadOptions, Source, block_frames, pick_columns
from .table_style import CHANNEL, Column, TableStyle

MAX_VALUES = 2**28  # edfio writes a file, and reads BDF, in memory
_FAULTS = (ValueError, ArithmeticError, LookupError, TypeError)


def _library() -> Any:
    try:
        import edfio
    except ImportError:
        raise ImportError(
            "EDF and BDF need edfio, from streambb's edf extra. Install it with: pip install edfio"
        ) from None
    return edfio


def _header_of(edf: Any, signals: list[Any], path: str) -> EdfHeader:
    date = ""
    with open(path, "rb") as file, contextlib.suppress(ValueError):  # a date may be hidden, or not valid
        # edfio does not give the old field if EDF+ hides the date.
        date = datetime.datetime.strptime(file.read(176)[168:].decode(), "%d.%m.%y").date().isoformat()
    with contextlib.suppress(ValueError):
        date = edf.startdate.isoformat()
    calibrations = tuple(
        Calibration(
            s.label, s.physical_dimension, s.transducer_type, s.prefiltering, (*s.physical_range,), (*s.digital_range,)
        )
        for s in signals
    )
    if flat := [
        each for each in calibrations if each.digital[0] == each.digital[1] or not 0 < abs(each.count) < math.inf
    ]:
        raise ValueError(f"the signal {flat[0].label} has an empty range")
    names = edf.local_patient_identification, edf.local_recording_identification
    annotations = tuple((each.onset, each.duration, each.text) for each in edf.annotations)
    return EdfHeader(calibrations, *names, date, edf.starttime.isoformat(), edf.data_record_duration, annotations)


def _chosen(signals: list[Any], columns: tuple[str, ...]) -> tuple[list[Any], list[str]]:
    """Those that were asked for, or else those at the most common rate; and a warning about the others."""
    if columns:
        chosen = [signals[index] for index in pick_columns(columns, [each.label for each in signals])]
        if len({each.sampling_frequency for each in chosen}) > 1:
            raise ValueError("those columns have different sample rates; take them one rate at a time")
        return chosen, []
    counts = Counter(each.sampling_frequency for each in signals)
    rate = max(counts, key=lambda each: (counts[each], each))
    others = ", ".join(f"{s.label} ({s.sampling_frequency:g} Hz)" for s in signals if s.sampling_frequency != rate)
    notes = [f"signals that are not at {rate:g} Hz are left out: {others}; --column takes them"] * bool(others)
    return [each for each in signals if each.sampling_frequency == rate], notes


@contextlib.contextmanager
def _checking(notes: list[str]) -> Iterator[None]:
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            yield
        except _FAULTS as error:
            raise ValueError(f"its EDF header or its annotations are damaged ({error})") from None
    for each in (str(each.message) for each in caught):
        notes.append(Damage(f"cut off (edfio: {each})") if "ncomplete" in each else f"edfio: {each}")


def read_edf(path: str, head: bytes, options: ReadOptions) -> Source:
    edfio, notes = _library(), list[str]()
    with _checking(notes):
        edf = (edfio.read_bdf if head.startswith(BDF_MAGIC) else edfio.read_edf)(path, header_encoding="latin-1")
        is_continuous = not edf.num_data_records or edf.is_continuous
    if not edf.signals:
        raise ValueError("this EDF file has only annotations, and no signal")
    if not is_continuous:
        raise ValueError("this EDF+ file has breaks between its records; split it at the breaks")
    signals, others = _chosen(list(edf.signals), options.columns)
    with _checking(notes):
        header = _header_of(edf, signals, path)
    rate, frames = signals[0].sampling_frequency, edf.num_data_records * signals[0].samples_per_data_record

    def blocks() -> Iterator[Floats]:
        for first in range(0, frames, step := block_frames(len(signals))):
            span = first / rate, min(first + step, frames) / rate
            yield np.column_stack(
                [own.values_of(s.get_digital_slice(*span)) for own, s in zip(header.signals, signals)]
            )

    units = "; ".join(f"{each.label} in {each.unit}" for each in header.signals if each.unit)
    style = TableStyle(columns=tuple(Column(CHANNEL, each.label) for each in header.signals), description=units)
    return Source(
        Form(rate, len(signals), "DOUBLE", True, style, edf=header), frames, blocks(), notes + others, picked=True
    )


def _ascii(text: str, width: int) -> str:
    plain = unicodedata.normalize("NFKD", text.replace("\xb5", "u").replace("\xb0", "deg"))
    return "".join(each for each in plain if " " <= each <= "~")[:width]


def _record_frames(rate: float, frames: int, preferred: float) -> int:
    """The frames of a data record. Its duration must fit in 8 characters, and it should divide the signal."""
    fitting = [
        count
        for count in range(1, min(max(round(10 * rate), 100), 2**16) + 1)
        if len(text := f"{count / rate:.12g}") <= 8 and "e" not in text and math.isclose(float(text) * rate, count)
    ]
    if not fitting:
        raise ValueError(f"EDF cannot state a rate of {rate:g} Hz; write .csv or .npy")
    return min(fitting, key=lambda count: (-frames % count, abs(count - rate * preferred)))


class EdfWriter:
    """Signals that came from EDF keep their counts. Any others are spread over all the counts of the format."""

    def __init__(self, file: IO[bytes], form: Form, suffix: str, notes: list[str]) -> None:
        edfio, self._is_bdf = _library(), suffix == ".bdf"
        self._file, self._form, self._notes, self._blocks = file, form, notes, list[Floats]()
        self._kind, self._signal = (edfio.Bdf, edfio.BdfSignal) if self._is_bdf else (edfio.Edf, edfio.EdfSignal)
        self._most, self._values = 2**23 if self._is_bdf else 2**15, 0
        _record_frames(form.rate, 0, 1)

    def write(self, samples: Floats) -> int:
        self._values += samples.size
        if self._values > MAX_VALUES:
            raise ValueError(f"EDF and BDF are written in memory, up to {MAX_VALUES} values; write .npy or .sbb")
        self._blocks.append(samples.copy())
        return 0

    def _calibrated(self, channel: int, x: Floats) -> Any:
        form, most = self._form, self._most
        own = form.edf.signals[channel] if form.edf else None
        texts = {"label": _ascii(form.names[channel] or str(channel + 1), 16)}
        if own:
            texts |= {"physical_dimension": _ascii(own.unit, 8), "transducer_type": _ascii(own.transducer, 80)}
            texts |= {"prefiltering": _ascii(own.prefiltering, 80)}
        elif np.array_equal(x, np.rint(x)):
            own = Calibration("", "", "", "", (-most, most - 1), (-most, most - 1))
        if own:
            counts, (least, highest) = own.counts_of(x), own.digital
            if -most <= least <= counts.min() and counts.max() <= highest < most:
                digital, ranges = counts.astype("i4" if self._is_bdf else "i2"), (own.physical, own.digital)
                return self._signal.from_digital(
                    digital, form.rate, physical_range=ranges[0], digital_range=ranges[1], **texts
                )
        return self._signal(x, form.rate, **texts)

    def _assembled(self, x: Floats, record: int) -> Any:
        form, edfio = self._form, _library()
        signals = [self._calibrated(channel, column) for channel, column in enumerate(x.T)]
        # Measured against the signal, so that the rounding of the arithmetic does not count.
        if (worst := max(np.abs(s.data - own).max() / (np.ptp(own) or 1) for s, own in zip(signals, x.T))) > 1e-9:
            self._notes.append(f"rounds the samples, by up to {worst:.1g} of a channel's range")
        seconds = float(f"{record / form.rate:.12g}")
        if not form.edf:
            return self._kind(signals, data_record_duration=seconds)
        skipped = form.style.first_row / form.rate if form.style else 0
        date = datetime.date.fromisoformat(form.edf.date or "2000-01-01")
        start = datetime.datetime.combine(date, datetime.time.fromisoformat(form.edf.time))
        start += datetime.timedelta(seconds=skipped)
        inside = [(at - skipped, *rest) for at, *rest in form.edf.annotations if not skipped or at >= skipped]
        annotations = [edfio.EdfAnnotation(*each) for each in inside] or ([] if start.microsecond else None)
        edf = self._kind(signals, starttime=start.time(), data_record_duration=seconds, annotations=annotations)
        if form.edf.date:
            edf.startdate = start.date()
        edf.local_patient_identification = _ascii(form.edf.patient, 80)
        edf.local_recording_identification = _ascii(form.edf.recording, 80)
        if form.edf.date and start.date() != date:
            edf.startdate = start.date()
        return edf

    def close(self, blocks: list[Block]) -> list[str]:
        if not self._blocks:
            raise ValueError("there are no samples, and EDF cannot be written without any; use .npy")
        x, form = np.concatenate(self._blocks), self._form
        self._blocks.clear()
        record = _record_frames(form.rate, len(x), form.edf.record_seconds if form.edf else 1)
        if padding := -len(x) % record:
            self._notes.append(f"ends in {padding} repeated frames, to fill its last record")
        buffer = io.BytesIO()
        try:
            self._assembled(np.pad(x, ((0, padding), (0, 0)), "edge"), record).write(buffer)
        except _FAULTS as error:
            raise ValueError(f"EDF cannot hold this signal ({error}); write .csv or .npy") from None
        self._file.write(buffer.getbuffer())
        return []
