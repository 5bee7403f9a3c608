"""Reads the rows of a table. NumPy's parser takes each stretch; one that it refuses is read line by line, which
allows more spellings of a number, and names the place of a fault."""

import io
import itertools
import math
import re
import warnings
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from streambb._engine.types import Floats

from .layout import Layout, find_layout
from .stamps import STAMP, is_day_first, stamp_seconds
from .text import MAX_LINE, MISSING, NUMBER, Line, content_lines, split, ungrouped

HEAD_LINES = 2000  # that the layout is judged on
STRETCH = 2**18  # characters
LONGEST_FOOTER = 100  # lines
_POINT = "\xb7"  # stands in for a point that is not a decimal mark, so that it is not read as one


class Rows:
    def __init__(self, file: IO[bytes], encoding: str, decimal: str | None) -> None:
        self._text = io.TextIOWrapper(file, encoding, errors="replace")
        self.layout: Layout = find_layout(list(itertools.islice(self._lines(comments=True), HEAD_LINES)), decimal)
        self.footer: list[Line] = []  # words below the data, once it has been read
        self._sampled: dict[int, Floats] = {}
        self.day_first = self._is_day_first()
        self._fault = ValueError()  # what the first of those lines is, if data follows after all

    def _lines(self, comments: bool = False) -> Iterator[Line]:
        self._text.seek(0)
        return content_lines(iter(lambda: self._text.readline(MAX_LINE), ""), comments=comments)

    def _is_day_first(self) -> bool:
        """It may have to read on to the next date."""
        stamps = ((i, STAMP.fullmatch(self.layout.sample[0][i])) for i in self.layout.stamps)
        column, date = next(((i, stamp["date"]) for i, stamp in stamps if stamp and stamp["b"]), (0, None))
        if date is None:
            return False
        others = (line for number, line in self._lines() if number > self.layout.first_line and date not in line)
        later = STAMP.fullmatch("".join(split(next(others, ""), self.layout.delimiter)[column : column + 1]))
        return is_day_first(date, later["date"] if later else None)

    def line_of(self, row: int) -> int:
        data = (number for number, _ in self._lines() if number >= self.layout.first_line)
        return next(itertools.islice(data, row, None))

    def sampled(self, column: int) -> Floats:
        """The column's first values, less any that are faulty."""
        if column not in self._sampled:
            values = np.array([self._value(field, 0, column, lenient=True) for field in self.layout.fields(column)])
            self._sampled[column] = values[~np.isnan(values)]
        return self._sampled[column]

    def blocks(self, columns: list[int], lenient: int | None = None) -> Iterator[Floats]:
        """A fault in the `lenient` column gives NaN."""
        self._text.seek(0)
        number, self.footer = self.layout.first_line, []
        for _ in range(number - 1):
            self._text.readline()
        while text := self._text.read(STRETCH):
            text += self._text.readline(MAX_LINE)
            pointed = text.replace(".", _POINT).replace(",", ".") if self.layout.decimal == "," else text
            lines = pointed.split("\n")
            values = None if self.footer else self._parsed(pointed, lines, columns)
            yield self._parsed_slowly(text, number, columns, lenient) if values is None else values
            number += len(lines) - 1

    def _parsed(self, text: str, lines: list[str], columns: list[int]) -> Floats | None:
        layout = self.layout
        if layout.decimal == layout.delimiter:
            return None
        if 0 not in columns and ("#" in text or "%" in text or "//" in text):  # a comment could pass for a row
            return None
        if any("\n" not in text[at : at + MAX_LINE // 2] for at in range(0, len(text) - MAX_LINE // 2, MAX_LINE // 2)):
            return None
        # Naming every column makes it check the width of each row.
        kinds = [(str(i), "f8" if i in columns else "U1") for i in range(layout.width)]
        stamps: Any = {i: self._parsed_stamp for i in columns if i in layout.stamps}
        delimiter = layout.delimiter.strip(" ") or None
        try:
            with warnings.catch_warnings(action="ignore"):  # of a stretch with only empty lines
                table = np.loadtxt(lines, kinds, None, delimiter, stamps, ndmin=1, quotechar='"')
        except ValueError:
            return None
        values = np.column_stack([table[str(column)] for column in columns])
        # An unclosed quote swallows the lines after it.
        whole = '"' not in text or len(values) == len(lines) - lines.count("")
        return values if whole and np.isfinite(values).all() else None

    def _parsed_slowly(self, text: str, first: int, columns: list[int], lenient: int | None) -> Floats:
        values = []
        for number, line in content_lines(text.split("\n"), first):
            row = split(line, self.layout.delimiter)
            try:
                self._check_width(row, number)
                row += [""] * (len(self.layout.names) - len(row))
                values.append([self._value(row[i], number, i, i == lenient) for i in columns])
            except ValueError as fault:
                if not self.footer:
                    lone = ValueError(f"line {number} has a lone quote; a cell cannot go on over several lines")
                    self._fault = lone if line.count('"') % 2 else fault
                if not self._is_remark(row) or len(self.footer) == LONGEST_FOOTER:
                    raise self._fault from None
                self.footer.append((number, line))
            else:
                if self.footer:
                    raise self._fault
        return np.array(values).reshape(-1, len(columns))

    def _is_remark(self, row: list[str]) -> bool:
        """Such as "End of data", or a row of totals."""
        lead = next(filter(None, row), "")
        is_label = self.layout.numeric[0] > 0 and len(row) >= self.layout.width
        return not is_label and not MISSING.fullmatch(lead) and bool(re.fullmatch(r"\W*[^\W\d]{3}.*|[*=_~`]{3,}", lead))

    def _check_width(self, row: list[str], number: int) -> None:
        width, names = self.layout.width, self.layout.names
        extra = any(row[len(names) :]) or any(map(NUMBER.fullmatch, row[width:]))
        if extra or (self.layout.delimiter == " " and len(row) < width):
            raise ValueError(f"line {number} has {len(row)} values, and the lines around it {width}")

    def _value(self, field: str, line: int, column: int, lenient: bool = False) -> float:
        mark, is_stamp = self.layout.decimal, column in self.layout.stamps
        try:
            if is_stamp:
                return stamp_seconds(field, self.day_first)
            if mark == "." or "." not in field:
                value = float(field.replace(mark, "."))
                if math.isfinite(value) and "_" not in field:
                    return value
        except ValueError:
            pass
        if (text := ungrouped(field, mark)) != field:
            return self._value(text, line, column, lenient)
        if lenient:
            return math.nan
        place = f"line {line}, column {self.layout.label(column)}"
        if MISSING.fullmatch(field):
            raise ValueError(f"{place}: a value is missing{f' ({field})' if field else ''}. Fill it in.")
        wanted = "a time like those above it" if is_stamp else f"a number with the decimal mark {mark!r}"
        raise ValueError(f"{place}: {field[:40]!r} is not {wanted}")

    def _parsed_stamp(self, field: str) -> float:
        return stamp_seconds(field.strip(" '").replace(_POINT, "."), self.day_first)
