"""No sample is ever further off than the bound."""

import numpy as np
import pytest
import soundfile
from hypothesis import given, strategies as st
from reference import decoder as plain
from support import KINDS, chunkings, chunks, dictionaries, make_signal, measurement, pcm, pushed

import streambb as sbb

SMALL = sbb.Dictionary(16, (16, 32, 64, 128), (8, 16, 32, 64), 1)


def assert_within(x, y, bound):
    assert y.shape == x.shape and np.all(np.abs(y - x) <= bound)


@st.composite
def channels_and_bounds(draw, longest=900):
    """Each has its own scale, offset, steps and spikes."""
    count, columns, bounds = draw(st.integers(1, longest)), [], []
    for _ in range(draw(st.integers(1, 3))):
        scale = 10.0 ** draw(st.sampled_from([-30, -9, -3, 0, 0, 9, 30]))
        x = make_signal(draw(st.sampled_from(KINDS)), count, draw(st.integers(0, 99)))
        x += draw(st.sampled_from([0, 0, 7.3, -1e6, 1e9, 1e12, 1e17]))
        for _ in range(draw(st.integers(0, 3))):
            at, size = draw(st.integers(0, count - 1)), draw(st.sampled_from([3, -1e4, 1e9, -1e11, 1e37]))
            x[at : draw(st.sampled_from([at + 1, None]))] += size
        columns.append(scale * x)
        bounds.append(scale * draw(st.sampled_from([0, 1e-15, 1e-9, 1e-4, 0.003, 0.1, 0.5, 100])))
    return np.column_stack(columns), bounds


@given(channels_and_bounds(), st.sampled_from([None, 4, 30, 400]))
def test_the_bound_holds(case, latency_ms):
    x, bounds = case
    dictionary = None if latency_ms else SMALL
    data = sbb.encode(x, 1000, max_error=bounds, latency_ms=latency_ms, dictionary=dictionary)
    assert_within(x, sbb.decode(data)[0], bounds)


@given(channels_and_bounds(300), dictionaries())
def test_it_holds_in_any_dictionary(case, dictionary):
    x, bounds = case
    assert_within(x, sbb.decode(sbb.encode(x, 8000, max_error=bounds, dictionary=dictionary))[0], bounds)


@given(channels_and_bounds(), st.sampled_from([32, 100, 1200]), st.sampled_from([None, 20]))
def test_it_holds_in_packets(case, size, latency_ms):
    x, bounds = case
    options = {"latency_ms": latency_ms} if latency_ms else {"dictionary": SMALL}
    encoder = sbb.PacketEncoder(1000, x.shape[1], max_error=bounds, max_size=size, **options)
    packets, decoder = encoder.push(x) + encoder.flush(), sbb.PacketDecoder(encoder.header)
    y = np.concatenate(list(map(decoder.push, packets))).reshape(x.shape)
    assert max(map(len, packets)) <= size and not decoder.faults
    assert_within(x, y, bounds)


@pytest.mark.parametrize("preset", ["fast", "default", "best"])
@pytest.mark.parametrize("rate", [1 / 3600, 48_000, 5e9])
def test_every_preset_at_any_rate(preset, rate):
    x, decoder = measurement(5000)[:, :2], sbb.Decoder()
    assert_within(x, decoder.push(sbb.encode(x, rate, max_error=(0.05, 0.01), preset=preset)), (0.05, 0.01))
    assert (decoder.rate, decoder.info.mode, decoder.info.max_error) == (rate, "near-lossless", (0.05, 0.01))


@given(chunkings(), st.sampled_from([None, 50]))
def test_chunking_changes_nothing_and_the_latency_holds(sizes, latency_ms):
    x, options = measurement(1200), {"max_error": 0.05, "latency_ms": latency_ms}
    options |= {} if latency_ms else {"dictionary": SMALL}
    encoder, decoder, data, waiting = sbb.Encoder(1000, 4, **options), sbb.Decoder(channels=4), b"", 0
    for chunk in chunks(x, sizes):
        data += (part := encoder.push(chunk))
        waiting += len(chunk) - len(decoder.push(part))
        assert waiting <= (latency_ms or len(x))
    assert data + encoder.flush() == sbb.encode(x, 1000, **options)


def test_there_is_room_for_a_decoder_that_rounds_otherwise():
    """Errors of half a span are the worst, and integers under a bound of 0 have no other room."""
    x = np.round(sum(2e7 * np.sin(step * np.arange(3000)) for step in np.linspace(0.1, 3, 12))).astype(np.int64)
    data = sbb.encode(x, 1000, lossless=True, dictionary=sbb.Dictionary(512, [512], [256]))
    header, segments, length = plain.parse(plain.records(data), 3)
    assert sum(s.n for s in segments if not s.direct) > 1500
    for change in (-1e-12, 1e-12):  # thousands of times the rounding of a double
        header.step = 1.25 * (1 + change)
        assert np.array_equal(plain.near_lossless(header, segments, length, "sine")[:, 0], x)


def test_after_a_lost_packet_the_level_holds_and_the_bound_returns():
    x = measurement(3000)[:, 0]
    encoder = sbb.PacketEncoder(1000, max_error=0.05, latency_ms=100)
    packets, decoder = encoder.push(x) + encoder.flush(), sbb.PacketDecoder(encoder.header)
    y = np.concatenate([decoder.push(packet) for index, packet in enumerate(packets) if index != 5])
    wrong = np.flatnonzero(np.abs(y - x) > 0.05)
    assert decoder.faults == 1 and 0 < np.ptp(wrong) <= 200 and np.abs(y - x).max() < 200


def size(x, bound, rate=1000):
    return len(sbb.encode(x, rate, max_error=bound))


def test_an_offset_and_a_scale_cost_next_to_nothing():
    x = make_signal("bursts", 20_000)
    pair = np.column_stack([1e5 * x + 1e9, 1e-4 * x[::-1]])
    assert size(x + 1e6, 0.001) < 1.1 * size(x, 0.001)
    assert size(pair, [100, 1e-7]) < 1.1 * (size(x, 0.001) + size(x[::-1], 0.001))


def test_a_walk_and_a_converters_levels_cost_about_their_entropy():
    rng = np.random.default_rng(0)
    walk, levels = np.cumsum(rng.standard_normal(20_000)), 3.3 + 0.0123 * rng.integers(4, size=20_000)
    assert 8 * size(walk, 0.05) / 20_000 < np.log2(np.sqrt(2 * np.pi * np.e) / 0.1) + 0.25
    assert 8 * size(levels, 1e-5) / 20_000 < 2.5


def test_tones_take_the_transform():
    x = sum(np.sin(step * np.arange(30_000)) for step in np.linspace(0.1, 3, 12))
    assert 8 * size(x, 0.01) / len(x) < 1.5  # a prediction alone needs over 6


def test_integers_are_lossless():
    x = np.round(1e3 * measurement(3000)[:, :3]).astype(np.int64) + 2**52
    assert np.array_equal(sbb.decode(sbb.encode(x, 100, lossless=True))[0], x)
    assert sbb.Encoder(100, max_error=0).mode == "lossless"
    with pytest.raises(ValueError, match=r"past 2\*\*53"):
        sbb.encode(2 * x + 1, 100, lossless=True)


def test_a_nearly_equal_channel_costs_little():
    left = pcm(30_000)
    right = left + (np.random.default_rng(0).random(len(left)) < 0.02) / 32768
    data = sbb.encode(x := np.column_stack([left, right]), 44_100, lossless=True)
    assert np.array_equal(sbb.decode(data)[0], x)
    assert 8 * (len(data) - len(sbb.encode(left, 44_100, lossless=True))) / len(left) < 0.3


def test_the_ecg_is_smaller_than_with_flac(data, tmp_path):
    x, rate = soundfile.read(data / "signals/ecg100.wav")
    soundfile.write(tmp_path / "x.flac", x, rate, compression_level=1.0)
    assert len(sbb.encode(x, rate, lossless=True)) < (tmp_path / "x.flac").stat().st_size


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"max_error": -1}, ValueError, "max_error must be"),
        ({"max_error": np.nan}, ValueError, "finite"),
        ({"max_error": 1e-250}, ValueError, "0, or at least"),
        ({"max_error": [1, 2, 3]}, ValueError, "3 values for 2"),
        ({"max_error": "1"}, TypeError, "must be a number"),
        ({"max_error": 1, "lossless": True}, ValueError, "different modes"),
        ({"max_error": 1, "snr": 20}, ValueError, "different modes"),
    ],
)
def test_bad_bounds_are_refused(options, error, cause):
    with pytest.raises(error, match=cause):
        sbb.encode(np.ones((10, 2)), 8000, **options)


def test_frames_have_no_bound_and_an_empty_stream_has_one():
    with pytest.raises(ValueError, match="frame_ms codes at a bitrate"):
        sbb.PacketEncoder(8000, frame_ms=20, max_error=0.1)
    assert sbb.decode(b"".join(pushed(sbb.Encoder(8000, 2, max_error=np.ones(2)), np.zeros((0, 2)))))[0].shape == (0, 2)
