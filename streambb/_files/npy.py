"""NumPy's .npy files, block by block. Values keep their scale, integers too."""

import os
from collections.abc import Iterator
from io import BufferedIOBase
from tokenize import TokenError
from typing import IO

import numpy as np
from numpy.lib import format as npy_format

from streambb._codec.bitstream.header import MAX_WIDE
from streambb._engine.types import Floats

from .metadata import Block
from .source import Form, ReadOptions, Source, block_frames, pick_columns


def read_npy(file: BufferedIOBase, options: ReadOptions) -> Source:
    file.seek(0)
    try:
        major, _ = npy_format.read_magic(file)
        read_header = npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0
        shape, by_column, dtype = read_header(file)
    except (ValueError, TokenError, MemoryError):
        raise ValueError("its .npy header is damaged") from None
    if dtype.kind not in "iuf" or len(shape) not in (1, 2) or min(shape) < 0:
        raise ValueError(f"it holds {dtype} of shape {shape}; expected numbers, as (frames,) or (frames, channels)")
    frames, width, start = shape[0], shape[1] if len(shape) == 2 else 1, file.tell()
    if frames * width * dtype.itemsize > file.seek(0, os.SEEK_END) - start:
        raise ValueError(f"its header claims shape {shape}, but the file is too short for that")
    if width > MAX_WIDE:
        raise ValueError(f"its shape is {shape}, and the limit is {MAX_WIDE} channels. Save it as (frames, channels).")
    if options.rate is None:
        raise ValueError("a .npy file has no sample rate; give --rate")
    columns = pick_columns(options.columns, [""] * width) or list(range(width))

    rounding = np.zeros(len(columns))

    def values(offset: int, count: int) -> np.ndarray:
        file.seek(start + offset * dtype.itemsize)
        return np.frombuffer(file.read(count * dtype.itemsize), dtype)

    def blocks() -> Iterator[Floats]:
        for first in range(0, frames, block_frames(width)):
            count = min(block_frames(width), frames - first)
            if by_column:
                block = np.column_stack([values(column * frames + first, count) for column in columns])
            else:
                block = values(first * width, count * width).reshape(count, width)[:, columns]
            with np.errstate(over="ignore", invalid="ignore"):
                rounded = block.astype(np.float64)
                if dtype.itemsize > 8:
                    lost = np.where(np.isfinite(block), np.abs(block - rounded), 0).max(axis=0)
                    np.maximum(rounding, np.where(lost > 0, np.maximum(lost.astype(float), 5e-324), 0), out=rounding)
            yield rounded

    subtype, integers = "FLOAT" if dtype == "f4" else "DOUBLE", dtype.name * (dtype.kind != "f")
    form = Form(options.rate, len(columns), subtype, True, integers=integers)
    return Source(form, frames, blocks(), picked=True, rounding=rounding)


class NpyWriter:
    def __init__(self, file: IO[bytes], form: Form) -> None:
        self._file, self._frames = file, 0
        self._dtype = np.dtype(form.restored or ("f4" if form.subtype == "FLOAT" else "f8")).newbyteorder("<").str
        self._tail = () if form.channels == 1 else (form.channels,)
        self.close([])  # the header has room for the count to grow

    def write(self, samples: Floats) -> int:
        self._file.write(samples.astype(self._dtype).tobytes())
        self._frames += len(samples)
        return 0

    def close(self, blocks: list[Block]) -> list[str]:
        self._file.seek(0)
        header = {"descr": self._dtype, "fortran_order": False, "shape": (self._frames, *self._tail)}
        npy_format.write_array_header_1_0(self._file, header)
        return []
