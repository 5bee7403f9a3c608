"""Pauses, bunches, queues, echoes and damage, and a delay that changes."""

import functools
import zlib

import numpy as np
import pytest
from frames import RATE, coded, decoded, voice
from network import Link, play
from support import make_signal, pcm, snr

import streambb as sbb
from streambb._codec.bitstream.header import varints


@functools.cache
def stream(seconds, kind="voice", rate=RATE, **options):
    """The header, the packets, and their samples."""
    t = np.arange(seconds * rate) / rate
    x = voice(len(t)) if kind == "voice" else sum(0.1 / k * np.sin(2 * np.pi * kind * k * t) for k in range(1, 8))
    header, packets = coded(x, rate, complexity=1, **options)
    return header, packets, decoded(header, packets)[0]


def over(link, seconds, block=320, delay_ms=40, max_delay_ms=None, **options):
    header, packets, _ = stream(seconds, **options)
    receiver = sbb.Receiver(header, delay_ms, max_delay_ms=max_delay_ms)
    times = link.arrivals(len(packets), options.get("frame_ms", 20) / 1000)
    return receiver, play(receiver, packets, times, block, np.nanmax(times) + 0.5)


@pytest.mark.parametrize("max_delay_ms", [None, 200])
@pytest.mark.parametrize(("frame_ms", "block"), [(20, 320), (20, 64), (20, 1024), (10, 256), (40, 441)])
def test_a_sender_that_pauses_or_starts_late_loses_no_packet(frame_ms, block, max_delay_ms):
    delay_ms = 20 + max(frame_ms, block / 16)
    for at in (0, 0.04, 1):
        for length in (0.02, 0.04, 0.07, 0.15, 0.3, 1):
            link = Link(pauses=((at, length), (at + 0.7, length)))
            receiver, result = over(link, 3, block, delay_ms, max_delay_ms, frame_ms=frame_ms)
            assert (receiver.late, receiver.lost, receiver.foreign) == (0, 0, 0), (at, length)
            assert np.sum(result.samples**2) > 0.85 * np.sum(stream(3, frame_ms=frame_ms)[2] ** 2)


@pytest.mark.parametrize(("bunch", "block"), [(0.1, 320), (0.06, 100), (0.3, 512)])
def test_an_adaptive_delay_plays_bunches_and_a_fixed_one_stays(bunch, block):
    adaptive, _ = over(link := Link(bunch=bunch), 10, block, 40, 400)
    assert adaptive.late == 0 and 1000 * bunch - 20 <= adaptive.delay_ms <= 1000 * bunch + 50
    fixed, result = over(link, 10, block)
    assert fixed.delay_ms == 40 and np.ptp(result.lags) <= 0.04


def test_an_adaptive_delay_grows_quickly_and_shrinks_slowly():
    header, packets, _ = stream(60, rate=8000)
    times = Link().arrivals(len(packets), 0.02)
    times[250:750] = Link(bunch=0.2).arrivals(len(packets), 0.02)[250:750]
    receiver = sbb.Receiver(header, 40, max_delay_ms=400)
    lags = 1000 * play(receiver, packets, times, 160).lags[::50]
    assert lags[4] == 40 and lags[6] >= 180 and lags[20] >= 180 and lags[55] < 50 and receiver.late < 10


@pytest.mark.parametrize("block", [160, 48])
@pytest.mark.parametrize(
    ("delay_ms", "height", "start", "length"),
    [(200, 0.15, 5, 10), (200, 0.05, 6, 50), (100, 0.06, 10, 20), (60, 0.03, 5, 6), (200, 0.1, -10, 20)],
)
def test_a_queue_within_a_fixed_delay_changes_no_sample(delay_ms, height, start, length, block):
    header, packets, expected = stream(60, rate=8000)
    made, receiver = np.arange(len(packets)) * 0.02, sbb.Receiver(header, delay_ms)
    times = made + height * np.sin(np.pi * np.clip((made - start) / length, 0, 1)) ** 2
    assert np.array_equal(play(receiver, packets, times, block, 61).samples[8 * delay_ms :][: len(expected)], expected)


@pytest.mark.parametrize("kind", [110, 220.5, 523, "voice"])
@pytest.mark.parametrize("frame_ms", [20, 5])
def test_the_delay_can_be_assigned_and_moves_without_a_click(kind, frame_ms):
    header, packets, expected = stream(12, kind, frame_ms=frame_ms, bitrate=48_000)
    receiver, parts, waiting = sbb.Receiver(header, 40), [], iter(packets)
    for delay_ms in (40, 83, 300, 50):
        receiver.delay_ms = delay_ms
        for _ in range(3000 // frame_ms):
            receiver.push(next(waiting))
            parts.append(receiver.read(16 * frame_ms))
        assert receiver.delay_ms == delay_ms == pytest.approx(40 - receiver.skipped / 16, abs=2)
    clicks, usual = (np.abs(np.diff(x[RATE : 11 * RATE], 2)).max() for x in (np.concatenate(parts), expected))
    assert (receiver.late, receiver.concealed) == (0, 0) and clicks < 1.2 * usual


def test_bad_delays_are_explained():
    receiver = sbb.Receiver(header := stream(3)[0], 40, max_delay_ms=100)
    with pytest.raises(ValueError, match=r"delay_ms must be .*100"):
        receiver.delay_ms = 101
    with pytest.raises(ValueError, match=r"max_delay_ms must be .*40"):
        sbb.Receiver(header, 40, max_delay_ms=39)
    assert (receiver.delay_ms, receiver.max_delay_ms) == (40, 100)


@pytest.mark.parametrize("first", [10, 25, 60])
def test_a_listener_that_comes_late_waits_only_its_delay(first):
    header, packets, _ = stream(3)
    receiver = sbb.Receiver(header, 60)
    y = play(receiver, packets[first:], 0.02 + 0.02 * np.arange(len(packets) - first), 320).samples
    assert 0.06 * RATE <= np.argmax(y != 0) <= 0.1 * RATE and receiver.lost == 0


@pytest.mark.parametrize("frame_ms", [20, 5, None])
@pytest.mark.parametrize(("start", "count", "age"), [(100, 3, 25), (100, 8, 60), (2, 4, 100), (30, 11, 110)])
def test_a_few_old_packets_are_no_restart(frame_ms, start, count, age):
    header, packets = coded(voice(4 * RATE), frame_ms=frame_ms, latency_ms=26.5)
    again = packets[: start + age] + packets[start : start + count] + packets[start + age :]
    y, decoder = decoded(header, again)
    assert np.array_equal(y, decoded(header, packets)[0]) and decoder.faults == 0


@pytest.mark.parametrize("options", [{}, {"frame_ms": None, "latency_ms": 26.5}])
def test_a_decoder_that_conceals_by_a_clock_recovers_when_all_packets_are_late(options):
    header, packets = coded(x := voice(3 * RATE), **options)
    decoder, parts = sbb.PacketDecoder(header), []
    for tick, packet in enumerate([*packets[:30], b"", b"", b"", *packets[30:]]):
        parts.append(decoder.push(packet) if packet else x[:0])
        if tick >= 30 and not len(parts[-1]):
            parts.append(decoder.conceal())
    assert snr(x[-RATE:], np.concatenate(parts)[-RATE:]) > 15 and decoder.concealed < RATE / 4


def test_the_packet_after_a_gap_improves_its_concealment():
    header, packets, expected = stream(12)
    errors = {}
    for waiting in (False, True):
        decoder = sbb.PacketDecoder(header)
        kept = [None if k % 13 == 5 else packet for k, packet in enumerate(packets)]
        y = np.concatenate([decoder.push(each) if each else decoder.conceal() for each in kept if each or not waiting])
        levels, true = (np.log(x[: 11 * RATE].reshape(-1, 160).std(axis=1)) for x in (y, expected))
        errors[waiting] = np.mean((levels - true) ** 2)
    assert errors[True] < 0.7 * errors[False]


@pytest.mark.parametrize("pitch", [82, 220, 523])
@pytest.mark.parametrize(("rate", "frame_ms"), [(RATE, 20), (8000, 60), (48_000, 10)])
@pytest.mark.parametrize("gap_ms", [60, 240, 600])
def test_a_held_note_is_back_at_its_level_within_100_ms(pitch, rate, frame_ms, gap_ms):
    header, packets, expected = stream(2, pitch, rate, frame_ms=frame_ms)
    first, end = 600 // frame_ms, (600 + gap_ms) // frame_ms
    times = np.arange(len(packets)) * frame_ms / 1000
    times[first:end] = np.nan
    y = play(sbb.Receiver(header, 120), packets, times, rate // 100).samples[int(0.12 * rate) :]
    heard, true = (x[(700 + gap_ms) * rate // 1000 :][: rate // 2].reshape(10, -1).std(axis=1) for x in (y, expected))
    assert np.abs(20 * np.log10(heard / true)).max() < 3


@pytest.mark.parametrize("options", [{"bitrate": 32_000}, {"step": 0.003}, {"bitrate": 24_000, "frame_ms": 20}])
def test_a_flipped_bit_makes_no_blast(options):
    encoder, rng = sbb.PacketEncoder(RATE, latency_ms=40, **options), np.random.default_rng(0)
    packets, peak = encoder.push(x := voice(3000)), 0
    for _ in range(1500):
        damaged, decoder = bytearray(packets[1]), sbb.PacketDecoder(encoder.header)
        damaged[rng.integers(len(damaged))] ^= 1 << rng.integers(8)
        for packet in (packets[0], damaged, *packets[2:]):
            try:
                peak = max(peak, np.abs(decoder.push(packet)).max(initial=0))
            except sbb.FormatError as error:
                assert packet is damaged and ("damaged" in str(error) or "too short" in str(error))
    assert 0.8 < peak / np.abs(x).max() < 4


def test_sound_beyond_full_scale_passes_only_where_it_is_marked():
    x = pcm(8000) + np.r_[np.zeros(4000), 500 * make_signal("tone", 4000)]
    header, packets = coded(x, frame_ms=None, latency_ms=40, bitrate=64_000)
    assert snr(x, decoded(header, packets)[0]) > 25
    unmarked = [packet.removesuffix(b"\0\0") for packet in packets[:-1]]
    assert np.abs(decoded(header, unmarked)[0]).max() <= 3 and unmarked[:3] == packets[:3]


@pytest.mark.parametrize(
    ("rate", "frame", "packet_bytes", "delay_ms", "limit"),
    [
        (48_000, 120, 65_536, 40, "8 bytes a sample"),
        (10**7, 16, 100, 40, "384 kHz"),
        (384_000, 16, 100, 5000, "64 MiB"),
    ],
)
def test_a_header_cannot_ask_for_unlimited_memory(rate, frame, packet_bytes, delay_ms, limit):
    fields = varints(1, rate, frame, 1, 0, 1, 0, 1, 1, frame) + b"\0" + varints(*[1] * 10, 4, 4, 0, packet_bytes, 0)
    header = b"\x89SBB\x02" + varints(len(fields) + 1, 0) + fields
    header += zlib.crc32(header).to_bytes(4, "little")
    assert sbb.PacketDecoder(header).memory < 2**20
    with pytest.raises(sbb.FormatError, match=limit):
        sbb.Receiver(header, delay_ms)
