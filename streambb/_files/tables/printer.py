"""Prints the columns that a table's style describes: its channels, its time and its counter."""

import math

import numpy as np

from streambb._engine.types import Floats

from ..table_style import CHANNEL, TIME, Column, TableStyle
from .digits import FORMAT, SHORTEST, printed
from .stamps import STAMP, StampPrinter
from .times import StoredTimes, even_values


def numbers_as_text(values: Floats, format: str, decimal: str) -> list[str]:
    texts = printed(values, format if FORMAT.fullmatch(format) else SHORTEST)
    return texts if decimal == "." else [text.replace(".", ",") for text in texts]


def times_as_text(values: Floats, column: Column, decimal: str) -> list[str]:
    if not (example := STAMP.fullmatch(column.format)):
        return numbers_as_text(values, column.format, decimal)
    try:
        return list(map(StampPrinter(example, column.day_first, column.period).text, values.tolist()))
    except OverflowError:
        raise ValueError("its time column passes the year 9999; write .npy instead") from None


class Printer:
    def __init__(self, style: TableStyle) -> None:
        self._style, self._row = style, style.first_row
        self.columns = style.columns if style.as_printed else (*style.having(TIME), *style.having(CHANNEL))
        self._times = StoredTimes(style.times) if style.times else None

    def _made(self, column: Column, count: int) -> list[str]:
        """A time or a counter."""
        decimal = self._style.decimal
        if not self._style.as_printed:
            places = max(12, 6 + math.ceil(math.log10(column.steps)))
            return numbers_as_text(np.round(column.ramp(self._row, count), places), SHORTEST, decimal)
        stored = self._times if column.role == TIME else None
        values = stored.take(self._row, count) if stored else even_values(column, self._row, count)
        return times_as_text(values, column, decimal)

    def texts(self, samples: Floats) -> list[list[str]]:
        """The cells of each column, for the next rows."""
        channels, style = iter(samples.T), self._style
        texts = [
            numbers_as_text(next(channels), column.format if style.as_printed else SHORTEST, style.decimal)
            if column.role == CHANNEL
            else self._made(column, len(samples))
            for column in self.columns
        ]
        self._row += len(samples)
        return texts
