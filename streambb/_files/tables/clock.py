"""The time column of a table: finding it, checking it, and taking the rate from it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from streambb._engine.types import Floats

from .digits import Digits, format_of, last_places, roundest, significant_digits
from .rows import Rows
from .stamps import DAY, HOUR, period_of
from .words import is_index, names_time, plain_name, units_a_second

RISING = 0.9  # the share of its steps that do not go back
EPOCH_SECONDS = 9e8, 4e9  # 1998 to 2096
SPREADSHEET_DAYS = 36_526, 54_789  # 2000 to 2049
LOGGING_STEPS = np.array([1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600]) / DAY
JITTER = 0.02  # of a step


@dataclass(frozen=True)
class TimeColumn:
    index: int
    per_second: float | None  # of its units, if it says
    period: float = 0  # after which it starts again, as a time of day does
    guess: str = ""  # what the user should know of how it was taken
    likely: float = 1.0  # its units to a second, if nothing tells


def unwrapped(blocks: Iterable[Floats], period: float) -> Iterator[Floats]:
    last, turns = math.nan, np.zeros(1)
    for times in blocks:
        if period and len(times):
            turns, last = turns[-1] + np.cumsum(np.diff(times, prepend=last) < -period / 2), times[-1]
            times = times + period * turns
        yield times


def _named(rows: Rows, column: int, times: Floats, leads: bool) -> TimeColumn | None:
    layout = rows.layout
    name, unit, example = layout.names[column], layout.units[column], layout.sample[-1][column]
    if column in layout.stamps:
        if period_of(example) == HOUR and example.replace(":", "").isdecimal():
            if len(layout.stamps) > 1:  # beside a date, they are hours and minutes
                return TimeColumn(column, 1 / 60, DAY / 60)
            return TimeColumn(column, 1.0, HOUR, f"times such as {example} are taken as minutes and seconds")
        return TimeColumn(column, 1.0, period_of(example))
    per_second = units_a_second(name, unit)
    is_even = len(times) > 2 and np.std(np.diff(times)) < JITTER * np.mean(np.diff(times))
    if not (names_time(name) or (per_second and (leads or is_even))) or len(layout.numeric) == 1:
        return None
    if not per_second and SPREADSHEET_DAYS[0] < np.median(times) < SPREADSHEET_DAYS[1]:
        if "date" in plain_name(name):
            return TimeColumn(column, 1 / DAY)
        if np.isclose(np.ptp(times) / max(len(times) - 1, 1), LOGGING_STEPS, rtol=1e-3, atol=0).any():
            return TimeColumn(column, None, guess=f"column {name} is taken as a spreadsheet's days", likely=1 / DAY)
        return TimeColumn(
            column, None, guess=f"if column {name} holds a spreadsheet's days and not seconds, give --rate"
        )
    epochs = (unit for unit in (1.0, 1e3, 1e6, 1e9) if EPOCH_SECONDS[0] < np.median(times) / unit < EPOCH_SECONDS[1])
    return TimeColumn(column, per_second or next(epochs, None))


def find_time(rows: Rows, columns: list[int], lead: int | None, stated: float | None) -> TimeColumn | None:
    """Chooses the time column: the one that is named or formatted as a time, and rises most steadily.

    A unit of time alone is enough for a column with even steps, and for `lead`, the first column after any counter.
    """
    layout, best, steadiest = rows.layout, None, 0.0
    for column in columns:
        times = rows.sampled(column)
        if time := len(times) and _named(rows, column, times, column == lead):
            steps = np.diff(next(unwrapped([times], time.period)))
            rises = len(steps) and steps.sum() > 0 and np.mean(steps >= 0) >= RISING
            surely = column in layout.stamps or plain_name(layout.names[column]).startswith("time")
            steadiness = float(np.mean(steps > 0)) if rises else 1e-9 * surely
            best, steadiest = (time, steadiness) if steadiness > steadiest else (best, steadiest)
    if best or len(layout.numeric) == 1 or not columns:
        return best
    first, name = columns[0], plain_name(layout.names[columns[0]])
    steps = np.diff(rows.sampled(first))
    if first != layout.numeric[0] or len(steps) < 2 or not np.all(steps > 0) or np.std(steps) >= 0.5 * np.mean(steps):
        return None
    if name in ("x value", "x axis") or (stated and math.isclose(np.mean(steps) * stated, 1, rel_tol=0.05)):
        return TimeColumn(first, None)
    if name and not is_index(name):
        return None
    return TimeColumn(first, None, guess=f"column {first + 1} rises steadily, so it is taken as the time")


class Clock:
    """Reads the times of a table, and finds the first step that is uneven."""

    def __init__(self, rows: Rows, time: TimeColumn, blocks: Iterable[Floats], count: int, span: float) -> None:
        (head,) = unwrapped([rows.sampled(time.index)], time.period)
        self.mean_step, self._span = span / max(count - 1, 1), span
        # Times rounded to a few decimals step unevenly, by one unit of the last place.
        digits = Digits().add(head)
        self._rounding = max(10.0**digits.exponent * digits.fixed, 4 * float(np.spacing(np.abs(head).max())))
        self._significant = significant_digits(format_of(rows.layout.fields(time.index), rows.layout.decimal))
        self.usual_step = float(np.median(np.diff(head))) if len(head) > 1 else self.mean_step
        if self._last_place(head).max() > self.mean_step / 2:
            self.usual_step = self.mean_step
        self._coarsest = 0.0
        self.uneven = self._first_uneven(blocks, float(head[0]))

    def _last_place(self, times: Floats) -> Floats:
        """With an exponent, large times have lost places. In a long record that may be more than a step."""
        return 10.0 ** last_places(times, self._significant) if self._significant else np.zeros(1)

    def _first_uneven(self, blocks: Iterable[Floats], first: float) -> tuple[int, str] | None:
        last, last_lost, done = first - self.usual_step, 0.0, 0
        for times in filter(len, blocks):
            steps, lost = np.diff(times, prepend=last), self._last_place(times)
            self._coarsest = max(self._coarsest, float(lost.max()))
            # Times written with six significant digits, as by %g, lose places as they grow.
            rounding = np.maximum(self._rounding, 1e-5 * np.abs(times - first))
            allowed = np.clip(1.01 * rounding, JITTER * self.usual_step, 0.51 * self.usual_step)
            allowed = np.maximum(allowed, 1.01 * np.maximum(lost, np.append(last_lost, lost[:-1])))
            uneven = np.flatnonzero(~(np.abs(steps - self.usual_step) <= allowed) | (self.usual_step <= 0))
            if len(uneven):
                odd = f"this one is {steps[uneven[0]]:.6g}, and the usual one {self.usual_step:.6g}"
                return done + int(uneven[0]), odd if self.usual_step > 0 else "the time often stands still or goes back"
            last, last_lost, done = float(times[-1]), float(lost[-1]), done + len(times)
        return None

    def rate(self, per_second: float) -> float:
        """The roundest that the times allow."""
        exact = math.isclose(self.mean_step, self.usual_step, rel_tol=1e-9) and self._coarsest < self.usual_step / 2
        rounding = max(self._rounding * (self._rounding < 0.99 * self.usual_step), self._coarsest)
        rate = per_second / self.mean_step
        return roundest(rate, rate * (1e-9 + (0 if exact else rounding / self._span)))
