import io
import os
import struct
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from support import pcm, run, snr

from streambb._files import Form, ReadOptions, open_sink, open_source
from streambb._files.audio import wav

CAT = "import sys; sys.stdout.buffer.write(open(sys.argv[1], 'rb').read())"


def read(path, **options):
    with open_source(str(path), ReadOptions(**options)) as source:
        return np.concatenate(list(source)), source


def test_the_same_samples_however_they_were_saved(data, monkeypatch):
    expected, paths = soundfile.read(data / "formats/reference.wav")[0], sorted(data.glob("formats/same/*"))
    assert len(paths) > 20
    for path in paths:
        assert np.array_equal(read(path)[0], expected), path
        with subprocess.Popen([sys.executable, "-S", "-c", CAT, path], stdout=subprocess.PIPE) as pipe:
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(pipe.stdout))
            assert np.array_equal(read("-")[0], expected), path


def test_lossy_public_and_cut_off_files(data, ffmpeg):
    expected = soundfile.read(data / "formats/reference.wav")[0]
    for path in data.glob("formats/lossy/*"):
        x, source = read(path)
        assert len(x) >= len(expected) and x.std() == pytest.approx(expected.std(), rel=0.2) and not source.warnings, (
            path
        )
    for path in data.glob("formats/public/*"):
        assert np.array_equal(read(path)[0], soundfile.read(path, always_2d=True)[0]), path
    x, source = read(data / "formats/cut-off.wav")
    assert np.array_equal(x, expected[:12_489]) and "cut off" in source.warnings[0]


@pytest.mark.parametrize("suffix", [".flac", ".aiff", ".au"])
def test_other_cut_off_formats_warn(tmp_path, suffix):
    x, path = pcm(50_000), tmp_path / f"x{suffix}"
    soundfile.write(path, x, 8000)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    y, source = read(path)
    assert len(y) > 25_000 and np.array_equal(y[:, 0], x[: len(y)]) and source.warnings


@pytest.mark.parametrize("suffix", [".wav", ".flac", ".aiff", ".caf", ".sbb", ".npy", ".csv", ".txt"])
@pytest.mark.parametrize(("subtype", "channels"), [("PCM_U8", 1), ("PCM_24", 3)])
def test_what_is_written_reads_back(tmp_path, suffix, subtype, channels):
    x, path = pcm(1001, channels, 8).reshape(1001, -1), tmp_path / f"x{suffix}"
    with open_sink(str(path), Form(8000, channels, subtype), force=False) as sink:
        for part in np.array_split(x, 3):
            sink.write(part)
    assert np.array_equal(read(path, rate=8000)[0], x)


def test_raw_samples_and_integer_arrays(tmp_path):
    values = np.array([[1, -2], [300, 4]], ">i2")
    (tmp_path / "raw").write_bytes(values.tobytes())
    assert np.array_equal(read(tmp_path / "raw", raw="s16be", rate=8000, channels=2)[0], values / 32768)
    np.save(tmp_path / "x.npy", np.asfortranarray(values))
    assert np.array_equal(read(tmp_path / "x.npy", rate=1, columns=("2",))[0], values[:, 1:])


def test_a_wav_file_past_the_limit_becomes_rf64(tmp_path):
    with open(tmp_path / "x.wav", "wb") as file:
        writer = wav.WavWriter(file, Form(8000, 1, "PCM_16"), "PCM_16", rewindable=True)
        file.seek(2**32, 1)  # a hole stands in for hours of silence
        writer._size = 2**32
        writer.write(np.full((5, 1), 0.5))
    info = soundfile.info(tmp_path / "x.wav")
    assert (info.format, info.frames) == ("RF64", 2**31 + 5)
    assert soundfile.read(tmp_path / "x.wav", start=2**31 - 1)[0].tolist() == [0] + [0.5] * 5


def header(rate=8000, channels=1, size=4):
    fields = b"RIFF", 36 + size, b"WAVEfmt ", 16, 1, channels, rate, 0, 2 * channels % 2**16, 16, b"data", size
    return struct.pack("<4sI8sIHHIIHH4sI", *fields) + bytes(4)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        ("folder", "folder"),
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n" + bytes(99), "picture"),
        (header(rate=2**32 - 1), "sample rate"),
        (header(channels=65_535), "channels"),
        (header(size=3 * 2**30), "claims"),
    ],
)
def test_a_bad_input_gets_one_line(tmp_path, content, cause):
    if content == "folder":
        (tmp_path / "x.wav").mkdir()
    elif content is not None:
        (tmp_path / "x.wav").write_bytes(content)
    (line,) = run("encode", "x.wav", "out.sbb", status=1, cwd=tmp_path).err.splitlines()
    assert cause in line and {path.name for path in tmp_path.iterdir()} <= {"x.wav"}


def test_existing_files_are_kept(tmp_path):
    soundfile.write(tmp_path / "in.wav", pcm(999), 8000)
    (tmp_path / "out.wav").write_text("precious")
    (os.link if sys.platform == "win32" else os.symlink)(tmp_path / "in.wav", tmp_path / "link.wav")
    assert "--force" in run("denoise", "in.wav", "out.wav", status=1, cwd=tmp_path).err
    assert "also an input" in run("denoise", "in.wav", "link.wav", "--force", status=1, cwd=tmp_path).err
    assert (tmp_path / "out.wav").read_text() == "precious"
    run("denoise", "in.wav", "out.wav", "--force", cwd=tmp_path)
    assert soundfile.info(tmp_path / "out.wav").frames == 999


@pytest.mark.parametrize("name", ["out.wav", "out.flac"])
def test_a_full_disk_leaves_nothing(tmp_path, name):
    resource = pytest.importorskip("resource", reason="Windows has no limit on the size of files")
    soundfile.write(tmp_path / "in.wav", pcm(3000), 8000)
    done = run(
        "denoise",
        "in.wav",
        name,
        status=1,
        cwd=tmp_path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999)),
    )
    assert "too large" in done.err and [path.name for path in tmp_path.iterdir()] == ["in.wav"]


def test_an_interrupted_output_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), open_sink(str(tmp_path / "x.flac"), Form(8000, 1, "PCM_16"), False) as sink:
        sink.write(pcm(100))
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_a_measurement_comes_back_in_kind(tmp_path):
    x = 900 * pcm(2000)
    rows = (f"{1000 * n / 360:.3f};{value:.4f}".replace(".", ",") for n, value in enumerate(x))
    (tmp_path / "in.csv").write_text("\n".join(["Time (ms);MLII", *rows]))
    run("encode", "in.csv", "x.sbb", "--snr", 40, cwd=tmp_path)
    run("decode", "x.sbb", "out.csv", cwd=tmp_path)
    y, source = read(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().startswith("Time (ms);MLII\n0,000;")
    assert source.form.rate == 360 and snr(x, y[:, 0]) == pytest.approx(40, abs=0.2)


def test_help_loads_nothing_heavy():
    loaded = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "streambb", "--help"], capture_output=True, text=True
    )
    assert "analyze" in loaded.stdout and not any(
        name in loaded.stderr for name in ("scipy", "matplotlib", "dask", "sounddevice")
    )
