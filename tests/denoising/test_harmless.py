"""What the denoiser must leave alone, and the hum that it must not."""

import numpy as np
import pytest
import scipy.signal
import soundfile
from support import snr

import streambb as sbb

RATE = 8000
MODES = [
    {},
    {"latency_ms": 32},
    {"method": "threshold"},
    {"method": "threshold", "latency_ms": 32},
    {"method": "threshold", "domain": "frequency"},
    {"sigma": 3},
    {"sigma": 3, "method": "threshold", "dictionary": sbb.Dictionary.for_rate(360)},
]


def white(count):
    return np.random.default_rng(1).standard_normal(count)


def harmonics(hertz, seconds, levels, wander=0.0):
    t = np.arange(seconds * RATE) / RATE
    phases = 2 * np.pi * np.cumsum(hertz + wander * np.sin(0.5 * t)) / RATE
    return sum(level * np.sin(k * phases + k) for k, level in enumerate(levels, 1))


@pytest.mark.parametrize("mode", [*MODES, {"noise": 512 + 3 * white(300)}], ids=range(8))
def test_an_ecg_keeps_its_baseline_and_its_beats(data, mode):
    x = np.loadtxt(data / "faults/ecg-baseline-512.csv")
    y, height = sbb.denoise(x, 360, **mode), x.max() - np.median(x)
    beats = scipy.signal.find_peaks(x, np.median(x) + height / 2, distance=100)[0]
    moved = (y - x)[: len(x) // 720 * 720].reshape(-1, 720).mean(axis=1)
    assert len(beats) > 50 and np.abs(moved).max() < 0.003 * height
    assert np.mean(y[beats] - np.median(y)) == pytest.approx(np.mean(x[beats] - np.median(x)), rel=0.03)


@pytest.mark.parametrize("mode", MODES[:5], ids=range(5))
def test_gravity_and_its_drift_pass_while_the_noise_goes(mode):
    gravity = 9.8 + 0.3 * np.sin(np.arange(12_000) / 2000)
    errors = sbb.denoise(gravity + 0.05 * white(len(gravity)), 200, **mode) - gravity
    assert abs(errors[-4000:].mean()) < 0.002 and errors[2000:].std() < 0.025


@pytest.mark.parametrize(("ms", "settled"), [(None, 0), (32, 3)])
@pytest.mark.parametrize("hertz", [49.8, 60.1])
def test_hum_as_loud_as_the_speech_falls_by_15_db(data, ms, settled, hertz):
    speech = soundfile.read(data / "speech/arctic_aew_a0002.wav")[0]
    speech = np.resize(scipy.signal.decimate(speech, 2), 6 * RATE)
    hum = harmonics(hertz, 6, (1, 0.5, 0.7, 0.1, 0.3, 0, 0.2), wander=0.02)
    hum *= speech.std() / hum.std()
    errors = sbb.denoise(speech + hum, RATE, latency_ms=ms) - speech
    assert errors.reshape(-1, RATE)[settled:].std(axis=1).max() < 10 ** (-15 / 20) * hum.std()


@pytest.mark.parametrize("ms", [None, 32])
@pytest.mark.parametrize("hertz", [49.0, 55.0, 61.74])  # G, A and B, on either side of the mains
@pytest.mark.slow
def test_a_held_bass_note_stays(ms, hertz):
    note = harmonics(hertz, 15, (1, 0.6, 0.3, 0.2))
    y = sbb.denoise(note + 0.01 * white(len(note)), RATE, latency_ms=ms)
    assert snr(note, y) > 44 and snr(note[-RATE:], y[-RATE:]) > 44


@pytest.mark.parametrize("ms", [None, 32])
def test_hum_that_stops_is_not_put_back(ms):
    x = np.pad(harmonics(50, 4, (1, 0.5, 0.7)), (0, 2 * RATE)) + 0.01 * white(6 * RATE)
    assert sbb.denoise(x, RATE, latency_ms=ms)[9 * RATE // 2 :].std() < 0.003


def line_left(x, y):
    return np.dot(x, y) / np.dot(x, x)


@pytest.mark.parametrize("ms", [None, 32])
@pytest.mark.parametrize(("rate", "hertz", "noise"), [(1000, 49.6, 0.04), (500, 60.3, 0.3), (5000, 50, 0.01)])
def test_a_shaft_stays_unless_hum_is_asked_for(ms, rate, hertz, noise):
    phases = 2 * np.pi * hertz * np.arange(6 * rate) / rate
    shaft = np.sin(phases) + 0.4 * np.sin(2 * phases)
    x = shaft + noise * white(len(shaft))
    assert snr(shaft, sbb.denoise(x, rate, latency_ms=ms)) > snr(shaft, x) - 0.5
    assert abs(line_left(shaft[-2 * rate :], sbb.denoise(x, rate, latency_ms=ms, hum=True)[-2 * rate :])) < 0.1


@pytest.mark.parametrize("ms", [None, 100])
def test_hum_on_an_ecg_goes_unless_it_is_to_stay(data, ms):
    x = np.loadtxt(data / "faults/ecg-baseline-512.csv")[:7200]
    hum = 3 * x.std() * np.sin(2 * np.pi * 60 * np.arange(len(x)) / 360 + 1)
    left = [line_left(hum[1080:], sbb.denoise(x + hum, 360, latency_ms=ms, hum=each)[1080:]) for each in (None, False)]
    assert left == pytest.approx([0.06, 1], abs=0.03)


@pytest.mark.slow
def test_hum_that_is_to_stay_is_not_taken_for_a_whine_later():
    hum = harmonics(60, 15, (0, 0, 0, 0, 1, 0.5))
    y = sbb.denoise(hum + 0.05 * white(len(hum)), RATE, latency_ms=32, hum=False)
    assert snr(hum[-RATE:], y[-RATE:]) > 35


def test_masked_hum_waits_unless_it_is_asked_for():
    hum, note = harmonics(60, 8, (0.1, 0, 0.05)), harmonics(330, 8, (1, 0.5))
    usual, asked = (sbb.denoise(note + hum + 0.01 * white(len(hum)), RATE, hum=each) for each in (None, True))
    first, last = slice(RATE), slice(-2 * RATE, None)
    assert line_left(hum[first], usual[first]) > 0.9 and line_left(hum[last], usual[last]) < 0.1
    assert line_left(hum[first], asked[first]) < 0.1
