"""What the words around the data say: which column is the time, in which unit, and the sample rate."""

import math
import re

_PER_SECOND = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden", "secondes", "seg", "с", "秒"), 1.0),  # noqa: RUF001
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1 / 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1 / 3600),
    **dict.fromkeys(("d", "day", "days"), 1 / 86_400),
    **{
        name: factor
        for factor, letters, prefix in (
            (1e3, "m", "milli"),
            (1e6, "uμ", "micro"),
            (1e9, "n", "nano"),
            (1e12, "p", "pico"),
        )
        for name in (
            *(letter + ending for letter in letters for ending in ("s", "sec", "secs")),
            *(prefix + ending for ending in ("s", "sec", "secs", "second", "seconds")),
        )
    },
}
_TIME = re.compile(
    r"\b(t|\w*time|times|time ?(stamps?|base)|ts|date|elapsed|epoch|\w*zeit|zeitstempel|temps|tiempo|tempo|tijd|tid"
    r"|aika|czas|čas|zaman|время)\b|时间|時間|時刻|시간"
)
_INDEX = re.compile(r"index|idx|sample (number|no|index)|unnamed 0|row|frame|sequence|seq|points?|count(er)?|no|nr")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[pnuμmk]?(v|volts?|a|amps?|amperes?|g|pa|w|hz|m|n|t|bar|ohms?)|hh:mm.*|\S+/\S+|counts?|[-–—]+"  # noqa: RUF001
    r"|°.*|deg ?\w*|%.*|db\w*|rpm|rad|lsb|hpa|psi|sequence|unitless|ts|rn"
)
_STATISTIC = re.compile(r"avg|average|mean|max|min|smp|tot|sum|std|sdev|wvc|tmx|tmn|inst|median")
_AMOUNT = r"(?<![\w.])(?P<amount>\d+([.,' ]\d{3}(?!\d))*([.,]\d+)?([eE][-+]?\d+)?)"
_BETWEEN = r"""[\s"':=,;|]*([(\[](?P<early>[^)\]]*)[)\]])?[\s"':=,;|]*(CH\d+:)?\+?"""
_HERTZ = r"(?P<prefix>[kKMG]?)((?i:hz|hertz|sps|sa?/s|samples? ?(/|per) ?s(ec(ond)?)?))\b"
_RATE = r"sampl(e|ing|ed)[ _]?(rate|freq(uency)?|at)|abtast(rate|frequenz)|(scan|data)[ _]?rate|\bfs|\bsrate|^\W*rate"
_INTERVAL = (
    r"(sampl(e|ing)|time|horizontal)[ _]?(interval|period|step|increment)|delta[ _]?[xt]|^\W*(interval|increment|dt)"
    r"|\b[xt][ _]?inc(r|rement)?|hresolution|abtastintervall"
)


def plain_name(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).casefold()))


def names_time(name: str) -> bool:
    return bool(_TIME.search(plain_name(name)))


def is_index(name: str) -> bool:
    return bool(_INDEX.fullmatch(plain_name(name)))


def is_unit(field: str) -> bool:
    return field.casefold() in _PER_SECOND or bool(_UNIT.fullmatch(field.casefold()))


def is_statistic(field: str) -> bool:
    """As a logger writes under a name, to say how it has summed up its readings."""
    return bool(_STATISTIC.fullmatch(field.casefold()))


def units_a_second(name: str, unit: str = "") -> float | None:
    """If the unit, or else the name, gives a unit of time. That in "speed (m/s)" is not one."""
    bracketed = re.findall(r"[(\[]([^)\]]*)[)\]]", name)
    for text in (unit, *bracketed):
        if plain_name(text) in _PER_SECOND:
            return _PER_SECOND[plain_name(text)]
    words = plain_name(name).split()
    if not names_time(name):
        words = [] if "/" in name or "per" in words or unit or bracketed else words[-1:]
    return next((_PER_SECOND[word] for word in reversed(words) if word in _PER_SECOND), None)


def _amount(text: str, decimal: str) -> float:
    other = ".,".replace(decimal, "")
    if re.fullmatch(rf"[1-9]\d{{0,2}}([{other}' ]\d{{3}})+([{decimal}]\d+)?", text):
        text = re.sub(f"[{other}' ]", "", text)
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _rates_in(line: str, decimal: str) -> list[float]:
    rates = []
    for found in re.finditer(rf"(?i:{_RATE})(?i:[ _]hz)?{_BETWEEN}{_AMOUNT}[\s,;]*(?P<late>\S*( per \S+)?)", line):
        hertz = re.match(_HERTZ, found["early"] or found["late"])
        if hertz or re.search("(?i)sampl|abtast|fs|srate", found[0]):
            factor = {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}.get(hertz["prefix"] if hertz else "", 1)
            per_second = None if hertz else units_a_second(found["early"] or found["late"].strip(".,;"))
            amount = _amount(found["amount"], decimal)
            rates.append(per_second / amount if per_second and amount else amount * factor)  # loggers give "10 ms"
    for pattern in (
        rf"(?i:{_INTERVAL}){_BETWEEN}{_AMOUNT}[\s,;]*(?P<late>\w*)",
        rf"(?P<early>){_AMOUNT} ?(?P<late>\w+)/sample",
    ):
        for found in re.finditer(pattern, line):
            if amount := _amount(found["amount"], decimal):
                rates.append((units_a_second(found["early"] or found["late"]) or 1) / amount)
    return rates


def stated_rate(description: list[str], decimal: str) -> float | None:
    """None if the lines state none, or several that differ."""
    turned = [
        f"{found[2]},{found[1]}" for line in description if (found := re.fullmatch(r"(\d[^,;\t]*)[,;\t](\D*)", line))
    ]
    rates = [
        float(f"{rate:.12g}") for line in description + turned for rate in _rates_in(line[:1000], decimal) if rate > 0
    ]
    return rates[0] if rates and all(math.isclose(rate, rates[0], rel_tol=0.01) for rate in rates) else None
