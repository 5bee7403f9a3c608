"""The three ways to store the cells of one column, over a run of rows. Each is a list that JSON can hold."""

import itertools
import re
import zlib
from collections.abc import Sequence
from typing import Any

from streambb._engine.types import Floats

Entry = list[Any]
_SAME, _GIVEN = ".", "="  # any other code is a count of decimals, as a digit of base 36
_MOST_DECIMALS, _MOST_DIGITS, _MOST_SHAPES = 35, 60, 64
_TO_ZERO = str.maketrans("123456789", "0" * 9)
_ALL_BUT_DIGITS = re.compile(r"[^0-9\n]")


def _with_decimals(value: float, decimals: int, mark: str) -> str:
    return f"{value:.{decimals}f}".replace(".", mark)


def _changes(cells: Sequence[str], printed: Sequence[str], values: Floats | None, mark: str) -> Entry:
    """The cells that differ from those that are printed anyway."""
    codes, given = [_SAME] * len(cells), []
    for row in (row for row, (cell, usual) in enumerate(zip(cells, printed)) if cell != usual):
        decimals = min(len(cells[row].partition(mark)[2]), _MOST_DECIMALS)
        if values is not None and _with_decimals(values[row], decimals, mark) == cells[row]:
            codes[row] = "0123456789abcdefghijklmnopqrstuvwxyz"[decimals]
        else:
            codes[row] = _GIVEN
            given.append(cells[row])
    return ["changes", "".join(codes), "\n".join(given)]


def _decimals_of(shape: str) -> int:
    found = re.search(r"[.,](0+)[^0]*$", shape)
    return len(found[1]) if found else 0


def _steps(cells: Sequence[str]) -> Entry | None:
    """Each cell as a shape and one whole number, of all its digits. A regular clock has steps that repeat."""
    joined = "\n".join(cells)
    shapes = joined.translate(_TO_ZERO).split("\n")
    known = {shape: index for index, shape in enumerate(dict.fromkeys(shapes))}
    if len(known) > _MOST_SHAPES or not 0 < max(shape.count("0") for shape in known) <= _MOST_DIGITS:
        return None
    # Numbers with fewer decimals are filled up with zeros, so that all are in the same unit.
    most = max(map(_decimals_of, known))
    zeros = {shape: "0" * (most - _decimals_of(shape)) for shape in known}
    digits = _ALL_BUT_DIGITS.sub("", joined).split("\n")
    numbers = [int(own + zeros[shape] or 0) for own, shape in zip(digits, shapes)]
    steps = " ".join(str(b - a) for a, b in itertools.pairwise([0, *numbers]))
    return ["steps", list(known), "".join(chr(48 + known[shape]) for shape in shapes), steps]


def _from_steps(shapes: list[str], codes: str, steps: str) -> list[str]:
    most = max(map(_decimals_of, shapes))
    forms = [
        (shape.replace("%", "%%").replace("0", "%s"), shape.count("0"), most - _decimals_of(shape)) for shape in shapes
    ]
    cells = []
    for code, number in zip(codes, itertools.accumulate(map(int, steps.split())), strict=True):
        form, count, zeros = forms[ord(code) - 48]
        cells.append(form % tuple(str(number).zfill(count + zeros)[:count]))
    return cells


def entry_for(cells: Sequence[str], printed: Sequence[str], values: Floats | None, mark: str) -> Entry:
    """The smallest. `values` are those of an exact channel."""
    changes = _changes(cells, printed, values, mark)
    if changes[1].count(_GIVEN) <= len(cells) // 16:
        return changes
    entries = filter(None, (changes, ["text", "\n".join(cells)], _steps(cells)))
    return min(entries, key=lambda entry: len(zlib.compress(ascii(entry).encode(), 3)))


def cells_of(entry: Entry, count: int) -> tuple[str, list[str]]:
    """The code of each row, and its cell if that is given."""
    kind, *fields = entry
    if kind == "changes":
        codes, given = fields[0], iter(fields[1].split("\n"))
        cells = [next(given) if code == _GIVEN else "" for code in codes]
    else:
        codes, cells = _GIVEN * count, fields[0].split("\n") if kind == "text" else _from_steps(*fields)
    if len(cells) != count:
        raise ValueError
    return codes, cells


def applied(codes: str, cells: Sequence[str], printed: list[str], values: Floats | None, mark: str) -> list[str]:
    if codes.count(_GIVEN) == len(codes):
        return list(cells)
    for row in (found.start() for found in re.finditer(r"[^.]", codes)):
        if codes[row] == _GIVEN:
            printed[row] = cells[row]
        elif values is not None:
            text = _with_decimals(values[row], int(codes[row], 36), mark)
            if float(text.replace(mark, ".")) == values[row]:  # it is not, if the stream was coded again with a bound
                printed[row] = text
    return printed
