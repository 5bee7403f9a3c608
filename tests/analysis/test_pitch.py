import pickle

import numpy as np
import pytest
import scipy.signal
import soundfile
from reference import pitch as twin

import streambb as sbb
from streambb._analysis.pitch import PitchEstimator


def read(x, rate, **options):
    meter = sbb.Meter(rate, **options)
    return meter.push(x) + meter.flush()


def string(hertz, rate, first=1, seconds=0.5):
    t, harmonics = np.arange(int(seconds * rate)) / rate, [k for k in range(first, 13) if k * hertz < 0.49 * rate]
    return sum(np.sin(2 * np.pi * k * hertz * t + k * k) / k for k in harmonics) * np.exp(-t)


def test_the_pitch_equals_its_twin(kernel):
    x = np.concatenate([string(hertz, 4000, seconds=0.3) for hertz in (35, 110, 700, 55)] + [np.zeros(600)])
    x += 0.3 * np.random.default_rng(0).standard_normal(len(x)) + 2
    estimator, positions = PitchEstimator(1, 4000, len(x)), range(0, len(x), 100)
    estimator.add_samples(x[:, None])
    expected = [twin.pitch(x, position, 4000) for position in positions]
    assert 5 < expected.count(0) < 20
    assert [estimator.estimate(position, len(x)) for position in positions] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("first", [1, 2])
@pytest.mark.parametrize(("rate", "ms"), [(16_000, None), (44_100, None), (48_000, 100), (96_000, None)])
def test_a_string_is_in_tune_with_or_without_its_fundamental(rate, ms, first):
    for hertz in np.geomspace(40, 2000, 15):
        pitches = np.array([r.pitch for r in read(string(hertz, rate, first), rate, latency_ms=ms)], float)
        assert np.abs(1200 * np.log2(pitches / hertz)).max() < 1


@pytest.mark.parametrize(("hertz", "pitch"), [(28, 28), (4186, 4186), (7000, 7000), (12_000, None), (19_000, None)])
def test_a_pure_tone_is_never_read_as_a_lower_one(hertz, pitch):
    readings = read(np.sin(2 * np.pi * hertz * np.arange(22_050) / 44_100), 44_100)
    assert {r.pitch and round(r.pitch) for r in readings} == {pitch}


def test_the_frequency_stays_the_strongest_partial():
    t = np.arange(16_000) / 16_000
    x = sum(level * np.sin(2 * np.pi * 82.4 * k * t) for k, level in enumerate((0.2, 1, 0.7, 0.4), 1))
    assert {(round(r.frequency), round(r.pitch, 1)) for r in read(x, 16_000)} == {(165, 82.4)}


def test_the_pitch_follows_a_melody_and_ends_with_it():
    x = np.concatenate([string(220, 16_000), string(330, 16_000), np.zeros(8000)])
    readings = read(x + 1e-4 * np.random.default_rng(0).standard_normal(len(x)), 16_000, latency_ms=100)
    for start, expected in ((0, 220), (0.5, 330), (1, None)):
        inside = [r for r in readings if start + 0.05 < r.time + r.duration / 2 < start + 0.45]
        assert {r.pitch and round(r.pitch) for r in inside} == {expected}


@pytest.mark.parametrize("rate", [8000, 48_000])
def test_noise_and_silence_have_no_pitch(rate):
    white = np.random.default_rng(0).standard_normal(10 * rate)
    sounds = {
        "white": white,
        "pink": np.fft.irfft(np.fft.rfft(white) / np.sqrt(1 + np.arange(5 * rate + 1))),
        "brown": np.cumsum(white),
        "an octave": scipy.signal.sosfilt(scipy.signal.butter(4, (700, 1400), "band", fs=rate, output="sos"), white),
        "silence": np.zeros(rate),
        "offset": np.ones(rate),
    }
    assert [name for name, x in sounds.items() if any(r.pitch for r in read(x, rate))] == []


@pytest.mark.parametrize(("name", "low", "high"), [("arctic_aew_a0001", 80, 180), ("arctic_axb_a0004", 160, 330)])
def test_a_voice_stays_in_its_own_octave(data, name, low, high):
    readings = [r for r in read(*soundfile.read(data / f"speech/{name}.wav")) if r.level > -40]
    voiced = [r for r in readings if r.pitch]
    assert sum(r.duration for r in voiced) > 0.65 * sum(r.duration for r in readings)
    assert np.mean([low < r.pitch < high for r in voiced]) > 0.95


def test_a_reading_can_still_be_made_matched_and_unpickled_without_a_pitch():
    saved = b"cstreambb._analysis.meter\nReading\n)\x81](K\x01K\x02K\x03K\x04Neb."
    reading = sbb.Reading(1, 2, 3, 4, None)
    assert pickle.loads(saved) == reading and reading.pitch is None and len(sbb.Reading.__match_args__) == 5
    assert pickle.loads(pickle.dumps(sbb.Reading(1.0, 2, 3, 4, None, pitch=5))).pitch == 5
