"""Works out a table's delimiter and decimal mark, from its rows of data alone."""

import re
from collections import Counter
from itertools import pairwise

from .text import NUMBER, Line

_LONE = re.compile(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?")
RUN = 5  # so many rows of one shape at the end are the data, however long the description above them
STEADY = 0.9
MANY_ROWS = 100  # among so many decimal fractions, one would begin with a zero


def _counts(lines: list[Line], delimiter: str) -> list[int]:
    return [(re.sub(r'"[^"]*"', "", line) if '"' in line else line).count(delimiter) for _, line in lines]


def _steadiness(counts: list[int]) -> float:
    """The share of the lines that have the usual count of a delimiter, and have it at all."""
    return max(Counter(filter(None, counts)).values(), default=0) / len(counts)


def body_of(lines: list[Line]) -> slice:
    """The later half of the longest run of similar lines. A description stands above those, or beside the first few."""
    shapes = [
        re.sub(r"[^\W\d][\w ]*", "a", re.sub(r"[-+]?\d([\d.,]*\d)?([eE][-+]?\d+)?", "0", line)) for _, line in lines
    ]
    shapes = [re.sub(r"0(,0)+", "0", " ".join(shape.split())) for shape in shapes]
    counts = Counter(shape for shape in reversed(shapes) if "0" in shape)
    usual = max(counts, key=lambda shape: counts[shape] * (1 + 3 * bool(re.match(r"\W*0", shape))), default=shapes[-1])
    like = [index for index, shape in enumerate(shapes) if shape == usual]
    is_last_run = len(like) >= RUN and like[-1] - like[0] < len(like) and len(lines) - like[-1] <= RUN
    if 2 * len(like) < len(lines) and not is_last_run:
        # Text and gaps give nearly every row a shape of its own. Then the count of delimiters shows the rows.
        widths = max((_counts(lines, each) for each in ";\t|,"), key=_steadiness)
        wide = [index for index, count in enumerate(widths) if count == widths[like[-1]] > 0 and "0" in shapes[index]]
        like = wide if len(wide) > 2 * len(like) else like
    return slice(like[len(like) // 2], like[-1] + 1)


def delimiter_of(lines: list[Line], body: slice, decimal: str | None) -> str:
    """The delimiter. For a single column, it is a character that the lines do not contain."""
    bare = [re.sub(r'"[^"]*"', "0", line).strip(" ") for _, line in lines[body]]
    steady = {each: _steadiness(_counts(lines[body], each)) for each in ";\t|,"}
    for delimiter in ";\t|":
        if steady[delimiter] < STEADY <= max(steady.values()):  # it only occurs in text
            continue
        if 2 * sum(delimiter in line.strip("\t") for line in bare) > len(bare):
            aligned = delimiter == "\t" and any(re.search(r"\d[,] *\t|\d +[-+]?\d+\.", line) for line in bare)
            if not aligned:
                return delimiter
    bare = [line.strip() for line in bare]
    if all(re.fullmatch(r"[^,\s]+(,\d\S*)?(\s+[-+]?\d+(,\d[^,\s]*)?)+", line) and "." not in line for line in bare):
        return " "
    if not any("," in line for line in bare):
        return ";" if all(len(line.split()) == 1 for line in bare) else " "
    if decimal == "." or not all(_LONE.fullmatch(line.strip()) for _, line in lines[body]):
        return ","
    first = body.start
    while first and re.fullmatch(r"[-+\d,eE]*\d\s*", lines[first - 1][1].lstrip()):
        first -= 1
    return ";" if decimal == "," or _is_decimal_comma(lines[first : body.stop], lines[:first]) else ","


def _is_decimal_comma(rows: list[Line], above: list[Line]) -> bool:
    """In rows such as 27,710."""
    wholes, marks, fractions = zip(*(line.strip().partition(",") for _, line in rows))
    if any(re.search(r"^[-+]|,", fraction) for fraction in fractions):
        return False
    if "-0" in wholes or any(re.match(r"0\d", fraction) for fraction in fractions) or marks.count("") > 1:
        return True
    widths = set(map(len, fractions))
    if len(widths) > 1 and any(re.fullmatch(r"\d+0", fraction) for fraction in fractions):
        return False  # a program prints all its trailing zeros, or none of them
    if len(rows) >= MANY_ROWS and all(re.fullmatch(r"[-+]?\d+", whole) for whole in wholes):
        steps = {int(b) - int(a) for a, b in pairwise(wholes)}
        counts = len(steps) == 1 and 0 not in steps and len(set(fractions)) > 1
        if counts or (len(set(wholes)) >= 10 and len(set(fractions)) > 20):
            return False
    if len(above) == 1 and not re.match(r"\W*units?\W", above[0][1], re.IGNORECASE):
        return "," not in above[0][1]  # the rows cannot tell, but a lone header names one column or two
    number, line = next((number, line) for number, line in rows if "," in line)
    raise ValueError(
        f"line {number}: {line!r} is ambiguous: one number with a decimal comma, or two columns. "
        "Give --decimal , for one number, or --decimal . for two."
    )


def decimal_mark(fields: list[Line], delimiter: str) -> str:
    numbers = [(line, field) for line, field in fields if NUMBER.fullmatch(field)]
    for _, field in numbers:
        if "," in field and "." in field:
            return max(",.", key=field.rfind)
    mark = max(".,", key=lambda mark: sum(mark in field for _, field in numbers))
    marked = [(line, field) for line, field in numbers if mark in field]
    grouped = marked and all(re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+", field) for _, field in marked)
    unusual = (mark == ",") != (delimiter == ";")
    if grouped and (unusual if mark == "," else unusual and len(marked) < len(numbers)):
        raise ValueError(
            f"line {marked[0][0]}: {marked[0][1]!r} is ambiguous: {mark!r} may mark decimals or thousands. "
            "Name the decimal mark with --decimal."
        )
    return mark
