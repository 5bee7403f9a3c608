"""SZ3 from hdf5plugin, at its best: on one chunk, in float64 or, where that is exact, in float32."""

import io
import time

import h5py
import hdf5plugin
import numpy as np


def _coded(x: np.ndarray, bound: float) -> tuple[int, float]:
    with h5py.File(io.BytesIO(), "w", rdcc_nbytes=0) as file:  # with no cache, a chunk is coded as it is written
        stored = file.create_dataset("x", x.shape, x.dtype, chunks=x.shape, **hdf5plugin.SZ3(absolute=bound))
        start = time.perf_counter()
        stored[:] = x
        return stored.id.get_storage_size(), time.perf_counter() - start


def size_and_seconds(x: np.ndarray, bound: float) -> tuple[int, float]:
    """The least of each. Neither counts HDF5's own bytes, or the making of its file and dataset."""
    types = ("f8", "f4")[: 1 + np.array_equal(x.astype("f4"), x)]
    sizes, times = zip(*(_coded(x.astype(dtype), bound) for dtype in types for _ in range(5)))
    return min(sizes), min(times)
