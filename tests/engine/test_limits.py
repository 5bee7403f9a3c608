"""No small input hangs, crashes or balloons."""

import math
import tracemalloc

import numpy as np
import pytest
from reference.decoder import records
from support import analyze, make_signal, pcm

import streambb as sbb
from streambb._codec.bitstream.header import varints
from streambb._codec.bitstream.records import parcel_record as frame_record

D = sbb.Dictionary(16, (16, 32, 64), (8, 16))
SEARCHES = [
    {},
    {"end": "dct-ii"},
    {"search": "blocks", "block": 256},
    {"search": "overlapping-blocks", "block": 256},
    {"search": "overlapping-blocks", "block": 256, "postprocess": True, "end": "dct-ii"},
    {"search": "shift-invariant-fast"},
]


@pytest.mark.parametrize("options", SEARCHES)
@pytest.mark.parametrize("cost", [lambda c: math.inf, sbb.Rate(1, side_bits=1e308)])
@pytest.mark.parametrize("length", [192, 8192])
def test_an_infinite_cost_is_refused(options, cost, length):
    with pytest.raises(ValueError, match="finite cost"):
        sbb.best_basis(make_signal("noise", length), D, cost, **options)


@pytest.mark.parametrize("options", [{}, {"block": 256}, {"latency": 200}])
def test_a_stream_refuses_an_infinite_cost(options):
    with pytest.raises(ValueError, match="finite cost"):
        analyze(make_signal("noise", 50_000), D, cost=sbb.Rate(1, side_bits=1e308), **options)


@pytest.mark.parametrize("options", SEARCHES)
def test_infinity_may_forbid_some_segments(options):
    basis = sbb.best_basis(make_signal("noise", 1024), D, lambda c: math.inf if len(c) == 64 else 1.0, **options)
    assert math.isfinite(basis.cost) and max(segment.length for segment in basis.segments) == 32


@pytest.mark.parametrize(
    "make",
    [lambda: sbb.Analyzer(sbb.Dictionary.for_rate(8000)), lambda: sbb.Meter(8000), lambda: sbb.Spectrogram(8000)],
)
def test_reset_keeps_nothing_of_earlier_clips(make):
    stream, sizes = make(), []
    tracemalloc.start()
    for length in range(1001, 1161, 2):
        stream.push(make_signal("tone", length))
        stream.flush()
        stream.reset()
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[9] < 300_000


@pytest.mark.parametrize("channels", [1, 8])
def test_the_sum_of_the_gaps_is_limited(channels):
    data = sbb.encode(np.zeros((9, channels)), 8000)
    gaps = [frame_record(b"\x06\x00" + varints(k * 2**19)) for k in range(1, 200)]
    decoder = sbb.Decoder()
    assert 2**22 <= decoder.push(data[next(records(data))[2]] + b"".join(gaps)).size <= 2**23
    assert "too many to fill" in decoder.info.damage


def test_the_sum_of_the_gaps_between_frames_is_limited():
    encoder = sbb.PacketEncoder(8000, frame_ms=60, bitrate=6000)
    packets, decoder = encoder.push(np.zeros(480 * 30_000)), sbb.PacketDecoder(encoder.header)
    given = sum(len(decoder.push(packet)) for start in range(0, 30_000, 5000) for packet in packets[start : start + 3])
    assert 2**21 < given < 2**22 + 10**5


@pytest.mark.slow
def test_heavy_loss_is_filled_for_ever():
    encoder = sbb.PacketEncoder(48_000, bitrate=24_000, latency_ms=25, preset="fast")
    packets, decoder = encoder.push(np.tile(pcm(48_000), 110)), sbb.PacketDecoder(encoder.header)
    assert sum(len(decoder.push(packet)) for packet in packets[::10]) == pytest.approx(110 * 48_000, abs=24_000)
