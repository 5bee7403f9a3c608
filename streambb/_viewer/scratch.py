"""Temporary files, which keep a long recording and its pictures out of memory."""

import os
import shutil
import tempfile
import threading
import weakref

import numpy as np


def scratch_folder() -> str:
    """/var/tmp is preferred, since many systems keep /tmp in memory."""
    has_choice = os.name == "posix" and "TMPDIR" not in os.environ
    return "/var/tmp" if has_choice and os.access("/var/tmp", os.W_OK) else tempfile.gettempdir()


def _no_room(cause: str) -> OSError:
    return OSError(f"{cause} in {scratch_folder()}; set TMPDIR to a folder with more room")


def free_bytes() -> int:
    return shutil.disk_usage(scratch_folder()).free


def check_room(size: int) -> None:
    if size > (free := free_bytes()):
        raise _no_room(f"viewing it needs {size / 1e9:.1f} GB of temporary files, and {free / 1e9:.1f} GB are free")


class Scratch:
    """Any thread may use it. It has no name, so it disappears even if the process is killed."""

    def __init__(self) -> None:
        self._file, self._lock = tempfile.TemporaryFile(buffering=0, dir=scratch_folder()), threading.Lock()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def write(self, position: int, array: np.ndarray) -> None:
        rest = array.data.cast("B")
        with self._lock:
            try:
                self._file.seek(position)
                while rest:
                    rest = rest[self._file.write(rest) :]
            except OSError as error:
                raise _no_room(f"cannot write a temporary file ({error.strerror})") from None

    def read_into(self, position: int, array: np.ndarray) -> None:
        """Past the end of the file, the array is left as it is."""
        with self._lock:
            self._file.seek(position)
            self._file.readinto(array.data.cast("B"))
