import numpy as np
import pytest
import scipy.signal
import soundfile
from hypothesis import given, strategies as st
from support import KINDS, chunkings, dictionaries, make_signal, mlt, pcm, pushed, signals, snr

import streambb as sbb
from streambb._codec.encoding.search_filters import Downmix, Weighting

MODES = [{}, {"bitrate": 80_000}, {"step": 0.002}, {"lossless": True}]


@pytest.mark.parametrize("options", MODES)
@pytest.mark.parametrize("shape", [(0,), (1,), (0, 2), (777, 1), (5003, 2), (2000, 8)])
def test_length_rank_and_rate_are_kept(options, shape):
    x = pcm(shape[0], (*shape, 1)[1]).reshape(shape)
    y, rate = sbb.decode(sbb.encode(x, 8000, **options))
    assert (y.shape, rate) == (shape, 8000)
    assert len(x) < 100 or snr(x, y) > 21


@pytest.mark.parametrize("rate", [0.25, 99.97, 360, 44_100, 384_000, 2_000_000])
@pytest.mark.parametrize("options", [{}, {"step": 0.002}, {"lossless": True}])
@pytest.mark.slow
def test_any_sample_rate(rate, options):
    x = np.round(np.sin(0.03 * np.arange(30_000)) * 9999) / 2**15
    y, decoded_rate = sbb.decode(sbb.encode(x, rate, **options))
    assert decoded_rate == rate and snr(x, y) > 22


@given(signals(), dictionaries().filter(lambda d: d.profile != "kbd"), st.sampled_from([8, 16, 24]), st.booleans())
def test_lossless_with_any_dictionary(x, d, bits, stereo):
    full = 2 ** (bits - 1)
    x = np.clip(np.round(np.column_stack([x, -x[::-1]]) * full), -full, full - 1)[:, : 1 + stereo] / full
    assert np.array_equal(sbb.decode(sbb.encode(x, 8000, lossless=True, dictionary=d))[0], x)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_lossless_at_full_scale_and_changing_depth(kind):
    x = make_signal(kind, 30_000)
    x = np.concatenate([np.clip(np.round(x * full), -full, full - 1) / full for full in (2**7, 2**23, 2**15)])
    assert np.array_equal(sbb.decode(sbb.encode(x, 48_000, lossless=True))[0], x)


@pytest.mark.slow
def test_lossless_beats_flac(data, tmp_path):
    x, rate = soundfile.read(data / "music/sopr.flac", 150_000, dtype="int16")
    soundfile.write(tmp_path / "x.flac", x, rate, compression_level=1.0)
    assert len(sbb.encode(x, rate, lossless=True)) < (tmp_path / "x.flac").stat().st_size


def test_lossless_refuses_other_samples_and_goes_on():
    x, encoder = pcm(500), sbb.Encoder(8000, lossless=True)
    data = encoder.push(x[:100])
    for bad, cause in ((0.1, "frame 101 needs more than 24 bits"), (1.0, "outside")):
        with pytest.raises(ValueError, match=cause):
            encoder.push([0.0, bad])
    assert np.array_equal(sbb.decode(data + encoder.push(x[100:]) + encoder.flush())[0], x)


@pytest.mark.parametrize(("target", "scale"), [(6, 1), (25, 1e-12), (90, 1e9)])
@pytest.mark.slow
def test_snr_is_met(target, scale):
    x = scale * pcm(8000, 2)
    assert snr(x, sbb.decode(sbb.encode(x, 8000, snr=target))[0]) == pytest.approx(target, abs=0.2)


@pytest.mark.slow
def test_adapting_saves_bytes(data):
    x, rate = soundfile.read(data / "speech/arctic_aew_a0001.wav")
    assert len(sbb.encode(x, rate, snr=25)) < min(
        len(sbb.encode(x, rate, snr=25, dictionary=mlt(n))) for n in (128, 256)
    )


@pytest.mark.parametrize("latency_ms", [None, 10, 40])
@pytest.mark.parametrize(
    ("kind", "bitrate"), [("bursts", 16_000), ("noise", 12_000), ("noise", 96_000), ("square", 24_000)]
)
@pytest.mark.slow
def test_bit_rate_is_met_and_never_runs_far_ahead(kind, bitrate, latency_ms):
    encoder = sbb.Encoder(16_000, bitrate=bitrate, latency_ms=latency_ms, preset="fast")
    sizes = np.cumsum([len(part) for part in pushed(encoder, make_signal(kind, 160_000), [800])])
    assert 8 * sizes[-1] / 10 == pytest.approx(bitrate, rel=0.03)
    assert np.all(sizes[:-1] <= bitrate / 8 * (np.arange(1, 201) / 20 + 0.3) + 200)


@pytest.mark.slow
def test_band_energies_are_kept_at_a_low_rate():
    x = 0.1 * make_signal("noise", 96_000)
    y = sbb.decode(sbb.encode(x, 48_000, bitrate=24_000))[0]
    ratio = scipy.signal.welch(y, nperseg=48)[1] / scipy.signal.welch(x, nperseg=48)[1]
    assert np.abs(10 * np.log10(ratio[1:19])).max() < 1


@pytest.mark.parametrize("options", MODES[1:])
@pytest.mark.parametrize(("rate", "ms"), [(8000, 10), (44_100, 10), (8000, 150)])
@pytest.mark.slow
def test_latency_holds_from_end_to_end(options, rate, ms):
    encoder, decoder, out = sbb.Encoder(rate, latency_ms=ms, **options), sbb.Decoder(), 0
    for n, sample in enumerate(pcm(3000), 1):
        out += len(decoder.push(encoder.push([sample])))
        assert n - rate * ms / 1000 <= out <= n
    assert out + len(decoder.push(encoder.flush())) + len(decoder.flush()) == 3000 and not decoder.faults


@given(st.sampled_from(MODES), st.sampled_from([None, 30]), chunkings())
def test_chunking_changes_nothing(options, latency_ms, sizes):
    x, options = pcm(3000), {**options, "latency_ms": latency_ms, "preset": "fast"}
    data = sbb.encode(x, 8000, **options)
    assert b"".join(pushed(sbb.Encoder(8000, **options), x, sizes)) == data
    assert np.array_equal(np.concatenate(pushed(sbb.Decoder(), data, sizes)), sbb.decode(data)[0])


def test_the_downmix_is_two_all_pass_filters_and_hears_a_source_at_any_pan():
    x, downmix = make_signal("noise", 8000).reshape(-1, 2), Downmix(48_000)
    poles = [(1 - slope) / (1 + slope) for slope in np.tan(np.pi * np.array([700, 4000]) / 48_000)]
    twin = sum(scipy.signal.lfilter([-pole, 1], [1, -pole], column) for pole, column in zip(poles, x.T))
    np.testing.assert_allclose(np.vstack([downmix.apply(x[:7]), downmix.apply(x[7:])])[:, 0], twin / 2**0.5, atol=1e-12)
    tone = np.sin(0.2 * np.arange(4000))
    for pan in np.linspace(0, np.pi, 9):
        assert Downmix(48_000).apply(np.outer(tone, [np.cos(pan), np.sin(pan)])).std() > 0.6 * tone.std()


@pytest.mark.parametrize("gains", [(1, 1), (1, -1), (0, 1)])
@pytest.mark.slow
def test_no_pan_hides_a_source_from_the_search(data, gains):
    x = np.outer(soundfile.read(data / "music/castanets.flac", 100_000)[0][:, 0] / 2, gains)
    both = sbb.encode(x, 48_000, lossless=True, dictionary=sbb.Dictionary.for_rate(48_000))
    assert len(sbb.encode(x, 48_000, lossless=True)) < 1.02 * len(both)  # the plain sum loses a third


@pytest.mark.slow
def test_snr_is_met_where_an_excerpt_chooses_the_dictionary():
    x = np.concatenate([np.zeros(60_000), pcm(20_000), np.zeros(9000), pcm(30_000, seed=1) / 30])
    data = sbb.encode(x, 2000, snr=30)
    assert snr(x, sbb.decode(data)[0]) == pytest.approx(30, abs=0.05)
    assert len(data) < min(len(sbb.encode(x, 2000, snr=30, dictionary=mlt(n))) for n in (256, 1024))


def test_weighting_flattens_the_spectrum_and_sets_the_level():
    x = scipy.signal.lfilter([1e-3], [1, -0.9], make_signal("noise", 40_000))
    weighted = Weighting(1, 16_000, unit=0.5).apply(x[:, None])[8000:, 0]
    twin = scipy.signal.lfilter([1, -0.9 * 0.85], 1, x)[8000:]
    assert snr(2 * twin / twin.std(), weighted) > 28


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bitrate": 24}, "bits a second"),
        ({"bitrate": 24_000, "lossless": True}, "one of them"),
        ({"snr": 20, "step": 1}, "one of them"),
        ({"step": 1e-30}, "too small"),
        ({"latency_ms": 0.1}, "smallest that works"),
        ({"lossless": True, "dictionary": mlt(4 * 263)}, "factor"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        sbb.encode(pcm(100), 16_000, **options)


@pytest.mark.parametrize("frames", [300, 512, 1100])
def test_stereo_at_48_khz_is_coded_with_no_mode_given(frames):
    x = pcm(frames, 2)
    assert sbb.encode(x, 48_000) == sbb.encode(x, 48_000, bitrate=96_000)
