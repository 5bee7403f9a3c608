"""The golden streams were made by version 1 from `support.pcm`. They never change."""

import hashlib
from pathlib import Path

import numpy as np
import pytest
from reference import decoder
from support import mlt, pcm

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
