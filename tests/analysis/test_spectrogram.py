import tracemalloc

import numpy as np
import pytest
import scipy.signal
from hypothesis import given, strategies as st
from pictures import db
from reference import analysis, spectrogram as twin
from support import KINDS, chunkings, make_signal, pushed, signals

import streambb as sbb
from streambb._analysis.multiresolution import Multiresolution
from streambb._analysis.spectra import Spectra
from streambb._analysis.windows import windows_for


def test_a_frames_spectrum_equals_its_twin(kernel):
    spectra, x = Spectra(4096), make_signal("noise", 4096)
    for span in (*range(1, 200), 1000, 1536, 3000, 4096):
        expected = analysis.spectrum(x[:span]) / np.sum(analysis.hann(span) ** 2)
        np.testing.assert_allclose(spectra.density(x[:span]), expected, atol=1e-5 * expected.max())


@pytest.mark.parametrize(
    ("edges", "hop", "peaks", "latency", "channels", "count"),
    [
        (np.linspace(0, 0.5, 41), 7, False, None, 1, 2100),
        (np.geomspace(0.001, 0.5, 60), 100, False, None, 2, 2100),
        (np.geomspace(0.001, 0.5, 60), 7, True, None, 1, 2100),
        (np.linspace(0.1, 0.13, 50), 30, True, 300, 1, 2100),
        (np.linspace(0, 0.5, 41), 7, False, 50, 1, 700),
        (np.linspace(0, 0.5, 41), 7, False, None, 1, 150),
    ],
)
def test_the_spectrogram_equals_its_twin(kernel, edges, hop, peaks, latency, channels, count):
    x = make_signal("bursts", count * channels, 3) + 0.01 * make_signal("noise", count * channels)
    x = x.reshape(channels, -1).T.copy()
    ours = Multiresolution(4000, channels, 4000 * edges, hop, peaks=peaks, mixed=True, latency=latency).push(x, True)
    windows = windows_for(4000, "default", latency, np.diff(edges).min())
    expected = twin.spectrogram(x, windows, edges, hop, peaks, latency) / (1 if peaks else 4000)
    np.testing.assert_allclose(ours[:, 0], expected, rtol=5e-3, atol=1e-9 * expected.max())


@pytest.mark.parametrize("rows", [np.linspace(0, 4000, 65), np.geomspace(100, 3900, 30)])
def test_coloured_noise_reads_as_by_welchs_method(rows):
    x = scipy.signal.lfilter([1], [1, -0.7], np.random.default_rng(0).standard_normal(200_000))
    frequencies, _, power = sbb.spectrogram(x, 8000, 4000, frequencies=rows)
    theirs = np.interp(rows, *scipy.signal.welch(x, 8000, nperseg=128, detrend=False))
    assert np.array_equal(frequencies, rows) and np.abs(db(power.mean(axis=1) / theirs))[2:-1].max() < 0.5


def test_even_frequencies_give_the_same_as_bins():
    x = make_signal("bursts", 5000)
    given = sbb.spectrogram(x, 8000, frequencies=np.linspace(0, 4000, 129))
    assert all(map(np.array_equal, given, sbb.spectrogram(x, 8000, bins=129)))


@pytest.mark.parametrize("rows", [np.geomspace(50, 8000, 40), np.geomspace(900, 1100, 300), [1000]])
def test_a_tone_has_its_power_on_any_rows(rows):
    tone = np.sin(2 * np.pi * 1000 * np.arange(16_000) / 16_000)
    column = sbb.spectrogram(tone, 16_000, 8000, scaling="spectrum", frequencies=rows)[2][:, 1]
    assert abs(db(column.max() / 0.5)) < 0.5 and column[abs(np.subtract(rows, 1000)).argmin()] > 0.9 * column.max()


@given(
    signals(),
    st.sampled_from([60, 360, 8000, 192_000, 1e7]),
    st.integers(1, 300),
    st.sampled_from(["fast", "default", "best"]),
    st.none() | st.integers(4, 3000),
)
def test_any_setting_gives_finite_power(x, rate, hop, preset, latency):
    power = sbb.spectrogram(x, rate, hop, 9, preset=preset, latency_ms=latency and 1000 * (latency + 0.5) / rate)[2]
    assert power.shape == (9, len(x) and 1 + len(x) // hop) and np.isfinite(power).all() and (power >= 0).all()


@pytest.mark.parametrize(("channels", "ms"), [(1, None), (3, None), (1, 100)])
def test_threads_do_not_change_the_picture(channels, ms):
    x = make_signal("bursts", 70_000 * channels).reshape(-1, channels)
    alone = sbb.spectrogram(x, 16_000, 160, latency_ms=ms)[2]
    for threads in (2, 5):
        assert np.array_equal(sbb.spectrogram(x, 16_000, 160, latency_ms=ms, threads=threads)[2], alone)


@pytest.mark.parametrize("hertz", [440, 1000, 3001.7])
@pytest.mark.parametrize("rate", [8000, 16_000, 44_100, 48_000])
def test_one_picture_separates_close_tones_and_close_clicks(rate, hertz):
    t = np.arange(3 * rate // 2) / rate
    x = np.pad(0.25 * (np.sin(2 * np.pi * hertz * t) + np.sin(2 * np.pi * (hertz + 16) * t)), (0, rate // 2))
    x[[int(1.8 * rate), int(1.81 * rate)]] = 1
    frequencies, times, power = sbb.spectrogram(x, rate)
    middle, energy = db(power[:, np.searchsorted(times, 0.75)]), db(power.sum(axis=0))
    for values, axis, low, high in ((middle, frequencies, hertz, hertz + 16), (energy, times, 1.8, 1.81)):
        peaks = [values[np.abs(axis - place) <= 0.6 * axis[1]].max() for place in (low, high)]
        assert min(peaks) - values[(axis > low) & (axis < high)].min() >= 10


@pytest.mark.parametrize(("rate", "ms"), [(16_000, None), (44_100, None), (48_000, None), (48_000, 100)])
def test_nothing_shows_above_1_khz_before_a_click(rate, ms):
    for position in range(9000, 9300, 23):
        x = 1e-5 * make_signal("noise", 12_000)
        x[position] = 1
        frequencies, times, power = sbb.spectrogram(x, rate, bins=257, latency_ms=ms)
        assert db(power.max()) - db(power[frequencies >= 1000][:, times < position / rate - 0.005].max()) >= 40


@pytest.mark.parametrize(("ms", "preset"), [(None, "default"), (None, "fast"), (20, "default"), (100, "best")])
@pytest.mark.parametrize("bins", [None, 100])
def test_noise_and_tones_read_true(ms, preset, bins):
    rate, options = 16_000, {"bins": bins, "preset": preset, "latency_ms": ms}
    noise = 0.1 * np.random.default_rng(0).standard_normal(2 * rate)
    assert db(sbb.spectrogram(noise, rate, **options)[2].mean() / (0.01 / 8000)) == pytest.approx(0, abs=0.3)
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
        (lambda: sbb.Spectrogram(8000, frequencies=[100, 300, 200]), "200 follows 300"),
        (lambda: sbb.Spectrogram(8000, frequencies=[100, 5000]), "half the rate, 4000 Hz"),
        (lambda: sbb.Spectrogram(8000, frequencies=[np.nan]), "not at nan"),
        (lambda: sbb.Spectrogram(8000, frequencies=[]), "shape"),
        (lambda: sbb.Spectrogram(8000, bins=9, frequencies=[1, 2]), "either bins or frequencies"),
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
