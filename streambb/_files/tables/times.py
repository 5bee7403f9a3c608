"""Keeps a table's times through coding: as a ramp if one gives them exactly, and otherwise as a stream of their own."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from streambb._codec.bitstream.header import MAX_DECIMAL_EXPONENT
from streambb._codec.decoding.decoder import Decoder
from streambb._codec.encoding.encoder import Encoder
from streambb._engine.types import Floats

from ..metadata import MAX_METADATA
from ..table_style import TIME, Column, TableStyle
from .digits import Digits, last_places, rounded, significant_digits

CHUNK = 256  # bytes; a few of them can hold many times


def even_values(column: Column, row: int, count: int) -> Floats:
    values = column.ramp(row, count)
    if column.exponent is None:
        return values
    digits = significant_digits(column.format) or 99
    return rounded(values, np.maximum(last_places(values, digits), column.exponent)) + 0.0


def with_times(style: TableStyle, times: Callable[[], Iterable[Floats]]) -> TableStyle:
    """The style that prints just these times; or even ones, if they are too many to hold."""
    digits = Digits()
    for block in times():
        digits.add(block)
    (old,) = style.having(TIME)
    time = dataclasses.replace(old, exponent=max(digits.exponent, -MAX_DECIMAL_EXPONENT))
    style = dataclasses.replace(style, columns=tuple(time if each is old else each for each in style.columns))
    row = 0
    for block in times():
        if not np.array_equal(block, even_values(time, row, len(block))):
            break
        row += len(block)
    else:
        return style
    options: dict[str, Any] = {"max_error": (digits.scale(0.0),), "preset": "fast"}
    encoder, coded = Encoder(1, **options), bytearray()
    for block in times():
        coded += encoder.push(block + 0.0)
        if len(coded) > MAX_METADATA:
            return style
    return dataclasses.replace(style, times=bytes(coded) + encoder.flush())


class StoredTimes:
    def __init__(self, coded: bytes) -> None:
        decoder = Decoder(channels=1)
        self._blocks: Iterator[Floats] = (decoder.push(coded[at : at + CHUNK]) for at in range(0, len(coded), CHUNK))
        self._held, self._first = np.zeros(0), 0

    def take(self, row: int, count: int) -> Floats:
        """Rows are asked for in order."""
        while True:
            dropped = min(row - self._first, len(self._held))
            self._held, self._first = self._held[dropped:], self._first + dropped
            if self._first == row and len(self._held) >= count:
                return self._held[:count]
            if (block := next(self._blocks, None)) is None:
                raise ValueError("its time column is shorter than its samples; write .npy instead")
            self._held = np.concatenate([self._held, block])
