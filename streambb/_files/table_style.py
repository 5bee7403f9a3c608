"""How a table was laid out, so that it can be written back in kind."""

import json
import math
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from streambb._codec.bitstream.header import MAX_DECIMAL_EXPONENT
from streambb._engine.types import Floats

CHANNEL, TIME, COUNTER = range(3)


@dataclass(frozen=True)
class Column:
    role: int
    name: str = ""
    format: str = ""  # of its numbers; or one of its stamps, as an example
    # A time or a counter in an even table:
    first: float = 0.0
    steps: float = 1.0  # rows to one of its units
    period: float = 0.0  # after which a counter, or a clock as printed, starts again
    exponent: int | None = None  # of the last place that a time is rounded to
    day_first: bool = False  # in its stamps

    def ramp(self, row: int, count: int) -> Floats:
        values = self.first + (row + np.arange(count)) / self.steps
        return values % self.period if self.period and self.role == COUNTER else values


@dataclass(frozen=True)
class TableStyle:
    delimiter: str = ","
    decimal: str = "."
    columns: tuple[Column, ...] = ()
    description: str = ""
    as_printed: bool = False  # every column in its place and format; otherwise the time, and the channels in full
    times: bytes = b""  # the time column as a .sbb stream, unless it is an even ramp
    first_row: int = 0
    cells: bytes = b""  # what the columns above do not print; see tables/cells.py
    places: tuple[int, ...] = ()  # of each of `columns` in the whole table
    other_columns: tuple[str, ...] = ()  # the labels of those that only `cells` holds
    whole: bool = False  # no columns have been picked, so the cells of all are written, and the lines around them

    def having(self, role: int) -> list[Column]:
        return [column for column in self.columns if column.role == role]

    @property
    def has_time(self) -> bool:
        return bool(self.having(TIME))

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.having(CHANNEL)]

    def picking(self, channels: list[int]) -> "TableStyle":
        times, own = ([i for i, each in enumerate(self.columns) if each.role == role] for role in (TIME, CHANNEL))
        kept = times + [own[index] for index in channels]
        places = tuple(self.places[index] for index in kept) if self.places else ()
        columns = tuple(self.columns[index] for index in kept)
        return replace(self, columns=columns, places=places, other_columns=(), whole=False)

    def pack(self) -> bytes:
        """All but its times and its cells, which are stored beside it."""
        columns = [astuple(column)[: 3 if column.role == CHANNEL else None] for column in self.columns]
        fields = (self.delimiter, self.decimal, columns, self.description, self.as_printed)
        return json.dumps(fields, separators=(",", ":")).encode()

    @classmethod
    def unpack(cls, packed: bytes, channels: int, times: bytes = b"") -> "TableStyle | None":
        """Returns None if the data cannot be used. A list of four fields is the older form, from a header's note."""
        try:
            fields = json.loads(packed)
            delimiter, decimal, columns, description, as_printed = (
                _from_note(fields, channels) if len(fields) == 4 else fields
            )
            style = cls(delimiter, decimal, tuple(map(_column, columns)), str(description), bool(as_printed), times)
        except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
            return None
        usable = delimiter in (*",;|\t ",) and decimal in (*".,",) and len(style.having(CHANNEL)) == channels
        return style if usable and len(style.columns) <= channels + 2 else None


def _from_note(fields: list[Any], channels: int) -> Any:
    delimiter, decimal, names, clock = fields
    names = names or [""] * (channels + bool(clock))
    time = [(TIME, names[0], "", *clock)] if clock else []
    return delimiter, decimal, time + [(CHANNEL, name) for name in names[len(time) :]], "", False


def _column(fields: list[Any]) -> Column:
    given = Column(*fields)
    first, steps, period = map(float, (given.first, given.steps, given.period))
    exponent = None if given.exponent is None else int(given.exponent)
    if given.role not in (CHANNEL, TIME, COUNTER) or not (math.isfinite(first + steps + period) and steps > 1e-100):
        raise ValueError
    exponent = exponent and max(-MAX_DECIMAL_EXPONENT, min(exponent, 0))
    return Column(given.role, str(given.name), str(given.format), first, steps, period, exponent, bool(given.day_first))
