"""Writes a signal as text: one frame a line."""

import csv
import io
import math
import re
from collections.abc import Iterable
from typing import IO

import numpy as np

from streambb._engine.types import Floats

from ..metadata import Block
from ..source import Form
from ..table_style import CHANNEL, TIME, Column, TableStyle
from .digits import FORMAT, SHORTEST, printed
from .stamps import STAMP, StampPrinter
from .times import StoredTimes, even_values

ROWS = 4096


def as_text(name: str) -> str:
    """Escapes a name that a spreadsheet would run as a formula, also after a delimiter other than ours."""
    return re.sub(r"""(^|[,;\t\r\n])(?=[\s"]*[-=+@])""", r"\1'", name)


class TableWriter:
    def __init__(self, file: IO[bytes], form: Form, suffix: str) -> None:
        style = form.style or TableStyle("," if suffix == ".csv" else "\t", columns=(Column(CHANNEL),) * form.channels)
        self._file, self._style, self._row = file, style, style.first_row
        self._columns = style.columns if style.as_printed else (*style.having(TIME), *style.having(CHANNEL))
        self._times = StoredTimes(style.times) if style.times else None
        if any(column.name for column in self._columns):
            self._write_rows([[as_text(column.name) for column in self._columns]])

    def _write_rows(self, rows: Iterable[Iterable[str]]) -> None:
        text = io.StringIO()
        csv.writer(text, delimiter=self._style.delimiter, lineterminator="\n").writerows(rows)
        self._file.write(text.getvalue().encode(errors="replace"))

    def _numbers(self, values: Floats, format: str) -> list[str]:
        texts = printed(values, format if self._style.as_printed and FORMAT.fullmatch(format) else SHORTEST)
        return texts if self._style.decimal == "." else [text.replace(".", ",") for text in texts]

    def _made(self, column: Column, count: int) -> list[str]:
        """A time or a counter."""
        if not self._style.as_printed:
            places = max(12, 6 + math.ceil(math.log10(column.steps)))
            return self._numbers(np.round(column.ramp(self._row, count), places), SHORTEST)
        stored = self._times if column.role == TIME else None
        values = stored.take(self._row, count) if stored else even_values(column, self._row, count)
        if not (example := STAMP.fullmatch(column.format)):
            return self._numbers(values, column.format)
        try:
            return list(map(StampPrinter(example, column.day_first, column.period).text, values.tolist()))
        except OverflowError:
            raise ValueError("its time column passes the year 9999; write .npy instead") from None

    def write(self, samples: Floats) -> int:
        for first in range(0, len(samples), ROWS):
            channels, count = iter(samples[first : first + ROWS].T), min(ROWS, len(samples) - first)
            texts = [
                self._numbers(next(channels), column.format) if column.role == CHANNEL else self._made(column, count)
                for column in self._columns
            ]
            self._write_rows(zip(*texts))
            self._row += count
        return 0

    def close(self, blocks: list[Block]) -> list[str]:
        self._file.flush()
        return []
