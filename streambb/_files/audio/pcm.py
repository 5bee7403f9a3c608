"""Plain samples to and from bytes."""

from collections.abc import Iterator
from io import BufferedIOBase

import numpy as np

from streambb._engine.types import Floats

from ..source import block_frames

INTEGER_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
WIDTHS = {name: bits // 8 for name, bits in INTEGER_BITS.items()} | {"FLOAT": 4, "DOUBLE": 8}
RAW_FORMATS = {"u8": ("PCM_U8", "<"), "s8": ("PCM_S8", "<")} | {
    kind + ending: (subtype, order)
    for kind, subtype in {"s16": "PCM_16", "s24": "PCM_24", "s32": "PCM_32", "f32": "FLOAT", "f64": "DOUBLE"}.items()
    for ending, order in (("le", "<"), ("be", ">"))
}


def from_bytes(data: bytes, subtype: str, order: str) -> Floats:
    width = WIDTHS[subtype]
    if subtype not in INTEGER_BITS:
        with np.errstate(invalid="ignore"):
            return np.frombuffer(data, f"{order}f{width}").astype(np.float64)
    if subtype == "PCM_U8":
        return np.frombuffer(data, np.uint8) / 128 - 1.0
    if width == 3:
        padded = np.zeros((len(data) // 3, 4), np.uint8)
        padded[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)[:, :: 1 if order == "<" else -1]
        return padded.view("<i4")[:, 0] / 2.0**31
    return np.frombuffer(data, f"{order}i{width}") * 2.0 ** (1 - 8 * width)


def _rounded(samples: Floats, bits: int) -> tuple[Floats, int]:
    full = 2.0 ** (bits - 1)
    rounded = samples * full
    np.rint(rounded, out=rounded)
    if -full <= rounded.min(initial=0) and rounded.max(initial=0) < full:
        return rounded, 0
    limited = np.clip(rounded, -full, full - 1)
    return limited, int(np.count_nonzero(limited != rounded))


def to_integers(samples: Floats, bits: int) -> tuple[np.ndarray, int]:
    """Rounded, saturated and moved to the top of an int32; and how many were clipped."""
    rounded, clipped = _rounded(samples, bits)
    return rounded.astype("<i4") << (32 - bits), clipped


def to_bytes(samples: Floats, subtype: str) -> tuple[bytes, int]:
    """Little-endian bytes, and how many samples were clipped."""
    width = WIDTHS[subtype]
    if subtype not in INTEGER_BITS:
        most = float(np.finfo(f"f{width}").max)
        return np.clip(samples, -most, most).astype(f"<f{width}").tobytes(), int(np.sum(np.abs(samples) > most))
    if width == 2:
        rounded, clipped = _rounded(samples, 16)
        return rounded.astype("<i2").tobytes(), clipped
    integers, clipped = to_integers(samples.reshape(-1), 8 * width)
    top = integers.view(np.uint8).reshape(-1, 4)[:, 4 - width :]
    return (top ^ 0x80 if subtype == "PCM_U8" else top).tobytes(), clipped


def read_blocks(
    file: BufferedIOBase, subtype: str, order: str, channels: int, size: int | None, warnings: list[str]
) -> Iterator[Floats]:
    """`size` bytes, or all that come. From a pipe, samples are passed on as they arrive."""
    frame, done, rest = WIDTHS[subtype] * channels, 0, b""
    while size is None or done < size:
        data = file.read1(min(block_frames(channels) * frame, 2**62 if size is None else size - done))
        if not data:
            break
        done, data = done + len(data), rest + data
        whole = len(data) // frame * frame
        rest = data[whole:]
        yield from_bytes(data[:whole], subtype, order).reshape(-1, channels)
    if size is not None and done < size:
        warnings.append(f"cut off: read {done // frame} of the {size // frame} frames that its header promises")
    elif any(rest) or len(rest) > 1:  # a lone zero is the pad of an odd chunk
        warnings.append(f"cut off in the middle of frame {done // frame}")
