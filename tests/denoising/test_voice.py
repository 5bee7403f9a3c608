import ctypes
import sys

import numpy as np
import pytest
import scipy.signal
import soundfile
import soxr
from real_sounds import SHARE, typing
from support import pushed, snr, unavailable

import streambb as sbb
from streambb._denoising import constants, rnnoise
from streambb._denoising.stage import SignalBuffer
from streambb._denoising.voice import Voice


@pytest.fixture
def speech(data):
    return soundfile.read(data / "speech/arctic_aew_a0002.wav", 40_000)[0]


def plain_rnnoise(x, rate):
    """The library by itself, at the level that the stage aims for."""
    library, gain = rnnoise.load().library, constants.Voice.LEVEL / x.std()
    library.rnnoise_create.restype = ctypes.c_void_p
    state, wide = ctypes.c_void_p(library.rnnoise_create(None)), soxr.resample(gain * x, rate, 48_000)
    frames = np.pad(wide, (0, 1440 - len(wide) % 480)).astype(np.float32).reshape(-1, 480)
    for frame in frames:
        library.rnnoise_process_frame(state, *2 * [ctypes.c_void_p(frame.ctypes.data)])
    library.rnnoise_destroy(state)
    return soxr.resample(frames.ravel()[960:] / gain, 48_000, rate)[: len(x)]


@pytest.mark.parametrize("rate", [8000, 44_100, 48_000, 96_000])
def test_the_stage_is_rnnoise_without_its_turn_of_phase(speech, rate):
    clean = soxr.resample(speech, 16_000, rate)
    x = clean + soxr.resample(np.random.default_rng(1).normal(0, 0.2 * speech.std(), len(speech)), 16_000, rate)
    track = SignalBuffer(len(x))
    stage = Voice(track, rate)
    stage.output.keep(2 * len(x))
    track.record(x)
    stage.run(len(x), True)
    found, plain = stage.output.samples(0, len(x)), plain_rnnoise(x, rate)
    assert snr(plain, found) > 13 and snr(clean, found) > snr(clean, plain) + 0.5


@pytest.mark.parametrize("ms", [None, 32])
def test_voice_removes_more_clatter_than_the_default(data, speech, ms):
    clatter = soundfile.read(next((data / "noise").glob("dishes*")), len(speech), always_2d=True)[0][:, 0]
    x = speech + clatter * speech.std() / clatter.std()
    default, voice = (snr(speech, sbb.denoise(x, 16_000, latency_ms=ms, voice=each)) for each in (False, True))
    assert voice > default + 1


@pytest.mark.parametrize(("rate", "ms"), [(8000, 32), (11_025, 32), (44_100, 32), (48_000, 30), (16_000, 70)])
def test_the_bound_covers_the_network_and_chunking_changes_nothing(rate, ms):
    x = np.random.default_rng(1).standard_normal((rate // 4, 2))
    parts = pushed(sbb.Denoiser(rate, 2, ms, voice=True), x, [1])
    behind = np.arange(1, len(x) + 1) - np.cumsum([len(part) for part in parts[:-1]])
    assert behind.max() <= rate * ms / 1000
    y = sbb.denoise(x, rate, latency_ms=ms, voice=True)
    assert y.shape == x.shape and np.array_equal(np.concatenate(parts), y)


def test_the_level_of_a_voice_does_not_matter(speech):
    y, tiny = (sbb.denoise(scale * speech, 16_000, latency_ms=32, voice=True) / scale for scale in (1, 1e-12))
    assert snr(speech, y) > 23 and snr(y, tiny) > 70


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rate": 48_000, "latency_ms": 10}, "smallest that works is latency_ms=30"),
        ({"rate": 360}, "sound at 4000"),
        ({"rate": 8000, "method": "threshold"}, "does not go with"),
    ],
)
def test_what_voice_cannot_do_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        sbb.Denoiser(**options, voice=True)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyrnnoise", None)
    rnnoise.load.cache_clear()
    with pytest.raises(ImportError, match="voice needs pyrnnoise"):
        sbb.Denoiser(16_000, voice=True)
    assert len(sbb.denoise(np.ones(100), 16_000)) == 100


@pytest.mark.parametrize(("rate", "ms"), [(16_000, 32), (48_000, 32), (16_000, None)])
@pytest.mark.slow
def test_keys_go_as_they_do_with_rnnoise_alone(speech, rate, ms):
    if not (SHARE / "buckle").is_dir():
        unavailable("bucklespring-data is not installed")
    clean = np.pad(soxr.resample(speech, 16_000, rate), (0, 3 * rate // 2))
    keys = typing(len(clean), rate, 0)
    x = clean + keys * clean.std() / keys.std() / 2
    y = sbb.denoise(x, rate, latency_ms=ms, voice=True)
    assert snr(clean, y) > snr(clean, plain_rnnoise(x, rate)) and y[-rate:].std() < 10 ** (-25 / 20) * x[-rate:].std()


@pytest.mark.slow
def test_gusts_are_turned_down(speech):
    rng, count = np.random.default_rng(1), len(speech)
    wind = scipy.signal.lfilter(*scipy.signal.butter(2, 150, fs=16_000), rng.standard_normal(count))
    wind *= np.exp(np.interp(np.arange(count), np.linspace(0, count, 8), 0.8 * rng.standard_normal(8)))
    x = speech + wind * speech.std() / wind.std()
    assert snr(speech, sbb.denoise(x, 16_000, latency_ms=32, voice=True)) > snr(speech, x) + 6
