"""A table as text: its encoding, its lines and their fields."""

import codecs
import csv
import functools
import re
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from .stamps import STAMP

Line: TypeAlias = tuple[int, str]  # its number, and its text

MAX_LINE = 2**16
# A serial port's log may have two control characters, but not in the first 12 bytes.
STRAY_CONTROLS, MAGIC_BYTES = 2, 12
NUMBER = re.compile(r"[-+−]?(\d[\d.,'’ \xa0\u202f]*|[.,]\d+)([eE][-+−]?\d+)?")  # noqa: RUF001
MISSING = re.compile(r"|[-+]?(nan|inf|infinity)|na|n/a|#.*[!?a]|null|none|nat|[-–—]+|\?", re.IGNORECASE)  # noqa: RUF001
COMMENT = re.compile(r"""\s*["']?(#(?!N/A|[A-Z/0]+[!?])|%|//|sep=)""")
_MARKS = [
    *((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig")),
    *((codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")),
]


def text_encoding(head: bytes) -> str | None:
    """None if these bytes are not text. A legacy code page can change only the names, never a number."""
    guesses = [name for mark, name in _MARKS if head.startswith(mark)][:1]
    if not guesses and head.count(0) > STRAY_CONTROLS:
        guesses = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    for name in guesses or ["utf-8", "cp1252", "latin-1"]:
        try:
            text = codecs.getincrementaldecoder(name)().decode(head)
        except UnicodeError:
            continue
        mostly_ascii = 2 * len(text.encode("ascii", "ignore")) >= len(text)
        controls = [found.start() for found in re.finditer(r"[\x00-\x08\x0e-\x19\x1c-\x1f]", text)]
        if mostly_ascii and len(controls) <= STRAY_CONTROLS and min(controls, default=MAGIC_BYTES) >= MAGIC_BYTES:
            return name
    return None


def all_lines(lines: Iterable[str], first: int = 1) -> Iterator[Line]:
    """All but the blank ones."""
    for number, line in enumerate(lines, first):
        if len(line) >= MAX_LINE:
            raise ValueError(
                f"line {number} is longer than the limit of {MAX_LINE} characters; put one frame on a line"
            )
        if line.strip(" \r\n\x1a\ufeff\xa0"):
            yield number, line.rstrip("\r\n\x1a").lstrip("\ufeff")


def content_of(line: str) -> str:
    """Empty for a row of empty cells."""
    return line.strip(' \t\r\n,;|\x1a\ufeff\xa0"')


def cells_in(line: str, delimiter: str) -> list[str]:
    """A delimiter of " " stands for any run of blanks."""
    if '"' in line:
        return next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    return line.split(None if delimiter == " " else delimiter)


def split(line: str, delimiter: str) -> list[str]:
    """The cells without their padding, and without the apostrophe that marks text in a spreadsheet."""
    return [field.strip().strip("'") for field in cells_in(line, delimiter)]


@functools.lru_cache(2**13)  # finding the layout asks about each field several times
def is_value(field: str) -> bool:
    return bool(NUMBER.fullmatch(field) or STAMP.fullmatch(field))


def ungrouped(field: str, decimal: str) -> str:
    """A number without the marks between its thousands, and with a plain minus."""
    text, groups = field.replace("\u2212", "-"), f"[{',' if decimal == '.' else '.'}'\u2019 \xa0\u202f]"
    if re.fullmatch(r"[-+]?\d\.\d+[eE][-+]?\d+", text):  # before an exponent, a point groups nothing
        return text.replace(".", decimal)
    grouped = re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}({groups}\d{{3}})+([{decimal}]\d*)?", text)
    return re.sub(groups, "", text) if grouped else text
