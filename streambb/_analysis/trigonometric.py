"""The four transforms that follow a fold, chosen by the polarity at each end."""

import numpy as np

from streambb._core.optional import require
from streambb._engine.dct import dct4
from streambb._engine.lapped import Lapped
from streambb._engine.types import Floats, Shape

DOMAINS = ("time", "frequency")
MAX_WHOLE_DCT = 2**24


def transform(rows: Floats, left: int, right: int, inverse: bool = False) -> Floats:
    """Polarity 0 is even after a boundary and odd before it. So (0, 0) is the DCT-IV, (0, 1) the DCT-II,
    (1, 0) the DST-II and (1, 1) the DST-IV."""
    if left != right:
        fft = require("scipy.fft")
        return getattr(fft, "i" * inverse + ("dst" if left else "dct"))(rows, 2, norm="ortho")
    return dct4(rows[..., ::-1]) * np.resize([1, -1], rows.shape[-1]) if left else dct4(rows)


def whole_dct4(signal: Floats) -> Floats:
    """Along the frames. It is its own inverse."""
    if len(signal) > MAX_WHOLE_DCT:
        raise ValueError(f"the frequency domain takes at most {MAX_WHOLE_DCT} frames; Analyzer streams any length")
    return np.ascontiguousarray(dct4(signal.T).T)


def analyze_even_end(lapped: Lapped, rows: Floats, shapes: list[Shape]) -> Floats:
    """As `Lapped.analyze`, with a DCT-II for the last segment."""
    start, length, left, _ = shapes[-1]
    folded = lapped.fold(rows.reshape(-1), np.arange(len(rows)) * rows.shape[1] + start, length, left, 0)
    return np.concatenate([lapped.analyze(rows, 0, shapes[:-1]), transform(folded, 0, 1)], axis=1)


def even_end_as_dct4(coefficients: Floats) -> Floats:
    """The DCT-IV coefficients, along the last axis, of what these DCT-II ones describe."""
    return dct4(transform(coefficients, 0, 1, inverse=True))
