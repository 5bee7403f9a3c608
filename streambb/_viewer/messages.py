"""The messages that the page reads: a JSON object and some bytes, after the size of each. See page/messages.js."""

import json
import struct
from typing import Any

import numpy as np

from streambb._engine.types import Floats
from streambb._files import Form


def message(fields: dict[str, Any], *parts: np.ndarray) -> bytes:
    text, body = json.dumps(fields, separators=(",", ":")).encode(), b"".join(part.tobytes() for part in parts)
    return struct.pack("<II", len(text), len(body)) + text + body


def narrowed(frames: Floats, form: Form) -> np.ndarray:
    """The samples as (channels, frames), in the smallest type that keeps the precision of their source.

    16-bit integers stand for steps of 2**-15. They are used only where that is exact, which a lossy codec may prevent.
    """
    if form.measurement or form.subtype in ("DOUBLE", "PCM_32"):
        return frames.T.astype("<f8", order="C")
    if form.subtype in ("PCM_16", "PCM_U8", "PCM_S8"):
        scaled = frames * 2**15
        with np.errstate(invalid="ignore"):
            integers = scaled.astype("<i2")
        if np.array_equal(integers, scaled):
            return np.ascontiguousarray(integers.T)
    return frames.T.astype("<f4", order="C")
