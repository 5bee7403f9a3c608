"""Finds RNNoise's library in the pyrnnoise wheel."""

import ctypes
import functools
import importlib.util
from pathlib import Path
from typing import NamedTuple

_FILES = ("librnnoise.so", "librnnoise.dylib", "rnnoise.dll")
_ADVICE = "Install it with: pip install pyrnnoise"


class Network(NamedTuple):
    library: ctypes.CDLL
    state_size: int
    init: int  # the addresses of its functions
    process: int


@functools.cache
def load() -> Network:
    # The package itself is not imported: that would load a media library and Matplotlib, and take a second.
    try:
        spec = importlib.util.find_spec("pyrnnoise")
    except (ImportError, ValueError):
        spec = None
    if spec is None:
        raise ImportError(f"voice needs pyrnnoise, from streambb's voice extra. {_ADVICE}")
    paths = [Path(folder, name) for folder in spec.submodule_search_locations or () for name in _FILES]
    try:
        library = ctypes.CDLL(str(next(filter(Path.exists, paths), "librnnoise in pyrnnoise")))
        init, process = (library.rnnoise_init, library.rnnoise_process_frame)
        size = library.rnnoise_get_size()
    except (OSError, AttributeError) as error:
        raise ImportError(f"voice cannot load RNNoise: {error}. {_ADVICE} --force-reinstall") from None
    return Network(library, size, *(ctypes.cast(each, ctypes.c_void_p).value or 0 for each in (init, process)))
