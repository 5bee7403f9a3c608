"""The golden streams were made from `support.pcm`, and `support.measurement`. They never change."""

import hashlib
from pathlib import Path

import numpy as np
import pytest
from reference import decoder
from support import measurement, mlt, pcm

import streambb as sbb

GOLDEN = Path(__file__).parent / "golden"
ODD = sbb.Dictionary(3, (6, 21, 60, 84), (0, 3, 20), profile="vorbis")


@pytest.mark.parametrize("name", ["perceptual", "low-latency", "waveform", "lossless-16", "lossless-24"])
def test_golden_streams_decode(name):
    data, expected = (GOLDEN / f"{name}.sbb").read_bytes(), np.load(GOLDEN / "expected.npz")
    y = sbb.decode(data)[0]
    assert len(y) == 4000
    np.testing.assert_allclose(y[::16], expected[name], rtol=0, atol=1e-12)
    if name.startswith("lossless"):
        assert hashlib.sha256((y * 2**23).astype("<i4").tobytes()).hexdigest() == expected[f"{name}-sha256"]


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize(
    "options",
    [
        {"bitrate": 12_000},
        {"bitrate": 40_000, "latency_ms": 20},
        {"step": 0.01},
        {"step": 1e-9, "dictionary": mlt(64)},
        {"step": 0.01, "dictionary": sbb.Dictionary(8, (8, 24, 64), (4, 9), 2, "kbd")},
        {"lossless": True},
        {"lossless": True, "dictionary": ODD},
    ],
)
def test_a_decoder_written_from_the_document_agrees(options, channels):
    data = sbb.encode(pcm(2500, channels), 8000, **options)
    expected, rate = decoder.decode(data)
    assert rate == 8000 and expected.std() > 0.01
    np.testing.assert_allclose(sbb.decode(data)[0].reshape(2500, -1), expected, rtol=0, atol=1e-11)


def routes_in(data):
    """What its segments use, as the plain decoder finds it."""
    found = set()
    for s in decoder.parse(decoder.records(data), data[4])[1]:
        found |= {"run" if not s.values else "both" if s.direct else "transform"}
        found |= {"lead-in"} if s.left and s.hard & ~s.direct else set()
        found |= {"other"} if any(other and own for other, own in zip(s.others, s.samples)) else set()
    return found


@pytest.mark.parametrize("name", ["near-lossless", "nearly-mono", "table"])
def test_golden_streams_of_version_3_decode(name):
    data, expected = (GOLDEN / f"{name}.sbb").read_bytes(), np.load(GOLDEN / "expected-3.npz")[name]
    one_count = 2**-12 * 0.05 * (name == "near-lossless")
    for y in (sbb.decode(data)[0], decoder.decode(data)[0]):
        np.testing.assert_allclose(y, expected, rtol=0, atol=one_count)
    assert data[4] == 3 and (name == "table" or routes_in(data) >= {"run", "both", "lead-in", "other"})


@pytest.mark.parametrize("columns", [[0], [1], [0, 3], [0, 1, 2, 3]])
@pytest.mark.parametrize("options", [{"dictionary": ODD}, {"latency_ms": 100}, {"dictionary": mlt(64), "max_error": 0}])
def test_that_decoder_agrees_on_measurements(options, columns):
    data = sbb.encode(measurement(1500)[:, columns], 1000, **{"max_error": 0.05, **options})
    np.testing.assert_allclose(sbb.decode(data)[0], decoder.decode(data)[0], rtol=0, atol=2**-12 * 0.05)


def test_the_golden_stream_of_a_sensor_decodes():
    y, rate = sbb.decode((GOLDEN / "sensor.sbb").read_bytes())
    assert rate == 360 and list(np.abs(y - pcm(1500, 2)).max(axis=0) * 2**15) == [0, 3]
