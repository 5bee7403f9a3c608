"""The samples that each mode can take."""

import numpy as np
from numpy.typing import ArrayLike

from streambb._core.checks import as_frames
from streambb._engine.store import first_beyond, first_beyond_24_bits
from streambb._engine.types import Floats

from ..bitstream.header import LOSSLESS, PERCEPTUAL, WAVEFORM, Header

MAX_STEPS = 2.0**32  # the largest sample in waveform mode, in steps
MAX_AUDIO = 2.0**32


def check_precision(samples: ArrayLike, bounds: list[float]) -> None:
    """Refuses samples that lose a noticeable part of their bound just by becoming float64."""
    array = np.asarray(samples)
    if array.dtype.itemsize > 8 and array.dtype.kind == "f":
        with np.errstate(over="ignore", invalid="ignore"):
            if (np.abs(array - array.astype(float)).reshape(len(array), len(bounds)) > np.divide(bounds, 2**14)).any():
                raise ValueError(
                    f"samples of dtype {array.dtype} do not fit float64 within the bound; round them first"
                )


def checked_frames(samples: ArrayLike, header: Header, taken: int, gaps: bool) -> Floats:
    """`taken` frames came before them. With `gaps`, NaN and infinities are allowed."""
    frames = as_frames(samples, header.channels, gaps=gaps)
    limit = MAX_STEPS * header.step if header.mode == WAVEFORM else MAX_AUDIO
    is_past = header.mode in (PERCEPTUAL, WAVEFORM) and first_beyond(frames, limit) >= 0
    peak = np.abs(frames).max() if is_past else 0
    if header.scales:
        check_precision(samples, [scale.bound for scale in header.scales])
    elif header.mode == LOSSLESS:
        if (foreign := first_beyond_24_bits(frames)) >= 0:
            frame, channel = divmod(foreign, frames.shape[1])
            value = float(frames[frame, channel])
            cause = "needs more than 24 bits" if -1 <= value < 1 else "is outside [-1, 1)"
            raise ValueError(
                f"lossless coding takes 8, 16 or 24-bit PCM, but the value {value!r} at frame "
                f"{taken + frame} {cause}. Round the samples, or give a max_error: 0 keeps any values."
            )
    elif header.mode == PERCEPTUAL and is_past:
        raise ValueError(f"a sample of {peak:g} is past the limit for a bitrate, {MAX_AUDIO:g}; scale it, or use step")
    elif is_past:
        raise ValueError(f"step is too small for a sample of {peak:g}; it must be at least {peak / MAX_STEPS:.3g}")
    return frames
