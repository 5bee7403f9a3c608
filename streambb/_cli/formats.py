"""Segments as lines of text, and pictures as files."""

import json
import math
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from .._audio import whole_or_nothing
from .._picture import Picture, magnitudes
from .._segment import Segment

SILENCE_DB = -200.0
PICTURES = (".png", ".pdf", ".svg", ".jpg")


def level_db(segment: Segment) -> float:
    """The mean power, against that of a full-scale square wave."""
    power = float(np.mean(np.square(segment.coefficients)))
    return max(10 * math.log10(power), SILENCE_DB) if power else SILENCE_DB


def strongest_hz(segment: Segment, rate: float) -> float:
    values = magnitudes(segment.coefficients)
    return (int(values.argmax()) + 0.5) * rate / (2 * segment.length) if values.any() else 0.0


def json_line(segment: Segment, rate: float) -> str:
    shape = {"start": segment.start, "length": segment.length, "left": segment.left, "right": segment.right}
    measures = {"level": round(level_db(segment), 2), "frequency": round(strongest_hz(segment, rate), 3)}
    return json.dumps({**shape, "time": round(segment.start / rate, 6), **measures}) + "\n"


def label_line(segment: Segment, rate: float) -> str:
    """A region of an Audacity label track."""
    return f"{segment.start / rate:.6f}\t{(segment.start + segment.length) / rate:.6f}\t{segment.length}\n"


def open_plot(path: str, force: bool, stack: ExitStack) -> Callable[[dict[str, Picture], float], None]:
    """Fails now, not after the work, if the picture cannot be saved."""
    suffix = Path(path).suffix.lower() or ".png"
    if suffix not in PICTURES:
        raise ValueError(f"cannot draw {path}; end its name in one of {', '.join(PICTURES)}")
    from .._plotting import save_pictures

    file = stack.enter_context(whole_or_nothing(path, force))
    return lambda pictures, rate: save_pictures(pictures, rate, file, suffix[1:])
