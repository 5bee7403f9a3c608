"""The bit rate and the expected loss change in mid-stream, under one header."""

import numpy as np
import pytest
import soundfile
from frames import FRAME, LOOK_AHEAD, RATE, by_frame, coded, decoded, voice
from reference import framed
from support import make_signal, snr

import streambb as sbb


def changed(x, first, at=50, options=(), **settings):
    """The header, and a packet for each frame. The settings are assigned before frame `at`."""
    encoder = sbb.PacketEncoder(RATE, bitrate=first, frame_ms=20, **dict(options))
    header, packets = encoder.header, by_frame(encoder, x[: at * FRAME])
    for name, value in settings.items():
        setattr(encoder, name, value)
        assert getattr(encoder, name) == value
    packets += by_frame(encoder, x[at * FRAME :]) + encoder.flush()
    assert encoder.header == header
    return header, packets


@pytest.fixture
def speech(data):
    return np.concatenate([soundfile.read(path)[0] for path in sorted(data.glob("speech/arctic_*"))[:2]])[: 6 * RATE]


@pytest.mark.parametrize(("first", "second"), [(24_000, 12_000), (36_000, 12_000), (16_000, 32_000), (24_000, 22_000)])
@pytest.mark.parametrize("kind", ["speech", "noise"])
def test_a_new_rate_is_met_after_half_a_second(speech, kind, first, second):
    x = speech if kind == "speech" else 0.1 * make_signal("noise", 6 * RATE)
    _, packets = changed(x, first, bitrate=second)
    for seconds in (2, 4):
        assert 8 * sum(map(len, packets[75 : 75 + 50 * seconds])) / seconds == pytest.approx(second, rel=0.1)


def test_a_constant_stream_changes_its_size_at_once():
    _, packets = changed(voice(RATE), 24_000, 20, {"constant": True}, bitrate=10_000)
    assert [len(packet) for packet in packets] == [60] * 20 + [25] * 31


@pytest.mark.parametrize(("first", "second"), [(48_000, 16_000), (16_000, 32_000)])
def test_the_change_makes_no_click(first, second):
    t = np.arange(2 * RATE) / RATE
    x = sum(np.sin(2 * np.pi * 147 * k * t) / k for k in range(1, 25)) / 10
    errors = [np.abs(decoded(*each)[0] - x) for each in (changed(x, first, bitrate=second), coded(x, bitrate=16_000))]
    at_the_change = slice(48 * FRAME, 54 * FRAME)
    assert errors[0][at_the_change].max() < 1.5 * errors[1][10 * FRAME : -10 * FRAME].max()


def test_a_third_of_the_rate_is_nearly_as_good_as_starting_there(speech):
    lowered, low = decoded(*changed(speech, 36_000, bitrate=12_000))[0], decoded(*coded(speech, bitrate=12_000))[0]
    later = slice(2 * RATE, None)
    assert snr(speech[later], lowered[later]) > snr(speech[later], low[later]) - 1.5


def test_a_changed_stream_follows_the_format():
    header, packets = changed(voice(5000), 32_000, 6, bitrate=9000, expected_loss=0.2)
    np.testing.assert_allclose(decoded(header, packets)[0], framed.decode(header, packets)[:, 0], rtol=0, atol=1e-11)


@pytest.mark.parametrize(("before", "after"), [(0, 0.1), (0.1, 0)])
def test_fec_starts_and_stops(before, after):
    x = voice(RATE) + 0.01 * make_signal("noise", RATE)
    header, packets = changed(x, 32_000, 25, {"expected_loss": before}, expected_loss=after)
    concealed = [decoded(header, packets[:lost] + packets[lost + 1 :])[1].concealed for lost in (10, 40)]
    assert concealed == [0 if share else FRAME for share in (before, after)]


@pytest.mark.parametrize(
    ("name", "value", "error", "message"),
    [
        ("bitrate", 48_001, ValueError, "from 3000 to 48000. For more, give the encoder a higher max_bitrate"),
        ("bitrate", 24, ValueError, "from 3000 to 48000"),
        ("bitrate", np.nan, ValueError, "bitrate"),
        ("bitrate", "12k", TypeError, "bitrate"),
        ("expected_loss", 10, ValueError, "a share, such as 0.05"),
    ],
)
def test_a_refused_value_changes_nothing(name, value, error, message):
    encoder, x = sbb.PacketEncoder(RATE, bitrate=24_000, frame_ms=20), voice(3000)
    with pytest.raises(error, match=message):
        setattr(encoder, name, value)
    assert (encoder.bitrate, encoder.expected_loss) == (24_000, 0)
    assert encoder.push(x) + encoder.flush() == coded(x)[1]


def test_max_bitrate_makes_room_for_a_rise():
    x = 0.1 * make_signal("noise", 4 * RATE)
    header, packets = changed(x, 12_000, 25, {"max_bitrate": 96_000}, bitrate=96_000)
    assert 8 * sum(map(len, packets[50:150])) / 2 == pytest.approx(96_000, rel=0.1)
    assert snr(x[2 * RATE :], decoded(header, packets)[0][2 * RATE :]) > 20


def test_reset_keeps_the_new_settings():
    encoder = sbb.PacketEncoder(RATE, bitrate=24_000, frame_ms=20, constant=True)
    header, encoder.bitrate = encoder.header, 12_000
    encoder.reset()
    assert encoder.header == header and {len(packet) for packet in encoder.push(voice(2000))} == {30}


@pytest.mark.parametrize(("complexity", "counts"), [(0, {2}), (1, None), (2, None)])
def test_each_complexity_follows_the_format(complexity, counts):
    x = voice(4000)
    x[2000:2030] += 0.5 * make_signal("noise", 30)
    header, packets = coded(x, bitrate=16_000, complexity=complexity)
    y, found = decoded(header, packets)[0], framed.read_header(header)
    np.testing.assert_allclose(y, framed.decode(header, packets)[:, 0], rtol=0, atol=1e-11)
    segments = {len(framed.parse(found, packet).frame.segments) for packet in packets}
    assert snr(x, y) > 15 and 2 * found.reach == LOOK_AHEAD
    assert segments == counts if counts else min(segments) == 1 < 2 < max(segments)
