import re

import numpy as np
import pytest
import soundfile
from hypothesis import given, strategies as st
from reference import baseline, lapped
from support import KINDS, analyze, costs, dictionaries, make_signal, mlt, signals

import streambb as sbb
from streambb._engine.rules import Predictor

SPEECH = sbb.Dictionary(16, (16, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024), (8, 16, 32, 64, 128, 256))


def check_sample_by_sample(x, d, latency, cost="entropy"):
    analyzer, synthesizer = sbb.Analyzer(d, cost, latency=latency), sbb.Synthesizer(d)
    parts, out = [], 0
    for n in range(1, len(x) + 1):
        if segments := analyzer.push(x[n - 1 : n]):
            parts.append(synthesizer.push(segments))
            out += len(parts[-1])
        assert out >= n - latency
    np.testing.assert_allclose(np.concatenate([*parts, synthesizer.push(analyzer.flush())]), x, rtol=0, atol=1e-12)


def smallest_latency(d):
    with pytest.raises(ValueError, match="too small") as refusal:
        sbb.Analyzer(d, latency=0)
    return int(re.search(r"smallest that works is (\d+)", str(refusal.value))[1])


@given(signals(1500), dictionaries(), costs(), st.sampled_from([0, 1, 5, 17, 60, 300]))
def test_bound_holds_for_any_dictionary(kernel, x, d, cost, slack):
    smallest = smallest_latency(d)
    with pytest.raises(ValueError, match="too small"):
        sbb.Analyzer(d, latency=smallest - 1)
    check_sample_by_sample(x, d, smallest + slack, cost)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("rate", "ms"), [(48_000, 2.5), (44_100, 20), (8000, 300), (1000, 3000)])
@pytest.mark.slow
def test_bound_holds_with_the_presets(kind, rate, ms):
    d = sbb.Dictionary.for_rate(rate, latency_ms=ms)
    check_sample_by_sample(make_signal(kind, 9000), d, int(rate * ms / 1000))


def test_preset_holds_the_mlt_that_just_fits():
    d = sbb.Dictionary.for_rate(48_000, latency_ms=20)
    assert 480 in d.lengths and 240 in d.overlaps


@pytest.mark.parametrize("stride", [1, 2, 3, 7])
def test_predictor_equals_its_twin(kernel, stride):
    x = make_signal("tone", 300) + 0.1 * make_signal("noise", 300)
    predicted = Predictor(300, 16, np.ones(50), stride).continuation(x)
    np.testing.assert_allclose(predicted, lapped.burg_continuation(x, 16, 50, stride), atol=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_predictor_stays_within_the_peak(kernel, kind):
    x = make_signal(kind, 512)
    assert np.all(np.abs(Predictor(512, 64, np.ones(2000)).continuation(x)) <= np.abs(x).max() + 1e-6)


@pytest.mark.slow
def test_a_bound_costs_little_on_speech(data):
    x, d = soundfile.read(data / "speech/arctic_axb_a0004.wav", 16_000, start=3200)[0], SPEECH
    cost = sbb.Rate(x.std() / 8)

    def bits(dictionary, latency=None):
        return sum(cost(s.coefficients) for s in analyze(x, dictionary, cost=cost, latency=latency))

    limited = baseline.optimum(x, 16, d.lengths, d.overlaps, baseline.rate(cost.step, 6.0), support=512)
    assert limited <= bits(d, 512) < min(1.03 * limited, bits(mlt(256)), bits(mlt(128)))


@pytest.mark.slow
def test_a_long_bound_is_within_a_percent_of_no_bound(data):
    for path in sorted(data.glob("speech/arctic*")):
        x = soundfile.read(path)[0]
        cost = sbb.Rate(x.std() / 8)
        bounded = sum(cost(s.coefficients) for s in analyze(x, SPEECH, cost=cost, latency=2048))
        assert bounded < 1.01 * sbb.best_basis(x, SPEECH, cost).cost
