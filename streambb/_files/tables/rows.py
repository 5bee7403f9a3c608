"""Reads the rows of a table. NumPy's parser takes each stretch; one that it refuses is read line by line, which
allows more spellings of a number, and names the place of a fault."""

import io
import itertools
import math
import re
import warnings
from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np

from streambb._engine.types import Floats

from .layout import Layout, find_layout
from .stamps import STAMP, is_day_first, stamp_seconds
from .text import COMMENT, MAX_LINE, MISSING, NUMBER, Line, all_lines, cells_in, content_of, split, ungrouped

HEAD_LINES = 2000  # that the layout is judged on
STRETCH = 2**18  # characters
LONGEST_FOOTER = 100  # lines
_COMMENT_LINE = re.compile(r"""^[\s,;|"']*(#|%|//|sep=)""", re.MULTILINE)
_EMPTY_ROW = re.compile(r'\n[ \t,;|"]+\n|\A[ \t,;|"]+\n|\n[ \t,;|"]+\Z')
_POINT = "\xb7"  # stands in for a point that is not a decimal mark, so that it is not read as one


def _with_nan(text: str, delimiter: str) -> str:
    """Spells the usual missing values as NumPy reads them."""
    text = f"\n{text}\n"
    for cell in ("", "NA", "null"):
        # Adjacent missing cells share a delimiter, so one pass over the inner cells finds only every other one.
        for before, after in ((delimiter, delimiter), (delimiter, delimiter), ("\n", delimiter), (delimiter, "\n")):
            text = text.replace(before + cell + after, f"{before}nan{after}")
    return text


def _lone_column(text: str) -> Floats | None:
    """None unless each line is one number. Parsing them as one row is quicker than making a string of each line."""
    if "," in text or not text.strip():
        return None
    try:
        return np.loadtxt([text.rstrip("\n").replace("\n", ",")], delimiter=",", comments=None, ndmin=1)[:, None]
    except ValueError:
        return None


class Cells:
    """The rows as text, and the other lines between and below them."""

    def __init__(self, lines: Iterable[tuple[int, str, bool]], delimiter: str) -> None:
        self._lines, self._delimiter = iter(lines), delimiter

    def take(self, count: int) -> tuple[list[list[str]], list[tuple[int, str]]]:
        """The next rows; and the other lines, each with the row that it stands before."""
        rows, asides = list[list[str]](), list[tuple[int, str]]()
        for _, line, is_row in self._lines:
            if not is_row:
                asides.append((len(rows), line))
                continue
            rows.append(cells_in(line, self._delimiter))
            if len(rows) == count:
                return rows, asides
        raise ValueError("the table changed while it was read")

    def rest(self) -> list[str]:
        rest = list(self._lines)
        if any(is_row for _, _, is_row in rest):
            raise ValueError("the table changed while it was read")
        return [line for _, line, _ in rest]


class Rows:
    def __init__(self, file: IO[bytes], encoding: str, decimal: str | None) -> None:
        # Stray bytes in a cell of text can be written back only from an encoding that has ASCII's own bytes.
        is_wide = encoding.startswith(("utf-16", "utf-32"))
        self._text = io.TextIOWrapper(file, encoding, errors="replace" if is_wide else "surrogateescape")
        head = itertools.islice((each for each in self._all_lines() if content_of(each[1])), HEAD_LINES)
        self.layout: Layout = find_layout(list(head), decimal)
        self._first_line = self._first_of_data()
        self.footer: list[Line] = []  # words below the data, once it has been read
        self.counts_empty = True  # a row of empty cells within the data is a row of missing values
        self.empty_rows = 0  # how many there are, once it has been read
        self._waiting = self._frames = 0  # the empty rows that no data has followed yet; and the rows given
        self._sampled: dict[int, Floats] = {}
        self.day_first = self._is_day_first()
        self._fault = ValueError()  # what the first of those lines is, if data follows after all

    def _all_lines(self) -> Iterator[Line]:
        self._text.seek(0)
        return all_lines(iter(lambda: self._text.readline(MAX_LINE), ""))

    def _lines(self) -> Iterator[Line]:
        return (each for each in self._all_lines() if (bare := content_of(each[1])) and not COMMENT.match(bare))

    def _is_empty_row(self, line: str) -> bool:
        return not content_of(line) and (
            '"' in line or (self.layout.delimiter != " " and self.layout.delimiter in line)
        )

    def _is_lone_gap(self, line: str) -> bool:
        """A missing value in a table of one column. Unlike a spreadsheet's empty rows, it counts at the ends too."""
        return self.layout.width == 1 and line.strip() == '""'

    def _first_of_data(self) -> int:
        first = self.layout.first_line
        for number, line in reversed(self._lines_before(first)):
            if not self._is_lone_gap(line):
                break
            first = number
        return first

    def _lines_before(self, number: int) -> list[Line]:
        return list(itertools.takewhile(lambda each: each[0] < number, self._all_lines()))

    def above(self) -> list[str]:
        return [line for _, line in self._lines_before(self._first_line)]

    def _sorted_lines(self) -> Iterator[tuple[int, str, bool]]:
        """The lines from the first of the data on, each with whether it is one of the rows that `blocks` gave."""
        left, end = self._frames, self.footer[0][0] if self.footer else math.inf
        for number, line in self._all_lines():
            if number >= self._first_line:
                if bare := content_of(line):
                    is_row = number < end and not COMMENT.match(bare)
                else:
                    is_row = left > 0 and self.counts_empty and self._is_empty_row(line)
                left -= is_row
                yield number, line, is_row

    def cells(self) -> "Cells":
        """Call it after `blocks`."""
        return Cells(self._sorted_lines(), self.layout.delimiter)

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
        return next(itertools.islice((number for number, _, is_row in self._sorted_lines() if is_row), row, None))

    def sampled(self, column: int) -> Floats:
        """The column's first values, less any that are faulty."""
        if column not in self._sampled:
            values = np.array([self._value(field, 0, column, lenient=True) for field in self.layout.fields(column)])
            self._sampled[column] = values[np.isfinite(values)]
        return self._sampled[column]

    def blocks(self, columns: list[int], lenient: int | None = None) -> Iterator[Floats]:
        """A missing value is NaN, and so is a fault in the `lenient` column."""
        self._text.seek(0)
        number, self.footer = self._first_line, []
        self._waiting = self._frames = self.empty_rows = 0
        for _ in range(number - 1):
            self._text.readline()
        # Naming every column makes NumPy check the width of each row.
        wanted = set(columns)
        kinds = np.dtype([(str(i), "f8" if i in wanted else "U1") for i in range(self.layout.width)])
        while text := self._text.read(STRETCH):
            text += self._text.readline(MAX_LINE)
            pointed = text.replace(".", _POINT).replace(",", ".") if self.layout.decimal == "," else text
            values = None if self.footer or self._waiting else self._parsed(pointed, columns, kinds)
            values = self._parsed_slowly(text, number, columns, lenient) if values is None else values
            self._frames += len(values)
            yield values
            number += text.count("\n")

    def _parsed(self, text: str, columns: list[int], kinds: np.dtype) -> Floats | None:
        layout = self.layout
        if layout.decimal == layout.delimiter:
            return None
        if 0 not in columns and _COMMENT_LINE.search(text):  # it could pass for a row
            return None
        if any("\n" not in text[at : at + MAX_LINE // 2] for at in range(0, len(text) - MAX_LINE // 2, MAX_LINE // 2)):
            return None
        if layout.width == 1 and columns == [0] and not layout.stamps and (column := _lone_column(text)) is not None:
            return column
        lines = text.split("\n")
        table = self._loaded(lines, columns, kinds)
        if table is None and layout.delimiter != " " and not _EMPTY_ROW.search(text):
            table = self._loaded(_with_nan(text, layout.delimiter).split("\n"), columns, kinds)
        # An unclosed quote swallows the lines after it.
        if table is None or ('"' in text and len(table) != len(lines) - lines.count("")):
            return None
        return np.column_stack([table[str(column)] for column in columns])

    def _loaded(self, lines: list[str], columns: list[int], kinds: np.dtype) -> np.ndarray | None:
        stamps: Any = {i: self._parsed_stamp for i in self.layout.stamps if i in columns}
        try:
            with warnings.catch_warnings(action="ignore"):  # of a stretch with only empty lines
                delimiter = self.layout.delimiter.strip(" ") or None
                return np.loadtxt(lines, kinds, None, delimiter, stamps, ndmin=1, quotechar='"')
        except ValueError:
            return None

    def _parsed_slowly(self, text: str, first: int, columns: list[int], lenient: int | None) -> Floats:
        values: list[list[float]] = []
        for number, line in all_lines(text.split("\n"), first):
            if not (bare := content_of(line)):
                self._waiting += self._is_empty_row(line) and not self.footer
                if self._is_lone_gap(line) and not self.footer:
                    values += self._empty_rows(len(columns))
            elif not COMMENT.match(bare) and (row := self._parsed_row(line, number, columns, lenient)):
                values += [*self._empty_rows(len(columns)), row]
        return np.array(values).reshape(-1, len(columns))

    def _empty_rows(self, width: int) -> list[list[float]]:
        count, self._waiting = self._waiting, 0
        self.empty_rows += count
        return [[math.nan] * width] * (count if self.counts_empty else 0)

    def _parsed_row(self, line: str, number: int, columns: list[int], lenient: int | None) -> list[float] | None:
        """None for a line of the footer."""
        row = split(line, self.layout.delimiter)
        try:
            self._check_width(row, number)
            if line.count('"') % 2 and re.search(rf'(^|[{re.escape(self.layout.delimiter)}]) *"[^"]*$', line):
                raise ValueError
            full = row + [""] * (len(self.layout.names) - len(row))
            values = [self._value(full[i], number, i, i == lenient) for i in columns]
            if len(row) < self.layout.width and all(map(math.isnan, values)) and self._is_remark(row):
                raise ValueError(f"line {number} has {len(row)} values, and the lines around it {self.layout.width}")
        except ValueError as fault:
            if not self.footer:
                lone = ValueError(f"line {number} has a lone quote; a cell cannot go on over several lines")
                self._fault = lone if line.count('"') % 2 else fault
            if not self._is_remark(row) or len(self.footer) == LONGEST_FOOTER:
                raise self._fault from None
            self.footer.append((number, line))
            return None
        if self.footer:
            raise self._fault
        return values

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
                if "_" not in field:
                    return value
        except ValueError:
            pass
        if (text := ungrouped(field, mark)) != field:
            return self._value(text, line, column, lenient)
        if lenient or MISSING.fullmatch(field) or field in self.layout.markers:
            return math.nan
        place = f"line {line}, column {self.layout.label(column)}"
        wanted = "a time like those above it" if is_stamp else f"a number with the decimal mark {mark!r}"
        raise ValueError(f"{place}: {field[:40]!r} is not {wanted}")

    def _parsed_stamp(self, field: str) -> float:
        return stamp_seconds(field.strip(" '").replace(_POINT, "."), self.day_first)
