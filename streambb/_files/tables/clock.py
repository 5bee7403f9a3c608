"""The time column of a table: finding it, checking it, and taking the rate from it."""

import re
from datetime import UTC, datetime

import numpy as np

from streambb._engine.types import Floats

from .dialect import STAMP, Dialect

_TIME = re.compile(
    r"(t|time|times|timestamp|date ?time|date|elapsed|elapsed time|zeit|temps|tiempo|(?=s|ms|milli))"
    r" ?(in )?(?P<unit>[mµun]?(s|sec|secs)|(milli|micro|nano)?seconds?|min|minutes|h|hours)?"
)
_INDEX = re.compile(r"index|idx|sample (number|no|index)|unnamed 0|row|frame")
_UNITS = {"ms": 1e3, "mil": 1e3, "us": 1e6, "µs": 1e6, "mic": 1e6, "n": 1e9, "min": 1 / 60, "h": 1 / 3600}


def stamp_seconds(field: str) -> float:
    if "-" in field:
        moment = datetime.fromisoformat(field)
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    return sum(float(part) * 60**k for k, part in enumerate(reversed(field.replace(",", ".").split(":"))))


def plain_name(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", name.lower()))


def find_time(dialect: Dialect) -> tuple[int, float | None] | None:
    """The column that is named or written as a time, and how many of its units make a second, if it says."""
    for column, (name, unit) in enumerate(zip(dialect.names, dialect.units)):
        if column < len(dialect.sample[0]) and STAMP.fullmatch(dialect.sample[0][column]):
            return column, 1.0
        match = _TIME.fullmatch(plain_name(f"{name} {unit}")) or _TIME.fullmatch(plain_name(name))
        if match and match[0] and len(dialect.names) > 1:
            said = match["unit"]
            return column, next((v for start, v in _UNITS.items() if said.startswith(start)), 1.0) if said else None
    return None


def is_index(name: str) -> bool:
    return bool(_INDEX.fullmatch(plain_name(name)))


class Clock:
    """Follows the times of a table, block by block, and refuses uneven steps."""

    def __init__(self, head: Floats) -> None:
        steps = np.diff(head)
        if not len(steps):
            raise ValueError("one row gives no sample rate")
        # Times rounded to a few decimals step unevenly, by one unit of the last place.
        places = (
            10.0**-k for k in range(10) if np.allclose(head, np.round(head, k), rtol=1e-15, atol=10.0 ** (-k - 3))
        )
        self._rounding = max(next(places, 0.0), 4 * float(np.spacing(np.abs(head).max())))
        self._step = float(np.median(steps))
        self.first, self._last, self._count = float(head[0]), float(head[0]), 0

    def follow(self, times: Floats, lines: list[int]) -> None:
        steps = np.diff(times, prepend=self._last if self._count else times[0] - self._step)
        # Times written with six significant digits, as by %g, lose places as they grow.
        rounding = np.maximum(self._rounding, 1e-5 * np.abs(times - self.first))
        allowed = np.clip(1.01 * rounding, 0.02 * self._step, 0.51 * self._step)
        uneven = np.flatnonzero((np.abs(steps - self._step) > allowed) | (steps <= 0))
        if len(uneven):
            raise ValueError(
                f"line {lines[uneven[0]]}: uneven time steps: this one is {steps[uneven[0]]:.6g}, "
                f"and the usual one {self._step:.6g}. Fill or resample the table."
            )
        self._last, self._count = float(times[-1]), self._count + len(times)

    def rate(self, per_second: float) -> float:
        """The roundest rate that the times allow."""
        span = self._last - self.first
        rate = per_second * (self._count - 1) / span
        slack = rate * (1e-9 + (self._rounding / span if self._rounding < 0.99 * self._step else 0))
        exact = np.isclose(span, self._step * (self._count - 1), rtol=1e-9, atol=0)
        return next(
            round(rate, k) for k in range(30) if abs(round(rate, k) - rate) <= (1e-9 * rate if exact else slack)
        )
