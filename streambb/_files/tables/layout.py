"""Finds the data in a table: the long run of like rows. What stands above or beside it is description."""

import itertools
import math
import re
import statistics
from collections import Counter
from dataclasses import dataclass

from .dialect import body_of, decimal_mark, delimiter_of
from .stamps import STAMP
from .text import COMMENT, MISSING, NUMBER, Line, is_value, split
from .words import is_index, is_statistic, is_unit, names_time, stated_rate

RUN = 3  # this many rows in a row that look like the data are data, whatever follows them
HEADER_ROWS = 4  # names, units and the like
SPARSE = 0.25  # a column with values in under this share of the rows holds marks or notes
MARKER = 3  # a word that stands this often among numbers marks a missing one; so many different words make it text
FAR = 1000  # times the range of the data, at which a lone row above it is description
EPOCH = 9e8

Row = list[str]


@dataclass(frozen=True)
class Layout:
    delimiter: str
    decimal: str
    names: list[str]  # empty strings without a header
    units: list[str]
    width: int  # of a row of data; the names may go on, for notes that few rows have
    first_line: int
    sample: list[Row]  # the first rows of data, each of that width
    numeric: list[int]  # the columns that hold numbers or stamps,
    stamps: list[int]  # and of those, the stamps
    beside: list[int]  # the columns that hold description
    description: list[str]
    markers: frozenset[str]  # words that stand for a missing number here
    rate: float | None  # if a lone row above the data gives it

    def fields(self, column: int) -> list[str]:
        return [row[column] for row in self.sample]

    def label(self, column: int) -> str:
        return self.names[column] or str(column + 1)


def _words(fields: list[str]) -> dict[str, int]:
    return {field: n for field, n in Counter(fields).items() if not (is_value(field) or MISSING.fullmatch(field))}


def _is_text(fields: list[str]) -> bool:
    """Such as labels, of which many happen to be numbers."""
    return len(_words(fields)) >= max(MARKER, len(set(fields)) // 20)


def _are_row_names(body: list[Row], numeric: list[int]) -> bool:
    """Whether the first column labels the rows, as R writes it: with words, or by counting them."""
    if 0 not in numeric:
        return True
    return all(a[0].isdecimal() and b[0].isdecimal() and int(b[0]) > int(a[0]) for a, b in itertools.pairwise(body))


class _Likeness:
    """What the rows of the body have in common."""

    def __init__(self, body: list[Row]) -> None:
        self.width = statistics.mode(map(len, body))
        body = [row for row in body if len(row) == self.width]
        shares = [sum(is_value(row[i]) for row in body) / len(body) for i in range(self.width)]
        self.columns = [i for i, share in enumerate(shares) if share > 0.5 and not _is_text([row[i] for row in body])]
        self.columns = self.columns or [i for i, share in enumerate(shares) if share]
        self.stamps = [i for i in self.columns if 2 * sum(bool(STAMP.fullmatch(row[i])) for row in body) > len(body)]
        self.has_row_names = _are_row_names(body, self.columns)
        self._fractions = all("." in row[i] for row in body for i in self.columns[1:])

    def _fits(self, row: Row, column: int) -> bool:
        return column < len(row) and bool((STAMP if column in self.stamps else NUMBER).fullmatch(row[column]))

    def is_like(self, row: Row) -> bool:
        return all(self._fits(row, column) for column in self.columns)

    def is_data(self, row: Row) -> bool:
        """A row with a gap or a typing slip is still data, so that it is reported and not skipped as a title."""
        if self.is_like(row):
            return True
        if len(row) != self.width:
            return all(NUMBER.fullmatch(field) for field in row if field)
        fields = [row[column] for column in self.columns]
        if all(re.fullmatch(r"\W*", field) for field in fields):
            return False  # a rule, or no units
        if MISSING.fullmatch(fields[0]):
            return all(is_value(field) or MISSING.fullmatch(field) for field in fields)
        if len(fields) > 2 and all(is_value(field) and not field.isdecimal() for field in fields[1:]):
            return True
        if len(fields) > 1 and re.fullmatch(r"\D*(?<!\w)\d[\d.,]*\D*", fields[0]) and all(map(is_value, fields[1:])):
            return True
        slip = re.fullmatch(r"\W?[\d.,]+\S?[\d.,]*|\W?\d*[.,]\d+\W.{0,8}", fields[0])
        return self._fits(row, self.columns[0]) or bool(slip)

    def is_numbering(self, row: Row) -> bool:
        """The header that pandas gives to columns without names."""
        numbered = row[1:] if row[:1] == [""] else row if self._fractions and len(row) > 1 else []
        return len(row) == self.width and bool(numbered) and numbered == [str(i) for i in range(len(numbered))]

    def is_names(self, row: Row) -> bool:
        fields = [row[column] for column in self.columns if column < len(row)]
        return len(set(fields)) == len(self.columns) > 1 and not any(map(is_value, fields))


def _first_row(rows: list[Row], inside: int, like: _Likeness) -> int:
    """Finds the first row of data, going up from one inside it. An odd row with data above it is a fault."""
    first = inside
    while True:
        while first and like.is_data(rows[first - 1]):
            first -= 1
        earlier = [index for index in range(first) if like.is_like(rows[index])]
        in_a_run = any(b - a == RUN - 1 for a, b in zip(earlier, earlier[RUN - 1 :]))
        has_names = any(map(like.is_names, rows[earlier[-1] + 1 : first])) if earlier else False
        if not (in_a_run or (earlier and first - earlier[-1] <= RUN and not has_names)):
            return first + (first + 1 < len(rows) and like.is_numbering(rows[first]))
        first = earlier[-1]


def _header_row(line: str, delimiter: str, like: _Likeness) -> Row | None:
    """Its fields, if they could head the columns."""
    line = re.sub(r"^\s*(#+|%+|//)\s*", "", line)
    row = split(line, delimiter)
    if delimiter == " " and len(row) != like.width:  # names with blanks in them
        wide = re.split(r"\s{2,}|\t", line.strip())
        row = wide if len(wide) == like.width else re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", line)
    if len(row) == like.width - 1 and like.columns[-1] == len(row) > 1:
        # R leaves its row names unnamed. Otherwise names count from the left.
        row = ["", *row] if like.has_row_names and not (is_index(row[0]) and row[0]) else [*row, ""]
    if len(row) <= like.columns[-1] or (delimiter == " " and len(row) != like.width):
        return None
    if any(is_value(row[i]) and not row[i].isdecimal() for i in like.columns):
        return None
    return row


def _is_remark(above: list[str]) -> bool:
    """Whether the line over a lone column describes it, rather than naming it."""
    return bool(stated_rate(above[-1:], ".") or (len(above) > 1 and re.search(r"[:=,;\t]", above[-1])))


def _names_and_units(above: list[str], delimiter: str, like: _Likeness) -> tuple[Row, Row, int]:
    """Also how many of the lines above they take up."""
    rows: list[Row] = []
    for line in above[: -HEADER_ROWS - 1 : -1]:
        if (row := _header_row(line, delimiter, like)) is None:
            break
        rows.insert(0, row)
    if like.width == 1 and rows and _is_remark(above):
        rows = []

    def fields(row: Row) -> Row:
        return [row[column] for column in like.columns]

    def are_units(row: Row) -> bool:
        units = sum(not field or is_unit(field) for field in fields(row))
        return 2 * units >= len(like.columns) and not any(names_time(field) and not is_unit(field) for field in row)

    def are_statistics(row: Row) -> bool:
        repeats = len(set(fields(row))) < len(like.columns) or not all(fields(row))  # unlike names
        return repeats and all(not field or is_statistic(field) for field in fields(row))

    worded = [index for index, row in enumerate(rows) if any(re.search(r"\w", field) for field in fields(row))]
    if not worded:
        return [], [], 0
    timed = [index for index in worded if len(like.columns) > 1 and all(fields(rows[index])[1:])]
    timed = [index for index in timed if any(names_time(field) and not is_unit(field) for field in fields(rows[index]))]
    while len(worded) > 1 and are_statistics(rows[worded[-1]]):
        worded.pop()
    timed = [index for index in timed if index in worded]
    names = worded[-1]
    if len(worded) > 1 and are_units(rows[names]) and all(fields(rows[worded[-2]])[1:]):
        names = worded[-2]
    while names - 1 in worded and are_units(rows[names]) and all(fields(rows[names - 1])[1:]):  # several rows of units
        names -= 1
    if timed and (timed[-1] > names or are_units(rows[min(timed[-1] + 1, len(rows) - 1)])):
        names = timed[-1]
    return rows[names], next((rows[index] for index in worded if index > names), []), len(rows) - names


def _beside(data: list[Row], like: _Likeness) -> list[int]:
    """Columns of labels that only the first rows fill, and those after them, which hold their values."""
    sparse = [
        i for i in range(like.width) if i not in like.columns and not any(row[i] for row in data[len(data) // 2 :])
    ]
    labels = [i for i in sparse if i + 1 in sparse and any(row[i] and not is_value(row[i]) for row in data)]
    return [i for i in sparse if any(set(range(label, i + 1)) <= set(sparse) for label in labels if label <= i)]


def _lone_rows(data: list[Row], columns: list[int]) -> tuple[int, float | None]:
    """How many rows at the top are far from all the rest, such as a start time and a rate; and that rate."""
    if len(data) < 5 * RUN:
        return 0, None

    def numbers(row: Row) -> list[float]:
        return [float(text) if re.fullmatch(r"[-+]?\d+\.?\d*(e[-+]?\d+)?", text) else math.nan for text in texts(row)]

    def texts(row: Row) -> list[str]:
        return [row[i].replace(",", ".").lower() for i in columns]

    values, rest = [numbers(row) for row in data[:2]], [numbers(row) for row in data[RUN : RUN + 200]]
    ranges = [(min(own), max(own)) for own in ([x for x in each if not math.isnan(x)] or [0] for each in zip(*rest))]

    def decimals(row: Row) -> list[int]:
        return [len(re.split("[.,]", row[i] + ".")[1]) for i in columns]

    def is_far(index: int) -> bool:
        return all(low < high and FAR * (high - low) < x - high < 1e19 for x, (low, high) in zip(values[index], ranges))

    def is_odd(index: int) -> bool:
        return all(decimals(data[index]) != decimals(row) for row in data[RUN : RUN + 200])

    is_start = min(values[0]) > EPOCH
    if not (is_far(0) and (is_start or is_odd(0))):
        return 0, None
    is_rate = len(set(values[1])) == 1 and values[1][0] > 0
    is_outside = all(x > high for x, (_, high) in zip(values[1], ranges))
    is_round = values[1][0].is_integer() and "." in data[1][columns[0]] and is_start
    if not (is_rate and (is_outside or is_odd(1) or is_round)):
        return 1, None
    return 2, values[1][0] if is_start else None


def find_layout(head: list[Line], decimal: str | None) -> Layout:
    """`head` is the first lines that are not empty, comments included."""
    lines = [(number, line) for number, line in head if not COMMENT.match(line)]
    if not lines:
        raise ValueError("it holds no samples")
    body = body_of(lines)
    telling = [
        each for each in lines if not MISSING.fullmatch(each[1].strip())
    ] or lines  # a lone gap shows no delimiter
    delimiter = delimiter_of(telling, body if len(telling) == len(lines) else body_of(telling), decimal)
    rows = [split(line, delimiter) for _, line in lines]
    like = _Likeness(rows[body])
    inside = next((index for index in range(body.start, body.stop) if like.columns and like.is_data(rows[index])), None)
    if inside is None:
        raise ValueError("it is text with no column of numbers, and not audio")
    first = _first_row(rows, inside, like)
    data = [(row + [""] * like.width)[: like.width] for row in rows[first : max(body.stop, first + 1)]]
    lone, rate = _lone_rows(data, like.columns)

    above = [line for number, line in head if number < lines[first][0]]
    uncommented, stated = [line for _, line in lines[:first]], [line for _, line in lines[first : first + lone]]
    first, data = first + lone, data[lone:]
    names, units, taken = _names_and_units(uncommented, delimiter, like)
    header = uncommented[len(uncommented) - taken :]
    if not names:  # NumPy writes the header as a comment
        names, units, taken = _names_and_units([line for line in above if "=" not in line], delimiter, like)
        header = above[len(above) - taken :]
    width = max(like.width, len(names))
    names, units = ((row + [""] * width)[:width] for row in (names, units))
    units = [unit if re.search(r"[\w%°]", unit) else "" for unit in units]

    beside = _beside(data, like)
    under_names = [i for i in range(width) if i not in like.columns and NUMBER.fullmatch(units[i])]
    description = [line for line in above if line not in header] + [f"{names[i]}: {units[i]}" for i in under_names]
    description += stated
    description += filter(None, (" ".join(row[i] for i in beside).strip() for row in data))
    filled = [sum(is_value(row[i]) for row in data) / len(data) for i in range(like.width)]
    words = [_words([row[i] for row in data]) for i in range(like.width)]
    dense = [i for i in range(like.width) if filled[i] >= SPARSE and i not in beside and len(words[i]) < MARKER]
    sure = [i for i in like.columns if not _is_text([row[i] for row in data])] or like.columns
    numeric = sorted({*sure, *(i for i in dense if min(words[i].values(), default=MARKER) >= MARKER)})
    markers = frozenset(word for i in numeric for word, count in words[i].items() if count >= MARKER)
    plain = [i for i in numeric if i not in like.stamps]
    numbers = [(number, row[i]) for (number, _), row in zip(lines[first:], data) for i in plain]
    marks = (delimiter, decimal or decimal_mark(numbers, delimiter))
    columns = (numeric, like.stamps, beside + under_names)
    return Layout(*marks, names, units, like.width, lines[first][0], data, *columns, description, markers, rate)
