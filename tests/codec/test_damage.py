import contextlib
import functools
import os
import zlib

import numpy as np
import pytest
from reference.decoder import records
from support import pcm, pushed, snr

import streambb as sbb
from streambb._codec.bitstream.header import varints
from streambb._codec.bitstream.records import parcel_record as frame_record

RATE = 8000
SETTINGS = {"default": {}, "lossless": {"lossless": True}, "quick": {"latency_ms": 20}, "waveform": {"step": 0.01}}
SETTINGS |= {"near-lossless": {"max_error": 0.001}}


@functools.cache
def coded(name, seconds=3):
    data = sbb.encode(pcm(seconds * RATE, 2), RATE, **SETTINGS[name])
    return data, sbb.decode(data)[0]


def sealed(record):
    return record + zlib.crc32(record).to_bytes(4, "little")


@pytest.mark.parametrize("name", SETTINGS)
@pytest.mark.parametrize("harm", ["flip", "drop", "insert"])
@pytest.mark.slow
def test_damage_is_local_and_reported(name, harm):
    data, clean = coded(name)
    rng = np.random.default_rng(0)
    for at in (1, 4, 9, 70, len(data) - 30, len(data) - 2, *rng.integers(1, len(data), 20)):
        middle = {"flip": bytes([data[at] ^ 16]), "drop": b"", "insert": rng.bytes(5) + data[at : at + 1]}[harm]
        bad, decoder = data[:at] + middle + data[at + 1 :], sbb.Decoder()
        y = np.concatenate([part for part in pushed(decoder, bad, [97]) if len(part)])
        assert y.shape == clean.shape and decoder.faults >= 1
        wrong = np.flatnonzero((y != clean).any(axis=1))
        if len(wrong):
            assert decoder.concealed and np.ptp(wrong) <= RATE * {
                "quick": 0.25,
                "waveform": 2.5,
                "near-lossless": 2.5,
            }.get(name, 1)
        with pytest.raises(sbb.FormatError, match="conceal=True"):
            sbb.decode(bad)
        assert np.array_equal(sbb.decode(bad, conceal=True)[0], y)


@pytest.mark.parametrize("name", ["default", "quick"])
@pytest.mark.slow
def test_a_whole_missing_record_is_noticed(name):
    data, clean = coded(name)
    for place in [place for kind, _, place in records(data) if kind != "header"][:-1][:12]:
        decoder = sbb.Decoder()
        assert len(decoder.push(data[: place.start] + data[place.stop :])) + len(decoder.flush()) == len(clean)
        assert decoder.faults == 1


def test_a_cut_off_stream_gives_what_came_before():
    data, clean = coded("lossless")
    with pytest.raises(sbb.FormatError, match="cut off"):
        sbb.decode(data[: len(data) // 2])
    y = sbb.decode(data[: len(data) // 2], conceal=True)[0]
    assert len(y) > 0.35 * len(clean) and np.array_equal(y, clean[: len(y)])


@pytest.mark.slow
def test_a_listener_can_join_late():
    data, clean = coded("default", 8)
    decoder = sbb.Decoder()
    y = decoder.push(data[len(data) // 3 :])
    assert 0 < decoder.start < len(clean) // 2 and decoder.start + len(y) == len(clean)
    assert np.array_equal(y[RATE:], clean[decoder.start + RATE :])


def test_foreign_data_and_newer_versions_are_named():
    data = coded("default")[0]
    header = data[next(records(data))[2]]
    cases = {
        b"RIFF" + bytes(40): "WAV",
        b"hello": "not a .sbb",
        b"": "empty",
        sealed(header[:4] + b"\x05" + header[5:-4]): "version 5",
        sealed(header[:5] + bytes([header[5] + 2]) + header[6:-4] + b"\x07\x00"): "extension 7",
        sealed(header[:8] + b"\x09" + header[9:-4]): "channel count is 9",
    }
    for bad, cause in cases.items():
        with pytest.raises(sbb.FormatError, match=cause):
            sbb.decode(bad, conceal=True)


def test_optional_extensions_are_skipped():
    data, clean = coded("default")
    parts = [
        sealed(data[place][:5] + varints(len(body) + 3) + body + b"\x08\x01!")
        if kind == "header"
        else data[place] + frame_record(b"\x10later")
        for kind, body, place in records(data)
    ]
    assert np.array_equal(sbb.decode(b"".join(parts))[0], clean)


def test_jumps_and_output_are_limited():
    data = coded("default")[0]
    header = data[next(records(data))[2]]
    assert len(sbb.decode(header + frame_record(b"\x06\x00" + varints(2**50)), conceal=True)[0]) == 0
    with pytest.raises(sbb.FormatError, match="max_samples"):
        sbb.decode(data, max_samples=1000)


@pytest.mark.parametrize("name", SETTINGS)
def test_mutated_streams_with_right_checks_never_crash(name):
    parts, rng, decoded = list(records(coded(name, 1)[0])), np.random.default_rng(1), 0
    for _ in range(int(os.environ.get("STREAMBB_FUZZ", 150))):
        stream, header = b"", bytearray(parts[0][1])
        if rng.random() < 0.5:
            header[rng.integers(len(header))] = rng.choice([0, 1, 2, 3, 8, 127, 255, rng.integers(256)])
        for kind, body, _ in parts[1:12]:
            body = bytearray(b"\x01\x7f" * (kind == "short") + body)
            for at in rng.integers(len(body), size=rng.integers(3)):
                body[at : at + rng.integers(3)] = rng.choice([b"\xff" * 9, b"\x01" + bytes(20), rng.bytes(1), b""])
            stream += frame_record(bytes(body)) * (kind != "header")
        with contextlib.suppress(sbb.FormatError):
            y, _ = sbb.decode(sealed(coded(name, 1)[0][:5] + varints(len(header)) + header) + stream, True, 2**20)
            assert np.isfinite(y).all() and (header[1] != 2 or np.abs(y).max(initial=0) <= 1)
            decoded += len(y) > 0
    assert decoded > 30


@pytest.mark.parametrize("options", SETTINGS.values())
@pytest.mark.parametrize("size", [32, 200])
def test_packets_fit_and_decode(options, size):
    x, encoder = pcm(RATE, 2), sbb.PacketEncoder(RATE, 2, max_size=size, **options)
    packets, decoder = [p for part in pushed(encoder, x) for p in part], sbb.PacketDecoder(encoder.header)
    assert max(map(len, packets)) <= size
    y = np.concatenate([decoder.push(packet) for packet in packets for _ in range(2)])  # each comes twice
    assert snr(x, y) > (200 if "lossless" in options else 15) and not decoder.faults


@pytest.mark.parametrize("told", [False, True])
def test_a_lost_packet_is_concealed_on_the_same_timeline(told):
    x = np.sin(2 * np.pi * np.arange(RATE) / 37) / 2
    encoder = sbb.PacketEncoder(RATE, bitrate=32_000, latency_ms=20)
    packets, decoder = encoder.push(x) + encoder.flush(), sbb.PacketDecoder(encoder.header)
    parts = [decoder.push(p) if k != 30 else decoder.conceal() if told else x[:0] for k, p in enumerate(packets)]
    y, gap = np.concatenate(parts), sum(map(len, parts[:30]))
    assert len(y) == len(x) and decoder.faults == 1 and decoder.concealed > 0
    assert snr(x[gap : gap + 160], y[gap : gap + 160]) > 60 and snr(x[gap + 320 : -200], y[gap + 320 : -200]) > 60
