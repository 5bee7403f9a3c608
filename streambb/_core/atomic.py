"""Outputs that appear whole or not at all."""

import os
import stat
import sys
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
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
    name = os.fsencode(target.name)
    return f".{target.name[:40]}.{zlib.crc32(name):08x}{zlib.adler32(name):08x}"  # hashlib is slow to load


if sys.platform == "win32":  # a file that is open cannot be removed there, so it needs no lock

    @contextmanager
    def _locked(path: Path) -> Iterator[None]:
        yield

else:
    import fcntl

    @contextmanager
    def _locked(path: Path) -> Iterator[None]:
        """Raises BlockingIOError if the file is locked already. The lock ends with its process, however that ends."""
        with open(path, "r+b", buffering=0) as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise
            except OSError:  # a file system without locks
                pass
            yield


def remove_leftovers(*paths: str) -> None:
    """Removes what killed processes left of these outputs, but not what a running one is writing."""
    prefixes = defaultdict[Path, set[str]](set)
    for target in (Path(os.path.realpath(path)) for path in paths):
        prefixes[target.parent].add(_partial_prefix(target))
    for folder, own in prefixes.items():
        with suppress(OSError):
            for name in os.listdir(folder):
                if name.endswith(".part") and name.rsplit(".", 2)[0] in own:
                    with suppress(OSError), _locked(folder / name):
                        os.unlink(folder / name)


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
        remove_leftovers(path)
        with ExitStack() as lock:
            with open(partial, "x+b") as file:
                lock.enter_context(_locked(partial))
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
