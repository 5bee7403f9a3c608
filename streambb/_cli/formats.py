"""What a search finds, as lines of text. A track takes the samples and shapes as they come, and returns its lines."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from streambb._analysis.attacks import Attacks
from streambb._analysis.meter import Reader, Reading
from streambb._core.lifecycle import SLICE
from streambb._engine.types import Floats, Shape

Track: TypeAlias = Callable[[Floats, Sequence[Shape], bool], str]  # the flag marks the end


@dataclass(frozen=True)
class Subject:
    """A signal under a search."""

    rate: float
    channels: int
    span: int  # of the widest window
    latency: int | None = None
    offset: int = 0  # of its first sample in the file
    preset: str = "default"
    sensitivity: float = 1.0  # to attacks

    def reader(self) -> Reader:
        return Reader(self.rate, self.channels, self.span, self.latency, sensitivity=self.sensitivity)

    @property
    def decimals(self) -> int:
        """Of a time in seconds: enough to tell the samples apart."""
        return max(6, math.ceil(math.log10(self.rate)))

    def seconds(self, position: float) -> float:
        return (self.offset + position) / self.rate


def seconds_text(seconds: float, decimals: int) -> str:
    """An oscilloscope's whole record may be too short for so many decimals."""
    return f"{seconds:.3g} s" if 0 < seconds < 10**-decimals else f"{seconds:.{decimals}f} s"


def json_line(subject: Subject, shape: Shape, reading: Reading) -> str:
    start, length, left, right = shape
    fields = {
        "start": subject.offset + start,
        "length": length,
        "left": left,
        "right": right,
        "time": round(subject.seconds(start), subject.decimals),
        "level": round(reading.level, 2),
        "frequency": round(reading.frequency, 3),
        "onset": None if reading.onset is None else round(subject.seconds(0) + reading.onset, subject.decimals),
        "pitch": None if reading.pitch is None else round(reading.pitch, 3),
    }
    return json.dumps(fields) + "\n"


def label_line(subject: Subject, start: int, length: int, text: object) -> str:
    """Of an Audacity label track."""
    first, end = (f"{subject.seconds(position):.{subject.decimals}f}" for position in (start, start + length))
    return f"{first}\t{end}\t{text}\n"


def json_track(subject: Subject) -> Track:
    reader = subject.reader()
    return lambda *news: "".join(json_line(subject, *read) for read in reader.read(*news))


def label_track(subject: Subject) -> Track:
    return lambda frames, shapes, last: "".join(label_line(subject, s[0], s[1], s[1]) for s in shapes)


def onset_track(subject: Subject) -> Track:
    attacks = Attacks(subject.channels, subject.rate, SLICE, subject.sensitivity)
    return lambda frames, shapes, last: "".join(
        label_line(subject, position, 0, "onset") for position, _ in attacks.push(frames, last)
    )
