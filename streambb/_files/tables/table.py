"""Signals saved as text: one frame a line."""

import csv
import io
import itertools
import math
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from streambb._engine.types import Floats

from ..metadata import Block
from ..source import Form, ReadOptions, Source, TableStyle
from .clock import Clock, find_time, is_index, stamp_seconds
from .dialect import MAX_LINE, MISSING, STAMP, Dialect, content_lines, is_value, sniff, split

ROWS = 4096


def pick_columns(wanted: tuple[str, ...], names: list[str]) -> list[int]:
    """By name, or by number from 1."""
    picked = []
    for each in wanted:
        matches = [i for i, name in enumerate(names) if name == each]
        matches = matches or [i for i, name in enumerate(names) if name.casefold() == each.strip().casefold()]
        if not matches and each.isdecimal() and 1 <= int(each) <= len(names):
            matches = [int(each) - 1]
        if len(matches) != 1:
            listed = ", ".join(f"{i + 1} {name}".strip() for i, name in enumerate(names))
            raise ValueError(f"{len(matches) or 'no'} columns match {each!r}; they are: {listed}")
        picked += matches
    return picked


class _Table:
    def __init__(self, file: IO[bytes], encoding: str, decimal: str | None) -> None:
        self._text = io.TextIOWrapper(file, encoding, errors="replace")
        self.dialect: Dialect = sniff(list(itertools.islice(self._lines(comments=True), 2000)), decimal)

    def _lines(self, comments: bool = False) -> Iterator[tuple[int, str]]:
        self._text.seek(0)
        return content_lines(iter(lambda: self._text.readline(MAX_LINE), ""), comments)

    def blocks(self, columns: list[int]) -> Iterator[tuple[Floats, list[int]]]:
        """Values, and the line that each row is on."""
        dialect, width = self.dialect, len(self.dialect.names)
        lines = itertools.dropwhile(lambda pair: pair[0] < dialect.first_line, self._lines())
        while part := list(itertools.islice(lines, ROWS)):
            values = []
            for number, line in part:
                row = split(line, dialect.delimiter)
                if any(row[width:]) or (dialect.delimiter == " " and len(row) < width):
                    raise ValueError(f"line {number} has {len(row)} values, and the lines around it {width}")
                values.append([self._value(row[i] if i < len(row) else "", number, i) for i in columns])
            yield np.array(values), [number for number, _ in part]

    def _value(self, field: str, line: int, column: int) -> float:
        try:
            if self.dialect.decimal == "." or "." not in field:
                value = float(field.replace(self.dialect.decimal, "."))
                if math.isfinite(value) and "_" not in field:
                    return value
        except ValueError:
            pass
        mark, text = self.dialect.decimal, field.replace("\u2212", "-")
        groups = f"[{',' if mark == '.' else '.'}' \xa0\u202f]"
        if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}({groups}\d{{3}})+([{mark}]\d*)?", text):
            text = re.sub(groups, "", text)
        if text != field:
            return self._value(text, line, column)
        if STAMP.fullmatch(field):
            try:
                return stamp_seconds(field)
            except ValueError:
                pass
        place = f"line {line}, column {self.dialect.names[column] or column + 1}"
        if MISSING.fullmatch(field):
            raise ValueError(f"{place}: a value is missing{f' ({field})' if field else ''}. Fill it in.")
        raise ValueError(f"{place}: {field[:40]!r} is not a number with the decimal mark {mark!r}")


def read_table(file: IO[bytes], encoding: str, options: ReadOptions) -> Source:
    """Reads it twice: first for the rate and for faults, so that they show before any output."""
    table, warnings = _Table(file, encoding, options.decimal), []
    dialect, names = table.dialect, table.dialect.names
    picked = pick_columns(options.columns, names)
    numeric = [i for i in range(len(names)) if any(i < len(row) and is_value(row[i]) for row in dialect.sample)]
    time, per_second = find_time(dialect) or (None, None)
    counter = None
    if (
        len(numeric) > 1
        and numeric[0] not in (time, *picked)
        and (not names[numeric[0]] or is_index(names[numeric[0]]))
    ):
        steps = np.diff(next(table.blocks(numeric[:1]))[0][:, 0])
        if len(steps) > 1 and np.all(steps == 1):
            counter = numeric[0]
            warnings.append(f"column {counter + 1} counts the rows, and is left out")
        elif time is None and len(steps) > 1 and np.all(steps > 0) and np.std(steps) < 0.5 * np.mean(steps):
            time = numeric[0]
            warnings.append(f"column {time + 1} has no name and rises steadily, so it is taken as the time")
    time = None if time in picked else time
    columns = picked or [i for i in numeric if i not in (time, counter)]
    if not columns:
        raise ValueError("it has no column of samples")
    if not picked:
        warnings += [
            f"column {name} holds no numbers, and is left out"
            for i, name in enumerate(names)
            if name and i not in numeric
        ]

    clock, frames, rate, timing = None, 0, options.rate, None
    for values, lines in table.blocks(columns if time is None else [time, *columns]):
        frames += len(values)
        if time is not None:
            clock = clock or Clock(values[:, 0])
            clock.follow(values[:, 0], lines)
    if clock:
        own = clock.rate(per_second or 1.0)
        scales = [1.0] if per_second else [1.0, 1e3, 1e6, 1e9, *([rate] if rate and own == 1 else [])]
        if rate and not any(math.isclose(own * scale, rate, rel_tol=0.01) for scale in scales):
            raise ValueError(f"--rate is {rate:g}, but its time column gives {own:g} Hz; leave --rate out")
        rate, timing = rate or own, (clock.first, own / (per_second or 1.0))
    if rate is None:
        raise ValueError("this table has no time column; give --rate")
    header = tuple(names[i] for i in ([] if time is None else [time]) + columns)
    style = TableStyle(dialect.delimiter, dialect.decimal, header if any(header) else (), timing)
    form = Form(rate, len(columns), "DOUBLE", True, style)
    return Source(form, frames, (values for values, _ in table.blocks(columns)), warnings)


class TableWriter:
    def __init__(self, file: IO[bytes], form: Form, suffix: str) -> None:
        self._file, self._frames = file, 0
        self._style = form.style or TableStyle("," if suffix == ".csv" else "\t")
        if self._style.names:
            self._write_rows([list(self._style.names)])

    def _write_rows(self, rows: list[list[str]]) -> None:
        text = io.StringIO()
        csv.writer(text, delimiter=self._style.delimiter, lineterminator="\n").writerows(rows)
        self._file.write(text.getvalue().encode())

    def write(self, samples: Floats) -> int:
        for first in range(0, len(samples), ROWS):
            part = samples[first : first + ROWS]
            if self._style.clock:
                start, steps = self._style.clock
                part = np.column_stack([np.round(start + (self._frames + np.arange(len(part))) / steps, 12), part])
            self._write_rows(
                [[repr(value).replace(".", self._style.decimal) for value in row] for row in part.tolist()]
            )
            self._frames += len(part)
        return 0

    def close(self, blocks: list[Block]) -> list[str]:
        self._file.flush()
        return []
