"""Pipes and devices, and a standard output whose reader may leave."""

import errno
import io
import os
import stat
import sys
from contextlib import suppress
from typing import IO, Any, cast


class ReaderGone(Exception):
    """Standard output was the only output, and its reader has had enough."""


def is_regular(file: Any) -> bool:
    """Whether this is a regular file. `seekable` cannot tell, since pipes claim to be seekable on Windows."""
    try:
        return stat.S_ISREG(os.fstat(file.fileno()).st_mode)
    except OSError:
        return False


def is_special(path: str) -> bool:
    """A device or a named pipe."""
    return os.path.exists(path) and not os.path.isfile(path)


def is_closed_pipe(error: OSError) -> bool:
    """Whether this error came from writing to a closed pipe. Windows reports that as an invalid argument."""
    return isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL


def silence(stream: IO[Any]) -> None:
    """Sends the rest to nowhere, so that Python's last flush does not fail."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


class _StandardOutput(io.RawIOBase):
    def __init__(self, alone: bool) -> None:
        self._alone, self._gone = alone, False

    def write(self, data: Any) -> int:
        try:
            if not self._gone:
                sys.stdout.buffer.write(data)
                sys.stdout.buffer.flush()
        except OSError as error:
            self._gone = True
            silence(sys.stdout)
            if not is_closed_pipe(error):
                raise OSError(error.errno, error.strerror, "standard output") from None
            if self._alone:
                raise ReaderGone from None
        return len(data)


def standard_output(alone: bool = True) -> IO[bytes]:
    """If its reader closes the pipe, the command stops if this output is `alone`, and otherwise carries on."""
    if sys.stdout is None:
        raise OSError(errno.EBADF, "it is closed", "standard output")
    return cast(IO[bytes], _StandardOutput(alone))
