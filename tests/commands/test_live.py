"""End to end, through PortAudio and a virtual sound card."""

import functools
import json
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import scipy.signal
import soundfile
from support import COMMAND, ROOT, make_signal, needs_signals, pcm, run, snr, unavailable

import streambb as sbb

RATE = 16_000


@pytest.fixture
def card(tmp_path):
    """Runs a command with `x` on the microphone. Returns its output, and what the speaker played."""
    if not all(map(shutil.which, ("pulseaudio", "parecord", "soxi", "dpkg-query"))):
        unavailable("no sound server; .ci/run lists the packages")

    def play(x, *command, status=0, stdin=b""):
        soundfile.write(tmp_path / "mic.wav", x, RATE, "PCM_16")
        script = ["bash", ROOT / "tests/virtual-audio", "mic.wav", "speaker.wav", "--", *map(str, command)]
        done = subprocess.run(script, cwd=tmp_path, input=stdin, capture_output=True, timeout=60)
        assert done.returncode == status, done.stderr
        return (done.stdout + done.stderr).decode(), soundfile.read(tmp_path / "speaker.wav")[0]

    return play


def aligned(y, x):
    lag = scipy.signal.correlate(y, x, "valid").argmax()
    return y[lag : lag + len(x)]


def test_the_recording_has_no_gap_and_the_segments_join(card, tmp_path):
    x = pcm(24_000)
    text, _ = card(
        x, *COMMAND, "live", "--rate", RATE, "--duration", 3.5, "--record", "out.wav", "--json", "--buffer-ms", 150
    )
    recorded, lines = (
        soundfile.read(tmp_path / "out.wav")[0],
        [json.loads(line) for line in text.splitlines() if line[0] == "{"],
    )
    assert np.array_equal(aligned(recorded, x), x)
    assert [line["start"] for line in lines] + [len(recorded)] == [0, *np.cumsum([line["length"] for line in lines])]
    assert [line["left"] for line in lines[1:]] == [line["right"] for line in lines[:-1]]


@pytest.mark.parametrize("buffer", [[], ["--buffer-ms", 150]], ids=["default", "given"])
def test_the_speaker_gets_the_cleaned_sound_with_no_splice(card, tmp_path, buffer):
    clean = np.pad(make_signal("bursts", 24_000), (8000, 0))
    x = clean + 0.03 * np.random.default_rng(0).standard_normal(len(clean))
    options = ["--rate", RATE, "--duration", 4, "--denoise", "--record", "out.wav", *buffer]
    # The card runs in real time, so if the machine stalls for longer than the buffer, the speaker plays silence. Only
    # such a run is repeated. A splice has stale samples in place of silence, and fails at once.
    for _ in range(4):
        text, speaker = card(x, *COMMAND, "live", "--force", *options)
        cleaned = aligned(soundfile.read(tmp_path / "out.wav")[0], clean)
        played = aligned(speaker, cleaned)
        if np.count_nonzero(played == 0) < 16:
            break
    assert "headphones" in text and snr(clean, cleaned) > snr(clean, x) + 3
    np.testing.assert_allclose(played, cleaned, atol=1e-4)


def test_devices_are_listed_and_an_unknown_one_is_refused(card):
    assert "ALSA      default (default input" in card(np.zeros(10), *COMMAND, "devices")[0]
    assert "choose 0 (default)" in card(np.zeros(10), *COMMAND, "live", "--device", "banjo", status=1)[0]


def test_the_denoise_demo_switches(card):
    text, speaker = card(pcm(RATE), sys.executable, ROOT / "demos/live_denoise.py", "--duration", 2, stdin=b"\n")
    assert "original" in text and speaker.std() > 0.005


@needs_signals
@pytest.mark.parametrize(
    ("kind", "name"),
    [("SIGINT", "a.flac"), ("SIGTERM", "a.sbb"), ("SIGHUP", "a.flac"), ("SIGKILL", "a.wav"), ("SIGKILL", "a.sbb")],
)
def test_a_signal_leaves_a_readable_recording(tmp_path, kind, name):
    x, number = pcm(30 * RATE), signal.Signals[kind]
    soundfile.write(tmp_path / "in.wav", x, RATE)
    command = [*COMMAND, "live", "--input", "in.wav", "--json", "--record", name]
    heed = functools.partial(signal.signal, signal.SIGHUP, signal.SIG_DFL)  # the tests themselves may run under nohup
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, preexec_fn=heed) as process:
        while json.loads(process.stdout.readline())["time"] < 1.5:
            pass
        process.send_signal(number)
        process.communicate(timeout=10)
    killed = number == signal.SIGKILL
    y = sbb.decode((tmp_path / name).read_bytes(), killed)[0] if name == "a.sbb" else soundfile.read(tmp_path / name)[0]
    assert (killed or process.returncode == 0) and (0.5 if killed else 1.5) * RATE < len(y) < len(x)
    assert np.array_equal(y, x[: len(y)])


def test_a_closed_pipe_ends_quietly(tmp_path):
    soundfile.write(tmp_path / "in.wav", pcm(30 * RATE), RATE)
    for command in (["live", "--input"], ["analyze", "--latency-ms", "5"]):
        with subprocess.Popen([*COMMAND, *command, "in.wav", "--json"], cwd=tmp_path, stdout=-1, stderr=-1) as process:
            process.stdout.readline()
            process.stdout.close()
            assert (process.wait(20), process.stderr.read()) == (0, b"")


def test_without_portaudio_only_live_is_missing(tmp_path, monkeypatch):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert "libportaudio2" in run("live", status=1).err
    assert run("demo", "--json").out


def test_a_stalled_consumer_causes_counted_drops_and_no_lag():
    from streambb import live

    with live.listen(recording=np.arange(3000.0), rate=1000) as microphone:
        blocks = microphone.blocks()
        first = next(blocks)[0]
        while microphone.status.dropped == 0:
            time.sleep(0.05)
        rest = np.concatenate([samples for samples, _ in blocks])
    assert rest[0] > 1000 and len(first) + len(rest) + microphone.status.dropped == 3000


def test_live_gives_what_analyze_gives_at_the_same_bound(tmp_path):
    x = 1e-4 * make_signal("noise", 12_000)
    x[[4000, 11_800]] = 0.5
    soundfile.write(tmp_path / "in.wav", x, 16_000, "DOUBLE")
    heard = run("live", "--input", "in.wav", "--json", "--onsets", "o.txt", cwd=tmp_path).out
    assert heard == run("analyze", "in.wav", "--json", "--latency-ms", 100, cwd=tmp_path).out
    assert list(np.loadtxt(tmp_path / "o.txt", usecols=0)) == [0.25, 0.7375]


def test_a_sample_of_the_noise_and_a_limit_reach_the_live_denoiser(card, tmp_path):
    x = 0.05 * np.random.default_rng(0).standard_normal(3 * RATE)
    soundfile.write(tmp_path / "noisy.wav", x[:RATE], RATE)
    soundfile.write(tmp_path / "noise.wav", scipy.signal.resample_poly(x[RATE:], 2, 1), 2 * RATE)
    options = ["--denoise", "--noise", "noise.wav", "--reduction-db", 6, "--record", "out.wav"]
    card(np.zeros(RATE), *COMMAND, "live", "--input", "noisy.wav", *options)
    assert soundfile.read(tmp_path / "out.wav", RATE // 10)[0].std() == pytest.approx(0.025, rel=0.15)
    assert "need --denoise" in run("live", "--no-hum", status=2).err
