import subprocess

import numpy as np
import pytest
import soundfile
from support import pcm, run

import streambb as sbb


@pytest.mark.parametrize(("subtype", "bits", "channels"), [("PCM_U8", 8, 1), ("PCM_16", 16, 2), ("PCM_24", 24, 5)])
def test_lossless_files_keep_their_depth(decode_on, tmp_path, subtype, bits, channels):
    soundfile.write(tmp_path / "in.wav", x := pcm(1001, channels, bits), 44_100, subtype)
    run("encode", tmp_path / "in.wav", tmp_path / "x.sbb", "--lossless")
    result = decode_on("host", (tmp_path / "x.sbb").read_bytes())
    info = soundfile.info(result.output)
    assert (result.status, result.said, info.subtype, info.samplerate) == (0, "", subtype, 44_100)
    assert np.array_equal(result.samples, x.reshape(1001, -1)) and result.output.stat().st_size % 2 == 0


@pytest.mark.parametrize("options", [{"lossless": True}, {"bitrate": 48_000, "latency_ms": 20}, {"max_error": 1e-4}])
@pytest.mark.parametrize("harm", ["flip", "cut", "start", "twice"])
def test_damage_is_concealed_as_in_python_and_reported(decode_on, options, harm):
    data = sbb.encode(pcm(160_000, 2), 16_000, preset="fast", **options)
    at = len(data) // 3
    bad = {"flip": data[:at] + b"?!" + data[at + 2 :], "cut": data[:at], "start": data[at:], "twice": data * 2}[harm]
    result = decode_on("host", bad)
    assert result.status == 3 and "warning" in result.said
    expected = sbb.decode(data if harm == "twice" else bad, conceal=True)[0]  # of joined streams, C takes the first
    np.testing.assert_allclose(result.samples, expected, rtol=0, atol=2**-23)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "no intact .sbb header"),
        (b"RIFF" + bytes(200_000), "no intact .sbb header"),
        (sbb.PacketEncoder(8000, frame_ms=20).header, "give --packets"),
        (sbb.encode(np.zeros(9), 0.01, max_error=1), "sample rate"),
    ],
    ids=["empty", "foreign", "packets", "slow"],
)
def test_bad_input_is_named_and_the_output_is_left_alone(decode_on, tmp_path, data, cause):
    (tmp_path / "out.wav").write_text("mine")
    result = decode_on("host", data)
    assert result.status == 1 and cause in result.said and result.output.read_text() == "mine"


def test_pipes_usage_and_a_full_disk(program_for, tmp_path):
    def sbbdec(*arguments, stdout=subprocess.PIPE):
        command, data = [program_for("host"), *arguments], sbb.encode(pcm(500), 8000, lossless=True)
        return subprocess.run(command, input=data, stdout=stdout, stderr=subprocess.PIPE, cwd=tmp_path)

    (tmp_path / "x.wav").write_bytes(sbbdec("-", "-").stdout)
    assert np.array_equal(soundfile.read(tmp_path / "x.wav")[0], pcm(500))
    assert [sbbdec(*each).returncode for each in ((), ("x.wav", "x.wav"), ("-", "y.sbb"), ("--help",))] == [2, 2, 2, 0]
    assert b"No such file" in sbbdec("none.sbb", "y.wav").stderr
    with open("/dev/full", "wb") as full:
        assert b"No space" in (done := sbbdec("-", "-", stdout=full)).stderr and done.returncode == 1
