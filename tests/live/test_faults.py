"""What the virtual sound card cannot do, with a stand-in for sounddevice."""

import ctypes
import gc
import os
import sys
import threading
import time
import types

import cffi
import numpy as np
import pytest
from rich.console import Console
from support import run, shapes

import streambb as sbb
from streambb import live
from streambb._cli import streambb
from streambb._cli.formats import Subject
from streambb._cli.terminal_view import TerminalView


class Refusal(Exception):
    pass


def check(samplerate, **_):
    if samplerate != 48_000:
        raise Refusal("Invalid sample rate")


FUNCTION = ctypes.CFUNCTYPE(ctypes.c_int, *6 * [ctypes.c_size_t])


class VanishingStream:
    """It delivers two blocks, in which each channel holds its own number."""

    latency, active = 0.01, False

    def __init__(self, kind, callback, userdata, channels, **settings):
        check(**settings)
        callback, userdata = (int(cffi.FFI().cast("size_t", each)) for each in (callback, userdata))
        self.kind, self.call, self.userdata, self.channels = kind, FUNCTION(callback), userdata, channels

    def start(self):
        if self.kind != "input":
            os.write(2, b"Expression 'snd_pcm_start' failed\n")
            raise Refusal("Device unavailable")
        block = np.tile(np.arange(1, self.channels + 1, dtype=np.float32), (500, 1))
        for flags in (0, 2):  # an overflow
            self.call(block.ctypes.data, 0, 500, 0, flags, self.userdata)

    def close(self):
        pass


class RunningStream(VanishingStream):
    """A duplex one, whose thread calls back as fast as the session takes it. Its latency is nonsense."""

    latency, active = (89_478.48, 0.005), True

    def start(self):
        self.thread = threading.Thread(target=self.run)
        self.thread.start()

    def run(self):
        rng, out = np.random.default_rng(0), np.zeros(480, np.float32)
        while self.active:
            block = rng.standard_normal(480, np.float32) / 10
            self.call(block.ctypes.data, out.ctypes.data, 480, 0, 0, self.userdata)
            time.sleep(0.002)

    def close(self):
        self.active = False
        self.thread.join()


def device(name, inputs=0, outputs=0, api=0):
    channels = {"max_input_channels": inputs, "max_output_channels": outputs}
    return {"name": name, "default_samplerate": 48_000.0, "hostapi": api, **channels}


@pytest.fixture
def found(monkeypatch):
    found = [device("USB mic", inputs=1)]
    library = types.SimpleNamespace(
        default=types.SimpleNamespace(device=(0, -1), hostapi=0),
        query_devices=lambda: found,
        query_hostapis=lambda: [{"name": "MME"}, {"name": "Windows WASAPI"}, {"name": "PulseAudio"}],
        PortAudioError=Refusal,
        _StreamBase=VanishingStream,
        check_input_settings=check,
    )
    monkeypatch.setitem(sys.modules, "sounddevice", library)
    return found


@pytest.fixture
def duplex(found):
    found[:] = [device("Card", 1, 1)]
    sys.modules["sounddevice"]._StreamBase = RunningStream


def test_a_device_that_vanishes_is_reported_after_a_flush(found):
    segments = []
    with pytest.raises(live.DeviceError, match="unplugged"), live.listen("usb") as microphone:
        segments.extend(microphone)
    assert sum(s.length for s in segments) == 1000 and microphone.status.overflows == 1


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"rate": 8000}, "takes 48000 Hz"),
        ({"channels": 2}, "up to 1"),
        ({"device": 7}, "USB mic"),
        ({"channel": 2}, "no input channel 2; it has 1"),
    ],
)
def test_a_refusal_names_what_works(found, options, advice):
    with pytest.raises(live.DeviceError, match=advice), live.listen(**options):
        pass


def test_a_denoiser_for_another_rate_is_refused(found):
    wrong = live.process(sbb.Denoiser(16_000), recording=np.zeros(800), rate=8000)
    with pytest.raises(ValueError, match="made for 16000 Hz, but the session runs at 8000"), wrong:
        pass


def test_no_device_suggests_a_file(found):
    found.clear()
    with pytest.raises(live.DeviceError, match="--input FILE"), live.listen():
        pass


def test_the_terminal_view_fits_and_shows_the_tone():
    with live.listen(recording=np.sin(2 * np.pi * np.arange(4000) / 8), rate=8000) as microphone:
        view = TerminalView(microphone, Subject(8000, 1, 800, 800), 100)
        for samples, segments in microphone.blocks():
            view.follow(samples[:, None], shapes(segments))
    console = Console(width=80, height=24, legacy_windows=False)
    with console.capture() as captured:
        console.print(view)
    lines = captured.get().splitlines()
    assert len(lines) <= 24 and max(map(len, lines)) == 80
    assert lines[-3].split() == ["strongest", "1000.0", "Hz", "pitch", "1000.0", "Hz", "B5", "+21", "cents"]
    assert "level   -3.0 dB" in lines[-4] and "dBFS/Hz" in lines[-5] and lines[-6].startswith("window")
    assert lines[-1].startswith("delay 100.0 ms")


def test_a_channel_is_picked_from_a_device_or_a_file_with_no_rate(found, tmp_path):
    found[:] = [device("Interface", inputs=4)]
    with live.listen(channel=2, channels=2) as microphone:
        assert (next(microphone.blocks())[0] == [2, 3]).all()
    np.save(tmp_path / "x.npy", np.tile([0.25, 0.5], (80, 1)))
    with live.listen(recording=tmp_path / "x.npy", rate=8000, channel=2) as microphone:
        assert list(np.concatenate([samples for samples, _ in microphone.blocks()])) == [0.5] * 80


def test_a_name_under_several_host_apis_means_the_default_ones(found):
    found[:] = [
        device("Microphone (USB Audio)", 1, api=1),
        device("Microphone (USB Au", 2),
        device("Line (USB)", 1, api=1),
    ]
    assert [each.host_api for each in live.devices()] == ["Windows WASAPI", "MME", "Windows WASAPI"]
    with live.listen("microphone") as microphone:
        assert microphone.name == "Microphone (USB Au"
    with pytest.raises(live.DeviceError, match="several"), live.listen("usb"):
        pass


def test_an_output_that_fails_to_start_gets_one_line(found, capfd):
    found.append(device("Speakers", outputs=2))
    with (
        pytest.raises(live.DeviceError, match=r"^cannot start Speakers: Device unavailable$"),
        live.process(sbb.Denoiser),
    ):
        pass
    assert capfd.readouterr().err == ""


class Halver:
    def push(self, samples):
        return samples / 2

    def flush(self):
        return np.zeros(0)


class Quieter(sbb.Denoiser):
    def push(self, samples):
        return super().push(samples / 2)


@pytest.mark.parametrize(
    "make", [sbb.Denoiser, lambda *form: sbb.Denoiser(*form, 200), Quieter, lambda *_: Halver()], ids=range(4)
)
def test_in_whichever_thread_a_processor_runs_it_gets_the_duration_and_gives_its_own_result(duplex, make):
    with live.process(make, duration=0.333) as session:
        heard, made = map(np.concatenate, zip(*session))
        deliveries = session._input.capture.deliveries
        while session._input.capture.deliveries < deliveries + 130:  # more than the ring holds
            time.sleep(0.01)
    fresh = make(48_000, 1)
    assert session._input.dropped == 0
    assert len(heard) == session.status.frames == 15_984 and 0.005 <= session.status.delay < 1
    assert np.array_equal(made, np.concatenate([fresh.push(heard), fresh.flush()]))


@pytest.mark.parametrize(("generation", "frames"), [(0, 20_000), (2, 200_000)])
def test_a_denoiser_can_be_reset_and_left_while_its_callback_runs(duplex, generation, frames):
    """A full collection holds the callback up, so that several resets can come between two of its calls."""
    with live.process(sbb.Denoiser) as session:
        for _ in session:
            session.processor.reset()
            gc.collect(generation)
            if session.status.frames > frames:
                break
    assert len(session.processor.push(np.zeros(4000))) > 2000


def test_a_receiver_that_is_played_only_takes_packets(duplex):
    sys.modules["sounddevice"]._StreamBase = type("Output", (RunningStream,), {"latency": 0.01})
    receiver = sbb.Receiver(sbb.PacketEncoder(48_000, frame_ms=20).header)
    with live.play(receiver) as player:
        for call in (receiver.flush, receiver.reset, lambda: receiver.read(1), live.play(receiver).__enter__):
            with pytest.raises(RuntimeError, match="being played"):
                call()
    assert player.status.delay == pytest.approx(0.05) and len(receiver.read(5)) == 5


@pytest.mark.parametrize(("api", "known"), [(0, True), (2, False)])
def test_what_the_pulseaudio_back_end_hides_is_shown_as_unknown(duplex, found, capsys, api, known):
    found[:] = [device("Card", 1, 1, api)]
    with live.process(sbb.Denoiser, duration=0.1) as session:
        session.run()
    console = Console(width=100, height=24)
    with console.capture() as captured:
        console.print(TerminalView(session, Subject(48_000, 1, 800, 800), 32))
    streambb.main(["live", "--denoise", "--duration", "0.1"], standalone_mode=False)
    assert (session.status.overflows_known, session.status.latency_known) == (known, known)
    for shown in (captured.get(), capsys.readouterr().err):
        assert ("overflows unknown" in shown, "delay unknown" in shown) == (not known, not known)


def test_portaudio_that_cannot_start_gets_one_line(tmp_path):
    (tmp_path / "sounddevice.py").write_text(
        "import os\nclass PortAudioError(Exception): pass\nos.write(2, b'ALSA lib pulse.c:242')\n"
        "raise PortAudioError('Error initializing PortAudio: Unanticipated host error')"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    for command in (["devices"], ["live"], ["receive", "0"]):
        (line,) = run(*command, status=1, env=environment).err.splitlines()
        assert "PortAudio cannot start (Unanticipated host error). Is a sound server running?" in line
