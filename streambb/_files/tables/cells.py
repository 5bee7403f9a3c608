"""Keeps whatever a table has beyond what its style prints: other columns, odd cells, and the lines around the data.

Each row is printed as the decoder will print it, and compared with the file. So no cell can change unnoticed.
"""

import dataclasses
import json
import lzma
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from streambb._engine.types import Floats

from ..metadata import MAX_METADATA
from ..table_style import CHANNEL, TableStyle
from .cell_coding import Entry, cells_of, entry_for
from .printer import Printer
from .rows import Rows
from .text import split

MAX_RUN = 2**27  # bytes of JSON
MAX_COLUMNS = 2**16
_SHARED = 2**13  # bytes
_FILTERS = [{"id": lzma.FILTER_LZMA2, "preset": 6, "dict_size": 2**22, "pb": 0}]


def _line(content: object) -> bytes:
    return json.dumps(content, separators=(",", ":")).encode() + b"\n"


def _entries(
    style: TableStyle, rows: list[list[str]], printed: list[list[str]], samples: Floats, exact: Sequence[bool]
) -> dict[int, Entry]:
    width = max(max(map(len, rows)), max(style.places) + 1)
    columns = list(zip(*(row if len(row) == width else row + [""] * (width - len(row)) for row in rows)))
    entries, channel = {}, 0
    for column, place, usual in zip(style.columns, style.places, printed):
        cells, values = list(map(str.strip, columns[place])), None
        if column.role == CHANNEL:
            values, is_exact, channel = samples[:, channel], exact[channel], channel + 1
            if not is_exact:  # only a missing value has a spelling to keep
                cells = [own if is_number else cell for cell, own, is_number in zip(cells, usual, np.isfinite(values))]
                codes = "".join("." if is_number else "=" for is_number in np.isfinite(values))
                if cells != usual:
                    entries[place] = ["changes", codes, "\n".join(c for c, code in zip(cells, codes) if code == "=")]
                continue
        if cells != usual:
            entries[place] = entry_for(cells, usual, values, style.decimal)
    for place in sorted(set(range(width)) - set(style.places)) if style.whole else ():
        if any(columns[place]):
            entries[place] = entry_for(columns[place], [""] * len(rows), None, style.decimal)
    return entries


def with_cells(style: TableStyle, rows: Rows, blocks: Iterable[Floats], exact: Sequence[bool]) -> TableStyle:
    """Adds `cells`, unless the style already prints the whole table. It needs the style's `places`."""
    above, names = rows.above() if style.whole else [], [column.name for column in style.columns]
    width = rows.layout.width
    is_plain = not style.whole or (
        style.places == tuple(range(width)) and [split(line, style.delimiter) for line in above] == [names] * any(names)
    )
    compressor, printer, table = lzma.LZMACompressor(lzma.FORMAT_RAW, filters=_FILTERS), Printer(style), rows.cells()
    packed = bytearray(compressor.compress(_line([width, above])))
    for block in blocks:
        own, asides = table.take(len(block))
        entries = _entries(style, own, printer.texts(block), block, exact)
        asides = asides if style.whole else []
        is_plain = is_plain and not (entries or asides)
        packed += compressor.compress(line := _line([len(block), asides, entries]))
        if len(packed) > MAX_METADATA or len(line) > MAX_RUN:
            raise ValueError(f"its columns of text take over {MAX_METADATA >> 20} MiB; pick the others with --column")
    below = table.rest() if style.whole else []
    if is_plain and not below:
        return dataclasses.replace(style, places=(), other_columns=(), whole=False)
    packed += compressor.compress(_line([0, [(0, line) for line in below], {}])) + compressor.flush()
    return dataclasses.replace(style, cells=bytes(packed))


def _start_of(cells: bytes) -> bytes:
    """The description mostly repeats these first lines, so they serve as the dictionary when it is compressed."""
    return lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=_FILTERS).decompress(cells, _SHARED)


def packed_layout(style: TableStyle) -> bytes:
    """All of a style that has cells, but for those and its times."""
    compressor = zlib.compressobj(9, wbits=-15, zdict=_start_of(style.cells))
    return (
        compressor.compress(_line([style.places, style.other_columns, style.whole]) + style.pack()) + compressor.flush()
    )


def unpacked_layout(layout: bytes, cells: bytes, channels: int, times: bytes) -> TableStyle:
    try:
        text = zlib.decompressobj(-15, _start_of(cells)).decompress(layout, MAX_METADATA)
        first, table = text.split(b"\n")
        places, others, whole = json.loads(first)
        if not (style := TableStyle.unpack(table, channels, times)):
            raise ValueError
        places = tuple(int(place) for place, _ in zip(places, style.columns, strict=True))
        if not all(0 <= place < MAX_COLUMNS for place in places):
            raise ValueError
        labels = tuple(map(str, others))
    except (ValueError, TypeError, OverflowError, RecursionError, zlib.error, lzma.LZMAError):
        raise ValueError("the layout of its table is damaged") from None
    return dataclasses.replace(
        style, as_printed=True, cells=cells, places=places, other_columns=labels, whole=bool(whole)
    )


class Run(NamedTuple):
    asides: list[tuple[int, str]]  # lines that are no rows, each with the row that it stands before
    columns: dict[int, tuple[str, list[str]]]  # by place: the codes and the cells


class StoredCells:
    """Gives the stored cells of the rows in order, from `first_row` on."""

    def __init__(self, packed: bytes, first_row: int) -> None:
        self._lines = _json_lines(packed)
        width, above = self._next(2)
        if not (isinstance(width, int) and 0 < width <= MAX_COLUMNS and isinstance(above, list)):
            raise _damaged()
        self.width, self.above = width, list(map(str, above))
        self._count, self._done, self._run = 0, first_row, Run([], {})

    def _next(self, size: int) -> list[Any]:
        if not isinstance(fields := next(self._lines, None), list) or len(fields) != size:
            raise _damaged()
        return fields

    def _advance(self) -> None:
        self._done -= self._count
        count, asides, entries = self._next(3)
        try:
            self._count = int(count)
            if not 0 <= self._count <= 2**20 or not all(0 <= int(place) < MAX_COLUMNS for place in entries):
                raise ValueError
            is_skipped = self._count and self._done >= self._count
            columns = {} if is_skipped else {int(place): cells_of(own, self._count) for place, own in entries.items()}
            self._run = Run([(int(row), str(line)) for row, line in asides], columns)
        except (ValueError, TypeError, LookupError, AttributeError, StopIteration, OverflowError):
            raise _damaged() from None

    def take(self, most: int) -> tuple[int, Run]:
        """At least one row, and at most so many."""
        while self._done >= self._count:
            self._advance()
        first, end = self._done, min(self._done + most, self._count)
        self._done = end
        asides = [(row - first, line) for row, line in self._run.asides if first <= row < end]
        columns = {place: (codes[first:end], cells[first:end]) for place, (codes, cells) in self._run.columns.items()}
        return end - first, Run(asides, columns)

    def below(self) -> list[str]:
        """The lines after the data, if its last row has been taken."""
        if self._done != self._count:
            return []
        self._advance()
        return [] if self._count else [line for _, line in self._run.asides]


def _damaged() -> ValueError:
    return ValueError("the cells of its table are damaged, or fewer than its samples; write .npy instead")


def _json_lines(packed: bytes) -> Iterator[Any]:
    decompressor, held = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=_FILTERS), bytearray()
    try:
        while len(held) <= MAX_RUN and not decompressor.eof and (more := decompressor.decompress(packed, 2**20)):
            packed, (*ends, rest) = b"", more.split(b"\n")
            for end in ends:
                yield json.loads(held + end)
                held.clear()
            held += rest
    except (lzma.LZMAError, ValueError, RecursionError):
        raise _damaged() from None
