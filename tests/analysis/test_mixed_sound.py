"""The spectrogram shows long and short sounds together, and nothing that is not there."""

import numpy as np
import pictures
import pytest
import soundfile
import soxr
from pictures import Mixes

import streambb as sbb


def drawing(gain=1.0, **options):
    def draw(x, rate):
        hop, rows = round(rate / 500), np.geomspace(30, rate / 2, 400)
        return sbb.spectrogram(gain * x, rate, hop, frequencies=rows, **options)

    return draw


@pytest.mark.parametrize("ms", [None, 100])
@pytest.mark.parametrize(("rate", "gain"), [(16_000, 1), (44_100, 1e-4), (48_000, 1), (96_000, 3e4)])
def test_knocks_stand_out_of_a_machines_hum(rate, gain, ms):
    mixes = Mixes(drawing(gain, latency_ms=ms), rate)
    assert mixes.knocks() >= 25 and mixes.knocks((120, 1130), 5500) >= 25


@pytest.mark.parametrize("ms", [None, 100])
@pytest.mark.parametrize(("rate", "tone"), [(16_000, 300), (44_100, 1500), (48_000, 764)])
def test_clicks_stand_out_over_a_tone(rate, tone, ms):
    assert Mixes(drawing(latency_ms=ms), rate).clicks(tone) >= 15


@pytest.mark.parametrize("ms", [None, 100])
@pytest.mark.parametrize(("rate", "bass"), [(16_000, (82.4, 110)), (44_100, (55, 82.4)), (48_000, (147, 175))])
def test_hi_hats_do_not_break_up_the_bass(rate, bass, ms):
    apart, hats = Mixes(drawing(latency_ms=ms), rate).bass_and_hats(bass)
    assert apart >= 0.95 and hats >= 40


def test_under_a_bound_the_bass_is_as_narrow_as_under_the_longest_window_that_fits():
    mixes = Mixes(None)
    x = 0.2 * mixes.tones([82.4]) + mixes.placed([1.0])
    rows = np.arange(50, 115, 0.5)
    power = sbb.spectrogram(x, 48_000, 480, latency_ms=100, frequencies=rows)[2][:, 50:250]
    window = np.hanning(9600) * x[:9600]  # its middle is 100 ms old
    fixed = abs(np.exp(-2j * np.pi * rows[:, None] * mixes.t[:9600]) @ window) ** 2
    assert np.median((power > power.max(axis=0) / 10).sum(axis=0)) <= 1.1 * (fixed > fixed.max() / 10).sum()


@pytest.mark.parametrize("rate", [16_000, 48_000])
def test_a_note_near_the_ends_is_drawn_only_while_it_sounds(rate):
    t = np.arange(2 * rate) / rate
    x = np.sin(2 * np.pi * 82.4 * t) * np.clip((0.85 - abs(t - 1)) / 0.05, 0, 1)
    _, times, power = drawing()(x, rate)
    assert power[:, abs(times - 1) > 0.92].max() < 1e-4 * power.max()


def test_speech_is_drawn_without_a_bass_that_it_lacks(data):
    x, rate = soundfile.read(data / "speech/arctic_axb_a0004.wav")
    assert pictures.emptied_bass(drawing(), x, rate) >= 70


@pytest.mark.parametrize("name", ["speech/arctic_aew_a0001.wav", "music/castanets.flac"])
def test_a_shift_hardly_changes_the_picture(data, name):
    x, rate = soundfile.read(data / name, frames=150_000, always_2d=True)
    assert pictures.steady_under_a_shift(drawing(), x[:, 0], rate) >= 0.99


def test_castanets_show_over_louder_music(data):
    read = [soundfile.read(data / f"music/{name}.flac", always_2d=True) for name in ("castanets", "guitar")]
    castanets, guitar = (soxr.resample(x[: 5 * rate, 0], rate, 48_000) for x, rate in read)
    shown, attacks = pictures.attacks_shown(drawing(), 0.1 * castanets + np.resize(guitar, len(castanets)), 48_000)
    assert attacks >= 8 and shown == attacks
