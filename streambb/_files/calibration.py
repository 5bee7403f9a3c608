"""What an EDF or a BDF file says about its samples, so that it can be written again with the same counts."""

import json
import re
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from streambb._engine.types import Floats

BDF_MAGIC = b"\xffBIOSEMI"


def is_edf(header: bytes) -> bool:
    """`header` is the first 256 bytes of a file."""
    return (
        header.startswith((b"0       ", BDF_MAGIC))
        and b"\n" not in header
        and bool(re.fullmatch(rb" *\d+ *", header[252:]))
    )


@dataclass(frozen=True)
class Calibration:
    label: str
    unit: str
    transducer: str
    prefiltering: str
    physical: tuple[float, float]
    digital: tuple[int, int]

    @property
    def count(self) -> float:
        """The value of one count. It may be negative."""
        return (self.physical[1] - self.physical[0]) / (self.digital[1] - self.digital[0])

    def values_of(self, counts: np.ndarray) -> Floats:
        return self.physical[0] + (counts.astype(float) - self.digital[0]) * self.count

    def counts_of(self, values: Floats) -> Floats:
        return np.rint((values - self.physical[0]) / self.count) + self.digital[0]


@dataclass(frozen=True)
class EdfHeader:
    signals: tuple[Calibration, ...]
    patient: str
    recording: str
    date: str  # as in ISO 8601, or empty if there is none
    time: str
    record_seconds: float
    annotations: tuple[tuple[float, float | None, str], ...]  # the onset, the duration and the text

    def picking(self, channels: list[int]) -> "EdfHeader":
        return replace(self, signals=tuple(self.signals[index] for index in channels))

    def on_its_counts(self, block: Floats) -> Floats:
        return np.column_stack([own.values_of(own.counts_of(x)) for own, x in zip(self.signals, block.T)])

    def pack(self) -> bytes:
        return json.dumps(astuple(self), separators=(",", ":")).encode()

    @classmethod
    def unpack(cls, packed: bytes, channels: int) -> "EdfHeader | None":
        """Returns None if the data cannot be used."""
        try:
            signals, *texts, seconds, notes = json.loads(packed)
            patient, recording, date, time = map(str, texts)
            annotations = tuple((float(at), span and float(span), str(text)) for at, span, text in notes)
            header = cls(tuple(map(_calibration, signals)), patient, recording, date, time, float(seconds), annotations)
            return (
                header if len(signals) == channels and all(0 < abs(s.count) < 1e100 for s in header.signals) else None
            )
        except (ValueError, TypeError, ArithmeticError, RecursionError):
            return None


def _calibration(fields: list[Any]) -> Calibration:
    label, unit, transducer, prefiltering, (low, high), (least, most) = fields
    texts = str(label), str(unit), str(transducer), str(prefiltering)
    return Calibration(*texts, (float(low), float(high)), (int(least), int(most)))
