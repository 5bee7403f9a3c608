"""A table as a source of samples: which columns are channels, and at what rate."""

import dataclasses
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import IO

import numpy as np

from streambb._codec.bitstream.header import MAX_WIDE
from streambb._engine.types import Floats

from ..source import Form, ReadOptions, Source, pick_columns
from ..spool import Spool
from ..table_style import CHANNEL, COUNTER, TIME, Column, TableStyle
from .cells import with_cells
from .clock import Clock, TimeColumn, find_time, unwrapped
from .digits import format_of
from .layout import Layout
from .printer import times_as_text
from .rows import Rows
from .stamps import DAY, STAMP
from .text import MISSING, is_value
from .times import with_times
from .words import is_index, names_time, stated_rate, units_a_second

AGREEING = 0.01  # two rates this near are the same
UNITS = (1.0, 1e3, 1e6, 1e9, 1 / DAY)  # to a second, that a time column may have without saying


def _counter(rows: Rows, column: int) -> Column | None:
    """Describes the column if it counts the rows, possibly wrapping around as a byte does."""
    name, unit, values = rows.layout.names[column], rows.layout.units[column], rows.sampled(column)
    is_named = is_index(name) or is_index(unit) or (not name and column == rows.layout.numeric[0])
    if not is_named or len(values) < 3 or column in rows.layout.stamps:
        return None
    period = float(values.max()) + 1 if np.any(np.diff(values) < 0) else 0
    counter = Column(COUNTER, name, "%.0f", float(values[0]), period=period)
    is_long = not period or period >= 16
    return counter if is_long and np.array_equal(values, counter.ramp(0, len(values))) else None


def _counts_on(counter: Column, blocks: Iterator[Floats]) -> bool:
    row = 0
    for values in blocks:
        if not np.array_equal(values, counter.ramp(row, len(values))):
            return False
        row += len(values)
    return True


def _own_rate(clock: Clock, time: TimeColumn, known: float | None) -> tuple[float, float]:
    """The rate of an even time column, and its units in a second. If it names no unit, a known rate may show which."""
    units = [time.per_second] if time.per_second else [*UNITS, *([known] if known and clock.mean_step == 1 else [])]
    fitting = (each for each in units if known and math.isclose(clock.rate(each), known, rel_tol=AGREEING))
    per_second = next(fitting, time.per_second or time.likely)
    return clock.rate(per_second), per_second


def _timing(
    rows: Rows, time: TimeColumn, times: Spool, given: float | None, stated: float | None, whole: bool
) -> tuple[float, float, list[str]]:
    """The rate, the rows to one unit of the column, and warnings. If the table is kept `whole`, so are uneven times."""
    known, label = given or stated, rows.layout.label(time.index)
    span = float(times.last[0] - times.first[0])
    if times.frames < 2:
        if not known:
            raise ValueError("one row gives no sample rate; give --rate")
        return known, known / (time.per_second or 1), []
    clock = Clock(rows, time, times.column(0), times.frames, span)
    if clock.uneven and known:
        units = time.per_second or (
            min(UNITS, key=lambda each: abs(math.log(each / known / clock.mean_step))) if span > 0 else 1
        )
        source = "--rate" if given else "the rate stated above the data"
        return (
            known,
            known / units,
            [f"the times in column {label} are uneven, and {source} overrules them"] * (not whole),
        )
    if clock.uneven and whole:
        step = next((each for each in (clock.usual_step, clock.mean_step) if each > 0), 1.0)
        rate = float(f"{min(max((time.per_second or time.likely) / step, 1e-12), 1e15):.6g}")
        return rate, 1 / step, []
    if clock.uneven:
        mean = (
            f" to take it as even; the mean rate is {(time.per_second or 1) / clock.mean_step:.6g} Hz"
            if span > 0
            else ""
        )
        raise ValueError(
            f"line {rows.line_of(clock.uneven[0])}: uneven time steps: {clock.uneven[1]}. "
            f"Fill or resample the table, or give --rate{mean}."
        )
    own, per_second = _own_rate(clock, time, known)
    agrees = known is not None and math.isclose(own, known, rel_tol=AGREEING)
    if given and not agrees:
        raise ValueError(f"--rate is {given:g}, but its time column gives {own:g} Hz; leave --rate out")
    notes = [f"a rate of {stated:g} Hz is stated, but the time column gives {own:g}"] if stated and not agrees else []
    if not (time.per_second or agrees) and clock.mean_step >= 1:
        notes.append(f"column {label} has no unit, and is taken as seconds; --rate corrects that")
    return given or own, own / per_second, notes


def _time_name(layout: Layout, column: int) -> str:
    """The time column's name. It includes the unit from the row below if needed, since that row is not written back."""
    name, unit = layout.names[column], layout.units[column]
    per_second = units_a_second(name, unit)
    is_clear = per_second == units_a_second(name) or (per_second == 1 and names_time(name))
    return name if is_clear else f"{name} ({unit})"


def _left_out(layout: Layout, used: list[int]) -> list[str]:
    notes = []
    for column in (i for i in range(layout.width) if i not in used and i not in layout.beside):
        fields = layout.fields(column)
        word = next((field for field in fields if not (is_value(field) or MISSING.fullmatch(field))), "")
        if column in layout.stamps:
            cause = "holds dates or times"
        elif any(map(is_value, fields)):
            cause = f"holds text such as {word[:20]!r}" if word else "is mostly empty"
        else:
            cause = "holds no numbers"
        notes += [f"column {layout.label(column)} {cause}, and is left out"] * bool(layout.names[column] or any(fields))
    return notes


def _with_gaps_closed(times: Floats, last: float, step: float) -> Floats:
    """A missing time follows the one before by the usual step."""
    if np.isfinite(times).all():
        return times
    known, rows = np.append(last, times), np.arange(len(times) + 1)
    sources = np.maximum.accumulate(np.where(np.isfinite(known), rows, 0))
    return np.asarray(known[sources] + step * (rows - sources))[1:]


def _spooled(rows: Rows, channels: list[int], time: TimeColumn | None, needs_time: bool) -> tuple[Spool, Spool, bool]:
    """The samples, the times, and whether the clock started again."""
    samples, times, latest = Spool(len(channels)), Spool(1), np.zeros(1)
    head = rows.sampled(time.index) if time else latest
    step = float(np.median(np.diff(head))) if len(head) > 1 else 0.0

    def last_column() -> Iterator[Floats]:
        lenient = None if needs_time or not time else time.index
        for block in filter(len, rows.blocks([*channels, time.index] if time else channels, lenient)):
            before = latest[0] if samples.frames else head[0] - step * (1 + np.isfinite(block[:, -1]).argmax())
            samples.add(block[:, : len(channels)])
            if time:
                yield (closed := _with_gaps_closed(block[:, -1], before, step))
                latest[:] = closed[-1]

    for block in unwrapped(last_column(), time.period if time else 0):
        times.add(block[:, None])
    return samples, times, bool(times.last[0] > latest[0])


def _read(rows: Rows, channels: list[int], time: TimeColumn | None, needs_time: bool) -> tuple[Spool, Spool, bool]:
    """As `_spooled`. Rows of empty cells count, unless a time column shows that they took no time."""
    rows.counts_empty = time is None
    samples, times, wrapped = _spooled(rows, channels, time, needs_time)
    if time is None or not rows.empty_rows or times.frames < 3:
        return samples, times, wrapped
    step, span = np.median(np.diff(next(times.column(0)))), times.last[0] - times.first[0]
    if step <= 0 or span / step < times.frames - 1 + rows.empty_rows / 2:
        return samples, times, wrapped
    rows.counts_empty = True
    return _spooled(rows, channels, time, needs_time)


def _prints_its_times(rows: Rows, time: TimeColumn, column: Column) -> bool:
    """Whether the first times survive being numbers. Those with too many digits do not."""
    (head,) = unwrapped([rows.sampled(time.index)], column.period)
    texts = times_as_text(head, column, rows.layout.decimal)
    return 8 * len(set(texts) - set(rows.layout.fields(time.index))) <= len(texts)


def _time_column(rows: Rows, time: TimeColumn, times: Spool, steps: float) -> Column:
    layout, fields = rows.layout, rows.layout.fields(time.index)
    column = Column(
        TIME,
        _time_name(layout, time.index),
        format_of(fields, layout.decimal),
        float(np.nan_to_num(times.first[0])),
        steps,
    )
    if time.index not in layout.stamps:
        return column
    # One with a single digit shows whether they are padded, and otherwise the longest shows all the decimals.
    example = max(
        filter(STAMP.fullmatch, fields), key=lambda field: (len(re.findall(r"(?<![\d.,])\d(?!\d)", field)), len(field))
    )
    return dataclasses.replace(column, format=example, period=time.period, day_first=rows.day_first)


def read_table(file: IO[bytes], encoding: str, options: ReadOptions) -> Source:
    """It is parsed once, into a temporary file, so that the rate is known and faults show before any output."""
    rows = Rows(file, encoding, options.decimal)
    layout, stated = rows.layout, rows.layout.rate or stated_rate(rows.layout.description, rows.layout.decimal)
    picked = pick_columns(options.columns, layout.names[: layout.width], layout.units)
    free = [column for column in layout.numeric if column not in picked]
    counting, counter = next(((i, found) for i in free if (found := _counter(rows, i))), (None, None))
    lead = next((column for column in layout.numeric if column != counting), None)
    time = find_time(rows, [column for column in free if column != counting], lead, stated)
    timed, rate = [time.index] if time else [], options.rate or stated
    channels = picked or [column for column in free if column not in timed + layout.stamps]
    left_out = [] if picked else _left_out(layout, channels + timed)
    if not channels:
        raise ValueError("; ".join(["it has no column of samples", *left_out]))
    if len(channels) > MAX_WIDE + 1:
        raise ValueError(f"it has {len(channels)} columns of numbers, and the limit is {MAX_WIDE}; --column picks some")
    notes = list[str]()
    samples, times, wrapped = _read(rows, channels, time, needs_time=not (picked and rate))

    columns = {i: Column(CHANNEL, layout.names[i], format_of(layout.fields(i), layout.decimal)) for i in channels}
    kept = list(range(len(channels)))
    if (
        counter
        and counting in channels
        and len(kept) > 1
        and _counts_on(counter, samples.column(channels.index(counting)))
    ):
        columns[counting] = counter
        kept.remove(channels.index(counting))
        left_out.append(f"column {counting + 1} counts the rows, and is not a channel")
    if time:
        rate, steps, warnings = _timing(rows, time, times, options.rate, stated, options.whole)
        columns[time.index] = _time_column(rows, time if wrapped else dataclasses.replace(time, period=0), times, steps)
        notes += [time.guess] * bool(time.guess and not (options.rate or stated)) + warnings
    elif rate is None:
        raise ValueError("; ".join([*left_out, "this table has no time column, and states no rate; give --rate"]))
    elif stated and not math.isclose(rate, stated, rel_tol=AGREEING):
        notes.append(f"--rate overrules the {stated:g} Hz that is stated above the data")
    if rows.footer:
        left_out.append(f"from line {rows.footer[0][0]} on it holds words, which are left out")

    order = timed + picked if picked else sorted(columns)
    units = [f"{layout.label(i)} in {layout.units[i]}" for i in order if layout.units[i]]
    description = "\n".join(layout.description + ["; ".join(units)] * bool(units))
    style = TableStyle(layout.delimiter, layout.decimal, tuple(columns[i] for i in order), description)
    blocks = iter(samples) if len(kept) == len(channels) else (block[:, kept] for block in samples)
    others = [i for i in range(layout.width) if i not in order and (layout.names[i] or any(layout.fields(i)))]

    def complete(style: TableStyle, blocks: Iterable[Floats], exact: Sequence[bool]) -> TableStyle:
        if time and _prints_its_times(rows, time, columns[time.index]):
            style = with_times(style, lambda: times.column(0))
        labels = () if picked else tuple(map(layout.label, others))
        style = dataclasses.replace(style, places=tuple(order), other_columns=labels, whole=not picked)
        return with_cells(style, rows, blocks, exact)

    form, notes = Form(rate, len(kept), "DOUBLE", True, style), notes if options.whole else left_out + notes
    return Source(form, samples.frames, blocks, notes, picked=True, complete=complete)
