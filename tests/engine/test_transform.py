import numpy as np
import pytest
import scipy.fft
from hypothesis import given, strategies as st
from reference import lapped
from support import analyze, chunkings, costs, dictionaries, make_signal, pushed, signals

import streambb as sbb
from streambb._engine.dct import dct4
from streambb._engine.lapped import Lapped


def test_dct4_equals_scipy_at_every_length():
    x = make_signal("noise", 70_000)
    for length in [*range(1, 2100), 4099, 65_536, 69_997]:
        assert np.abs(dct4(x[:length]) - scipy.fft.dct(x[:length], 4, norm="ortho")).max() < 2e-14, length


@given(signals(), dictionaries(), costs(), chunkings(), st.sampled_from([None, 32, 100]))
def test_coefficients_are_inner_products_and_reconstruct(x, d, cost, sizes, block):
    segments = analyze(x, d, sizes, cost=cost, block=block)
    peak = np.abs(x).max(initial=0)
    assert sum(s.length for s in segments) == len(x)
    for s in segments:
        expected = lapped.coefficients(x, s.start, s.length, s.left, s.right, d.profile)
        assert np.abs(s.coefficients - expected).max() <= 1e-10 * peak
    assert all(s.length in d.lengths and s.right in d.overlaps for s in segments[:-1])
    y = np.concatenate(pushed(sbb.Synthesizer(d), segments, sizes))
    np.testing.assert_allclose(y, x, rtol=0, atol=1e-12 * peak)


@pytest.mark.parametrize("count", [0, 1, 2, 127, 128, 129, 16_383, 16_385, 40_009])
@pytest.mark.parametrize("shape", [(), (1,), (3,)])
def test_length_and_rank_are_kept(count, shape):
    x = np.random.default_rng(count).uniform(-1, 1, (count, *shape))
    y = sbb.best_basis(x, sbb.Dictionary.for_rate(48_000)).reconstruct()
    assert y.shape == x.shape
    np.testing.assert_allclose(y, x, rtol=0, atol=1e-12)


@pytest.mark.parametrize("dtype", [np.int16, np.int32])
def test_integers_are_scaled_to_one(dtype):
    x = np.array([np.iinfo(dtype).min, 0, np.iinfo(dtype).min // -2], dtype)
    np.testing.assert_allclose(sbb.best_basis(x, sbb.Dictionary()).reconstruct(), [-1, 0, 0.5], atol=1e-12)


def test_edited_coefficients_reach_the_output():
    x, d = make_signal("bursts", 3000), sbb.Dictionary.for_rate(8000)
    halved = [s.replace(coefficients=s.coefficients / 2) for s in analyze(x, d)]
    np.testing.assert_allclose(sbb.Synthesizer(d).push(halved), x / 2, atol=1e-12)


def test_the_quick_transform_equals_the_plain_one(kernel):
    x = make_signal("noise", 4000)[None]
    for length in [*range(8, 400, 4), 8 * 103, 1536]:
        shape = (1000, length, length // 2, length // 4)
        found = Lapped("sine", quick=True).analyze(x, 0, [shape])[0]
        assert np.abs(found - lapped.coefficients(x[0], *shape, "sine")).max() < 1e-11, length
