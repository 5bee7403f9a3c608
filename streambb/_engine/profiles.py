"""The shapes that a window takes around a boundary."""

import functools
import re

import numpy as np
from numpy.typing import NDArray

_KBD_ALPHA = 4.0
_LONGEST_KEPT = 2048
_ITERATED = re.compile(r"iterated-([0-9])")


def check_profile(profile: object) -> str:
    if not isinstance(profile, str):
        raise TypeError(f"profile must be a name such as 'sine', not {profile!r}")
    if profile not in ("sine", "vorbis", "kbd") and not _ITERATED.fullmatch(profile):
        raise ValueError(
            f"unknown profile {profile!r}; choose 'sine', 'vorbis', 'kbd', or 'iterated-0' to 'iterated-9'"
        )
    return profile


def rise(profile: str, overlap: int) -> NDArray[np.float64]:
    """The window over the `2 * overlap` samples around a boundary."""
    if profile == "kbd":
        area = np.cumsum(np.kaiser(2 * overlap + 1, np.pi * _KBD_ALPHA))
        return np.asarray(np.sqrt(area[:-1] / (area[:-1] + area[-2::-1])))
    t = (np.arange(-overlap, overlap) + 0.5) / overlap
    for _ in range(0 if profile == "sine" else 1 if profile == "vorbis" else int(profile[-1])):
        t = np.sin(np.pi / 2 * t)
    return np.sin(np.pi / 4 * (1 + t))


_short_rise = functools.lru_cache(16)(rise)  # the sines would be much of the time of a short stream


def taper_weights(profile: str, overlap: int) -> NDArray[np.float64]:
    """The rising window as the kernels read it: from the boundary outwards, the near side and then the far."""
    window = _short_rise(profile, overlap) if overlap <= _LONGEST_KEPT else rise(profile, overlap)
    return np.concatenate([window[overlap:], window[:overlap][::-1]])
