import functools
import itertools

import numpy as np
import pytest
import soundfile
from hypothesis import assume, given, strategies as st
from reference import baseline, lapped
from support import KINDS, analyze, chunkings, costs, dictionaries, make_signal, shapes, signals

import streambb as sbb

DYADIC = sbb.Dictionary(16, [16 << k for k in range(9)], phases=1)
LAPPED = sbb.Dictionary(32, (32, 64, 128, 256, 512), (16, 64, 256), phases=4)


@pytest.mark.parametrize(
    ("d", "part", "expected"),
    [
        (sbb.Dictionary(16, (16,)), slice(None), 5.5726),
        (DYADIC, slice(None), 4.1066),
        (sbb.Dictionary(), slice(None), 3.5075),
        (sbb.Dictionary(16, range(16, 1025, 16), (8, 16, 32, 64, 128)), slice(None), 3.3312),
        (sbb.Dictionary(16, (16,)), slice(1000, 1512), 3.355),
        (DYADIC, slice(1000, 1512), 2.451),
        (sbb.Dictionary(), slice(1000, 1512), 2.0234),
        (sbb.Dictionary(1, range(16, 513)), slice(1000, 1512), 1.9394),
    ],
)
@pytest.mark.slow
def test_entropies_of_the_paper(kernel, grea, d, part, expected):
    assert sbb.best_basis(grea[part], d).cost == pytest.approx(expected, abs=0.002)


@pytest.mark.slow
def test_overlapping_blocks_of_the_paper(grea):
    paper = {32: 4.51, 64: 4.32, 128: 4.14, 256: 3.83, 512: 3.59, 1024: 3.61, 2048: 3.56, 4096: 3.51}
    for block, expected in paper.items():
        basis = sbb.best_basis(grea, sbb.Dictionary(), search="overlapping-blocks", block=block)
        assert expected - (0.03 if block >= 256 else 0.1) <= basis.cost <= expected + 0.03
        assert analyze(grea, sbb.Dictionary(), block=block) == basis.segments


@given(dictionaries(), costs(), st.integers(1, 9), st.integers(1, 2), st.integers(0, 1000))
def test_search_equals_exhaustive_enumeration(kernel, d, cost, cells, channels, seed):
    x = np.column_stack([make_signal("bursts", cells * d.cell, seed + channel) for channel in range(channels)])
    every = list(itertools.islice(lapped.partitions(len(x), d), 5000))
    assume(0 < len(every) < 5000)
    price = functools.cache(lambda s: lapped.cost_of(cost, lapped.coefficients(x, *s, d.profile), np.sum(x * x)))
    least = min(sum(map(price, partition)) for partition in every)
    assert sbb.best_basis(x, d, cost).cost == pytest.approx(least, rel=2e-5, abs=2e-5)


@pytest.mark.slow
def test_agree_rule_finds_the_optimum_on_real_audio(kernel, data):
    x = soundfile.read(data / "music/castanets.flac", 2**15, start=40_000)[0][:, 0]
    expected = baseline.optimum(x, LAPPED.cell, LAPPED.lengths, LAPPED.overlaps, baseline.entropy(x @ x), 4)
    found = sum(lapped.cost_of("entropy", s.coefficients, x @ x) for s in analyze(x, LAPPED))
    assert found == pytest.approx(expected, rel=1e-4)


def test_callable_cost_matches_the_built_in_one():
    x = make_signal("bursts", 1000)
    assert sbb.best_basis(x, LAPPED, lambda c: np.abs(c).sum()).cost == pytest.approx(
        sbb.best_basis(x, LAPPED, "l1").cost
    )


@given(signals(2000), dictionaries(), costs(), chunkings(), st.sampled_from([{}, {"block": 70}, {"latency": 512}]))
def test_chunking_does_not_change_the_segments(kernel, x, d, cost, sizes, rule):
    streamed = analyze(x, d, sizes, cost=cost, **rule)
    assert sum(s.length for s in streamed) == len(x)
    assert streamed == analyze(x, d, cost=cost, **rule)


@pytest.mark.parametrize("cost", ["entropy", "l1"])
@pytest.mark.parametrize("power", [-900, -40, 40, 900])
@pytest.mark.slow
def test_scaling_keeps_the_partition(kernel, cost, power):
    x = np.concatenate([np.zeros(700), make_signal("bursts", 6000)])
    expected = shapes(analyze(x, LAPPED, cost=cost))
    assert len({shape[1] for shape in expected}) > 1
    assert shapes(analyze(x * 2.0**power, LAPPED, cost=cost)) == expected


def test_a_quiet_passage_after_a_loud_one_is_still_fitted():
    x = make_signal("bursts", 8192)
    tail = shapes(analyze(np.concatenate([1e12 * x, np.zeros(2**15), 1e-12 * x]), LAPPED))
    alone = shapes(analyze(np.concatenate([np.zeros(2**15), x]), LAPPED))
    assert [shape[1:] for shape in tail[-8:]] == [shape[1:] for shape in alone[-8:]]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("cost", ["entropy", "l1", sbb.Rate(1e-30), sbb.Threshold(0.1)])
def test_extreme_signals_stay_finite(kernel, kind, cost):
    x = make_signal(kind, 5000)
    basis = sbb.best_basis(x, LAPPED, cost)
    assert np.isfinite(basis.cost)
    np.testing.assert_allclose(basis.reconstruct(), x, rtol=0, atol=1e-12)


@pytest.mark.parametrize("cost", ["entropy", "l1", sbb.Rate(1, side_bits=0), sbb.Threshold(1)])
def test_ties_go_to_the_longer_segment(kernel, cost):
    assert [s.length for s in analyze(np.zeros(51_200), LAPPED, cost=cost)] == [512] * 100


@pytest.mark.parametrize("rate", [100, 360, 8000, 44_100, 384_000])
@pytest.mark.parametrize("preset", ["fast", "default", "best"])
def test_presets_work_at_any_rate(rate, preset):
    x = make_signal("bursts", 9001)
    np.testing.assert_allclose(sbb.best_basis(x, sbb.Dictionary.for_rate(rate, preset)).reconstruct(), x, atol=1e-12)
