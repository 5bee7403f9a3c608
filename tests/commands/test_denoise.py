import re

import numpy as np
import pytest
import soundfile
from support import make_signal, run, snr

import streambb as sbb


@pytest.mark.parametrize(
    "options", ["", "--noise-from 0:0.5", "--noise noise.wav --latency-ms 20", "--method threshold --domain frequency"]
)
def test_the_output_is_cleaner_and_of_the_same_kind(tmp_path, options):
    clean = np.pad(0.2 * make_signal("tone", 12_000), (4000, 0))[:, None] * [1, -1]
    noise = 0.04 * np.random.default_rng(0).standard_normal((24_000, 2))
    soundfile.write(tmp_path / "in.flac", clean + noise[:16_000], 8000, "PCM_24")
    soundfile.write(tmp_path / "noise.wav", noise[16_000:], 8000)
    run("denoise", "in.flac", "out.wav", "--removed", "gone.wav", "--plot", "p.png", *options.split(), cwd=tmp_path)
    x, y, gone = (soundfile.read(tmp_path / name)[0] for name in ("in.flac", "out.wav", "gone.wav"))
    assert soundfile.info(tmp_path / "out.wav").subtype == "PCM_24" and (tmp_path / "p.png").stat().st_size
    assert snr(clean, y) > snr(clean, x) + 6
    np.testing.assert_allclose(y + gone, x, atol=2**-22)


def test_voice_is_the_librarys(tmp_path):
    x = make_signal("bursts", 8000)
    soundfile.write(tmp_path / "in.wav", x, 16_000, "DOUBLE")
    run("denoise", "in.wav", "out.wav", "--voice", "--latency-ms", 32, cwd=tmp_path)
    assert np.array_equal(soundfile.read(tmp_path / "out.wav")[0], sbb.denoise(x, 16_000, latency_ms=32, voice=True))
    assert "smallest" in run("live", "--input", "in.wav", "--voice", "--latency-ms", 10, cwd=tmp_path, status=1).err


def test_it_says_what_hum_it_kept_or_removed_and_how_much_noise(tmp_path):
    t = np.arange(4 * 8000) / 8000
    shaft = np.sin(2 * np.pi * 49.6 * t)
    np.savetxt(tmp_path / "motor.csv", shaft + 0.07 * np.random.default_rng(0).standard_normal(len(t)), "%.3f")
    said = run("denoise", "motor.csv", "a.csv", "--rate", 8000, cwd=tmp_path).err
    assert "kept a line at 49.6 Hz" in said and re.search(r"noise about 2[01] dB below", said) and "warning" not in said
    assert snr(shaft, np.loadtxt(tmp_path / "a.csv")) > 30
    assert "removed hum at 49.6 Hz" in run("denoise", "motor.csv", "b.csv", "--rate", 8000, "--hum", cwd=tmp_path).err
    assert np.loadtxt(tmp_path / "b.csv").std() < 0.05


def test_a_preview_is_that_part_of_the_whole(tmp_path):
    t = np.arange(40 * 4000) / 4000
    x = 0.3 * np.sin(2000 * t) * (t % 1 < 0.4) + 0.03 * np.random.default_rng(0).standard_normal(len(t))
    soundfile.write(tmp_path / "in.wav", x, 4000, "DOUBLE")
    run("denoise", "in.wav", "part.wav", "--start", 31.2, "--duration", 2, cwd=tmp_path)
    part, whole = soundfile.read(tmp_path / "part.wav")[0], sbb.denoise(x, 4000)[124_800:132_800]
    assert len(part) == 8000 and snr(whole, part) > 30
    for start in (41, 99):
        late = run("denoise", "in.wav", "none.wav", "--start", start, cwd=tmp_path, status=1)
        assert f"ends at 40 s, so nothing follows {start} s" in late.err and not (tmp_path / "none.wav").exists()
