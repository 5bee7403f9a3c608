"""The jitter buffer over simulated hours and bad links."""

import functools

import numpy as np
import pytest
from frames import voice
from network import LINKS, Link, best_fixed_delay, play

import streambb as sbb

RATE, FRAME = 8000, 0.02


@functools.cache
def stream(seconds):
    encoder = sbb.PacketEncoder(RATE, bitrate=8000, frame_ms=20, complexity=0)
    return encoder.header, encoder.push(np.resize(voice(RATE * 10), RATE * seconds))


@pytest.mark.parametrize(
    ("ppm", "phase", "jitter", "block", "delay_ms", "max_delay_ms"),
    [
        *((ppm, phase, 0, 160, 50, None) for ppm in (-200, 200) for phase in (0, 0.007, 0.0199)),
        (200, 0.012, 0.01, 160, 60, None),
        (200, 0.001, 0.018, 160, 70, None),
        (-200, 0.005, 0.018, 256, 80, None),
        (200, 0.015, 0.002, 80, 40, None),
        (200, 0.003, 0.01, 160, 40, 300),
        (-200, 0.003, 0.01, 160, 40, 300),
    ],
)
def test_an_hour_between_two_crystals(ppm, phase, jitter, block, delay_ms, max_delay_ms):
    header, packets = stream(3600)
    receiver = sbb.Receiver(header, delay_ms, max_delay_ms=max_delay_ms)
    times = Link(base=FRAME - phase, ppm=ppm, jitter=jitter).arrivals(len(packets), FRAME)
    result = play(receiver, packets, times, block, keep=False)
    lags = 1000 * (result.lags - result.times * ppm / 1e6)
    _, early, *_, last = map(np.mean, np.array_split(lags, 6))
    assert receiver.lost == 0 and receiver.late <= 2 and receiver.concealed <= 160 * (60 if max_delay_ms else 3)
    assert abs(last - early) < 3 and np.abs(lags - delay_ms).max() < 45


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", LINKS)
def test_the_delay_follows_the_network(name, seed):
    (header, packets), link = stream(300), LINKS[name].but(seed=seed)
    receiver, times = sbb.Receiver(header, 20, max_delay_ms=400), link.arrivals(len(packets), FRAME)
    times[0] = 0  # so that the lags are known
    result = play(receiver, packets, times, 160, keep=False)
    lag = np.mean(result.lags - result.times * link.ppm / 1e6)
    assert receiver.late <= 0.02 * len(packets) and abs(receiver.lost - np.isnan(times).sum()) <= 5
    assert lag <= best_fixed_delay(link, len(packets), FRAME, 0.0065, FRAME) + 0.03
