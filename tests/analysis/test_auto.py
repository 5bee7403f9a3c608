import functools
import itertools

import numpy as np
import pytest
import soundfile
from hypothesis import assume, given, strategies as st
from reference import analysis, lapped
from support import KINDS, analyze, chunkings, dictionaries, make_signal, mlt, shapes, signals

import streambb as sbb


def auto(x, rate, ms=None, sizes=(4096,)):
    d, latency = sbb.Dictionary.for_rate(rate, latency_ms=ms), ms and int(ms * rate / 1000)
    return analyze(x, d, sizes, cost="auto", latency=latency)


def count_holding(segments):
    energies = np.cumsum(np.sort(np.concatenate([s.coefficients for s in segments]) ** 2)[::-1])
    return np.searchsorted(energies, 0.99 * energies[-1]) + 1


@given(dictionaries(), st.integers(2, 9), st.integers(1, 2), st.integers(0, 1000))
def test_search_equals_exhaustive_enumeration(kernel, d, cells, channels, seed):
    x = np.column_stack([make_signal("bursts", cells * d.cell, seed + channel) for channel in range(channels)])
    every = list(itertools.islice(lapped.partitions(len(x), d), 5000))
    assume(0 < len(every) < 5000 and len(x) >= d.cell + d.overlaps[0])
    price = functools.cache(lambda s: analysis.auto_cost(x, d, s[0], lapped.coefficients(x, *s, d.profile)))
    least = min(sum(map(price, partition)) for partition in every)
    assert sbb.best_basis(x, d, "auto").cost == pytest.approx(least, rel=1e-4)


@given(signals(5000), chunkings(), st.sampled_from([None, 20]), st.sampled_from([-600, -40, -1, 13, 700]))
def test_scale_and_chunking_keep_the_partition(x, sizes, ms, exponent):
    x = np.pad(x, (100, 0))
    expected = shapes(auto(x, 8000, ms))
    assert expected and shapes(auto(x * 2.0**exponent, 8000, ms, sizes)) == expected


def test_a_reset_forgets_the_level():
    x, analyzer = make_signal("bursts", 9000), sbb.Analyzer(sbb.Dictionary.for_rate(8000), "auto")
    analyzer.push(1e6 * make_signal("noise", 9000))
    analyzer.reset()
    assert analyzer.push(x) + analyzer.flush() == auto(x, 8000)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"search": "blocks", "block": 128, "postprocess": True},
        {"search": "shift-invariant"},
        {"domain": "frequency", "end": "dct-ii"},
    ],
)
def test_every_search_takes_it(kind, options):
    x = make_signal(kind, 512)
    basis = sbb.best_basis(x, sbb.Dictionary(8, (16, 32, 64), (4, 8)), "auto", **options)
    assert np.isfinite(basis.cost)
    np.testing.assert_allclose(basis.reconstruct(), x, atol=1e-12)


def test_a_shift_invariant_search_stays_so():
    x, d = make_signal("bursts", 256), sbb.Dictionary(8, (16, 32, 64), (4, 8))
    first, second = (sbb.best_basis(np.roll(x, k), d, "auto", "shift-invariant").cost for k in (0, 77))
    assert first == pytest.approx(second, rel=1e-5)


def test_the_tree_methods_say_where_it_belongs():
    with pytest.raises(ValueError, match="Analyzer and best_basis"):
        sbb.polarity.decompose(np.ones(64), 2, 4, cost="auto")


def test_white_noise_is_not_cut_up():
    assert 0 < len(auto(np.random.default_rng(0).standard_normal(160_000), 16_000)) <= 25 * 10


@pytest.mark.parametrize("floor", [0, 1e-5, 1e-3])
def test_no_window_spreads_a_note_over_the_quiet_before_it(floor):
    for seed, onset in enumerate((17_001, 20_345, 23_999)):
        age = np.maximum(np.arange(32_000) - onset, 0) / 16_000
        x = np.minimum(age / 0.005, 1) * np.sin(2 * np.pi * 300 * age) + floor * make_signal("noise", len(age), seed)
        first = min(s.start - s.left for s in auto(x, 16_000) if s.start + s.length + s.right > onset + 16)
        assert onset - first < 0.025 * 16_000


@pytest.mark.parametrize("ms", [None, 100])
def test_a_quiet_passage_is_segmented_as_it_would_be_alone(data, ms):
    loud, quiet = (soundfile.read(data / f"speech/arctic_aew_a000{k}.wav")[0] for k in (1, 2))
    loud = np.tile(loud[:25_600], 4)  # ends in mid-word, and on the grid of both presets
    alone = {s.start for s in auto(quiet, 16_000, ms) if s.start > 32_000}
    after = {s.start - len(loud) for s in auto(np.r_[loud, quiet / 100], 16_000, ms) if s.start - len(loud) > 32_000}
    assert len(alone & after) >= 0.9 * len(alone | after) > 40


@pytest.mark.slow
@pytest.mark.parametrize(("ms", "mean", "worst"), [(None, 0.95, 1.02), (20, 1, 1.03), (100, 1, 1.03)])
def test_it_needs_fewer_coefficients_than_the_best_fixed_mlt(data, ms, mean, worst):
    ratios = []
    for path in sorted(path for folder in ("music", "speech", "noise") for path in (data / folder).iterdir()):
        x, rate = soundfile.read(path, 250_000, always_2d=True)
        x, longest = x.mean(axis=1), int(ms * rate / 1000) // 4 * 2 if ms else 16_384
        lengths = {longest, *(2**k for k in range(6, 15) if 2**k < longest)}
        fixed = min(count_holding(analyze(x, mlt(length), [len(x)])) for length in lengths)
        ratios.append(count_holding(auto(x, rate, ms)) / fixed)
    assert len(ratios) > 10 and np.mean(ratios) <= mean and max(ratios) <= worst


@pytest.mark.parametrize(("rate", "ms"), list(itertools.product((8000, 16_000, 44_100, 48_000), (20, 100))))
def test_the_bounded_presets_hold_the_longest_mlt(rate, ms):
    d = sbb.Dictionary.for_rate(rate, latency_ms=ms)
    assert any(0.997 <= 2000 * length / rate / ms <= 1 and length // 2 in d.overlaps for length in d.lengths)
