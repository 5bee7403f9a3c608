import numpy as np
import pytest
import strikes
from hypothesis import given, strategies as st
from reference import analysis
from support import KINDS, analyze, chunkings, dictionaries, make_signal, pushed, shapes, signals

import streambb as sbb
from streambb._analysis.meter import Reader
from streambb._analysis.peak_estimator import PeakEstimator


def read(x, rate, sizes=(4096,), **options):
    return [reading for part in pushed(sbb.Meter(rate, **options), x, sizes) for reading in part]


def test_the_gauge_equals_its_twin(kernel):
    x = make_signal("bursts", 6000, 1) + 0.02 * make_signal("tone", 6000)
    estimator = PeakEstimator(1, 8000, 512, 0)
    estimator.add_samples(x[:, None])
    for shape in shapes(analyze(x, sbb.Dictionary(16, (16, 32, 64, 256), (4, 16, 64)), cost="auto")):
        assert estimator.measure(*shape, len(x)) == pytest.approx(analysis.reading(x, shape, 480), rel=1e-3, abs=1e-9)


@pytest.mark.parametrize(("ms", "tolerance"), [(None, 0.001), (100, 0.001), (20, 0.005)])
@pytest.mark.parametrize("rate", [8000, 44_100])
def test_a_steady_tone_reads_true_in_every_segment(rate, ms, tolerance):
    for phase, hertz in enumerate((200, 263.7, 440, 1000, 3210.5, rate / 2 - 200)):
        readings = read(0.5 * np.sin(2 * np.pi * hertz * np.arange(rate // 2 + 37) / rate + phase), rate, latency_ms=ms)
        assert sum(r.duration for r in readings) == pytest.approx(0.5 + 37 / rate)
        for r in readings:
            assert r.frequency == pytest.approx(hertz, rel=tolerance) and r.onset is None
            assert r.level == pytest.approx(-9.03, abs=0.3)


def test_the_readings_are_the_analyzers_segments_and_keep_the_energy():
    x = make_signal("bursts", 30_000)
    readings, segments = read(x, 8000), analyze(x, sbb.Dictionary.for_rate(8000), cost="auto")
    assert [(r.time, r.duration) for r in readings] == [(s.start / 8000, s.length / 8000) for s in segments]
    assert sum(10 ** (r.level / 10) * r.duration for r in readings) == pytest.approx(x @ x / 8000, rel=0.02)


@pytest.mark.parametrize(("kind", "level", "hertz"), [("silence", -200, 0), ("dc", 0, 0), ("square", 0, 160)])
def test_plain_signals(kind, level, hertz):
    readings = read(make_signal(kind, 8000), 8000)
    assert np.allclose([r.level for r in readings], level, atol=0.01)
    assert np.median([r.frequency for r in readings]) == pytest.approx(hertz, abs=0.2)


def test_channels_in_opposite_phase_do_not_cancel():
    x, _ = strikes.performance([strikes.pluck], 8000, 0, 40, seconds=2)
    opposed, alike = np.column_stack([x, -x]), np.column_stack([x, x])
    assert read(opposed, 8000, channels=2) == read(alike, 8000, channels=2)
    assert list(sbb.onsets(opposed, 8000)) == list(sbb.onsets(x, 8000)) != []


@given(signals(5000), chunkings(), st.sampled_from([None, 5, 20, 100]))
def test_chunking_does_not_change_the_readings(x, sizes, ms):
    readings = read(x, 8000, sizes, latency_ms=ms)
    assert readings == read(x, 8000, [len(x) + 1], latency_ms=ms)
    assert sum(r.duration for r in readings) == pytest.approx(len(x) / 8000)
    assert np.isfinite([(r.level, r.frequency) for r in readings]).all()


@given(signals(2000), dictionaries(), st.sampled_from([0.01, 8000, 1e7]))
def test_any_partition_at_any_rate_gives_finite_readings(x, d, rate):
    tiles = shapes(analyze(x, d))
    readings = Reader(rate, 1, 2 * d.lengths[-1]).read(x[:, None], tiles, last=True)
    assert [shape for shape, _ in readings] == tiles
    assert all(-200 <= r.level < 6 and 0 <= r.frequency <= rate / 2 for _, r in readings)
    assert all(r.pitch is None or 0 < r.pitch < rate for _, r in readings)


@pytest.mark.parametrize("kind", KINDS)
def test_the_latency_bound_holds(kind):
    meter, covered = sbb.Meter(8000, latency_ms=20), 0
    for count, sample in enumerate(make_signal(kind, 1500), 1):
        covered += sum(round(8000 * reading.duration) for reading in meter.push([sample]))
        assert covered > count - 160


@pytest.mark.parametrize("ms", [None, 20])
def test_the_readings_carry_the_attacks(ms):
    x, _ = strikes.performance([strikes.pluck, strikes.drum], 16_000, 1, 40, seconds=4)
    carrying = [r for r in read(x, 16_000, latency_ms=ms) if r.onset is not None]
    assert len(carrying) > 8 and [r.onset for r in carrying] == list(sbb.onsets(x, 16_000))
    assert all(r.time - 0.04 < r.onset < r.time + r.duration for r in carrying)


@pytest.mark.parametrize("ms", [None, 20])
def test_the_readings_carry_an_attack_at_the_start_and_heed_the_sensitivity(ms):
    t = np.arange(16_000) / 16_000
    x = np.sin(2 * np.pi * 300 * t) * np.exp(-30 * t) + 1e-3 * make_signal("noise", 16_000)
    x[8000] += 0.03
    assert [r.onset for r in read(x, 16_000, [100], latency_ms=ms) if r.onset is not None] == [0, 0.5]
    assert not any(r.onset for r in read(x, 16_000, latency_ms=ms, sensitivity=0.05))
