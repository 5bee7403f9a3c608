"""Checks on arguments and samples, made before any state changes."""

import math
import numbers
import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from streambb._engine.store import first_beyond
from streambb._engine.types import Floats

Bytes = bytes | bytearray | memoryview

MAX_CHANNELS = 64
MAX_SAMPLE = 1e300  # leaves the sums inside a transform room to stay finite
_FLOAT64 = np.dtype(np.float64)


def whole_number(name: str, value: Any, least: int = 1, most: int | None = None) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        number = None
    if number is None or isinstance(value, bool):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if number < least or (most is not None and number > most):
        allowed = f"at least {least}" if most is None else f"from {least} to {most}"
        raise ValueError(f"{name} must be {allowed}, not {number}")
    return number


def real_number(name: str, value: Any, least: float | None = None, most: float = math.inf) -> float:
    """A finite number from `least` to `most`; with no `least`, above zero."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    number = float(value)
    if not (math.isfinite(number) and (number > 0 if least is None else number >= least) and number <= most):
        low = "above 0" if least is None else f"at least {least:g}"
        high = "" if most == math.inf else f" and at most {most:g}"
        raise ValueError(f"{name} must be finite, {low}{high}, not {number:g}")
    return number


def check_bytes(name: str, data: object) -> None:
    if not isinstance(data, Bytes):
        raise TypeError(f"{name} must be bytes, not {type(data).__name__}")


def one_of(name: str, value: Any, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"unknown {name} {value!r}; choose from {', '.join(map(repr, choices))}")
    return value


def as_floats(values: ArrayLike, name: str = "samples") -> Floats:
    """Floats and int64 as they are; the integers of PCM scaled to +-1. Unsigned bytes have their zero at 128."""
    array = np.asarray(values)
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind == "f" or (kind == "i" and size == 8):
        return array.astype(np.float64, order="C", copy=False)
    if kind == "i" and size in (1, 2, 4):
        return np.multiply(array, 2.0 ** (1 - 8 * size), order="C")
    if kind == "u" and size == 1:
        return np.divide(array, 128, order="C") - 1
    raise TypeError(f"{name} has dtype {array.dtype}; expected floats, uint8, int8, int16 or int32")


def as_frames(
    samples: ArrayLike, channels: int, name: str = "samples", limit: float = MAX_SAMPLE, gaps: bool = False
) -> Floats:
    """Contiguous float64 of shape (frames, channels). They are finite, unless `gaps` are allowed."""
    if type(samples) is np.ndarray and samples.dtype is _FLOAT64 and samples.flags.c_contiguous:
        array = samples
    else:
        array = as_floats(samples, name)
    if array.ndim == 1 and (channels == 1 or not len(array)):
        array = array.reshape(len(array), channels)
    elif array.ndim != 2 or array.shape[1] != channels:
        expected = "(frames,) or (frames, 1)" if channels == 1 else f"(frames, {channels})"
        advice = f" Pass {name}.T." if array.ndim == 2 and len(array) == channels else ""
        raise ValueError(f"{name} has shape {array.shape}; expected {expected}.{advice}")
    frame = first_beyond(array, limit)
    if frame >= 0 and gaps:
        frame = first_beyond(np.where(np.isfinite(array), array, 0), limit)
    if frame >= 0:
        if gaps or np.isfinite(array[frame]).all():
            raise ValueError(f"{name} has a value at frame {frame} that is past the limit of +-{limit:g}")
        cause = "NaN" if np.isnan(array[frame]).any() else "infinity"
        raise ValueError(f"{name} has {cause} at frame {frame}; every sample must be finite")
    return array


def whole_signal(x: ArrayLike, name: str = "x", max_channels: int = MAX_CHANNELS, gaps: bool = False) -> Floats:
    """A checked signal with the rank it came in, whose channel count is read from its shape."""
    array = as_floats(x, name)
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} has shape {array.shape}; expected (frames,) or (frames, channels)")
    if array.ndim == 2 and not 1 <= array.shape[1] <= max_channels:
        advice = f" Pass {name}.T." if 1 <= len(array) <= max_channels else ""
        raise ValueError(
            f"{name} has shape {array.shape}; expected (frames, channels) with 1 to {max_channels} channels.{advice}"
        )
    as_frames(array, channels_of(array), name, gaps=gaps)
    return array


def channels_of(signal: Floats) -> int:
    return 1 if signal.ndim == 1 else signal.shape[1]
