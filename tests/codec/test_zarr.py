import subprocess
import sys

import numpy as np
import pytest
import zarr
from support import needs_dask

from streambb.zarr import Codec


def stored(x, bound, chunks, store=None):
    options = {"serializer": Codec(max_error=bound), "compressors": None}
    return zarr.create_array({} if store is None else store, shape=x.shape, dtype=x.dtype, chunks=chunks, **options)


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "i1", "u2", "i4", "i8"])
@pytest.mark.parametrize("bound", [0, 0.01, 3])
def test_the_type_and_the_bound_are_kept(dtype, bound):
    x = (60 + 50 * np.sin(np.arange(1800) / 50) + np.random.default_rng(0).random(1800)).astype(dtype).reshape(-1, 3, 4)
    if x.dtype.kind == "f":
        x[5, 0], x[6, 0, :2] = [np.nan, np.inf, -np.inf, np.finfo(dtype).max if dtype != "f8" else 1e300], 1e-4
    elif dtype != "i8":
        x[5, 0, :2] = np.iinfo(dtype).min, np.iinfo(dtype).max
    array, finite = stored(x, bound, (100, 3, 3)), np.isfinite(x)
    array[:] = x
    y = array[:]
    assert y.dtype == x.dtype and np.array_equal(y[~finite], x[~finite], equal_nan=True)
    assert np.abs(y[finite].astype(float) - x[finite]).max() <= bound


def test_the_error_does_not_grow_as_a_chunk_is_written_row_by_row():
    x, store = np.cumsum(np.random.default_rng(0).standard_normal((2000, 2)), axis=0), {}
    array = stored(x, 0.3, x.shape, store)
    for first in range(0, len(x), 200):
        array[first : first + 200] = x[first : first + 200]
    assert np.abs(array[:] - x).max() <= 0.3 and len(store["c/0/0"]) < x.size / 2


def test_a_chunk_may_have_more_channels_than_a_stream():
    x = np.arange(3 * 1030).reshape(3, 1030)
    (array := stored(x, 0, x.shape))[:] = x
    assert np.array_equal(array[:], x)


def test_what_it_cannot_hold_is_refused():
    with pytest.raises(ValueError, match="integers and floats"):
        stored(np.zeros(3, complex), 1, (3,))
    with pytest.raises(ValueError, match="past 2"):
        stored(np.zeros(3, int), 1, (3,))[:] = 2**60


@pytest.mark.slow
@needs_dask
def test_two_dask_workers_write_and_a_process_without_our_import_reads(tmp_path):
    import dask.array
    from distributed import Client

    x = np.cumsum(np.random.default_rng(0).standard_normal((8000, 10)), axis=0).astype("f4")
    array = stored(x, 0.01, (1000, 10), tmp_path / "a.zarr")
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        halves = zip((slice(4000), slice(4000, None)), client.scheduler_info()["workers"], strict=True)
        for half, worker in halves:
            write = dask.array.from_array(x[half], (1000, 10)).store(array, lock=False, regions=(half,), compute=False)
            client.gather(client.compute(write, workers=[worker]))
    script = "import sys, numpy, zarr; assert 'streambb' not in sys.modules; numpy.save('y', zarr.open('a.zarr')[:])"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    y = np.load(tmp_path / "y.npy")
    assert y.dtype == x.dtype and 0 < np.abs(y - x).max() <= 0.01
