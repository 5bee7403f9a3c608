import io

import numpy as np
import pytest
import soundfile
from support import pcm, run, snr

import streambb as sbb


@pytest.mark.parametrize(("bits", "subtype"), [(8, "PCM_U8"), (24, "PCM_24")])
def test_lossless_through_pipes_keeps_samples_and_depth(tmp_path, bits, subtype):
    x = pcm(9001, 2, bits)
    soundfile.write(tmp_path / "in.wav", (x * 2**31).astype(np.int32), 16_000, subtype)
    data = run("encode", "-", "-", "--lossless", stdin=(tmp_path / "in.wav").read_bytes()).stdout
    with soundfile.SoundFile(io.BytesIO(run("decode", "-", "-", stdin=data).stdout)) as result:
        assert result.subtype == subtype and np.array_equal(result.read(), x)


def test_snr_and_info(tmp_path):
    x = pcm(9000)
    soundfile.write(tmp_path / "in.wav", x, 8000, "FLOAT")
    run("encode", tmp_path / "in.wav", tmp_path / "x.sbb", "--snr", 30)
    assert snr(x, sbb.decode((tmp_path / "x.sbb").read_bytes())[0]) == pytest.approx(30, abs=0.2)
    text = run("info", tmp_path / "x.sbb").out
    assert "waveform" in text and "9000 frames" in text and "decoder memory" in text


def test_damage_warns_and_has_its_own_status(tmp_path):
    data = bytearray(sbb.encode(pcm(24_000), 8000, bitrate=16_000))
    data[2000] ^= 1
    assert "damaged in 1 place" in run("decode", "-", tmp_path / "y.wav", stdin=data, status=3).err
    assert soundfile.info(tmp_path / "y.wav").frames == 24_000
    assert "cut off" in run("info", "-", stdin=data[:1900], status=3).err
    assert "WAV" in run("decode", tmp_path / "y.wav", tmp_path / "z.wav", status=1).err


def test_integer_output_saturates_and_says_so(tmp_path):
    x = np.tile([3.0, -3.0], 500)
    assert (
        "1000 samples were clipped"
        in run("decode", "-", tmp_path / "y.wav", "--bits", 16, stdin=sbb.encode(x, 8000, step=0.01)).err
    )
    assert np.array_equal(soundfile.read(tmp_path / "y.wav", dtype="int16")[0], np.tile([32767, -32768], 500))
