"""The encoder's inner loops against their NumPy twins. tests/reference has the twins of the format's own loops."""

import ctypes
import subprocess

import numpy as np
import pytest
import scipy.signal
from support import ROOT


@pytest.fixture(scope="module", params=["float64", "float32"])
def library(request, tmp_path_factory):
    path, embedded = tmp_path_factory.mktemp("library") / "libsbb.so", ROOT / "embedded"
    flags = ["-shared", "-fPIC", "-O1", f"-I{embedded}/include", *["-DSBB_FLOAT32"] * (request.param == "float32")]
    subprocess.run(["cc", *flags, embedded / "src/sbb.c", "-lm", "-o", path], check=True)
    found = ctypes.CDLL(path)
    for name in ("log2", "dot", "dot_reals", "rate_cost"):
        getattr(found, f"sbb_{name}").restype = ctypes.c_float
    found.real = np.dtype(request.param)
    return found


def samples(library, count, seed=0):
    return np.random.default_rng(seed).standard_cauchy(count).astype(library.real)


def test_the_logarithm(library):
    x = np.geomspace(1e-30, 1e30, 500, dtype=np.float32)
    found = [library.sbb_log2(ctypes.c_float(each)) for each in x]
    np.testing.assert_allclose(found, np.log2(x.astype(float)), rtol=2e-7, atol=1e-6)


@pytest.mark.parametrize("count", [0, 3, 16, 37, 320])
def test_the_dot_products_and_the_rate_cost(library, count):
    a, b = abs(samples(library, count)), abs(samples(library, count, 1))
    assert library.sbb_dot_reals(a.ctypes, b.ctypes, count) == pytest.approx(a @ b, rel=1e-5)
    assert library.sbb_dot(a.astype("f4").ctypes, b.astype("f4").ctypes, count) == pytest.approx(a @ b, rel=1e-5)
    assert library.sbb_rate_cost(a.ctypes, count) == pytest.approx(np.log2(1 + a * a).sum() / 2, rel=1e-5)


def test_the_histogram_of_sizes(library):
    x, counts = samples(library, 2000), np.zeros(1000, np.int32)
    library.sbb_count_sizes(x.ctypes, len(x), 60, counts.ctypes)
    fraction, exponent = np.frexp(abs(x).astype("f4"))
    assert np.array_equal(counts, np.bincount(52 + 4 * exponent + (8 * fraction).astype(int), minlength=1000))


def test_the_autocorrelation_that_finds_tones(library):
    fields = [("stride", "i4", 2), ("filter", "f4", 3), ("history", "f4", 160), ("waiting", "i4"), ("sums", "f4", 129)]
    state, x, pole = np.zeros(1, fields), samples(library, 3200), 6.28 * 150 / 16_000
    library.sbb_start_tonality(state.ctypes, ctypes.c_float(16_000))
    library.sbb_add_to_tonality(state.ctypes, x.ctypes, len(x))
    y = scipy.signal.sosfilt([[1, -1, 0, 1, pole - 1, 0]] * 2, x)[4::5]
    weighted = y * 0.97 ** np.repeat(np.arange(20)[::-1], 32)
    expected = [weighted[lag:] @ y[: len(y) - lag] for lag in range(128)]
    np.testing.assert_allclose(state["sums"][0, :128], expected, rtol=0, atol=1e-5 * expected[0])
