import pickle
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import analyze, make_signal, mlt

import streambb as sbb
from streambb._engine.rules import AgreeSearch
from streambb._engine.scoring import Scorer

D = sbb.Dictionary(16, (16, 32, 64, 128), (8, 32))


@pytest.mark.parametrize("kind", ["silence", "tone", "bursts"])
@pytest.mark.parametrize("rule", [{}, {"block": 256}, {"latency": 200}])
@pytest.mark.slow
def test_memory_does_not_grow(kind, rule):
    x, analyzer = make_signal(kind, 8000), sbb.Analyzer(D, **rule)
    analyzer.push(x)
    tracemalloc.start()
    for _ in range(40):
        analyzer.push(x)
        assert analyzer.buffered <= 33 * 128
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 20_000
    assert analyzer.committed >= 41 * 8000 - analyzer.buffered


@pytest.mark.slow
def test_positions_pass_32_bits():
    search, block = AgreeSearch(Scorer(mlt(2**16)._grid()), 1, 0), np.zeros((2**16, 1))
    for _ in range(2**15 + 1):
        search.push(block)
    assert search.flush()[-1] == (2**31, 2**16, 2**15, 0)


def test_two_analyzers_run_in_two_threads():
    x = make_signal("bursts", 50_000)
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(analyze, [x, x], [D, D])) == [analyze(x, D)] * 2


def test_one_analyzer_refuses_a_second_thread():
    analyzer, inside, release = sbb.Analyzer(D), threading.Event(), threading.Event()

    class Slow:
        def __array__(self, dtype=None, copy=None):
            inside.set()
            release.wait(10)
            return np.ones(10)

    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(analyzer.push, Slow())
        inside.wait(10)
        with pytest.raises(RuntimeError, match="another thread"):
            analyzer.push(np.ones(10))
        release.set()
        first.result()
    assert sum(s.length for s in analyzer.flush()) == 10


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (np.array([[0, 0], [0, np.nan]]), "NaN at frame 1"),
        (np.full((5, 2), -np.inf), "infinity"),
        (np.zeros((2, 500)), r"Pass samples\.T"),
        (np.zeros(7), "shape"),
        (np.zeros((4, 2), complex), "dtype"),
    ],
)
def test_a_refused_push_leaves_the_stream_usable(bad, cause):
    x = make_signal("bursts", 2000).reshape(-1, 2)
    analyzer = sbb.Analyzer(D, channels=2)
    segments = analyzer.push(x[:300])
    with pytest.raises((ValueError, TypeError), match=cause):
        analyzer.push(bad)
    assert segments + analyzer.push(x[300:]) + analyzer.flush() == analyze(x, D, channels=2)


def test_push_after_flush_needs_a_reset():
    x, analyzer = make_signal("bursts", 500), sbb.Analyzer(D)
    first = analyzer.push(x) + analyzer.flush()
    with pytest.raises(ValueError, match="after flush"):
        analyzer.push(x)
    analyzer.reset()
    assert analyzer.push(x) + analyzer.flush() == first


def test_segments_must_join():
    x, synthesizer = make_signal("bursts", 900), sbb.Synthesizer(D)
    segments = analyze(x, D)
    with pytest.raises(ValueError, match="do not join"):
        synthesizer.push(segments[:2] + segments[3:])
    np.testing.assert_allclose(synthesizer.push(segments), x, atol=1e-12)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: sbb.Dictionary(16, (24,)), "multiple of the cell"),
        (lambda: sbb.Dictionary(16, (16,), (9,)), "cannot tile"),
        (lambda: sbb.Dictionary(16, (48,), phases=1), "cannot tile"),
        (lambda: sbb.Dictionary(1, range(1, 10**9)), "memory"),
        (lambda: sbb.Analyzer(D, block=10**12), "memory"),
        (lambda: sbb.Analyzer(D, block=64, latency=200), "one of them"),
        (lambda: sbb.Analyzer(D, "bits"), "unknown cost"),
        (lambda: sbb.Dictionary.for_rate(10), "rate"),
        (lambda: sbb.Rate(0), "step"),
    ],
)
def test_bad_settings_name_their_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def test_dictionaries_costs_and_segments_pickle():
    things = [D, sbb.Rate(0.1), sbb.Threshold(2.0), *analyze(make_signal("bursts", 300), D)]
    assert pickle.loads(pickle.dumps(things)) == things
