"""Works out how a table was saved: its encoding, delimiter, decimal mark and header."""

import codecs
import csv
import re
import statistics
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

MAX_LINE = 2**16
NUMBER = re.compile(r"[-+−]?(\d[\d.,' ]*|[.,]\d+)([eE][-+]?\d+)?")  # noqa: RUF001
STAMP = re.compile(r"(\d{4}-\d\d-\d\d[T ])?\d+:\d\d.*|\d{4}-\d\d-\d\d")
MISSING = re.compile(r"|[-+]?(nan|inf|infinity)|na|n/a|#.*[!?a]|null|none|-+|\?", re.IGNORECASE)
_UNIT = re.compile(r"[(\[].*[)\]]|[mµun]?(s|sec|seconds?|v|volts?|g|pa)|hh:mm.*|m/s.*|counts?", re.IGNORECASE)
_COMMENT = re.compile(r"""["']?(#(?!N/A|[A-Z/0]+[!?])|%|//)""")
_MARKS = [
    *((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig")),
    *((codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")),
]


@dataclass(frozen=True)
class Dialect:
    delimiter: str  # " " stands for any run of blanks
    decimal: str
    names: list[str]  # empty strings without a header
    units: list[str]
    first_line: int
    sample: list[list[str]]  # the first rows of data


def text_encoding(head: bytes) -> str | None:
    """None if these bytes are not text. A legacy code page can change only the names, never a number."""
    guesses = [name for mark, name in _MARKS if head.startswith(mark)][:1]
    if not guesses and b"\0" in head:
        guesses = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    for name in guesses or ["utf-8", "cp1252"]:
        try:
            text = codecs.getincrementaldecoder(name)().decode(head)
        except UnicodeError:
            continue
        if not re.search(r"[\x00-\x08\x0e-\x19\x1b-\x1f]", text) and 2 * len(text.encode("ascii", "ignore")) >= len(
            text
        ):
            return name
    return None


def content_lines(lines: Iterable[str], comments: bool = False) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(lines, 1):
        if len(line) >= MAX_LINE:
            raise ValueError(
                f"line {number} is longer than the limit of {MAX_LINE} characters; put one frame on a line"
            )
        bare = line.strip(" \t\r\n,;|\x1a\ufeff\xa0")
        if bare and (comments or not _COMMENT.match(bare)):
            yield number, line.rstrip("\r\n\x1a").lstrip("\ufeff")


def split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        fields = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    else:
        fields = line.split(None if delimiter == " " else delimiter)
    return [field.strip().strip("'") for field in fields]


def is_value(field: str) -> bool:
    return bool(NUMBER.fullmatch(field) or STAMP.fullmatch(field))


def sniff(head: list[tuple[int, str]], decimal: str | None) -> Dialect:
    """`head` is the first lines with their numbers, comments included."""
    lines = [
        (n, line) for n, line in head if not _COMMENT.match(line.strip()) and not line.strip('"').startswith("sep=")
    ]
    if not lines:
        raise ValueError("it holds no samples")
    delimiter = _delimiter(lines, decimal)
    rows = [(number, split(line, delimiter)) for number, line in lines]
    body = [row for _, row in rows[len(rows) // 2 :]]
    width = statistics.mode(map(len, body))
    body = [row for row in body if len(row) == width]
    numeric = [i for i in range(width) if 2 * sum(is_value(row[i]) for row in body) > len(body)]
    numeric = numeric or [i for i in range(width) if any(is_value(row[i]) for row in body)]
    first = next((k for k, (_, row) in enumerate(rows) if numeric and _is_data(row, numeric, width)), None)
    if first is None:
        raise ValueError("it is text with no column of numbers, and not audio")
    above = [row for _, row in rows[:first]]
    if not above:  # NumPy writes the header as a comment
        above = [split(line.lstrip("#%/ "), delimiter) for number, line in head if number < rows[0][0]]
    above = [(row + [""] * width)[:width] for row in above[-2:] if numeric[-1] < len(row) and not any(row[width:])]
    units = [""] * width
    if len(above) == 2 and all(_UNIT.fullmatch(field) for field in above[1] if field):
        units = above.pop()
    data = rows[first:]
    mark = decimal or _decimal_mark([(n, row[i]) for n, row in data for i in numeric if i < len(row)], delimiter)
    return Dialect(delimiter, mark, above[-1] if above else [""] * width, units, data[0][0], [row for _, row in data])


def _is_data(row: list[str], numeric: list[int], width: int) -> bool:
    """A row with a gap or a typing slip is still data, so that it is reported and not skipped as a title."""
    if len(row) != width:
        return all(is_value(field) for field in row if field)
    lead = row[numeric[0]]
    if MISSING.fullmatch(lead):
        return all(is_value(row[i]) or MISSING.fullmatch(row[i]) for i in numeric)
    if len(numeric) > 2 and all(is_value(row[i]) and not row[i].isdecimal() for i in numeric[1:]):
        return True
    return is_value(lead) or bool(re.fullmatch(r"\W?[\d.,]+\S?[\d.,]*|\W?\d*[.,]\d+\W.*", lead))


def _delimiter(lines: list[tuple[int, str]], decimal: str | None) -> str:
    body = [re.sub(r'"[^"]*"', "0", line).strip() for _, line in lines[len(lines) // 2 :]]
    for delimiter in ";\t|":
        if 2 * sum(delimiter in line for line in body) > len(body):
            return delimiter
    if all(re.fullmatch(r"[^,\s]+(,\d\S*)?(\s+[-+]?\d+(,\d[^,\s]*)?)+", line) and "." not in line for line in body):
        return " "
    if not any("," in line for line in body):
        return ";" if all(" " not in line for line in body) else " "  # one column is never split
    lone = re.compile(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?")
    if decimal == "." or not all(lone.fullmatch(line) for line in body):
        return ","
    first = next(k for k, (_, line) in enumerate(lines) if lone.fullmatch(line.strip()) or k == len(lines) - 1)
    if first and decimal is None:
        return "," if "," in lines[first - 1][1] else ";"
    if decimal == "," or any(re.search(r",0\d|^-0,", line) for line in body):
        return ";"
    number, line = next((number, line) for number, line in lines if "," in line)
    raise ValueError(
        f"line {number}: {line!r} is ambiguous: one number with a decimal comma, or two columns. "
        "Give --decimal , for one number, or --decimal . for two."
    )


def _decimal_mark(fields: list[tuple[int, str]], delimiter: str) -> str:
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
