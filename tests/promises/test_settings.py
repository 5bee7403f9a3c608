"""A setting shows its true value. Assigning one that cannot change gives a warning, and is no error."""

import warnings

import numpy as np
import pytest

import streambb as sbb

HEADER = sbb.PacketEncoder(16_000, frame_ms=20).header


@pytest.mark.parametrize(
    ("make", "name", "true"),
    [
        (lambda: sbb.Encoder(8000, bitrate=24_000), "bitrate", 24_000),
        (lambda: sbb.Encoder(8000, preset="fast"), "preset", "fast"),
        (lambda: sbb.PacketEncoder(8000, bitrate=24_000), "bitrate", 24_000),
        (lambda: sbb.PacketEncoder(8000), "expected_loss", 0),
        (lambda: sbb.PacketEncoder(8000, frame_ms=20), "frame_ms", 20),
        (lambda: sbb.PacketEncoder(8000, frame_ms=20), "dtx", False),
        (lambda: sbb.Decoder(channels=2), "channels", 2),
        (lambda: sbb.PacketDecoder(HEADER), "rate", 16_000),
        (lambda: sbb.Receiver(HEADER, max_delay_ms=60), "max_delay_ms", 60),
        (lambda: sbb.Denoiser(8000), "latency_ms", 32),
        (lambda: sbb.Meter(8000), "rate", 8000),
        (lambda: sbb.Spectrogram(8000, bins=9), "bins", 9),
        (lambda: sbb.Analyzer(sbb.Dictionary(), latency=64), "latency", 64),
    ],
)
def test_a_fixed_setting_warns_and_keeps_its_value(make, name, true):
    stream = make()
    shown = repr(stream)
    with pytest.warns(UserWarning, match=f"{name} cannot change.* stays") as caught:
        setattr(stream, name, 7)
    assert getattr(stream, name) == true and repr(stream) == shown
    assert [each.filename for each in caught] == [__file__]


def test_a_live_session_warns_too():
    with sbb.live.listen(recording=np.zeros(9), rate=8000) as session, pytest.warns(UserWarning, match="stays 8000"):
        session.rate = 7
    assert session.rate == 8000


def test_other_assignments_are_silent():
    class Mine(sbb.Denoiser):
        def __init__(self, rate):
            self.rate, self.label = rate, "mine"
            super().__init__(rate)

    with warnings.catch_warnings(action="error"):
        mine, encoder = Mine(8000), sbb.Encoder(8000)
        encoder.rate, encoder.label = 8000, "left"
    assert (mine.rate, mine.label, encoder.label) == (8000, "mine", "left")
