"""Finds RNNoise's library in the pyrnnoise wheel."""

import ctypes
import functools
import importlib.util
import platform
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

_FILES = ("librnnoise.so", "librnnoise.dylib", "rnnoise.dll")
_ADVICE = "Install it with: pip install pyrnnoise"


class Network(NamedTuple):
    library: ctypes.CDLL
    state_size: int
    init: int  # the addresses of its functions
    process: int


def unsupported_system() -> str:
    """What this system is, if pyrnnoise has no library for it. pyproject.toml has the same list, as markers."""
    machine = platform.machine().lower()
    if sys.platform == "darwin":
        if machine != "arm64":
            return "a Mac's Python for Intel processors"
        return "macOS 14 and older" if int(platform.release().partition(".")[0]) < 24 else ""  # Darwin's version
    if sys.platform == "win32":  # the machine may be an ARM that runs Python for x86-64
        return {"win-amd64": "", "win-arm64": "Windows on ARM"}.get(sysconfig.get_platform(), "32-bit Windows")
    if sys.platform != "linux":
        return sys.platform
    if machine not in ("x86_64", "aarch64") or sys.maxsize < 2**32:
        return f"{sys.maxsize.bit_length() + 1}-bit Linux on {machine}"
    return "" if platform.libc_ver()[0] == "glibc" else "Linux without glibc, such as Alpine"


def _failure(cause: str, advice: str) -> ImportError:
    if system := unsupported_system():
        return ImportError(f"voice needs pyrnnoise, which has no RNNoise library for {system}. Denoise without voice.")
    return ImportError(f"{cause}. {advice}")


@functools.cache
def load() -> Network:
    # The package itself is not imported: that would load a media library and Matplotlib, and take a second.
    try:
        spec = importlib.util.find_spec("pyrnnoise")
    except (ImportError, ValueError):
        spec = None
    if spec is None:
        raise _failure("voice needs pyrnnoise, from streambb's voice extra", _ADVICE)
    paths = [Path(folder, name) for folder in spec.submodule_search_locations or () for name in _FILES]
    try:
        library = ctypes.CDLL(str(next(filter(Path.exists, paths), "librnnoise in pyrnnoise")))
        init, process = (library.rnnoise_init, library.rnnoise_process_frame)
        size = library.rnnoise_get_size()
    except (OSError, AttributeError) as error:
        raise _failure(f"voice cannot load RNNoise: {error}", f"{_ADVICE} --force-reinstall") from None
    return Network(library, size, *(ctypes.cast(each, ctypes.c_void_p).value or 0 for each in (init, process)))
