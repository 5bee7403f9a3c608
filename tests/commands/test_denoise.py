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
