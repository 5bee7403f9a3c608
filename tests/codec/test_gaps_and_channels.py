"""Format version 4: missing values, and more than eight channels."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, strategies as st
from reference import decoder, wide
from support import chunkings, pcm, pushed

import streambb as sbb

GOLDEN = Path(__file__).parent / "golden"


def walks(frames, channels, gaps=0.0, seed=0):
    rng = np.random.default_rng(seed)
    x = np.cumsum(rng.standard_normal((frames, channels)), axis=0).round(1) + 0.0
    for value in (np.nan, np.inf, -np.inf, -0.0):
        x[rng.random(x.shape) < gaps / 4] = value
    x[frames // 3 : frames // 3 + int(gaps > 0) * frames // 4, channels // 2] = np.nan
    return x


def check(x, y, bound):
    finite = np.isfinite(x)
    assert y.shape == x.shape and np.array_equal(x[~finite], y[~finite], equal_nan=True)
    assert (np.abs(np.where(finite, x, 0) - np.where(finite, y, 0)) <= bound).all()
    exact = finite & (np.zeros(x.shape) + bound == 0)
    assert np.array_equal(np.signbit(x[exact]), np.signbit(y[exact]))


@given(
    st.sampled_from([1, 2, 8, 9, 11, 17]),
    st.integers(0, 700),
    st.sampled_from([0, 0.01, 0.5, 4]),
    st.sampled_from([0, 0.03, 2]),
    st.sampled_from([None, 20, 150]),
    chunkings(),
)
def test_gaps_stay_in_place_and_the_rest_within_the_bound(channels, frames, gaps, bound, ms, sizes):
    x, options = walks(frames, channels, gaps), {"max_error": bound, "latency_ms": ms, "preset": "fast"}
    data = b"".join(pushed(sbb.Encoder(1000, channels, **options), x, sizes))
    check(x, sbb.decode(data)[0].reshape(x.shape), bound)
    assert not frames or data == b"".join(pushed(sbb.Encoder(1000, channels, **options), x))


@pytest.mark.parametrize("channels", [2, 12])
def test_the_latency_holds_across_a_gap(channels):
    x, encoder = walks(500, channels, 0.1), sbb.Encoder(1000, channels, max_error=0.1, latency_ms=40)
    decoding, given = sbb.Decoder(channels=channels), 0
    for taken, frame in enumerate(x, 1):
        given += len(decoding.push(encoder.push(frame[None])))
        assert given >= taken - 40


def test_only_a_stream_that_needs_it_has_version_4():
    x = walks(60_000, 1)

    def versions(data):
        return [data[place.start + 4] for kind, _, place in decoder.records(data) if kind == "header"]

    assert set(versions(sbb.encode(x, 1000, max_error=0.1))) == {3}
    x[50_000] = np.nan
    assert set(versions(sbb.encode(x, 1000, max_error=0.1))) == {4}
    streamed = b"".join(pushed(sbb.Encoder(1000, max_error=0.1), x))
    assert versions(streamed)[0] == 3 and versions(streamed)[-1] == 4
    check(x[49_000:52_000], sbb.decode(streamed, start=49, duration=3)[0], 0.1)


def test_dense_gaps_in_a_constant_fit_their_parcels():
    x = np.where(np.arange(70_000)[:, None] % 2, [np.inf, np.nan], [-np.inf, 1])
    check(x, sbb.decode(sbb.encode(x, 100, max_error=0.1))[0], 0.1)


def test_1024_channels_keep_bounds_of_their_own():
    x, bounds = walks(60, 1024, 0.01), np.arange(1024) / 1000
    decoding = sbb.Decoder(channels=1024)
    check(x, decoding.push(sbb.encode(x, 100, max_error=bounds, threads=2)), bounds)
    assert decoding.info.max_error == tuple(bounds) and not decoding.faults


@pytest.fixture(scope="module")
def long_and_wide():
    x = walks(40_000, 9, 0.001)
    return x, sbb.encode(x, 1000, max_error=0.1, preset="fast")


def test_a_wide_stream_gives_the_same_in_part_and_on_threads(long_and_wide):
    x, data = long_and_wide
    y = sbb.decode(data)[0]
    assert np.array_equal(sbb.decode(data, start=33, duration=2)[0], y[33_000:35_000], equal_nan=True)
    assert np.array_equal(sbb.decode(data, threads=2)[0], y, equal_nan=True)
    assert sbb.encode(x, 1000, max_error=0.1, preset="fast", threads=2) == data


@pytest.mark.parametrize(("lost", "channels"), [((4,), slice(3, 6)), ((5,), slice(6, 9)), ((3, 4, 5), slice(9))])
def test_damage_to_a_wide_stream_costs_only_its_group_and_block(long_and_wide, lost, channels):
    data, expected = bytearray(long_and_wide[1]), sbb.decode(long_and_wide[1])[0]
    places = [place for kind, _, place in decoder.records(data) if kind == "frame"]
    for index in lost:
        data[places[index].start + 50] ^= 1
    with pytest.raises(sbb.FormatError, match="16384 frames lost"):
        sbb.decode(data)
    expected[16_384:32_768, channels] = expected[16_383, channels]
    assert np.array_equal(sbb.decode(data, conceal=True)[0], expected, equal_nan=True)


@pytest.mark.parametrize("name", ["gaps", "wide", "wide-lossless"])
def test_golden_streams_of_version_4_decode_here_and_by_the_document(name):
    data, expected = (GOLDEN / f"{name}.sbb").read_bytes(), np.load(GOLDEN / "expected-4.npz")[name]
    assert data[4] == 4
    for y in (sbb.decode(data)[0], wide.decode(data)):
        np.testing.assert_allclose(y, expected, rtol=0, atol=2**-12 * 0.05)
        assert np.array_equal(np.signbit(y[:, 0]), np.signbit(expected[:, 0]))


def test_wide_sound_is_lossless():
    x = np.tile(pcm(3000, 2), 7)[:, :13]
    assert np.array_equal(sbb.decode(sbb.encode(x, 8000, lossless=True))[0], x)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: sbb.Encoder(100, 9), "up to 1024 with lossless or max_error"),
        (lambda: sbb.Encoder(100, 1025, max_error=1), "from 1 to 1024"),
        (lambda: sbb.PacketEncoder(100, 9, max_error=1), "from 1 to 8"),
        (lambda: sbb.PacketEncoder(100, max_error=1).push([np.nan]), "NaN at frame 0"),
        (lambda: sbb.encode([0, np.nan], 100, step=1), "NaN at frame 1"),
        (lambda: sbb.encode([np.nan, 1e301], 100, max_error=1), "frame 1 that is past the limit"),
    ],
)
def test_what_cannot_be_kept_is_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
