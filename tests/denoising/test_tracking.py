"""What the tracker must not take for noise, and the noise that it must find."""

import numpy as np
import pytest
from real_sounds import SHARE, mono, pink, single_strikes
from support import snr, unavailable

import streambb as sbb

pytestmark = pytest.mark.slow


def white(count, seed=1):
    return np.random.default_rng(seed).standard_normal(count)


@pytest.fixture
def samples():
    if not (SHARE / "sonic-pi/samples").is_dir():
        unavailable("sonic-pi-samples is not installed")
    return SHARE / "sonic-pi/samples"


@pytest.mark.parametrize("name", ["loop_amen", "guit_e_fifths", "loop_drone_g_97"])
def test_drums_a_chord_and_a_drone_in_faint_noise_end_no_worse(samples, name):
    x, rate = mono(samples / f"{name}.flac")
    y = x + pink(len(x), rate, 0) * x.std() / 10
    assert snr(x, sbb.denoise(y, rate)) > snr(x, y) - 0.5


def test_few_clean_strikes_are_damaged_as_the_first_sound(samples):
    clips = [(np.pad(x[: 2 * rate], (1000, 0)), rate) for x, rate in single_strikes().values()]
    scores = [snr(x, sbb.denoise(x, rate, latency_ms=32)) for x, rate in clips]
    assert len(scores) > 90 and sum(score < 15 for score in scores) <= 2


@pytest.mark.parametrize(("rate", "decay", "level"), [(44_100, 0.12, 0.3), (8000, 0.3, 1e-4)])
def test_noise_that_decays_is_a_strike(rate, decay, level):
    x = np.pad(level * white(rate) * np.exp(-np.arange(rate) / rate / decay), (rate // 2, 0))
    assert snr(x, sbb.denoise(x, rate, latency_ms=32)) > 20


@pytest.mark.parametrize(("ms", "closed", "first"), [(None, 0.01, 0), (32, 0.1, 0), (32, 0.001, 1.6)])
def test_the_noise_behind_a_gate_is_found(ms, closed, first):
    t = np.arange(80_000) / 8000 + first
    phase = 2 * np.pi * np.cumsum(130 + 20 * np.sin(5 * t)) / 8000
    voice = sum(np.sin(k * phase) / k for k in range(1, 15)) * np.maximum(np.sin(6 * np.pi * t), 0) * (t % 2 < 1.5)
    noises = [0.3 * voice.std() * white(len(t)) * np.where(t % 2 < 1.6, 1, gain) for gain in (1, closed)]
    plain, gated = (snr(noise, noise + sbb.denoise(voice + noise, 8000, latency_ms=ms) - voice) for noise in noises)
    assert plain > 7.5 and gated > plain - 3


@pytest.mark.parametrize(("depth", "least", "most"), [(0.8, -0.2, 0.2), (0.25, -0.2, 0.2), (0, -26, -20)])
def test_a_long_note_with_vibrato_stays_and_a_whine_goes(depth, least, most):
    t = np.arange(16 * 8000) / 8000
    note = 0.1 * np.sin(2 * np.pi * 1200 * t + depth * np.sin(2 * np.pi * 5 * t)) * (t > 1)
    y = sbb.denoise(note + 0.003 * white(len(t)), 8000, latency_ms=32)
    assert least < 20 * np.log10(y[-8000:].std() / note[-8000:].std()) < most


@pytest.mark.parametrize("ms", [None, 32])
@pytest.mark.parametrize("drop", [1e-2, 1e-3])
def test_a_sudden_drop_leaves_no_thump(ms, drop):
    x = white(40_000) * np.where(np.arange(40_000) < 32_100, 1, drop)
    assert np.abs(sbb.denoise(x, 8000, latency_ms=ms)[32_100 + 160 :]).max() < drop


def test_notes_that_ring_over_steady_hiss_are_cleaned_as_if_the_hiss_were_known(data):
    x, rate = mono(data / "music/glock.flac")
    sigma = x.std() * 10**-0.25
    y = x + sigma * white(len(x))
    assert snr(x, sbb.denoise(y, rate)) > snr(x, sbb.denoise(y, rate, sigma=sigma)) - 0.4


def test_a_whine_in_the_hiss_is_not_taken_for_a_ringing_note(data):
    x = np.tile(mono(data / "speech/arctic_aew_a0002.wav")[0], 2)
    y = x + 0.4 * x.std() * (white(len(x)) + np.sin(2 * np.pi * 1234 * np.arange(len(x)) / 16_000))
    assert snr(x, sbb.denoise(y, 16_000)) > 12
