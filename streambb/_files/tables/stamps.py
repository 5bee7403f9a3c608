"""Times written as dates and clock readings."""

import contextlib
import re
from datetime import UTC, datetime, timedelta

_NUMBERED = r"(\d{4}(?P<a>[-/.])\d\d?(?P=a)\d\d?|\d\d?(?P<b>[-/.])\d\d?(?P=b)(\d{4}|\d\d))"
_WORDED = r"\d\d?[-/. ]+[A-Za-z]{3,9}[-/. ]+(\d{4}|\d\d)|[A-Za-z]{3,9}\.? \d\d?,? \d{4}"
_CLOCK = (
    r"(?P<clock>\d+:\d\d?(:\d\d?)?)((?P<point>[.,:])(?P<fraction>\d+))?"
    r"(?P<suffix>\s?(?P<half>[AaPp][Mm])?\s?(Z|UTC|GMT|(?P<zone>[-+]\d\d):?(?P<minutes>\d\d)?)?)"
)
STAMP = re.compile(rf"\[?((?P<date>{_NUMBERED}|{_WORDED})(?P<between>T|_|,?\s+|$))?({_CLOCK})?(?<=\w)]?")
DAY, HOUR = 86_400, 3600
_EPOCH = datetime(1970, 1, 1)
_MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905
_PART = re.compile(r"\d+|[A-Za-z]+")


def _order(date: str, day_first: bool) -> tuple[str, str, str]:
    first, second, _ = _PART.findall(date)
    if len(first) == 4 and first.isdecimal():
        return "year", "month", "day"
    is_day = second.isalpha() or (day_first and not first.isalpha())
    return ("day", "month", "year") if is_day else ("month", "day", "year")


def _days(date: str, day_first: bool) -> int:
    parts = dict(zip(_order(date, day_first), _PART.findall(date)))
    year, month = int(parts["year"]), parts["month"]
    year += (1900 if year >= 70 else 2000) * (len(parts["year"]) == 2)
    number = int(month) if month.isdecimal() else 1 + [name[:3] for name in _MONTHS].index(month[:3].title())
    return (datetime(year, number, int(parts["day"])) - _EPOCH).days


def is_day_first(date: str, later: str | None) -> bool:
    """Whether 01/02/2024 is in February: the reading under which the next date in the table follows more closely."""
    gaps = {}
    for day_first in ("." in date, "." not in date):
        with contextlib.suppress(ValueError):
            gaps[day_first] = abs(_days(later or date, day_first) - _days(date, day_first))
    return min(gaps, key=gaps.__getitem__, default=False)


def _zone_seconds(stamp: re.Match[str]) -> int:
    zone = stamp["zone"] or "+0"
    return int(zone) * HOUR + int(zone[0] + (stamp["minutes"] or "0")) * 60


def stamp_seconds(field: str, day_first: bool) -> float:
    if field[4:5] == "-":
        try:
            moment = datetime.fromisoformat(field)
            return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
        except ValueError:
            pass
    if not (stamp := STAMP.fullmatch(field)):
        raise ValueError(f"{field!r} is not a time")
    parts = [int(part) for part in (stamp["clock"] or "0").split(":")]
    if stamp["date"] or stamp["half"]:
        parts = [*parts, 0, 0][:3]
    if stamp["half"]:
        parts[0] = parts[0] % 12 + 12 * (stamp["half"].lower() == "pm")
    seconds = sum(part * 60**power for power, part in enumerate(reversed(parts))) - _zone_seconds(stamp)
    seconds += DAY * _days(stamp["date"], day_first) if stamp["date"] else 0
    unit = 10 ** len(stamp["fraction"] or "")
    return (seconds * unit + int(stamp["fraction"] or 0)) / unit


def period_of(field: str) -> int:
    """The seconds after which such a stamp may start again; 0 if it never does."""
    stamp = STAMP.fullmatch(field)
    if not stamp or stamp["date"]:
        return 0
    return DAY if stamp["half"] or field.count(":") > 1 else HOUR


class StampPrinter:
    """Prints times in the manner of one stamp, to the microsecond. A clock alone starts again after `period`."""

    def __init__(self, example: re.Match[str], day_first: bool, period: float) -> None:
        self._example, self._period = example, int(period)
        self._date = example["date"] or ""
        self._order = _order(self._date, day_first) if self._date else ()
        self._width = min((len(part) for part in _PART.findall(self._date) if part.isdecimal()), default=2)

    def _date_text(self, moment: datetime) -> str:
        roles = iter(self._order)

        def part(old: re.Match[str]) -> str:
            role = next(roles)
            if old[0].isalpha():
                return _MONTHS[moment.month - 1][: 3 if len(old[0]) == 3 else None]
            return f"{moment.year:04}"[-len(old[0]) :] if role == "year" else f"{getattr(moment, role):0{self._width}}"

        return _PART.sub(part, self._date) + self._example["between"]

    def text(self, seconds: float) -> str:
        example = self._example
        whole, millionths = divmod(round(1e6 * (seconds + _zone_seconds(example))), 10**6)
        date = self._date_text(_EPOCH + timedelta(seconds=whole)) if self._date else ""
        if not example["clock"]:
            return date
        whole, places = whole % DAY if date else whole % self._period if self._period else whole, example["clock"]
        parts, suffix = [whole // HOUR, whole // 60 % 60, whole % 60], example["suffix"]
        if example["half"]:
            parts[0], suffix = (parts[0] - 1) % 12 + 1, suffix.replace(example["half"], "AM" if parts[0] < 12 else "PM")
        if places.count(":") == 1:
            parts = parts[:2] if date or example["half"] else [whole // 60, whole % 60]
        clock = ":".join(f"{part:0{2 if index else min(places.index(':'), 2)}}" for index, part in enumerate(parts))
        fraction = f"{millionths:06}".rstrip("0").ljust(len(example["fraction"] or ""), "0")
        return date + clock + ((example["point"] or ".") + fraction) * bool(fraction) + suffix
