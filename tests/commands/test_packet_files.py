"""The commands read a file of packets, as a recorder's card holds them."""

import numpy as np
import pytest
import soundfile
from frames import RATE, coded, decoded, saved, voice
from support import pcm, run

import streambb as sbb


@pytest.fixture
def card(tmp_path):
    """The header, the packets and their samples. They are saved as card.packets."""
    x = np.r_[voice(RATE // 2), 1e-3 * np.random.default_rng(0).standard_normal(RATE), voice(RATE // 2)]
    header, packets = coded(x, dtx=True)
    (tmp_path / "card.packets").write_bytes(saved([header, *packets]))
    return header, packets, decoded(header, packets)[0]


def test_decode_info_and_the_others(card, tmp_path):
    _, packets, expected = card
    assert run("decode", "card.packets", "whole.wav", "--bits", "float", cwd=tmp_path).err.count("warning") == 0
    np.testing.assert_allclose(soundfile.read(tmp_path / "whole.wav")[0], expected, rtol=0, atol=1e-7)
    run("decode", "card.packets", "part.wav", "--start", 0.25, "--duration", 1, cwd=tmp_path)
    np.testing.assert_allclose(soundfile.read(tmp_path / "part.wav")[0], expected[4000:20_000], rtol=0, atol=2**-15)
    text = run("info", "-", stdin=(tmp_path / "card.packets").read_bytes()).out
    assert all(part in text for part in ("packets, version 2", "with DTX", f"{len(packets)} packets", "32000 frames"))
    run("denoise", "card.packets", "clean.wav", cwd=tmp_path)
    assert soundfile.info(tmp_path / "clean.wav").frames == len(expected)


def test_lossless_packets_come_back_exactly(tmp_path):
    encoder = sbb.PacketEncoder(8000, 2, lossless=True, latency_ms=40, max_size=100)
    packets = encoder.push(x := pcm(3000, 2)) + encoder.flush()
    run("decode", "-", tmp_path / "out.wav", stdin=saved([encoder.header, *packets]))
    assert np.array_equal(soundfile.read(tmp_path / "out.wav")[0], x)


@pytest.mark.parametrize(
    ("harm", "status", "said"),
    [
        ("lost", 3, "damaged in 1 place (320 frames lost)"),
        ("cut", 3, "cut off after"),
        ("zeros after the end", 0, ""),
        ("zeros after a cut", 3, "cut off after"),
        ("header", 1, "header is damaged"),
    ],
)
def test_damage_is_reported(card, tmp_path, harm, status, said):
    header, packets, expected = card
    data = {
        "lost": saved([header, *packets[:5], b"", *packets[6:]]),
        "cut": saved([header, *packets[:20]])[:-3],
        "zeros after the end": saved([header, *packets]) + bytes(100_000),
        "zeros after a cut": saved([header, *packets[:20]]) + bytes(100_000),
        "header": saved([header[:-1] + b"?", *packets]),
    }[harm]
    assert said in run("decode", "-", tmp_path / "out.wav", stdin=data, status=status).err
    if status != 1:
        frames = soundfile.info(tmp_path / "out.wav").frames
        assert 5000 < frames <= 20 * 320 if "cut" in harm else frames == len(expected)
