"""How many digits a column was printed with, and printing it so again."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from streambb._codec.bitstream.header import MAX_DECIMAL_EXPONENT, Scale
from streambb._codec.encoding.scales import binary_scale, decimal_scale
from streambb._engine.types import Floats

from .text import NUMBER, ungrouped

EXACT_COUNTS = 2**53
MOST_DIGITS = 14  # with a floating point; the counts of more would not be exact
WASTED_DIGITS = 1.5  # a floating decimal point is harder to predict, so it must save this many digits a value
ODD_SHARE = 0.02  # cells in a format that is this rare, such as fill values, do not count
SHORTEST, SHORTEST_WHOLE = "", "g"  # formats: 0.5 and 1.0; 0.5 and 1
FORMAT = re.compile(r"|g|%\+?\.\d\d?[feEgG]")
_POWERS = np.array([float(f"1e{power}") for power in range(MAX_DECIMAL_EXPONENT + 1)])


def rounded(values: Floats, exponent: int | np.ndarray) -> Floats:
    """To multiples of ten to that power, as reading them back from text would give."""
    up, down = _POWERS[np.maximum(np.negative(exponent), 0)], _POWERS[np.maximum(exponent, 0)]
    return np.rint(values * up / down) * down / up


def _decades(values: Floats) -> np.ndarray:
    return np.floor(np.log10(np.abs(values), where=values != 0, out=np.full_like(values, -400))).astype(int)


def last_places(values: Floats, digits: int) -> np.ndarray:
    """The exponent of each one's last digit."""
    return np.clip(_decades(values) - digits + 1, -MAX_DECIMAL_EXPONENT, MAX_DECIMAL_EXPONENT)


@dataclass
class Digits:
    """Learns them from a column's values, block by block."""

    exponent: int = 0  # of the finest place in use; under the limit if there is none
    significant: int = 1  # the most in one value; over the limit if they are too many
    peak: float = 0.0
    _decades: Counter[int] = field(default_factory=Counter)

    def add(self, values: Floats) -> "Digits":
        self.peak = max(self.peak, float(np.abs(values).max(initial=0)))
        while self.exponent >= -MAX_DECIMAL_EXPONENT and not np.array_equal(rounded(values, self.exponent), values):
            self.exponent -= 1
        while self.floats and not np.array_equal(rounded(values, last_places(values, self.significant)), values):
            self.significant += 1
        self._decades.update(dict(zip(*np.unique(_decades(values[values != 0]), return_counts=True))))
        return self

    @property
    def floats(self) -> bool:
        return self.significant <= MOST_DIGITS

    @property
    def fixed(self) -> bool:
        return self.exponent >= -MAX_DECIMAL_EXPONENT and self.peak * _POWERS[-self.exponent] <= EXACT_COUNTS

    def scale(self, bound: float) -> Scale:
        if bound:
            return decimal_scale(bound, self.exponent if self.fixed else -MAX_DECIMAL_EXPONENT - 1, self.peak)
        finest = max(self.exponent, -MAX_DECIMAL_EXPONENT)
        wasted = sum(count * max(decade - self.significant + 1 - finest, 0) for decade, count in self._decades.items())
        if self.floats and (not self.fixed or wasted > WASTED_DIGITS * self._decades.total()):
            return Scale(0.0, 0, finest, decimal=True, digits=self.significant)
        return Scale(0.0, 0, finest, decimal=True) if self.fixed else binary_scale(0.0)


def format_of(fields: list[str], decimal: str) -> str:
    texts = [ungrouped(each, decimal).replace(decimal, ".") for each in fields if NUMBER.fullmatch(each)]
    found = [re.fullmatch(r"[-+]?\d*\.?(\d*)(([eE])[-+]?\d+)?", text) for text in texts]
    counts = Counter((len(each[1]), each[3] or "f") for each in found if each)
    kinds = {kind for kind, count in counts.items() if count > ODD_SHARE * len(found)} or set(counts)
    if len(kinds) == 1 and (kind := kinds.pop())[0] < 100:
        return f"%{'+' * any(text[0] == '+' for text in texts)}.{kind[0]}{kind[1]}"
    if large := next((each for each in found if each and re.search(r"[eE]\+0", each[0])), None):
        mantissas = (re.sub(r"[eE].*|\D", "", text).lstrip("0") for text in texts)
        return f"%.{min(max(6, *map(len, mantissas)), 99)}{'g' if large[3] == 'e' else 'G'}"
    return SHORTEST_WHOLE if (0, "f") in kinds else SHORTEST


def significant_digits(format: str) -> int:
    """Of a format with an exponent; otherwise 0."""
    found = re.fullmatch(r"%\+?\.(\d\d?)[eE]", format)
    return int(found[1]) + 1 if found else 0


def printed(values: Floats, format: str) -> list[str]:
    """In that format wherever it loses nothing."""
    numbers = values.tolist()
    if format in (SHORTEST, SHORTEST_WHOLE):
        return [repr(number).removesuffix(".0") for number in numbers] if format else list(map(repr, numbers))
    texts = list(map(format.__mod__, numbers))
    for index in np.flatnonzero(np.array(list(map(float, texts))) != values):  # also NaN
        texts[index] = repr(numbers[index])
    return texts


def roundest(value: float, slack: float) -> float:
    """The number with the fewest digits that lies within the slack. It keeps the whole part, or five digits."""
    least = min(max(math.floor(math.log10(value)) + 1, 1), 5)
    return next(each for digits in range(least, 18) if abs((each := float(f"{value:.{digits}g}")) - value) <= slack)
