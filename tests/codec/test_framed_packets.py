"""Packets of fixed frames: their contract, their format, and what a PacketDecoder makes of a bad link."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import soundfile
from frames import FRAME, LOOK_AHEAD, RATE, coded, decoded, voice
from hypothesis import given, strategies as st
from reference import framed
from support import KINDS, chunkings, make_signal, pcm, pushed, snr

import streambb as sbb


@pytest.mark.parametrize(
    ("x", "rate", "options"),
    [
        (voice(4000), RATE, {}),
        (pcm(3000), 8000, {"frame_ms": 60, "bitrate": 80_000, "preset": "best"}),
        (pcm(2000, 2), 48_000, {"frame_ms": 10, "bitrate": 64_000, "expected_loss": 0.1}),
        (pcm(1500, 3), 11_025.5, {"frame_ms": 20.04444, "bitrate": 50_000, "constant": True}),
        (np.r_[pcm(600), np.zeros(600)], RATE, {"frame_ms": 2.5, "latency_ms": 2.5, "bitrate": 64_000}),
        (pcm(2000), RATE, {"dictionary": sbb.Dictionary(40, (40, 160), (0, 16, 60), profile="kbd")}),
    ],
)
def test_a_decoder_written_from_the_document_agrees(x, rate, options):
    header, packets = coded(x, rate, **options)
    expected = framed.decode(header, packets)
    assert snr(x.ravel(), expected.ravel()) > 18
    np.testing.assert_allclose(decoded(header, packets)[0].reshape(len(x), -1), expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize("name", ["speech", "stereo"])
def test_golden_packets_decode(name):
    """They were made by version 2, and never change."""
    golden = np.load(Path(__file__).parent / "golden" / "frames.npz")
    header, *packets = map(bytes, np.split(golden[name], golden[f"{name}-cuts"]))
    np.testing.assert_allclose(decoded(header, packets)[0][::16], golden[f"{name}-expected"], rtol=0, atol=1e-12)


def test_only_frames_need_version_2():
    assert sbb.PacketEncoder(RATE, latency_ms=26.5).header[4] == sbb.encode(np.zeros(9), RATE, latency_ms=26.5)[4] == 1
    header, _ = coded(np.zeros(9))
    assert header[4] == 2
    with pytest.raises(sbb.FormatError, match="give it to a PacketDecoder"):
        sbb.decode(header)


@pytest.mark.parametrize(("frame_ms", "latency_ms"), [(2.5, 5), (10, 12.5), (20, 20), (20, 26.5), (20, 90), (60, 80)])
def test_each_frame_completes_one_packet_within_the_latency(frame_ms, latency_ms):
    encoder = sbb.PacketEncoder(RATE, bitrate=48_000, frame_ms=frame_ms, latency_ms=latency_ms)
    decoder, frame, x, parts = sbb.PacketDecoder(encoder.header), int(16 * frame_ms), voice(9600), []
    for start in range(0, len(x), frame):
        assert encoder.push(x[start : start + frame - 1]) == []
        (packet,) = encoder.push(x[start + frame - 1 : start + frame])
        parts.append(decoder.push(packet))
        assert start + frame - sum(map(len, parts)) <= 16 * (latency_ms - frame_ms)
    y = np.concatenate(parts + [decoder.push(packet) for packet in encoder.flush()])
    assert y.shape == x.shape and snr(x, y) > 37


@given(st.integers(0, 1500), chunkings(), st.integers(1, 3))
def test_chunking_changes_nothing_and_the_length_is_kept(count, sizes, channels):
    x = pcm(count, channels)
    header, packets = coded(x)
    encoder = sbb.PacketEncoder(RATE, channels, 24_000, frame_ms=20)
    for _ in range(2):
        assert list(itertools.chain(*pushed(encoder, x, sizes))) == packets
        encoder.reset()
    assert decoded(header, packets)[0].shape == x.shape if count else packets == []


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("channels", "bitrate", "frame_ms", "loss"),
    [(1, 24_000, 20, 0), (1, 19_200, 2.5, 0), (2, 6000, 20, 0.1), (1, 16_000, 10, 0.2), (8, 384_000, 20, 0)],
)
def test_a_constant_stream_has_exactly_its_size(kind, channels, bitrate, frame_ms, loss):
    x = np.column_stack([make_signal(kind, 3000, seed) for seed in range(channels)])
    header, packets = coded(x, bitrate=bitrate, frame_ms=frame_ms, constant=True, expected_loss=loss)
    assert {len(packet) for packet in packets} == {bitrate * frame_ms / 8000}
    y, decoder = decoded(header, packets)
    assert y.size == x.size and np.abs(y).max() <= 4 * np.abs(x).max() and decoder.faults == 0


@pytest.mark.parametrize("kind", ["bursts", "noise", "square"])
@pytest.mark.parametrize("options", [{}, {"expected_loss": 0.1}, {"max_size": 70}, {"frame_ms": 5}])
def test_a_variable_stream_keeps_to_its_rate(kind, options):
    _, packets = coded(make_signal(kind, 4 * RATE), **options)
    sizes = np.array([len(packet) for packet in packets])
    ahead = np.cumsum(sizes - 3 * options.get("frame_ms", 20))
    assert ahead.max() <= 0.3 * 3000 and sizes.sum() > 0.85 * 12_000 and sizes.max() <= options.get("max_size", 1200)


@pytest.mark.parametrize("scale", [1e-5, 1, 32_768, 4e9])
def test_the_level_does_not_matter(scale):
    x = voice(8000) * scale
    assert snr(x, decoded(*coded(x))[0]) > 30


def test_an_attack_gets_short_windows_and_a_tone_a_long_one():
    x = 0.02 * np.sin(0.3 * np.arange(6400))
    x[3300:3340] += np.random.default_rng(0).uniform(-0.8, 0.8, 40)
    header, packets = coded(x, bitrate=32_000)
    counts = [len(framed.parse(framed.read_header(header), packet).frame.segments) for packet in packets]
    assert counts[10] > 2 and counts[1:9].count(1) >= 7  # what LTP leaves of a tone is noise, so a split may tie


def test_a_voice_is_predicted_at_its_pitch():
    header, packets = coded(voice(4000))
    periods = [framed.parse(framed.read_header(header), packet).frame.lag / 4 * 136 / RATE for packet in packets[2:-2]]
    assert min(periods) > 0.9 and np.median(np.abs(np.rint(periods) / periods - 1)) < 0.02


def test_a_gap_is_concealed_and_the_stream_heals():
    x = voice(RATE)
    header, packets = coded(x)
    whole, (y, decoder) = decoded(header, packets)[0], decoded(header, packets[:8] + packets[9:])
    gap = slice(8 * FRAME - LOOK_AHEAD, 9 * FRAME - LOOK_AHEAD)
    assert (decoder.faults, decoder.concealed, len(y)) == (1, FRAME, len(x))
    assert np.array_equal(y[: gap.start], whole[: gap.start]) and snr(x[gap], y[gap]) > 12
    assert snr(whole[30 * FRAME :], y[30 * FRAME :]) > 60


@pytest.mark.parametrize("guessed", [None, 0, 100, 700])
def test_concealing_by_hand_keeps_the_timeline(guessed):
    header, packets = coded(voice(RATE))
    decoder = sbb.PacketDecoder(header)
    y = np.concatenate([decoder.conceal(guessed) if k == 8 else decoder.push(p) for k, p in enumerate(packets)])
    assert len(y) == RATE and snr(decoded(header, packets)[0][-4000:], y[-4000:]) > 60


def test_a_long_gap_fades_to_silence():
    header, packets = coded(voice(3 * RATE))
    y, decoder = decoded(header, packets[:8] + packets[100:])
    assert len(y) == 3 * RATE and decoder.faults == 1 and np.abs(y[30 * FRAME : 99 * FRAME]).max() < 1e-4


def test_a_lost_packet_is_played_from_its_copy():
    x = voice(4000)
    header, packets = coded(x, expected_loss=0.1)
    y, decoder = decoded(header, packets[:5] + packets[6:])
    assert (decoder.faults, decoder.concealed) == (1, 0) and snr(x[1500:1900], y[1500:1900]) > 28
    np.testing.assert_allclose(y, framed.decode(header, packets, from_copies={5})[:, 0], rtol=0, atol=1e-11)


def test_a_decoder_can_join():
    header, packets = coded(voice(RATE))
    y, decoder = decoded(header, packets[10:], join=True)
    assert len(y) == RATE - 10 * FRAME + LOOK_AHEAD and decoder.faults == 0
    assert snr(decoded(header, packets)[0][-4000:], y[-4000:]) > 60


@pytest.mark.parametrize("frame_ms", [20, None])
def test_repeats_and_stragglers_are_ignored(frame_ms):
    header, packets = coded(voice(2 * RATE), frame_ms=frame_ms, latency_ms=26.5)
    noisy = [*packets[:40], packets[39], packets[3], packets[38], packets[0], *packets[40:], packets[-2]]
    y, decoder = decoded(header, noisy)
    assert np.array_equal(y, decoded(header, packets)[0]) and decoder.faults == 0


@pytest.mark.parametrize("frame_ms", [20, None])
@pytest.mark.parametrize("flushed", [False, True])
@pytest.mark.parametrize(("seed", "first_lost"), [(0, False), (1, False), (1, True)])
def test_a_sender_that_starts_again_is_heard_and_counted(frame_ms, flushed, seed, first_lost):
    encoder = sbb.PacketEncoder(RATE, bitrate=24_000, latency_ms=26.5, frame_ms=frame_ms)
    before = encoder.push(voice(RATE)) + (encoder.flush() if flushed else [])
    encoder.reset()
    after = (encoder.push(voice(RATE // 2, seed)) + encoder.flush())[first_lost:]
    y, decoder = decoded(encoder.header, before + after)
    parts = decoded(encoder.header, before)[0], decoded(encoder.header, after, join=True)[0]
    assert np.array_equal(y, np.concatenate(parts)) and decoder.faults == 1


def test_packet_numbers_wrap():
    x = np.r_[np.zeros(65_530 * 20), voice(2000)]
    header, packets = coded(x, 8000, frame_ms=2.5, bitrate=64_000)
    y, decoder = decoded(header, packets[65_500:65_535] + packets[65_537:], join=True)
    assert decoder.faults == 1 and snr(x[-1000:], y[-1000:]) > 48


@given(st.lists(st.binary(max_size=80), max_size=20))
def test_foreign_packets_change_nothing(foreign):
    header, packets = coded(voice(2000))
    decoder, parts = sbb.PacketDecoder(header), []
    for packet, other in itertools.zip_longest(packets, foreign, fillvalue=b""):
        for each in (other, packet):
            try:
                parts.append(decoder.push(each))
            except sbb.FormatError as error:
                assert "damaged, or from another stream" in str(error)
    assert np.array_equal(np.concatenate(parts), decoded(header, packets)[0])


@pytest.mark.parametrize("options", [{}, {"expected_loss": 0.1, "constant": True, "preset": "best"}])
def test_any_bytes_decode_to_finite_samples(options):
    header, _ = coded(pcm(10, 2), **options)
    rng, heard = np.random.default_rng(0), 0
    for _ in range(3000):
        size = 60 if options else rng.integers(3, 60)
        packet = rng.bytes(rng.integers(3, size + 1)).ljust(size, b"\0")
        try:
            y = sbb.PacketDecoder(header, join=True).push(packet)
        except sbb.FormatError:
            continue
        heard += 1
        assert np.isfinite(y).all()
    assert heard > 150


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frame_ms": 2}, "from 2.5 to 60"),
        ({"frame_ms": 61}, "from 2.5 to 60"),
        ({"frame_ms": 20.01}, "whole number; try 20 or 20.0625"),
        ({"latency_ms": 15}, "at least frame_ms, 20"),
        ({"bitrate": 24}, "in bits a second"),
        ({"bitrate": 64_000, "max_size": 100}, "raise max_size to 160"),
        ({"expected_loss": 10}, "a share, such as 0.05"),
        ({"expected_loss": -0.1}, "expected_loss must be"),
        ({"bitrate": None, "lossless": True}, "leave it out"),
        ({"frame_ms": None, "constant": True}, "constant needs frames"),
        ({"frame_ms": None, "expected_loss": 0.1}, "expected_loss needs frames"),
        ({"frame_ms": None, "dtx": True}, "dtx needs frames"),
        ({"complexity": 3}, "complexity"),
        ({"max_bitrate": 12_000}, "max_bitrate"),
        ({"dictionary": sbb.Dictionary(100, (100,), (50,))}, "which halve the frame"),
        ({"dictionary": sbb.Dictionary(320, (320,), (160,)), "latency_ms": 25}, "raise latency_ms to 40"),
    ],
)
def test_bad_settings_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        coded(np.zeros(1), **options)


@pytest.mark.parametrize(("bad", "message"), [(np.nan, "NaN at frame 400"), (1e10, "past the limit")])
def test_a_refused_push_loses_nothing(bad, message):
    x, encoder = voice(2000), sbb.PacketEncoder(RATE, bitrate=24_000, frame_ms=20)
    packets = encoder.push(x[:500])
    with pytest.raises(ValueError, match=message):
        encoder.push(np.r_[x[:400], bad])
    assert packets + encoder.push(x[500:]) + encoder.flush() == coded(x)[1]


def test_the_search_beats_the_fixed_frame_before_attacks(data):
    x, rate = soundfile.read(data / "music/castanets.flac", 96_000)
    blocks = np.square(x).reshape(-1, 96 * x.shape[1]).sum(axis=1)
    attacks = [96 * k for k in range(10, len(blocks)) if blocks[k] > max(30 * blocks[k - 10 : k].max(), 1e-3)]
    before = np.concatenate([np.arange(attack - 960, attack - 192) for attack in attacks])
    fixed = sbb.Dictionary(960, (960,), (156,), profile="vorbis")
    ours, theirs = (decoded(*coded(x, rate, bitrate=64_000, dictionary=each))[0] for each in (None, fixed))
    assert snr(x[before], ours[before]) > snr(x[before], theirs[before]) + 6
