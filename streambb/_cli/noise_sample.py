"""Reads the sample of the noise that a denoiser is given."""

from collections.abc import Iterator

import numpy as np

from streambb._engine.types import Floats
from streambb._files import ReadOptions, open_source

from .report import describe

MAX_NOISE = 2**19  # frames of a noise sample that are used


def excerpt(blocks: Iterator[Floats], first: int, end: int) -> Floats:
    kept, position = [], 0
    for block in blocks:
        kept.append(block[max(first - position, 0) : end - position].copy())
        position += len(block)
        if position >= end:
            break
    if position <= first:
        raise ValueError("the noise sample would start past the end of the file")
    return np.concatenate(kept)


def read_noise(path: str, read: ReadOptions, rate: float | None = None) -> tuple[Floats, float]:
    """The sample and its rate, which must be `rate` if that is given."""
    try:
        with open_source(path, read) as source:
            if rate not in (None, source.form.rate):
                raise ValueError(f"it is at {source.form.rate:g} Hz, and the input at {rate:g} Hz")
            return excerpt(iter(source), 0, MAX_NOISE), source.form.rate
    except (ValueError, OSError) as error:
        raise ValueError(f"the noise sample {path}: {describe(error, path)}") from None
