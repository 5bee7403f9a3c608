"""A codec for Zarr 3, which keeps every element of an array within a bound. Needs the `zarr` extra."""

from __future__ import annotations

import asyncio
import math
import struct
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

try:
    from zarr.abc.codec import ArrayBytesCodec
    from zarr.core.array_spec import ArraySpec
    from zarr.core.buffer import Buffer, NDBuffer
    from zarr.registry import register_codec
except ImportError:
    raise ImportError("streambb.zarr needs Zarr 3, from the zarr extra. Install it with: pip install zarr") from None

from ._codec.bitstream.header import MAX_WIDE, Scale
from ._codec.encoding.scales import binary_scale, checked_bounds
from ._codec.whole import decode, encode
from ._core.errors import FormatError

__all__ = ["Codec"]

_NAME = "streambb"
_RATE = 1000  # an array has none, and it only sets the sizes of the parcels
_SIZE = struct.Struct("<I")


@dataclass(frozen=True, kw_only=True)
class Codec(ArrayBytesCodec):
    """Codes each chunk as .sbb streams. Give it to Zarr as the `serializer`, with `compressors=None`.

    Time is the first axis, and all the others are channels. The array keeps its type, and NaN and infinities keep their
    places. Values are rounded to a fixed grid, so the error does not grow when a chunk is written again. A reader needs
    streambb installed, but need not import it.

    Parameters
    ----------
    max_error : float, default 0.0
        The largest error of any element. 0 is exact.

    Raises
    ------
    ValueError
        If `max_error` is negative. Also when an array is not of integers or floats, or has an integer past 2**53.

    Examples
    --------
    >>> import zarr
    >>> array = zarr.create_array({}, shape=(100,), dtype="f4", serializer=Codec(max_error=0.01), compressors=None)
    >>> array[:] = np.arange(100) / 7
    >>> bool(np.abs(array[:] - np.arange(100) / 7).max() <= 0.01)
    True
    """

    is_fixed_size = False
    max_error: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "max_error", checked_bounds([self.max_error], 1)[0])

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """For Zarr: the codec that an array's metadata describes."""
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        """For Zarr: its entry in an array's metadata."""
        return {"name": _NAME, "configuration": {"max_error": self.max_error}}

    def validate(self, *, shape: Any, dtype: Any, chunk_grid: Any) -> None:
        """For Zarr: refuses an array that is not of integers or floats."""
        if (native := dtype.to_native_dtype()).kind not in "iuf":
            raise ValueError(f"streambb.zarr.Codec takes integers and floats, not {native}")

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        """For Zarr: raises NotImplementedError, since the size depends on the values."""
        raise NotImplementedError

    def _on_grid(self, chunk: np.ndarray) -> tuple[np.ndarray, Scale]:
        """The nearest multiples of a power of two. Every type holds those exactly, except at the ends of its range."""
        x, is_float = chunk.astype(np.float64), chunk.dtype.kind == "f"
        if not is_float and max(int(chunk.max()), -int(chunk.min())) > 2**53:
            raise ValueError("streambb.zarr.Codec cannot hold integers past 2**53; subtract an offset")
        if not self.max_error and is_float:
            return x, binary_scale(0.0)
        exponent = math.frexp(self.max_error)[1] if is_float else max(math.frexp(self.max_error)[1], 0)
        step, limits = 2.0**exponent, np.finfo(chunk.dtype) if is_float else np.iinfo(chunk.dtype)
        with np.errstate(over="ignore", invalid="ignore"):
            rounded = np.rint(x / step) * step + 0.0
            return np.where((limits.min <= rounded) & (rounded <= limits.max), rounded, x), Scale(0.0, 0, exponent)

    def _coded(self, chunk: np.ndarray) -> bytes:
        x, scale = self._on_grid(chunk.reshape(len(chunk) if chunk.ndim else 1, -1))
        parts = (x[:, first : first + MAX_WIDE] for first in range(0, x.shape[1], MAX_WIDE))
        scales: Any = (scale,) * MAX_WIDE  # `encode` takes them in place of bounds
        streams = (encode(part, _RATE, max_error=scales[: part.shape[1]]) for part in parts)
        return b"".join(_SIZE.pack(len(stream)) + stream for stream in streams)

    @staticmethod
    def _decoded(data: bytes, shape: tuple[int, ...]) -> np.ndarray:
        parts, offset, count = [], 0, math.prod(shape)
        while offset + _SIZE.size <= len(data):
            start = offset + _SIZE.size
            offset = start + _SIZE.unpack_from(data, offset)[0]
            samples = decode(data[start:offset], max_samples=count)[0]
            parts.append(samples.reshape(len(samples), -1))
        if offset != len(data) or sum(part.size for part in parts) != count:
            raise FormatError("this chunk is cut off, or from another array")
        return np.hstack(parts).reshape(shape)

    async def _encode_single(self, chunk_array: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        data = await asyncio.to_thread(self._coded, chunk_array.as_numpy_array())
        return chunk_spec.prototype.buffer.from_bytes(data)

    async def _decode_single(self, chunk_bytes: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        chunk = await asyncio.to_thread(self._decoded, chunk_bytes.to_bytes(), chunk_spec.shape)
        return chunk_spec.prototype.nd_buffer.from_numpy_array(chunk.astype(chunk_spec.dtype.to_native_dtype()))


register_codec(_NAME, Codec)
