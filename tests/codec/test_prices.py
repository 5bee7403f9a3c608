"""Under a bound, the search pays what the coder really spends, and so does not lose to a fixed window."""

import re

import numpy as np
import pytest
import soundfile
from reference import decoder, framed
from support import ROOT, snr

import streambb as sbb
from streambb._codec.encoding.prices import side_prices

SPEECH, MUSIC = "speech/arctic_aew_a0001.wav", "music/castanets.flac"


def sound(data, name, seconds):
    x, rate = soundfile.read(data / name, always_2d=True)
    return x[: int(seconds * rate)], rate


@pytest.mark.parametrize("kind", [sbb.Encoder, sbb.PacketEncoder])
@pytest.mark.parametrize(
    ("name", "seconds", "options"),
    [
        (SPEECH, 2, {"bitrate": 24_000, "latency_ms": 12.5}),
        (SPEECH, 2, {"bitrate": 16_000, "latency_ms": 26.5}),
        (SPEECH, 2, {"bitrate": 32_000, "latency_ms": 80}),
        (SPEECH, 2, {"step": 0.01, "latency_ms": 20}),
        (MUSIC, 0.8, {"bitrate": 64_000, "latency_ms": 26.5}),
    ],
)
def test_side_prices_match_the_bits_written(data, kind, name, seconds, options):
    x, rate = sound(data, name, seconds)
    encoder = kind(rate, x.shape[1], **options)
    coded = encoder.push(x) + encoder.flush()
    if kind is sbb.Encoder:
        records = list(decoder.records(coded))
        size = len(coded) - sum(len(coded[place]) for name, _, place in records if name == "header")
        _, segments, _ = decoder.parse(records)
    else:
        size, (_, segments, _) = sum(map(len, coded)), decoder.parse_packets(encoder.header, coded)
    settings = encoder._settings
    grid = settings.dictionary._grid(settings.latency)
    prices, length, overlap = side_prices(settings, grid), grid.length_values.index, grid.overlap_values.index
    priced = sum(prices[length(s.n), overlap(s.left), overlap(s.right)] for s in segments)
    assert priced == pytest.approx(8 * size - sum(s.value_bits for s in segments), rel=0.25)


@pytest.mark.parametrize(("name", "bitrate"), [(SPEECH, 24_000), (MUSIC, 64_000)])
def test_the_price_of_a_segment_in_a_frame_matches_the_bits_written(data, name, bitrate):
    x, rate = sound(data, name, 2)
    encoder = sbb.PacketEncoder(rate, x.shape[1], bitrate, frame_ms=20)
    frames = [framed.parse(framed.read_header(encoder.header), packet).frame for packet in encoder.push(x)]
    counts, bits = [len(frame.segments) for frame in frames], [frame.segment_bits for frame in frames]
    price = re.search(r"define SEGMENT_BITS ([\d.]+)f", (ROOT / "embedded/src/frame/frame_tree.c").read_text())[1]
    assert np.polyfit(counts, bits, 1)[0] == pytest.approx(float(price), rel=0.25)


@pytest.mark.parametrize(("latency_ms", "bitrate"), [(10, 12_000), (12.5, 24_000), (26.5, 16_000), (80, 24_000)])
def test_packets_are_as_few_as_the_bound_allows(data, latency_ms, bitrate):
    x, rate = sound(data, SPEECH, 3)
    packets = sbb.PacketEncoder(rate, bitrate=bitrate, latency_ms=latency_ms).push(x)
    assert 1000 * len(x) / rate / len(packets) > 0.7 * latency_ms
    assert 8 * sum(map(len, packets)) < bitrate * (len(x) / rate + 0.3)


@pytest.mark.parametrize("latency_ms", [10, 26.5, 50])
def test_a_bounded_waveform_is_no_larger_than_with_a_fixed_window(data, latency_ms):
    x, rate = sound(data, SPEECH, 3)

    def size(dictionary):
        """At equal error, where a decibel is worth 5 % of the bytes."""
        coded = sbb.encode(x, rate, step=x.std() / 6, latency_ms=latency_ms, dictionary=dictionary)
        return len(coded) * 0.95 ** snr(x, sbb.decode(coded)[0])

    bound = int(latency_ms * rate / 1000)
    lengths = [int(share * bound) for share in (0.5, 0.625, 0.75, 0.85)]
    assert size(None) < 1.02 * min(size(sbb.Dictionary(n, [n], [min(bound - n, n) // 2])) for n in lengths)
