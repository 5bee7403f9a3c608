import tracemalloc

import numpy as np
import pytest
import scipy.signal
from hypothesis import given
from hypothesis import strategies as st
from reference import analysis
from support import KINDS, analyze, chunkings, dictionaries, make_signal, mlt, pushed, shapes, signals

import streambb as sbb
from streambb._analysis.painter import Painter
from streambb._analysis.spectra import Spectra


def db(power):
    return 10 * np.log10(power + 1e-300)


def paint(x, tiles, edges, hop, span, peaks=False):
    painter = Painter(1, 1.0, edges, hop, peaks, span, 0)
    painter.add_samples(x[:, None])
    return painter.paint(tiles, last=True)[:, 0].T


def test_a_frames_spectrum_equals_its_twin(kernel):
    spectra, x = Spectra(4096), make_signal("noise", 4096)
    for span in (*range(1, 200), 1000, 1536, 3000, 4096):
        expected = analysis.spectrum(x[:span]) / np.sum(analysis.hann(span) ** 2)
        np.testing.assert_allclose(spectra.density(x[:span]), expected, atol=1e-5 * expected.max())


@pytest.mark.parametrize("peaks", [False, True])
@pytest.mark.parametrize("edges", [np.linspace(0, 0.5, 41), np.geomspace(0.001, 0.5, 30)])
@pytest.mark.parametrize("hop", [7, 100])
def test_the_painter_equals_its_twin(kernel, peaks, edges, hop):
    x = make_signal("bursts", 2100, 3)
    tiles = shapes(analyze(x, sbb.Dictionary(32, (64, 128, 256), (8, 32, 128)), cost="auto"))
    expected = analysis.spectrogram(x, tiles, edges, hop, 512, peaks)
    np.testing.assert_allclose(paint(x, tiles, edges, hop, 512, peaks), expected, rtol=2e-3, atol=1e-9 * expected.max())


def test_under_a_fixed_mlt_it_is_scipys_spectrogram():
    x = make_signal("tone", 8192) + 0.1 * make_signal("noise", 8192)
    edges = np.clip((np.arange(514) - 0.5) / 1024, 0, 0.5)
    ours = paint(x, shapes(analyze(x, mlt(128))), edges, 32, 256).mean(axis=1)
    theirs = scipy.signal.welch(x, window="hann", nperseg=256, noverlap=224, nfft=1024, detrend=False)[1]
    assert np.median(np.abs(db(ours / theirs))) < 0.15 and db(ours.sum() / theirs.sum()) == pytest.approx(0, abs=0.02)


@given(signals(), dictionaries(), st.integers(1, 300))
def test_any_partition_gives_finite_power(x, d, hop):
    power = paint(x, shapes(analyze(x, d)), np.linspace(0, 0.5, 9), hop, 2 * d.lengths[-1])
    assert power.shape == (8, len(x) and 1 + len(x) // hop) and np.isfinite(power).all() and (power >= 0).all()


@pytest.mark.parametrize("rate", [8000, 16_000, 44_100, 48_000])
def test_one_picture_separates_close_tones_and_close_clicks(rate):
    t = np.arange(3 * rate // 2) / rate
    x = np.pad(0.25 * (np.sin(2 * np.pi * 1000 * t) + np.sin(2 * np.pi * 1016 * t)), (0, rate // 2))
    x[[int(1.8 * rate), int(1.81 * rate)]] = 1
    frequencies, times, power = sbb.spectrogram(x, rate)
    middle, energy = db(power[:, np.searchsorted(times, 0.75)]), db(power.sum(axis=0))
    for values, axis, low, high in ((middle, frequencies, 1000, 1016), (energy, times, 1.8, 1.81)):
        peaks = [values[np.abs(axis - place) <= 0.6 * axis[1]].max() for place in (low, high)]
        assert min(peaks) - values[(axis > low) & (axis < high)].min() >= 10


@pytest.mark.parametrize(("rate", "ms"), [(16_000, None), (44_100, None), (48_000, None), (48_000, 100)])
def test_nothing_shows_before_a_click(rate, ms):
    for position in range(9000, 9300, 23):
        x = 1e-5 * make_signal("noise", 12_000)
        x[position] = 1
        _, times, power = sbb.spectrogram(x, rate, bins=65, latency_ms=ms)
        assert db(power.max()) - db(power[:, times < position / rate - 0.005].max()) >= 40


@pytest.mark.parametrize(("ms", "preset"), [(None, "default"), (None, "fast"), (20, "default"), (100, "best")])
@pytest.mark.parametrize("bins", [None, 100])
def test_noise_and_tones_read_true(ms, preset, bins):
    rate, options = 16_000, {"bins": bins, "preset": preset, "latency_ms": ms}
    noise = 0.1 * np.random.default_rng(0).standard_normal(2 * rate)
    assert db(sbb.spectrogram(noise, rate, **options)[2].mean() / (0.01 / 8000)) == pytest.approx(0, abs=0.2)
    for hertz in (700, 1234.5, 5003):
        tone = 0.5 * np.sin(2 * np.pi * hertz * np.arange(rate // 2) / rate)
        frequencies, _, density = sbb.spectrogram(tone, rate, **options)
        peaks = sbb.spectrogram(tone, rate, scaling="spectrum", **options)[2].max(axis=0)
        assert np.abs(db(np.array([peaks, frequencies[1] * density.sum(axis=0)]) / 0.125)).max() <= 0.5


@given(signals(3000), chunkings(), st.sampled_from([None, 20]), st.integers(1, 2), st.integers(1, 90))
def test_the_stream_equals_the_function(x, sizes, ms, channels, hop):
    x = np.column_stack([x, x[::-1]][:channels])
    stream = sbb.Spectrogram(8000, channels, hop, 17, latency_ms=ms)
    stream.push(np.ones((50, channels)))
    stream.reset()
    stream.push(x[:0])
    frequencies, times, power = sbb.spectrogram(x, 8000, hop, 17, latency_ms=ms)
    assert np.array_equal(np.concatenate(pushed(stream, x, sizes), axis=-1), power)
    assert power.shape == (channels, 17, len(x) and 1 + len(x) // hop) and stream.flush().shape == (channels, 17, 0)
    assert np.array_equal(frequencies, np.arange(17) * 250)
    np.testing.assert_allclose(times, np.arange(power.shape[-1]) * hop / 8000)


def test_each_channel_has_its_own_power():
    x = make_signal("bursts", 5000)
    power = sbb.spectrogram(np.column_stack([x, x / 2]), 8000, bins=65)[2]
    np.testing.assert_allclose(power[1], power[0] / 4, rtol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_the_latency_bound_holds(kind):
    stream, columns = sbb.Spectrogram(8000, hop=10, bins=9, latency_ms=20), 0
    for count, sample in enumerate(make_signal(kind, 1500), 1):
        columns += stream.push([sample]).shape[1]
        assert (columns + 0.5) * 10 > count - 160  # where the first column that is still due ends


@pytest.mark.parametrize("exponent", [-300, 300])
def test_any_level_gives_the_same_picture(exponent):
    x = make_signal("bursts", 5000)
    scaled = sbb.spectrogram(x * 2.0**exponent, 8000, bins=65)[2]
    np.testing.assert_allclose(scaled / 4.0**exponent, sbb.spectrogram(x, 8000, bins=65)[2], rtol=1e-12)


@pytest.mark.parametrize("make", [lambda: sbb.Spectrogram(8000, bins=33), lambda: sbb.Meter(8000)])
def test_memory_is_flat(make):
    stream, x, sizes = make(), make_signal("bursts", 8000), []
    tracemalloc.start()
    for _ in range(60):
        stream.push(x)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[9] < 20_000


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sbb.Spectrogram(8000, scaling="magnitude"), "scaling"),
        (lambda: sbb.Spectrogram(8000, hop=0), "hop"),
        (lambda: sbb.Spectrogram(8000, bins=1), "bins"),
        (lambda: sbb.Spectrogram(8000, latency_ms=0.1), "smallest that works"),
        (lambda: sbb.Meter(0), "rate"),
        (lambda: sbb.spectrogram(np.zeros(10**6), 8000, hop=1, bins=4097), "larger hop or fewer bins"),
        (lambda: sbb.spectrogram([0, 1e200], 8000), "limit"),
        (lambda: sbb.onsets([0, np.nan], 8000), "NaN at frame 1"),
        (lambda: sbb.Meter(8000, 2).push(np.zeros((2, 100))), "Pass samples.T"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()
