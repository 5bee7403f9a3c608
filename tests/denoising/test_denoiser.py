import tracemalloc

import numpy as np
import pytest
import soundfile
from hypothesis import given, strategies as st
from support import KINDS, chunkings, make_signal, mlt, pushed, snr

import streambb as sbb

METHODS = ["wiener", "threshold"]


def white(count, seed=1):
    return np.random.default_rng(seed).standard_normal(count)


def noisy(count):
    return make_signal("bursts", count) + 0.02 * white(count)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("rate", "ms", "d"),
    [(16_000, 8, None), (48_000, 32, None), (360, 32, None), (8000, 32, mlt(128)), (4000, 600, None)],
)
def test_latency_holds_sample_by_sample(method, rate, ms, d):
    denoiser, out = sbb.Denoiser(rate, latency_ms=ms, method=method, dictionary=d), 0
    for n, sample in enumerate(noisy(5000), 1):
        out += len(denoiser.push([sample]))
        assert n - rate * ms / 1000 <= out <= n
    assert out + len(denoiser.flush()) == 5000


@given(
    st.sampled_from(METHODS), st.sampled_from([None, 10, 32]), chunkings(), st.sampled_from([0, 1, 130, 7001, 20_001])
)
def test_chunking_changes_nothing(method, ms, sizes, count):
    streamed = np.concatenate(pushed(sbb.Denoiser(4000, latency_ms=ms, method=method), noisy(count), sizes))
    assert len(streamed) == count and np.array_equal(
        streamed, sbb.denoise(noisy(count), 4000, latency_ms=ms, method=method)
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("ms", [None, 32])
@pytest.mark.slow
def test_identity_scaling_and_separate_channels(method, ms):
    x = np.column_stack([noisy(9000), 50 * white(9000, 2)])
    options = {"latency_ms": ms, "method": method}
    np.testing.assert_allclose(sbb.denoise(x, 8000, reduction_db=0, **options), x, rtol=0, atol=1e-10)
    y = sbb.denoise(x, 8000, **options)
    assert np.array_equal(y[:, 0], sbb.denoise(x[:, 0], 8000, **options))
    for scale in (1e-20, 3e7):
        np.testing.assert_allclose(sbb.denoise(scale * x, 8000, **options) / scale, y, atol=1e-8)


@pytest.mark.parametrize("rate", [360, 8000, 44_100, 192_000])
@pytest.mark.parametrize("ms", [None, 32])
@pytest.mark.slow
def test_the_defaults_help_at_any_rate(rate, ms):
    count = max(rate, 8000)
    clean = np.sin(0.05 * np.arange(count)) * (np.arange(count) * 6 // count % 2)
    x = clean + 0.3 * white(count)
    assert snr(clean, sbb.denoise(x, rate, latency_ms=ms)) > snr(clean, x) + 3


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_silence_between_sounds_stays_finite_and_silent(kind, method):
    x = np.tile(np.pad(make_signal(kind, 4000), (4000, 0)), 2)
    y = sbb.denoise(x, 8000, latency_ms=32, method=method)
    assert np.abs(y).max() < 3 and not y[:3000].any()
    y = sbb.denoise(x, 8000, method=method)
    assert np.abs(y).max() < 3 and np.abs(y[:3000]).max() < 0.02


@pytest.mark.parametrize("ms", [None, 32])
@pytest.mark.slow
def test_the_tracker_follows_a_rise_within_three_seconds(ms):
    x = white(80_000) * np.repeat([1, 10**0.5], 40_000)
    assert sbb.denoise(x, 8000, latency_ms=ms)[64_000:68_000].std() < 0.15 * 10**0.5


def test_reduction_is_limited():
    assert sbb.denoise(white(16_000), 8000, reduction_db=6, sigma=1).std() == pytest.approx(0.5, abs=0.03)


@pytest.mark.slow
def test_a_note_stays_and_hum_goes():
    tone = np.sin(2 * np.pi * 100 * np.arange(16 * 4000) / 4000)
    x = tone + 0.01 * white(len(tone))
    y = sbb.denoise(x, 4000, latency_ms=32)
    assert snr(tone[:32_000], y[:32_000]) > 40 and y[-6000:-1000].std() < 0.06
    assert sbb.denoise(x[:8000], 4000, noise=x[-4000:])[1000:-1000].std() < 0.08


@pytest.mark.parametrize("ms", [None, 32])
def test_a_chord_with_no_valleys_between_its_partials_stays(ms):
    t = np.arange(16_000) / 8000
    chord = sum(np.sin(2 * np.pi * f * t + f) for f in 82.4 * np.arange(1, 13))
    assert snr(chord, sbb.denoise(chord + 0.01 * white(len(t)), 8000, latency_ms=ms)) > 20


@pytest.mark.parametrize("silence", [0, 15_000])
def test_a_crash_at_the_very_start_stays_when_there_is_no_bound(silence):
    x = np.pad(white(14_000) * (0.9992 ** np.arange(14_000) + 1e-3), (silence, 0))
    y = sbb.denoise(x, 4000)
    assert snr(x, y) > 25
    assert np.array_equal(np.concatenate(pushed(sbb.Denoiser(4000, latency_ms=None), x, [1, 700, 12_288])), y)


def test_a_fade_at_the_end_of_a_short_clip_does_not_hide_its_noise():
    x = white(8000) * np.minimum(np.linspace(5, 0, 8000), 1) ** 4
    assert sbb.denoise(x, 4000)[2000:6000].std() < 0.2


@pytest.mark.parametrize("ms", [None, 32])
@pytest.mark.slow
def test_speech_is_cleaned_and_clean_sound_is_kept(data, ms):
    clean = soundfile.read(data / "speech/arctic_aew_a0002.wav")[0]
    assert snr(clean, sbb.denoise(clean + clean.std() * 10**-0.25 * white(len(clean)), 16_000, latency_ms=ms)) > 11.5
    # The speech has a noise floor of its own, 31 dB down, and a part of that is rightly removed.
    least_db = {"speech/arctic_axb_a0006.wav": 37, "music/castanets.flac": 42, "music/sopr.flac": 65}
    for name, least in least_db.items():
        x, rate = soundfile.read(data / name, 150_000, always_2d=True)
        assert snr(x[:, 0], sbb.denoise(x[:, 0], rate, latency_ms=ms)) > least


@pytest.mark.slow
def test_notes_that_ring_through_attacks_beat_every_fixed_window():
    rng, age, clean = np.random.default_rng(2), np.arange(24_000), np.zeros(24_000)
    for start in range(500, 22_000, 1700):
        note = np.sin(rng.uniform(0.2, 2) * age) * 0.9998**age + 4 * rng.standard_normal(len(age)) * 0.9**age
        clean[start:] += note[:-start]
    x, sigma = clean + 0.5 * clean.std() * white(len(clean)), 0.5 * clean.std()
    fixed = max(snr(clean, sbb.denoise(x, 8000, sigma=sigma, dictionary=mlt(2**k))) for k in range(5, 13))
    assert snr(clean, sbb.denoise(x, 8000, sigma=sigma)) > fixed + 1.5


@pytest.mark.parametrize("ms", [None, 32])
@pytest.mark.slow
def test_memory_does_not_grow(ms):
    x, denoiser = noisy(4000), sbb.Denoiser(2000, latency_ms=ms)
    for _ in range(10):
        denoiser.push(x)
    tracemalloc.start()
    for _ in range(30):
        denoiser.push(x)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 500_000


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"noise": np.ones(5)}, "at least 64"),
        ({"noise": np.ones(99), "sigma": 1}, "one of them"),
        ({"latency_ms": 0.1}, "smallest"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        sbb.Denoiser(8000, **options)


@given(
    st.sampled_from([100, 360, 5512.5, 11_025, 44_100, 96_000]),
    st.sampled_from([None, 45, 70, 130, 300, 2000]),
    st.sampled_from([None, mlt(2), sbb.Dictionary(2, (2, 6, 100), (1, 3, 40)), sbb.Dictionary(1, (3, 700), (0, 1))]),
    st.sampled_from([{}, {"method": "threshold"}, {"sigma": 0.02}, {"voice": True}]),
)
def test_the_rings_are_long_enough_at_any_setting(rate, ms, d, options):
    x = noisy(20_000)
    y = sbb.denoise(x, max(rate, 4000 * ("voice" in options)), latency_ms=ms, dictionary=d, **options)
    assert y.shape == x.shape and snr(x, y) > 0


@pytest.mark.parametrize("ms", [None, 32])
def test_a_stream_may_pass_through_any_levels(ms):
    """The transforms work in float32, whose range is far smaller."""
    x, levels = noisy(24_000), np.repeat([1e-90, 1e-30, 1e90], 24_000)
    alone, y = sbb.denoise(x, 4000, latency_ms=ms), sbb.denoise(np.tile(x, 3) * levels, 4000, latency_ms=ms) / levels
    assert np.isfinite(y).all() and snr(alone[:6000], y[:6000]) > 60 and snr(x[-3000:], y[-3000:]) > 10
