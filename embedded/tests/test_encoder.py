"""The encoder for sound, through sbbenc and on the Cortex-M4."""

import subprocess

import numpy as np
import pytest
import soundfile
from frames import RATE, coded, decoded, loaded, saved, voice
from reference import framed
from support import DATA, pcm, snr, unavailable


@pytest.fixture
def speech(tmp_path):
    """It is also saved as in.wav."""
    if not (paths := sorted(DATA.glob("speech/arctic_*.wav"))):
        unavailable(f"no recordings in {DATA}; set STREAMBB_DATA")
    soundfile.write(tmp_path / "in.wav", x := soundfile.read(paths[-1])[0], RATE, "PCM_16")
    return x


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "FLOAT"])
@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ([], {}),
        (["--complexity", 0, "--dtx"], {"complexity": 0, "dtx": True}),
        (
            ["--frame-ms=10", "--constant", "--expected-loss", 0.1],
            {"frame_ms": 10, "constant": True, "expected_loss": 0.1},
        ),
    ],
)
def test_sbbenc_codes_as_python_does(sbbenc, subtype, flags, options):
    x = pcm(9000, 2)
    header, *packets = loaded(sbbenc(x, "out.packets", "--bitrate", "48k", *flags, subtype=subtype).data)
    their_header, theirs = coded(x, bitrate=48_000, **options)
    y = decoded(header, packets)[0]
    assert header == their_header and sum(map(len, packets)) == pytest.approx(sum(map(len, theirs)), rel=0.02)
    assert snr(x, y) == pytest.approx(snr(x, decoded(header, theirs)[0]), abs=0.7)


@pytest.mark.parametrize("complexity", range(3))
def test_the_float32_build_writes_the_format_and_codes_as_well(sbbenc, complexity):
    x = voice(8000)
    done = sbbenc(x, "out.packets", "--bitrate", 16_000, "--complexity", complexity, target="host-float32")
    header, *packets = loaded(done.data)
    double = decoded(*coded(x, bitrate=16_000, complexity=complexity))[0]
    assert snr(x, framed.decode(header, packets)[:, 0]) == pytest.approx(snr(x, double), abs=1)


@pytest.mark.parametrize(("complexity", "budget"), [(0, 30e6), (1, 55e6), (2, 100e6)])
def test_a_microphone_fits_a_small_part(on_m4, speech, tmp_path, complexity, budget):
    done = on_m4("microphone", "in.wav", "out.packets", 16_000, complexity, 0)
    header, *packets = loaded((tmp_path / "out.packets").read_bytes())
    here = decoded(*coded(speech, bitrate=16_000, complexity=complexity))[0]
    assert snr(speech, decoded(header, packets)[0]) == pytest.approx(snr(speech, here), abs=0.7)
    assert done.flash <= 64_000 and done.figures["encoder memory"] + done.figures["stack"] < done.ram <= 40_000
    assert 1e6 < done.figures["encoding, instructions a second"] <= budget


def test_a_call_plays_16_bits_that_saturate(on_m4, tmp_path):
    x = np.r_[np.clip(20 * voice(RATE), -1, 1 - 2**-15), np.zeros(RATE), voice(4000)]
    soundfile.write(tmp_path / "in.wav", x, RATE, "PCM_16")
    on_m4("call", "out.raw", "in.wav", "out.packets", 16_000, 1, 1)
    header, *packets = loaded((tmp_path / "out.packets").read_bytes())
    y = decoded(header, packets)[0]
    assert y.max() > 1.05 and y.min() < -1.05 and len(packets) < 90
    np.testing.assert_allclose(np.fromfile(tmp_path / "out.raw", "<i2"), np.clip(2**15 * y, -32_768, 32_767), atol=1)


def test_a_program_for_the_last_release_still_has_room(decode_on):
    """Its manual gave the decoder 18,000 bytes, for these settings."""
    header, packets = coded(voice(2000))
    assert decode_on("voice-float32", [header, *packets]).figures["decoder memory"] <= 18_000


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["out.packets"], 2, "either --bitrate or --max-error"),
        (["out.sbb", "--bitrate", "16k"], 2, "must end in .packets"),
        (["out.packets", "--bitrate", "fast"], 2, "--bitrate needs a number"),
        (["out.packets", "--bitrate", 16], 1, "bitrate is outside the limits"),
        (["out.packets", "--bitrate", "16k", "--complexity", 3], 1, "complexity must be 0, 1 or 2"),
        (["out.sbb", "--max-error", 1, "--dtx"], 2, "--dtx goes with --bitrate"),
        (["out.sbb", "--max-error", "1,2"], 2, "one for each channel"),
        (["out.packets", "--max-error", 1, "--packet-size", 19], 1, "from 20 to 1024"),
    ],
)
def test_bad_options_are_named_and_the_output_is_left_alone(sbbenc, tmp_path, arguments, status, cause):
    (tmp_path / arguments[0]).write_text("mine")
    done = sbbenc(pcm(500), *arguments, status=status)
    assert cause in done.said and done.data == b"mine"


def test_bad_input_pipes_and_a_full_disk(sbbenc, build, tmp_path):
    assert (
        "frame 3 is NaN" in sbbenc(np.r_[0, 0, 0, np.nan], "x.packets", "--bitrate=16k", subtype="FLOAT", status=1).said
    )
    expected, wav = sbbenc(pcm(2000), "x.packets", "--bitrate=16k").data, (tmp_path / "in.wav").read_bytes()

    def piped(data, stdout=subprocess.PIPE):
        command = [build("host", "sbbenc"), "-", "-", "--bitrate=16k"]
        return subprocess.run(command, input=data, stdout=stdout, stderr=subprocess.PIPE)

    assert piped(wav).stdout == expected == saved(loaded(expected))
    assert (done := piped(wav[:-1001])).returncode == 3 and b"cut off" in done.stderr
    assert (done := piped(b"fLaC" + wav)).returncode == 1 and b"WAV" in done.stderr
    with open("/dev/full", "wb") as full:
        assert b"No space" in (done := piped(wav, full)).stderr and done.returncode == 1
