"""Streams that were joined end to end, as by cat."""

import functools

import numpy as np
import pytest
import soundfile
from support import chunks, pcm, pushed, run

import streambb as sbb

RATE = 8000
MODES = {
    "lossless": {"lossless": True},
    "perceptual": {"bitrate": 12_000},
    "short parcels": {"step": 0.01, "latency_ms": 20},
    "near-lossless": {"max_error": 0.01},
}


@functools.cache
def coded(name, seconds, seed=0):
    data = sbb.encode(pcm(int(seconds * RATE), 2, seed=seed), RATE, preset="fast", **MODES[name])
    return data, sbb.decode(data)[0]


def joined(*parts):
    return b"".join(data for data, _ in parts), np.concatenate([x for _, x in parts])


@pytest.mark.parametrize("later", MODES)
@pytest.mark.parametrize("first", MODES)
def test_all_are_decoded(first, later):
    data, x = joined(coded(first, 1.3), coded(later, 0), coded(later, 2, 1), coded(first, 1.3))
    decoder = sbb.Decoder(channels=2)
    assert np.array_equal(np.concatenate(pushed(decoder, data, [1, 7, 300])), x) and not decoder.faults
    assert np.array_equal(sbb.decode(data)[0], x) and decoder.info.frames == len(x)


@pytest.mark.parametrize("seconds", [(0.3, 40), (3, 40), (40, 3), (40, 40)])
@pytest.mark.parametrize("names", [("lossless",) * 2, ("lossless", "perceptual"), ("perceptual", "lossless")])
def test_excerpts_and_threads_count_from_the_first(names, seconds):
    data, x = joined(*map(coded, names, seconds))
    for first in (*np.random.default_rng(0).integers(len(x), size=5), int(seconds[0] * RATE) - 50):
        assert np.array_equal(sbb.decode(data, start=first / RATE, duration=0.1)[0], x[first : first + 800])
    assert np.array_equal(sbb.decode(data, threads=2)[0], x)


def test_a_first_one_that_is_cut_off_costs_only_its_own_end():
    data, x = coded("lossless", 3)
    head = sbb.decode(cut := data[: len(data) // 2], conceal=True)[0]
    assert np.array_equal(sbb.decode(cut + data, conceal=True)[0], np.concatenate([head, x]))
    with pytest.raises(sbb.FormatError, match="damaged in 1 place"):
        sbb.decode(cut + data)


@pytest.mark.parametrize(("rate", "channels"), [(16_000, 2), (RATE, 1)])
def test_another_rate_or_channel_count_is_refused(tmp_path, rate, channels):
    first, x = coded("lossless", 1.3)
    data, cause = first + sbb.encode(pcm(999, channels), rate), f"joined.* 1.30 s .* to {channels} at {rate} Hz"
    with pytest.raises(sbb.FormatError, match=cause):
        sbb.decode(data, conceal=True)
    for size in (100, len(data)):
        decoder, blocks = sbb.Decoder(channels=2), []
        with pytest.raises(sbb.FormatError, match=cause):
            blocks.extend(map(decoder.push, [*chunks(data, [size]), b""]))
        assert np.array_equal(np.concatenate(blocks), x) and decoder.faults
    assert "joined" in run("decode", "-", tmp_path / "x.wav", stdin=data, status=1).err
    assert not list(tmp_path.iterdir())


def test_the_command_writes_both_and_names_a_loss_of_depth(tmp_path):
    x = {"PCM_16": pcm(999), "PCM_24": pcm(500, bits=24)}
    for subtype, samples in x.items():
        soundfile.write(tmp_path / "in.wav", samples, RATE, subtype)
        run("encode", "in.wav", f"{subtype}.sbb", "--lossless", cwd=tmp_path)
    narrow, wide = ((tmp_path / f"{subtype}.sbb").read_bytes() for subtype in x)
    assert not run("decode", "-", "a.wav", stdin=wide + narrow, cwd=tmp_path).err
    assert np.array_equal(soundfile.read(tmp_path / "a.wav")[0], np.concatenate([x["PCM_24"], x["PCM_16"]]))
    assert "give --bits" in run("decode", "-", "b.wav", stdin=narrow + wide, cwd=tmp_path).err


def test_tables_keep_their_own_times_and_text(tmp_path):
    rows = [
        [f"{100 * day + k / 2:.1f},{k * day / 8:.{3 + day}f},{'ab'[day - 1] * (k % 3)}\n" for k in range(50)]
        for day in (1, 2)
    ]
    data = b""
    for lines in rows:
        (tmp_path / "in.csv").write_text("time,x,note\n" + "".join(lines))
        data += run("encode", tmp_path / "in.csv", "-").stdout
    assert not run("decode", "-", tmp_path / "out.csv", stdin=data).err
    assert (tmp_path / "out.csv").read_text() == "time,x,note\n" + "".join(rows[0] + rows[1])
    assert "several streams" in run("info", "-", stdin=data).err
