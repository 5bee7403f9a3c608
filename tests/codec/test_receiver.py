"""The jitter buffer, against what a PacketDecoder gives for the same packets in order."""

import functools
import threading

import numpy as np
import pytest
from hypothesis import given, strategies as st
from support import make_signal, pcm, snr

import streambb as sbb

RATE, FRAME, LOOK_AHEAD = 8000, 160, 52
COUNTS = ("late", "lost", "concealed", "recovered", "repeated", "foreign", "restarts", "skipped")


@functools.cache
def stream(seconds=3, seed=0, kind="noise", **options):
    """The header, the packets, and their samples."""
    encoder = sbb.PacketEncoder(RATE, bitrate=16_000, frame_ms=20, **options)
    packets = encoder.push(0.3 * make_signal(kind, seconds * RATE, seed)) + encoder.flush()
    decoder = sbb.PacketDecoder(encoder.header)
    return encoder.header, packets, np.concatenate([decoder.push(packet) for packet in packets])


def on_time(packets, start=0):
    return [(start + FRAME * k, packet) for k, packet in enumerate(packets)]


def play(receiver, arrivals, count, block=FRAME):
    """Arrivals are (the receiver's clock, packet)."""
    waiting, parts = sorted(arrivals, key=lambda arrival: arrival[0])[::-1], []
    for clock in range(0, count, block):
        while waiting and waiting[-1][0] <= clock:
            assert receiver.push(waiting.pop()[1]) is None
        parts.append(receiver.read(min(block, count - clock)))
    return np.concatenate(parts)


def counts(receiver):
    return {name: value for name in COUNTS if (value := getattr(receiver, name))}


def lag_of(y, expected, at):
    """How much later the 40 ms of `expected` from `at` comes in `y`, where it must come nearly intact."""
    piece = expected[at : at + 320]
    lag = int(np.argmax(np.correlate(y[max(at - RATE, 0) : at + 5 * RATE], piece))) - min(at, RATE)
    assert np.corrcoef(piece, y[at + lag : at + lag + len(piece)])[0, 1] > 0.6
    return lag


@given(st.integers(1, 700), st.sampled_from([0, 12.5, 40, 500]))
def test_the_output_is_the_delay_and_then_the_stream(block, delay_ms):
    header, packets, expected = stream(1)
    receiver, delay = sbb.Receiver(header, delay_ms), int(8 * delay_ms)
    y = play(receiver, [(0, packet) for packet in packets], delay + RATE + 500, block)
    assert np.array_equal(y, np.r_[np.zeros(delay), expected, np.zeros(500)]) and counts(receiver) == {}


@pytest.mark.parametrize("block", [16, FRAME])
@pytest.mark.parametrize("delay_ms", [40, 100, 400])
def test_reordering_within_the_delay_changes_no_sample(delay_ms, block):
    header, packets, expected = stream(30)
    receiver, delay, rng = sbb.Receiver(header, delay_ms), 8 * delay_ms, np.random.default_rng(delay_ms)
    most = (delay - LOOK_AHEAD) // block * block
    y = play(receiver, [(t + rng.integers(most + 1), p) for t, p in on_time(packets)], delay + len(expected), block)
    assert np.array_equal(y[delay:], expected) and counts(receiver) == {}


def test_jitter_that_comes_and_goes_changes_no_sample():
    header, packets, expected = stream(30)
    receiver, rng = sbb.Receiver(header, 100), np.random.default_rng(0)
    arrivals = [(t + rng.integers(5) * FRAME * (5 * RATE < t < 19 * RATE), p) for t, p in on_time(packets)]
    assert np.array_equal(play(receiver, arrivals, 800 + len(expected))[800:], expected)


def test_flush_gives_the_rest_and_reset_forgets():
    encoder, x = sbb.PacketEncoder(RATE, 2, frame_ms=20), pcm(3000, 2)
    packets, receiver = encoder.push(x) + encoder.flush(), sbb.Receiver(encoder.header)
    for _ in range(2):
        for packet in packets:
            receiver.push(bytearray(packet))
        y = np.concatenate([receiver.read(0), receiver.read(1000), receiver.flush(), receiver.flush()])
        assert y.shape == (3320, 2) and snr(x, y[320:]) > 35
        receiver.reset()


def test_lost_late_and_repeated_packets_are_counted():
    header, packets, expected = stream()
    arrivals = [
        (t + 5 * FRAME * (k in (50, 70)), p) for k, (t, p) in enumerate(on_time(packets)) if k not in (9, 10, 30)
    ]
    arrivals += [(FRAME * t, packets[k]) for t, k in ((20, 20), (25, 22), (100, 3))]
    receiver = sbb.Receiver(header)
    y = play(receiver, arrivals, 320 + len(expected))
    assert counts(receiver) == {"lost": 3, "late": 2, "repeated": 3, "concealed": 5 * FRAME}
    assert snr(expected[-4000:], y[-4000:]) > 60


def test_it_conceals_as_the_decoder_does_and_uses_copies():
    header, packets, _ = stream(expected_loss=0.1)
    arrivals = [arrival for k, arrival in enumerate(on_time(packets)) if k not in (20, 40, 41)]
    receiver, decoder = sbb.Receiver(header), sbb.PacketDecoder(header)
    expected = np.concatenate([decoder.push(packet) for _, packet in arrivals])
    assert np.array_equal(play(receiver, arrivals, 320 + len(expected))[320:], expected)
    assert counts(receiver) == {"lost": 3, "recovered": 2, "concealed": FRAME}


@pytest.mark.parametrize("held_up", [False, True])
def test_the_timeline_outlasts_an_outage(held_up):
    header, packets, expected = stream()
    arrivals = [(max(t, 80 * FRAME) if t >= 20 * FRAME else t, p) for t, p in on_time(packets)]
    receiver = sbb.Receiver(header)
    y = play(receiver, arrivals if held_up else arrivals[:20] + arrivals[80:], 320 + len(expected))
    assert (receiver.late, receiver.lost) == ((59, 0) if held_up else (0, 60))
    assert snr(expected[-4000:], y[-4000:]) > 60


def test_foreign_packets_change_no_sample():
    header, packets, expected = stream()
    rng = np.random.default_rng(0)
    foreign = [(t, rng.bytes(rng.integers(200))) for t in range(0, len(expected), 40)]
    foreign += on_time(stream(3, 1, expected_loss=0.1)[1])  # other settings
    foreign += on_time(stream(30)[1][900:1040], 500)  # the same settings
    foreign += [(t, packet[:-1] + bytes([packet[-1] ^ 4])) for t, packet in on_time(packets, -1)]
    receiver = sbb.Receiver(header)
    y = play(receiver, on_time(packets) + foreign, 400 + len(expected))
    assert np.array_equal(y[320:-80], expected) and counts(receiver) == {"foreign": len(foreign)}


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(("sent", "pause"), [(100, 0), (100, 30), (151, 0), (151, 100)])
@pytest.mark.parametrize("delay_ms", [40, 200])
def test_a_sender_that_starts_again_is_followed(seed, sent, pause, delay_ms):
    (header, before, _), (_, after, expected) = stream(), stream(3, seed)
    receiver, start = sbb.Receiver(header, delay_ms), FRAME * (sent + pause)
    y = play(receiver, on_time(before[:sent]) + on_time(after, start), start + 4 * RATE)[start:]
    lag = lag_of(y, expected, RATE)
    assert abs(lag - 8 * delay_ms) <= FRAME and np.array_equal(y[lag + 40 : lag + len(expected)], expected[40:])
    assert counts(receiver).keys() - {"concealed"} == {"restarts"} and receiver.restarts == 1


@pytest.mark.parametrize(("start", "first"), [(RATE, 0), (0, 700), (RATE, 700)])
def test_it_waits_for_a_sender_and_joins_one(start, first):
    header, packets, expected = stream(30)
    receiver = sbb.Receiver(header)
    y = play(receiver, on_time(packets[first : first + 200], start), start + 4 * RATE)
    assert not y[:start].any() and 0 < lag_of(y[start:], expected[first * FRAME :], RATE) <= 320 + FRAME
    assert counts(receiver) == {}


def test_a_lasting_rise_in_delay_is_followed_and_its_end_too():
    header, packets, expected = stream(30)
    arrivals = [(t + 4000 * (100 <= k < 500), p) for k, (t, p) in enumerate(on_time(packets))]
    receiver = sbb.Receiver(header)
    y = play(receiver, arrivals[:500] + [(max(t, 500 * FRAME + 4000), p) for t, p in arrivals[500:]], len(expected))
    assert abs(lag_of(y, expected, 5 * RATE) - 4320) <= FRAME and abs(lag_of(y, expected, 13 * RATE) - 320) <= FRAME
    assert receiver.late <= 2 and receiver.lost == 0


@pytest.mark.parametrize("stall", [3, 25])
def test_a_reader_that_stalls_catches_up_in_bounded_memory(stall):
    header, packets, expected = stream(30)
    receiver = sbb.Receiver(header)
    memory = receiver.memory
    play(receiver, on_time(packets[:50]), 50 * FRAME)
    y = play(receiver, on_time(packets[50:], -stall * RATE), 4 * RATE)
    assert abs(lag_of(y, expected[(1 + stall) * RATE :], 2 * RATE) - 320) <= FRAME
    assert abs(receiver.skipped - stall * RATE) <= FRAME and receiver.memory == memory and receiver.lost == 0


@pytest.mark.slow
@pytest.mark.parametrize("ppm", [-200, 200])
@pytest.mark.parametrize(("block", "jitter"), [(FRAME, 0), (FRAME, 150), (64, 100)])
def test_clocks_apart_neither_starve_it_nor_grow_the_lag(ppm, block, jitter):
    header, packets, expected = stream(600)
    rng, receiver = np.random.default_rng(0), sbb.Receiver(header, 60)
    arrivals = [(t * (1 + ppm / 1e6) + jitter * rng.random(), p) for t, p in on_time(packets)]
    y = play(receiver, arrivals, 599 * RATE, block)
    assert counts(receiver).keys() == {"skipped"}
    for second in range(50, 600, 60):
        assert abs(lag_of(y, expected, second * RATE) - ppm * second * RATE / 1e6 - 480) <= FRAME + 40


def test_keeping_pace_is_smooth():
    header, packets, expected = stream(30, kind="tone")
    receiver = sbb.Receiver(header, 60)
    y = play(receiver, [(t * 1.001, p) for t, p in on_time(packets)], 29 * RATE, 16)

    def roughness(x):  # what does not follow the tone's own recurrence
        return np.abs(np.convolve(x[RATE : 28 * RATE], [1, -2 * np.cos(0.1), 1], "valid")).max()

    assert receiver.skipped < -100 and receiver.concealed == 0 and roughness(y) < 1.2 * roughness(expected) + 2e-5


def test_one_thread_may_push_while_another_reads():
    header, packets, expected = stream()
    receiver, lead = sbb.Receiver(header, 200), 1600
    room, arrived = threading.Semaphore(6), threading.Semaphore(0)

    def send():  # it keeps a few packets ahead, so that both threads are at work from the first sample to the last
        for packet in packets:
            room.acquire(timeout=30)
            receiver.push(packet)
            arrived.release()

    sender, blocks = threading.Thread(target=send), [receiver.read(lead - 3 * FRAME)]
    sender.start()
    for _ in packets:
        assert arrived.acquire(timeout=30)
        room.release()
        blocks += [receiver.read(FRAME // 8) for _ in range(8)]
    sender.join()
    y = np.concatenate([*blocks, receiver.flush()])
    assert np.array_equal(y[lead : lead + len(expected)], expected) and expected.std() > 0.1
    assert (receiver.late, receiver.lost, receiver.concealed) == (0, 0, 0)


def test_bad_arguments_are_explained():
    header = stream()[0]
    with pytest.raises(ValueError, match="give the PacketEncoder a frame_ms"):
        sbb.Receiver(sbb.PacketEncoder(RATE, latency_ms=40).header)
    with pytest.raises(sbb.FormatError, match="not an intact header"):
        sbb.Receiver(header[:-1])
    with pytest.raises(ValueError, match="delay_ms must be"):
        sbb.Receiver(header, -1)
    with pytest.raises(TypeError, match="packet must be bytes"):
        sbb.Receiver(header).push("text")
    with pytest.raises(ValueError, match="frames"):
        sbb.Receiver(header).read(-1)
