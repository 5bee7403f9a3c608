"""Writers refuse early and never crash, and status 0 means that every output was written."""

import contextlib
import errno
import os
import re
import signal
import subprocess
import sys
import time

import click
import numpy as np
import pytest
import soundfile
from sound_files import read, tones
from support import COMMAND, not_on_windows, pcm, run, snr

import streambb as sbb
from streambb._cli import main
from streambb._files import Form, open_sink


def write(path, form, x=None, **options):
    with open_sink(str(path), form, False, **options) as sink:
        sink.write(np.zeros((0, form.channels)) if x is None else x)
    return sink.warnings


def test_one_large_write_to_vorbis(tmp_path):
    soundfile.write(tmp_path / "in.flac", pcm(2_400_000), 48_000)
    run("denoise", "in.flac", "o.ogg", "--method", "threshold", "--domain", "frequency", cwd=tmp_path)
    assert soundfile.info(tmp_path / "o.ogg").frames == 2_400_000


@pytest.mark.parametrize("suffix", ["wav", "flac", "aiff", "caf", "au", "w64", "ogg", "opus", "mp3", "sbb"])
def test_each_form_is_written_or_refused_at_once(tmp_path, suffix):
    written = 0
    for rate in (1, 360, 8000, 44_100, 65_537, 200_000, 200_010, 655_350, 10**6):
        for channels in (1, 2, 3, 9, 64):
            path, begun = tmp_path / f"{rate}-{channels}.{suffix}", False
            try:
                with open_sink(str(path), Form(rate, channels, "PCM_16"), False) as sink:
                    begun = True
                    sink.write(pcm(1500, 2)[:, [k % 2 for k in range(channels)]])
            except ValueError as error:
                assert not begun and "cannot hold" in str(error)
            else:
                x, source = read(path)
                assert x.shape == (1500, channels) and source.form.rate == rate and not source.warnings
                written += 1
    assert written >= 2 and len(list(tmp_path.iterdir())) == written


@pytest.mark.parametrize("suffix", ["wav", "flac", "aiff", "caf", "au", "w64", "sbb"])
def test_no_samples_give_a_whole_file(tmp_path, suffix):
    write(tmp_path / f"x.{suffix}", Form(8000, 2, "PCM_16"))
    assert read(tmp_path / f"x.{suffix}")[0].shape == (0, 2)


def test_other_refusals_leave_nothing(tmp_path):
    with pytest.raises(ValueError, match="no samples"):
        write(tmp_path / "x.mp3", Form(8000, 2, "PCM_16"))
    with pytest.raises(ValueError, match="4 GiB"):
        write(tmp_path / "x.aiff", Form(48_000, 2, "PCM_24"), frames=2**30)
    data = sbb.encode(pcm(999), 8000, step=0.01)
    assert "24 bits" in run("decode", "-", tmp_path / "x.flac", "--bits", "float", stdin=data, status=1).err
    assert not list(tmp_path.iterdir())
    assert "24 bits, not floats" in write(tmp_path / "x.flac", Form(8000, 1, "FLOAT"), pcm(9))[0]


def with_reader_gone(*arguments, cwd, errors_too=False):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing) as pipe:
        stderr = pipe if errors_too else subprocess.PIPE
        return subprocess.run([*COMMAND, *arguments], cwd=cwd, stdout=pipe, stderr=stderr, timeout=60)


@pytest.mark.parametrize(
    "command",
    [
        "denoise in.wav out.wav --removed -",
        "denoise in.wav - --removed out.wav",
        "analyze in.wav --json --labels out.txt",
        "analyze in.wav --json --labels out.txt --search packets",
        "live --input in.wav --json --record out.wav",
    ],
)
def test_files_are_finished_when_a_pipe_closes(tmp_path, command):
    soundfile.write(tmp_path / "in.wav", pcm(8000), 8000)
    run(*command.split(), cwd=tmp_path)
    (output,) = tmp_path.glob("out.*")
    expected = output.read_bytes()
    output.unlink()
    done = with_reader_gone(*command.split(), cwd=tmp_path)
    complaints = [line for line in done.stderr.splitlines() if b"removed noise" not in line]
    assert (done.returncode, complaints) == (0, []) and output.read_bytes() == expected


def test_a_batch_goes_on_when_nobody_reads_its_messages(tmp_path):
    (tmp_path / "a.wav").write_bytes(b"\x89PNG")
    soundfile.write(tmp_path / "b.wav", pcm(999), 8000)
    done = with_reader_gone("encode", "a.wav", "b.wav", "--output-dir", "out", cwd=tmp_path, errors_too=True)
    assert done.returncode == 1 and (tmp_path / "out/b.sbb").exists()


@not_on_windows("Windows has no named pipes in its file system")
def test_a_named_pipe_that_closes_is_a_failure(tmp_path):
    soundfile.write(tmp_path / "in.wav", pcm(200_000), 8000)
    os.mkfifo(tmp_path / "out.wav")
    with subprocess.Popen(["head", "-c1", "out.wav"], cwd=tmp_path, stdout=subprocess.DEVNULL):
        assert "out.wav: Broken pipe" in run("denoise", "in.wav", "out.wav", status=1, cwd=tmp_path).err


@contextlib.contextmanager
def in_mid_file(folder, on_hang_up=None):
    """A command that is writing out.wav, and waits for more input."""
    command = [*COMMAND, "denoise", "-", "out.wav", "--force", "--raw", "s16le", "--rate", "8000"]
    prepare = None if on_hang_up is None else lambda: signal.signal(signal.SIGHUP, on_hang_up)
    before = {*folder.glob(".*.part")}
    with subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, preexec_fn=prepare) as process:
        process.stdin.write(bytes(2000))
        process.stdin.flush()
        while not {*folder.glob(".*.part")} - before:
            assert process.poll() is None
            time.sleep(0.01)
        yield process


@not_on_windows("Windows has no SIGHUP")
def test_a_hang_up_leaves_nothing_and_nohup_is_heeded(tmp_path):
    with in_mid_file(tmp_path, signal.SIG_DFL) as process:
        process.send_signal(signal.SIGHUP)
        assert process.wait(60) == 129 and not os.listdir(tmp_path)
    with in_mid_file(tmp_path, signal.SIG_IGN) as process:
        process.send_signal(signal.SIGHUP)
    assert process.returncode == 0 and os.listdir(tmp_path) == ["out.wav"]


@pytest.mark.parametrize("rerun", ["in/out.wav out.wav --force", "in --output-dir ."])
def test_a_rerun_removes_what_a_killed_command_left_and_spares_a_running_one(tmp_path, rerun):
    (tmp_path / "in").mkdir()
    soundfile.write(tmp_path / "in/out.wav", pcm(999), 8000)
    with in_mid_file(tmp_path) as running:
        (spared,) = tmp_path.glob(".*.part")
        with in_mid_file(tmp_path) as killed:
            killed.kill()
        assert len(list(tmp_path.glob(".*.part"))) == 2
        run("denoise", *rerun.split(), cwd=tmp_path)
        assert list(tmp_path.glob(".*.part")) == [spared]
    assert running.returncode == 0 and sorted(os.listdir(tmp_path)) == ["in", "out.wav"]


def test_libsndfile_leaks_no_descriptor(tmp_path):
    def first_free():
        os.close(descriptor := os.open(os.devnull, os.O_RDONLY))
        return descriptor

    (tmp_path / "bad.aiff").write_bytes(b"FORM\0\0\0\x20AIFF" + bytes(32))
    free = []
    for name in ("a.flac", "b.flac", "c.mp3", "d.aiff"):
        write(tmp_path / name, Form(8000, 1, "PCM_16"), pcm(999))
        read(tmp_path / name)
        with pytest.raises(ValueError, match="damaged"):
            read(tmp_path / "bad.aiff")
        held = [os.open(os.devnull, os.O_RDONLY) for _ in range(20)]  # these fill the holes below a leaked one
        free.append(first_free())
        list(map(os.close, held))
    assert len(set(free)) == 1


def calls(rate, seconds, quiet_seconds=0):
    t = np.arange(int(rate * seconds)) / rate
    x = 0.4 * np.sin(2 * np.pi * 0.46 * rate * t) * np.sin(20 * np.pi * t) ** 8 * (t >= quiet_seconds)
    return np.round((x + 0.003 * tones([500], rate, seconds)[:, 0]) * 2**15) / 2**15


@pytest.mark.parametrize(
    ("rate", "subtype", "quiet"), [(250_000, "PCM_16", 0), (96_000, "FLOAT", 0), (48_000, "PCM_16", 3)]
)
def test_ultrasound_survives_with_no_mode_given(tmp_path, rate, subtype, quiet):
    soundfile.write(tmp_path / "in.wav", x := calls(rate, quiet + 0.3, quiet), rate, subtype)
    assert "above 20 kHz" in run("encode", "in.wav", "x.sbb", cwd=tmp_path).err
    assert snr(x, sbb.decode((tmp_path / "x.sbb").read_bytes())[0]) > 70
    assert snr(x, sbb.decode(sbb.encode(x / 3, rate))[0] * 3) > 70
    assert re.search(
        r"\d+ % .* above 20 kHz, and is cut", run("encode", "in.wav", "y.sbb", "--bitrate", "64k", cwd=tmp_path).err
    )


def test_a_stream_at_a_high_rate_keeps_the_whole_band():
    x, encoder = calls(250_000, 0.5), sbb.Encoder(250_000)
    assert snr(x, sbb.decode(encoder.push(x) + encoder.flush())[0]) > 62


def test_a_missed_snr_is_said(tmp_path):
    soundfile.write(tmp_path / "in.wav", x := np.sin(0.1 * np.arange(8000)), 8000, "DOUBLE")
    with pytest.warns(UserWarning, match="SNR of 3 dB") as caught:
        reached = snr(x, sbb.decode(sbb.encode(x, 8000, snr=3))[0])
    assert reached > 3 and f"{reached:.1f} dB" in str(caught[0].message)
    assert "SNR of 3 dB" in run("encode", "in.wav", "x.sbb", "--snr", 3, cwd=tmp_path).err


class Windows:
    """Stand-ins for what differs there."""

    class Os:
        name = "nt"

        def __getattr__(self, name):
            return getattr(os, name)

    class ClosedPipe:
        encoding = "cp1252"
        buffer = property(lambda self: self)

        def write(self, data):
            raise OSError(errno.EINVAL, "Invalid argument")

        flush = fileno = lambda self: self.write(b"")

    class SeekablePipe:
        def __init__(self, pipe):
            self.pipe = pipe

        buffer = property(lambda self: self)

        def seekable(self):
            return True

        def __getattr__(self, name):
            return getattr(self.pipe, name)


def status_of(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["streambb", *arguments])
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with pytest.raises(SystemExit) as ended:
        main()
    return ended.value.code


@not_on_windows("the other tests meet the real thing here")
def test_windows_by_stand_ins(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "ab":
        soundfile.write(f"{name}.wav", pcm(9000), 8000)
    monkeypatch.setattr(click.core, "os", Windows.Os())
    assert status_of(monkeypatch, "encode", "*.wav", "--output-dir", "out") == 0 and len(os.listdir("out")) == 2
    with subprocess.Popen(["cat", "a.wav"], stdout=subprocess.PIPE) as cat:
        monkeypatch.setattr(sys, "stdin", Windows.SeekablePipe(cat.stdout))
        assert np.array_equal(read("-")[0][:, 0], pcm(9000))
    monkeypatch.setattr(sys, "stdout", Windows.ClosedPipe())
    assert status_of(monkeypatch, "analyze", "a.wav", "--json") == 0
    assert status_of(monkeypatch, "analyze", "a.wav", "--json", "--labels", "l.txt") == 0 and os.path.getsize("l.txt")
