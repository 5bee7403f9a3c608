"""`send` and `receive` as processes on loopback, in real time."""

import random
import re
import select
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
import scipy.signal
import soundfile
from frames import RATE, voice
from support import COMMAND, ROOT, make_signal, run, snr, unavailable

import streambb as sbb
from streambb._link.datagrams import Hello, packed

SHELL = " ".join(COMMAND)


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Relay(threading.Thread):
    """Passes datagrams between the latest sender and the receiver. It loses some, and adds junk."""

    def __init__(self, target, loss, junk):
        super().__init__(daemon=True)
        self.link, self.target, self.loss, self.junk = socket.socket(type=socket.SOCK_DGRAM), target, loss, junk
        self.link.bind(("127.0.0.1", 0))
        self.port, self.running = self.link.getsockname()[1], True
        self.start()

    def run(self):
        luck, sender = random.Random(0), None
        while self.running:
            if not select.select([self.link], [], [], 0.05)[0]:
                continue
            data, source = self.link.recvfrom(2**16)
            sender = sender if source == self.target else source
            to = sender if source == self.target else self.target
            if luck.random() >= self.loss:
                self.link.sendto(data, to)
            if luck.random() < self.junk:
                self.link.sendto(data[: luck.randrange(6)] + luck.randbytes(luck.randrange(200)), to)


@pytest.fixture
def relay():
    made = []

    def make(port, loss=0, junk=0):
        made.append(Relay(("127.0.0.1", port), loss, junk))
        return made[-1].port

    yield make
    for each in made:
        each.running = False
        each.join()
        each.link.close()


@pytest.fixture
def start(tmp_path):
    """Starts a command, and returns once it has said its first line."""
    started = []

    def begin(*arguments):
        process = subprocess.Popen([*COMMAND, *map(str, arguments)], cwd=tmp_path, stderr=subprocess.PIPE, text=True)
        started.append(process)
        process.first = process.stderr.readline()
        return process

    yield begin
    for process in started:
        process.kill()
        process.communicate()


def ended(process, stop=False):
    if stop:
        process.send_signal(signal.SIGINT)
    said = process.communicate(timeout=30)[1]
    assert process.returncode == 0 and "Traceback" not in said, said
    return said


def speech(folder, name, seconds, seed=0, rate=RATE):
    x = voice(int(seconds * rate), seed) + 0.3 * make_signal("bursts", int(seconds * rate), seed)
    soundfile.write(folder / name, x, rate, "FLOAT")
    return x


def share_heard(y, x, size=1600):
    """Of the pieces of `x`. Each is looked for alone, since the delay may change."""
    energies = np.maximum(scipy.signal.fftconvolve(y**2, np.ones(size), "valid"), 1e-6)
    pieces = [piece / np.linalg.norm(piece) for piece in x[: len(x) // size * size].reshape(-1, size)]
    return np.mean([(scipy.signal.correlate(y, piece, "valid") / energies**0.5).max() > 0.9 for piece in pieces])


def test_a_file_arrives_whole(start, tmp_path):
    x, receiver = speech(tmp_path, "in.wav", 2), start("receive", 0, "--output", "out.wav", "--delay-ms", 200)
    port = re.match(r"streambb: listening on 127\.0\.0\.1:(\d+); nothing is encrypted", receiver.first)[1]
    sender = start("send", f"localhost:{port}", "--input", "in.wav", "--bitrate", "32k")
    assert "nothing is encrypted" in sender.first
    for said in (ended(sender), ended(receiver, stop=True)):
        assert re.search(r"[23]\d\.\d kbit/s, 0\.0 % lost; the delay was 2\d\d\.\d ms", said), said
    y, rate = soundfile.read(tmp_path / "out.wav")
    at = scipy.signal.correlate(y, x, "valid").argmax()
    assert rate == RATE and snr(x, y[at : at + len(x)]) > 25


def test_loss_and_junk_bring_fec_and_a_lower_rate(start, relay, tmp_path):
    x, port = speech(tmp_path, "in.wav", 6), free_port()
    receiver = start("receive", port, "--output", "out.wav")
    said = ended(start("send", f"127.0.0.1:{relay(port, 0.15, 0.5)}", "--input", "in.wav", "--bitrate", "48k"))
    bitrate, lost = map(float, re.search(r"6\.0 s: (\S+) kbit/s, (\S+) % lost", said).groups())
    assert bitrate < 45 and 8 < lost < 22 and "with FEC" in said
    assert "were ignored" in ended(receiver, stop=True)
    assert share_heard(soundfile.read(tmp_path / "out.wav")[0], x[3 * RATE :]) > 0.75


def test_either_side_may_restart_and_a_second_sender_must_wait(start, relay, tmp_path):
    first, second, _ = (speech(tmp_path, f"{seed}.wav", 20, seed) for seed in range(3))
    port, other = free_port(), soundfile.read(tmp_path / "2.wav")[0]
    address = f"127.0.0.1:{relay(port)}"
    sender = start("send", address, "--input", "0.wav", "--dtx")  # before anyone listens
    for name in ("early.wav", "late.wav"):
        receiver = start("receive", port, "--output", name)
        assert "playing" in receiver.stderr.readline()
        if name == "early.wav":
            ended(start("send", f"127.0.0.1:{port}", "--input", "2.wav", "--duration", 1))
            assert "playing" not in ended(receiver, stop=True)
    time.sleep(1.5)
    sender.kill()
    ended(start("send", address, "--input", "1.wav", "--duration", 2, "--rate", 48_000))
    assert "48000 Hz" in ended(receiver, stop=True)
    early, late = (soundfile.read(tmp_path / name)[0] for name in ("early.wav", "late.wav"))
    assert share_heard(first, early[RATE // 2 : 3 * RATE // 2]) > 0.7 > share_heard(other, early[RATE // 2 :])
    assert share_heard(first, late[RATE // 2 : 3 * RATE // 2]) > 0.7 and share_heard(late, second[: 2 * RATE]) > 0.7


def test_a_header_that_cannot_be_played_is_named_and_the_receiver_goes_on(start, tmp_path):
    receiver = start("receive", port := free_port(), "--output", "out.wav", "--duration", 1)
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        for data in (b"", b"H", bytes(60_000), packed(Hello(1, 0, 0, sbb.PacketEncoder(RATE).header))):
            link.sendto(data, ("127.0.0.1", port))
    said = ended(receiver)
    assert "cannot play the stream from 127.0.0.1" in said and "no sender was heard; 3 other" in said
    assert soundfile.info(tmp_path / "out.wav").frames == 0


def test_bad_arguments_are_explained(start, tmp_path):
    (tmp_path / "mine.wav").write_text("mine")
    start("receive", port := free_port(), "--output", "first.wav")
    for arguments, status, cause in [
        (["send", "5004"], 2, "give HOST:PORT"),
        (["send", f"127.0.0.1:{port}", "--input", "none.wav"], 1, "none.wav: No such file"),
        (["receive", port, "--output", "x.wav"], 1, f"cannot listen on 127.0.0.1:{port}: Address already in use"),
        (["receive", 0, "--output", "mine.wav"], 1, "--force"),
        (["receive", 0, "--output", "x.mp3"], 2, "--output takes a name that ends in"),
        (["receive", 0, "--delay-ms", 90, "--max-delay-ms", 80], 2, "at least --delay-ms"),
    ]:
        assert cause in run(*arguments, status=status, cwd=tmp_path).err
    assert (tmp_path / "mine.wav").read_text() == "mine" and not (tmp_path / "x.wav").exists()


def on_a_card(folder, card, script):
    done = subprocess.run([*card, "--", "bash", "-ec", script], cwd=folder, capture_output=True, text=True, timeout=90)
    assert done.returncode == 0, done.stderr
    return done.stderr, soundfile.read(folder / "speaker.wav")[0]


def test_a_microphone_reaches_the_speaker_through_loss_junk_and_restarts(relay, tmp_path):
    if not all(map(shutil.which, ("pulseaudio", "parecord", "soxi", "dpkg-query"))):
        unavailable("no sound server; .ci/run lists the packages")
    x, port = speech(tmp_path, "mic.wav", 14), free_port()
    send = f"{SHELL} send 127.0.0.1:{relay(port, 0.05, 0.2)} --rate {RATE} --buffer-ms 100 --duration"
    receive = f"{SHELL} receive {port} --buffer-ms 100 --duration"
    script = f"({receive} 3; {receive} 10) & {send} 6; {send} 5; wait $!"
    said, speaker = on_a_card(tmp_path, ["bash", ROOT / "tests/virtual-audio", "mic.wav", "speaker.wav"], script)
    assert said.count("playing") == 3
    for second in (0, 4, 9):
        assert share_heard(speaker, x[second * RATE : (second + 1) * RATE + 8000]) > 0.5, said


@pytest.mark.parametrize("period", [128, 512])
def test_the_delay_is_no_more_than_is_shown(tmp_path, period):
    if not shutil.which("jackd"):
        unavailable("no JACK server; .ci/run lists the packages")
    x, port = speech(tmp_path, "mic.wav", 2, rate=48_000), free_port()
    script = f"{SHELL} receive {port} --output-device speaker --duration 5 & sleep 0.5; "
    script += f"{SHELL} send 127.0.0.1:{port} --device mic --duration 3; wait $!"
    card = [sys.executable, ROOT / "tests/timed-audio", "mic.wav", "speaker.wav", str(period)]
    said, speaker = on_a_card(tmp_path, card, script)
    shown = [float(each) for each in re.findall(r"the delay was (\S+) ms", said)]
    lag = (scipy.signal.correlate(speaker, x).argmax() - len(x) + 1) / 48
    assert len(shown) == 2 and 60 <= lag <= min(shown) + period / 48 and max(shown) < lag + 40, said
