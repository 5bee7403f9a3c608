"""Another program records from the virtual microphone, under each sound server."""

import re
import signal
import subprocess

import numpy as np
import pytest
import soundfile
from sound_servers import RATE, eventually, sound_server
from support import COMMAND, run

SOURCE, PITCH = "streambb_microphone", 440
OPTIONS = ("live", "--denoise", "--virtual-microphone", "--buffer-ms", 60)
SERVERS = [("pulseaudio", "pulse"), ("pipewire", "pulse"), ("pipewire", "pipewire")]


@pytest.fixture(params=SERVERS, ids="-".join)
def server(request):
    with sound_server(*request.param) as running:
        yield running


def cleaning(server, *more):
    process = server.start(*COMMAND, *OPTIONS, *more, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True)
    assert "choose 'streambb microphone'" in process.stderr.readline()
    return process


def heard(server, folder):
    """Plays beeps in noise into the microphone. Gives what is heard from the virtual one, and from the speaker."""
    t = np.arange(20 * RATE) / RATE
    beeps = 0.2 * np.sin(2 * np.pi * PITCH * t) * (t % 0.6 > 0.35)
    soundfile.write(folder / "in.wav", beeps + 0.02 * np.random.default_rng(0).standard_normal(len(t)), RATE)
    player = server.start("paplay", "-d", "mic", "--latency-msec=200", folder / "in.wav")
    form = ("--raw", "--format=float32le", "--channels=1", f"--rate={RATE}", "--latency-msec=100")
    with open(folder / "speaker", "wb") as file:
        speaker = server.start("parec", "-d", "speaker.monitor", *form, stdout=file)
    recorder = server.start("parec", "-d", SOURCE, *form, stdout=subprocess.PIPE)
    x = np.frombuffer(recorder.stdout.read(4 * 4 * RATE), np.float32)[2 * RATE :]
    for each in (player, speaker, recorder):
        each.terminate()
        each.wait()
    return x, np.fromfile(folder / "speaker", np.float32)


def check_cleaned(x, speaker):
    levels = np.sort(x.reshape(-1, RATE // 50).std(axis=1))
    assert np.abs(np.fft.rfft(x)).argmax() * RATE / len(x) == pytest.approx(PITCH, abs=4)
    assert levels[-20] == pytest.approx(0.2 / 2**0.5, rel=0.1)
    assert 0.02 / 30 < levels[30] < 0.02 / 8  # the noise is turned down, and that is not a dropout
    assert len(speaker) and not speaker.any()


def test_the_cleaned_sound_is_there_until_the_end(server, tmp_path):
    before = server.names("sources"), server.names("sinks")
    process = cleaning(server)
    assert "Description: streambb microphone" in server.pactl("list", "sources")
    check_cleaned(*heard(server, tmp_path))
    assert "already" in run(*OPTIONS, env=server.environment, status=1).err and SOURCE in server.names("sources")
    process.send_signal(signal.SIGINT)
    assert process.wait(10) == 0
    eventually(lambda: (server.names("sources"), server.names("sinks")) == before)


def test_the_first_seconds_are_not_dropped(server):
    report = run(*OPTIONS, "--duration", 3, env=server.environment).err
    assert int(re.search(r"(\d+) frames dropped", report)[1]) < RATE // 2


def test_a_source_left_by_a_crash_is_reused_even_if_it_is_now_the_default(server, tmp_path):
    crashing = cleaning(server)
    crashing.kill()
    crashing.wait()
    server.pactl("set-default-source", SOURCE)
    eventually(lambda: server.pactl("get-default-source").strip() == SOURCE)
    sources = server.pactl("list", "short", "sources")
    (left,) = (line.split("\t")[:2] for line in sources.splitlines() if SOURCE in line)
    process = cleaning(server)
    sources = server.pactl("list", "short", "sources")
    assert [line.split("\t")[:2] for line in sources.splitlines() if SOURCE in line] == [left]
    check_cleaned(*heard(server, tmp_path))
    process.terminate()
    assert process.wait(10) == 0
    eventually(lambda: not any("streambb" in name for name in server.names("sources")))


def test_with_no_server_the_error_names_the_other_way(monkeypatch, tmp_path):
    monkeypatch.setenv("PULSE_SERVER", f"unix:{tmp_path}/none")
    error = run(*OPTIONS, status=1).err
    assert "loopback device" in error and "--output-device" in error
