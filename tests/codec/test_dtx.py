"""Discontinuous transmission: what counts as a pause, what it costs, and what the listener gets."""

from pathlib import Path

import numpy as np
import pytest
import scipy.signal
import soundfile
import soxr
from frames import FRAME, RATE, by_frame, coded, decoded, voice
from reference import framed
from support import snr

import streambb as sbb


def room(count, colour="pink", level=1e-3, seed=0):
    poles = {"white": [1], "pink": [1, -0.9], "rumble": [1, -1.9, 0.905]}[colour]
    x = scipy.signal.lfilter([1], poles, np.random.default_rng(seed).standard_normal(count + 500))[500:]
    return x * level / x.std()


def talk(pause=2 * RATE):
    """A second of voice, a pause, and another second."""
    return np.r_[voice(RATE), np.zeros(pause), voice(RATE)] + room(2 * RATE + pause, level=2e-3)


def sent(x, rate=RATE, **options):
    options = {"bitrate": 16_000, "frame_ms": 20} | options
    encoder = sbb.PacketEncoder(rate, 1 if x.ndim == 1 else x.shape[1], dtx=True, **options)
    return encoder.header, by_frame(encoder, x) + encoder.flush()


def heard(header, packets):
    return decoded(header, filter(None, packets))


def decibels(y, x):
    return 10 * np.log10(np.sum(y**2, axis=0) / np.sum(x**2, axis=0))


@pytest.mark.parametrize("colour", ["white", "pink", "rumble"])
@pytest.mark.parametrize(
    ("rate", "options"),
    [(RATE, {}), (48_000, {"frame_ms": 10, "bitrate": 48_000}), (8000, {"frame_ms": 40, "expected_loss": 0.1})],
)
def test_a_pause_costs_little_and_keeps_the_level_of_the_room(colour, rate, options):
    x = room(4 * rate, colour)
    header, packets = sent(x, rate, **options)
    pause = [packet for packet in packets[len(packets) // 4 :] if packet]
    assert len(pause) / 3 <= 5 and 8 * sum(map(len, pause)) / 3 <= 2500
    y, decoder = heard(header, packets)
    assert abs(decibels(y[rate:], x[rate:])) < 3 and (len(y), decoder.faults, decoder.concealed) == (len(x), 0, 0)


def test_comfort_noise_has_the_spectrum_and_the_image_of_the_room():
    x = room(5 * RATE)[:, None] * [1, 0.25] + np.column_stack([room(5 * RATE, "white", 1e-4, k) for k in (1, 2)])
    y = heard(*sent(x, bitrate=32_000))[0][RATE:]
    ours, true = (scipy.signal.welch(each, nperseg=64, axis=0)[1][1:-1] for each in (y, x[RATE:]))
    assert np.abs(10 * np.log10(ours / true)).max() < 4
    assert np.corrcoef(y.T)[0, 1] == pytest.approx(np.corrcoef(x.T)[0, 1], abs=0.1)


def test_digital_silence_stays_silent():
    header, packets = sent(np.zeros(2 * RATE))
    assert sum(map(bool, packets[25:])) <= 5 and np.abs(heard(header, packets)[0]).max() < 1e-6


@pytest.mark.parametrize("noise_db", [-40, -20])
def test_no_first_syllable_is_cut(data, noise_db):
    for path in sorted(data.glob("speech/arctic_*")):
        clean = np.r_[np.zeros(RATE + 77), soundfile.read(path, RATE)[0]]
        noise = room(len(clean), level=clean[RATE:].std() * 10 ** (noise_db / 20))
        header, packets = sent(x := clean + noise)
        true, given, played = (
            each[: 200 * 160].reshape(200, 160).std(axis=1) for each in (clean, x, heard(header, packets)[0])
        )
        onset = np.flatnonzero(true > 2 * noise.std())[:15]
        assert not all(packets[30:50]) and (played[onset] / given[onset]).min() > 0.7, path.name


@pytest.mark.parametrize("name", ["guitar", "chord"])
def test_quiet_music_is_no_pause(data, name):
    if name == "chord":
        x = sum(np.sin(2 * np.pi * hertz * np.arange(4 * RATE) / RATE) for hertz in (220, 277.2, 329.6))
    else:
        x, rate = soundfile.read(data / "music/guitar.flac", always_2d=True)
        x = soxr.resample(x[rate : 5 * rate, 0], rate, RATE)
    _, packets = sent(1e-3 * x / x.std() + room(len(x), level=2e-4))
    assert np.mean([len(packet) > 0 for packet in packets]) > 0.97


@pytest.mark.parametrize(
    ("channels", "options"), [(1, {}), (1, {"complexity": 0, "expected_loss": 0.1}), (3, {"constant": True})]
)
def test_a_decoder_written_from_the_document_agrees(channels, options):
    x = np.column_stack([talk(RATE)[14_000:34_000] / (1 + k) + room(20_000, seed=k) for k in range(channels)])
    header, packets = coded(x, dtx=True, **options)
    y = decoded(header, packets)[0].reshape(x.shape)
    assert len(packets) < 45 and snr(x[-1500:], y[-1500:]) > 10
    np.testing.assert_allclose(y, framed.decode(header, packets), rtol=0, atol=1e-11)


def test_golden_packets_decode():
    """They never change."""
    golden = np.load(Path(__file__).parent / "golden" / "dtx.npz")
    header, *packets = map(bytes, np.split(golden["dtx"], golden["dtx-cuts"]))
    np.testing.assert_allclose(decoded(header, packets)[0][::16], golden["dtx-expected"], rtol=0, atol=1e-12)


def test_concealing_in_a_pause_gives_the_same_samples_and_no_fault():
    header, packets = sent(talk())
    decoder = sbb.PacketDecoder(header)
    y = np.concatenate([decoder.push(packet) if packet else decoder.conceal() for packet in packets])
    assert np.array_equal(y, heard(header, packets)[0]) and (decoder.faults, decoder.concealed) == (0, 0)


def received(header, packets):
    receiver, parts = sbb.Receiver(header, delay_ms=40), []
    for packet in [*packets, b"", b""]:
        if packet:
            receiver.push(packet)
        parts.append(receiver.read(FRAME))
    return np.concatenate(parts)[2 * FRAME :], receiver


def test_a_receiver_counts_no_loss_in_a_pause():
    header, packets = sent(talk(6 * RATE))
    expected, (y, receiver) = heard(header, packets)[0], received(header, packets)
    assert np.array_equal(y[: len(expected)], expected) and packets.count(b"") > 250
    assert [getattr(receiver, name) for name in ("lost", "late", "concealed", "foreign", "restarts")] == [0] * 5


@pytest.mark.parametrize("which", ["first SID", "later SID", "onset"])
def test_a_packet_lost_around_a_pause_counts_once(which):
    header, packets = sent(x := talk(3 * RATE))
    sids = [k for k, packet in enumerate(packets) if packet and framed.parse(framed.read_header(header), packet).is_sid]
    onset = next(k for k in range(sids[-1] + 1, len(packets)) if packets[k])
    packets[{"first SID": sids[0], "later SID": sids[3], "onset": onset}[which]] = b""
    (y, decoder), (played, receiver) = heard(header, packets), received(header, packets)
    assert (decoder.faults, receiver.lost, len(y)) == (1, 1, len(x))
    for each in (y, played[: len(x)]):
        assert abs(decibels(each[2 * RATE : 7 * RATE // 2], x[2 * RATE : 7 * RATE // 2])) < 3
        assert snr(x[-RATE // 2 :], each[-RATE // 2 :]) > 15


def test_a_link_that_dies_in_a_pause_goes_silent():
    header, packets = sent(room(2 * RATE))
    y, receiver = received(header, packets[:100] + [b""] * 150)
    assert y[2 * RATE : 5 * RATE // 2].std() > 5e-4 and np.abs(y[-RATE // 2 :]).max() < 1e-6 and receiver.concealed
