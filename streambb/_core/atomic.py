"""Outputs that appear whole or not at all."""

import glob
import hashlib
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from .pipes import is_special, standard_output


def same_file(first: str, second: str) -> bool:
    if "-" in (first, second):
        return False
    with suppress(OSError):
        return os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)


def check_output(path: str, force: bool, inputs: Iterable[str] = ()) -> None:
    if path == "-":
        return
    for each in inputs:
        redirected = each == "-" and os.path.isfile(path) and os.path.samestat(os.fstat(0), os.stat(path))
        if redirected or same_file(path, each):
            raise ValueError(f"the output {path} is also an input or another output; give it another name")
    if os.path.isdir(path):
        raise ValueError(f"the output {path} is a folder; name a file, or use --output-dir")
    if os.path.isfile(path) and not force:
        raise ValueError(f"{path} exists; give --force to replace it")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise ValueError(f"the folder of {path} does not exist")


def _partial_prefix(target: Path) -> str:
    """The prefix of this output's temporary file. It is short enough for any file system, and unique to the output."""
    return f".{target.name[:40]}.{hashlib.sha256(os.fsencode(target.name)).hexdigest()[:16]}"


def remove_leftovers(path: str) -> None:
    """Removes what a killed process left of this output."""
    target = Path(os.path.realpath(path))
    with suppress(OSError):
        for leftover in target.parent.glob(f"{glob.escape(_partial_prefix(target))}.????????.part"):
            leftover.unlink(missing_ok=True)


@contextmanager
def whole_or_nothing(path: str, force: bool, alone: bool = True) -> Iterator[IO[bytes]]:
    """Opens an output that appears only if the block succeeds. For "-", it is `standard_output(alone)`."""
    check_output(path, force)
    if path == "-":
        yield standard_output(alone)
        return
    target = Path(os.path.realpath(path))
    partial = target.with_name(f"{_partial_prefix(target)}.{os.urandom(4).hex()}.part")
    try:
        if is_special(path):
            with open(path, "wb") as file:
                yield file
            return
        with open(partial, "x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        check_output(path, force)
        if target.exists():
            partial.chmod(stat.S_IMODE(target.stat().st_mode))
        os.replace(partial, target)
    except OSError as error:
        if error.errno and error.filename in (None, str(partial)):
            error.filename = path
        raise
    finally:
        with suppress(OSError):
            partial.unlink()
