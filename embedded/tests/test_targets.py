"""The same streams on every processor, against the plain decoders that were written from the specifications."""

import functools

import numpy as np
import pytest
import soundfile
from frames import coded, decoded, saved, voice
from reference import decoder, framed, wide
from support import DATA, ROOT, measurement, pcm, unavailable

import streambb as sbb

EVERYWHERE = ["host", "host-float32", "arm64", "cortex-m4", "cortex-m4-float32", "wasm"]
FLOAT32 = [target for target in EVERYWHERE if "float32" in target]
STREAMS = {path.stem: path for path in sorted(ROOT.glob("tests/**/*.sbb"))}
PACKETS = {f"{name} packets": ("promises/packets-version-1.npz", name) for name in ("perceptual", "lossless")}
PACKETS |= {f"{name} frames": ("codec/golden/frames.npz", name) for name in ("speech", "stereo")}
PACKETS |= {"frames with DTX": ("codec/golden/dtx.npz", "dtx")}


@functools.cache
def golden(name):
    """What to decode, its mode, and its samples."""
    if name in STREAMS:
        data = stream = STREAMS[name].read_bytes()
    else:
        arrays, key = np.load(ROOT / "tests" / PACKETS[name][0]), PACKETS[name][1]
        header, *packets = data = list(map(bytes, np.split(arrays[key], arrays[f"{key}-cuts"])))
        if header[4] == 2:
            return data, "perceptual", framed.decode(header, packets)
        whole = sbb.PacketDecoder(header)  # the plain decoder takes no fragments; test_stored_data.py checks this one
        return data, key, np.concatenate(list(map(whole.push, packets)))
    reader = sbb.Decoder()
    reader.push(stream)
    samples = wide.decode(stream) if stream[4] == 4 else decoder.decode(stream)[0]
    return data, "near-lossless" if reader.info.max_error else reader.info.mode, samples


def test_no_golden_stream_is_missed():
    assert len(STREAMS) >= 10


@pytest.mark.parametrize("name", [*STREAMS, *PACKETS])
@pytest.mark.parametrize("target", EVERYWHERE)
def test_golden_streams_decode(decode_on, target, name):
    data, mode, expected = golden(name)
    result = decode_on(target, data, expected.shape[1])
    if name in STREAMS and data[4] == 4 and target in FLOAT32:
        assert result.status == 1 and "needs double" in result.said and "version 4" in result.said
        return
    if mode == "near-lossless" and name != "sensor" and target in FLOAT32:
        assert result.status == 1 and "needs double" in result.said and "near-lossless" in result.said
        return
    assert result.status == 0, result.said
    one_count = 2**-12 * 0.05 * (name in ("near-lossless", "gaps", "wide"))
    allowed = {"lossless": 0, "near-lossless": one_count}.get(mode, 1e-5 if target in FLOAT32 else 1e-7)
    np.testing.assert_allclose(result.samples, expected, rtol=0, atol=allowed)


@pytest.mark.parametrize("target", FLOAT32)
@pytest.mark.parametrize(
    "dictionary",
    [
        sbb.Dictionary(103, (103, 206), (0, 50), profile="kbd"),
        sbb.Dictionary(3, (6, 21, 60, 84), (0, 3, 20), profile="iterated-3"),
        sbb.Dictionary(16_384, (16_384,), (8192,)),
    ],
)
def test_float32_is_accurate_for_any_length_and_profile(decode_on, target, dictionary):
    data = sbb.encode(pcm(20_000, 2), 8000.5, step=1e-3, dictionary=dictionary)
    np.testing.assert_allclose(decode_on(target, data, 2).samples, sbb.decode(data)[0], rtol=0, atol=1e-5)


@pytest.mark.parametrize("target", FLOAT32)
@pytest.mark.parametrize(
    ("x", "options"),
    [
        (measurement(500), {"max_error": 0.1}),
        (1e-40 * pcm(500), {"step": 1e-42}),
        (1e40 * pcm(500), {"step": 1e38}),
        (1e6 + pcm(500), {"step": 1e-3}),
    ],
)
def test_what_needs_double_is_refused_by_name(decode_on, target, x, options):
    result = decode_on(target, sbb.encode(x, 1000, **options))
    assert result.status == 1 and "needs double" in result.said


@pytest.mark.parametrize("target", EVERYWHERE)
@pytest.mark.parametrize("options", [{"frame_ms": 20}, {"frame_ms": 20, "expected_loss": 0.1}, {"latency_ms": 25}])
def test_loss_is_concealed_alike_everywhere(decode_on, target, options):
    n, encoder = np.arange(8000), sbb.PacketEncoder(16_000, bitrate=24_000, **options)
    packets = encoder.push(0.3 * np.sin(0.07 * n + 3e-6 * n**2) + 0.1 * np.sin(0.21 * n)) + encoder.flush()
    sent, here = [*packets[:5], *packets[7:12], b"", *packets[13:]], sbb.PacketDecoder(encoder.header)
    expected = np.concatenate([here.push(packet) if packet else here.conceal() for packet in sent])
    result = decode_on(target, [encoder.header, *sent])
    assert result.status == 3 and here.concealed and len(expected) == len(n)
    np.testing.assert_allclose(result.samples[:, 0], expected, rtol=0, atol=1e-4)


@pytest.mark.parametrize("options", [{}, {"constant": True}, {"expected_loss": 0.1}])
def test_a_voice_fits_a_small_part(on_m4, tmp_path, options):
    if not (paths := sorted(DATA.glob("speech/arctic_*.wav"))):
        unavailable(f"no recordings in {DATA}; set STREAMBB_DATA")
    encoder = sbb.PacketEncoder(16_000, bitrate=24_000, frame_ms=20, **options)
    packets = encoder.push(soundfile.read(paths[0])[0]) + encoder.flush()
    (tmp_path / "in").write_bytes(saved([encoder.header, *packets]))
    result = on_m4("voice", "--packets", "in", "out")
    expected = np.concatenate(list(map(sbb.PacketDecoder(encoder.header).push, packets)))
    np.testing.assert_allclose(np.fromfile(tmp_path / "out", "<f4"), expected, rtol=0, atol=1e-5)
    assert result.flash <= 64_000 and result.figures["decoder memory"] + result.figures["stack"] < result.ram <= 32_000
    assert 1e6 < result.figures["instructions a second"] <= 20e6


def test_a_stream_that_does_not_fit_is_refused(decode_on):
    result = decode_on("voice-float32", [sbb.PacketEncoder(48_000, 2, frame_ms=20).header])
    assert result.status == 1 and "memory is too small" in result.said and result.figures["decoder memory"] > 19_000


def test_a_speaker_needs_at_most_4_kb_more_than_a_decoder(on_m4, tmp_path):
    header, packets = coded(voice(32_000))
    (tmp_path / "in").write_bytes(saved([header, *packets]))
    plain, buffered = on_m4("voice", "--packets", "in", "plain"), on_m4("speaker", "in", "out", 60, 0, 40)
    expected, heard = 2**15 * decoded(header, packets)[0], np.fromfile(tmp_path / "out", "<i2")
    np.testing.assert_allclose(heard[960 : 960 + len(expected)], expected, atol=1)
    used = [
        each.figures[f"{name} memory"] + each.figures["stack"]
        for name, each in (("decoder", plain), ("receiver", buffered))
    ]
    assert used[1] - used[0] <= 4000 and buffered.ram - plain.ram <= 4000 and buffered.flash <= plain.flash
