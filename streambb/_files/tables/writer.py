"""Writes a signal as text: one frame a line."""

import csv
import dataclasses
import io
import re
from collections.abc import Callable, Iterable, Sequence
from typing import IO

from streambb._engine.types import Floats

from ..metadata import Block
from ..source import Form
from ..table_style import CHANNEL, Column, TableStyle
from .cell_coding import applied
from .cells import Run, StoredCells
from .printer import Printer
from .text import MISSING, NUMBER

CELLS = 2**15  # that are printed at a time
# Also after a delimiter other than ours, since a spreadsheet may split the line there.
_FORMULA = re.compile(r"""(^|[,;\t\r\n])(?=[\s"]*[-=+@])(?=([^,;\t\r\n]*))""")


def as_text(cell: str) -> str:
    """Escapes what a spreadsheet would run as a formula. A number or the mark of a missing value is none."""

    def escaped(found: re.Match[str]) -> str:
        bare = found[2].strip(' "')
        return found[1] if NUMBER.fullmatch(bare) or MISSING.fullmatch(bare) else found[1] + "'"

    return _FORMULA.sub(escaped, cell)


class TableWriter:
    def __init__(self, file: IO[bytes], form: Form, suffix: str) -> None:
        self._file, self._suffix, self._escaped, self._head = file, suffix, 0, list[str]()
        self._begin(form)

    def _begin(self, form: Form, delimiter: str = "") -> None:
        plain = TableStyle("," if self._suffix == ".csv" else "\t", columns=(Column(CHANNEL),) * form.channels)
        self._style = style = form.style or dataclasses.replace(plain, delimiter=delimiter or plain.delimiter)
        self._printer = Printer(style)
        self._cells = StoredCells(style.cells, style.first_row) if style.cells else None
        if self._cells and style.whole:
            self._write_head(self._cells.above, self._write_lines)
        elif any(names := [column.name for column in self._printer.columns]):
            self._write_head(names, lambda names: self._write_rows([self._safe(names)]))

    def _write_head(self, head: list[str], write: Callable[[list[str]], None]) -> None:
        if head != self._head:
            write(head)
        self._head = head

    def continue_with(self, form: Form) -> None:
        """The next rows are another table's. Its head is written too, unless it is the same."""
        self.close([])
        self._begin(form, self._style.delimiter)

    @property
    def warnings(self) -> list[str]:
        cells = "1 cell that a spreadsheet would run as a formula has"
        cells = cells if self._escaped == 1 else f"{self._escaped} cells that a spreadsheet would run as formulas have"
        return [f"{cells} a ' put in front"] * bool(self._escaped)

    def _safe(self, cells: list[str]) -> list[str]:
        if not _FORMULA.search("\n".join(cells)):
            return cells
        safe = list(map(as_text, cells))
        self._escaped += sum(a != b for a, b in zip(safe, cells))
        return safe

    def _put(self, text: str) -> None:
        try:
            self._file.write(text.encode(errors="surrogateescape"))  # bytes that were not text come back as they were
        except UnicodeError:
            self._file.write(text.encode(errors="replace"))

    def _write_lines(self, lines: list[str]) -> None:
        self._put("".join(f"{line}\n" for line in self._safe(lines)))

    def _write_rows(self, rows: Iterable[Iterable[str]]) -> None:
        text = io.StringIO()
        csv.writer(text, delimiter=self._style.delimiter, lineterminator="\n").writerows(rows)
        self._put(text.getvalue())

    def _completed(self, samples: Floats, run: Run, width: int) -> list[Sequence[str]]:
        """The rows, with the cells that were stored for them."""
        style, channels, columns = self._style, iter(samples.T), dict[int, list[str]]()
        for column, place, texts in zip(style.columns, style.places, self._printer.texts(samples)):
            values = next(channels) if column.role == CHANNEL else None
            own = run.columns.get(place)
            columns[place] = self._safe(applied(*own, texts, values, style.decimal)) if own else texts
        if not style.whole:
            return list(zip(*(columns[place] for place in style.places)))
        for place in run.columns.keys() - columns.keys():
            columns[place] = self._safe(applied(*run.columns[place], [""] * len(samples), None, style.decimal))
        end = max(width, max(columns) + 1)
        rows = zip(*(columns.get(place) or [""] * len(samples) for place in range(end)))
        return [row if any(row[width:]) else row[:width] for row in rows] if end > width else list(rows)

    def write(self, samples: Floats) -> int:
        while len(samples):
            count = max(CELLS // samples.shape[1], 1)
            if self._cells is None:
                self._write_rows(zip(*self._printer.texts(samples[:count])))
            else:
                count, run = self._cells.take(min(count, len(samples)))
                rows, done = self._completed(samples[:count], run, self._cells.width), 0
                for row, line in run.asides if self._style.whole else ():
                    self._write_rows(rows[done:row])
                    self._write_lines([line])
                    done = row
                self._write_rows(rows[done:])
            samples = samples[count:]
        return 0

    def close(self, blocks: list[Block]) -> list[str]:
        if self._cells and self._style.whole:
            self._write_lines(self._cells.below())
        self._file.flush()
        return []
