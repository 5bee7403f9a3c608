"""What the virtual sound card cannot do, with a stand-in for sounddevice."""

import sys
import types

import numpy as np
import pytest
from rich.console import Console
from support import shapes

from streambb import live
from streambb._cli.formats import Subject
from streambb._cli.terminal_view import TerminalView


class Refusal(Exception):
    pass


def check(samplerate, **_):
    if samplerate != 48_000:
        raise Refusal("Invalid sample rate")


class VanishingStream:
    latency, active = 0.01, False

    def __init__(self, callback, **settings):
        check(**settings)
        self.callback = callback

    def start(self):
        for overflow in (False, True):
            self.callback(np.ones((500, 1), np.float32), 500, None, types.SimpleNamespace(input_overflow=overflow))

    def close(self):
        pass


@pytest.fixture
def found(monkeypatch):
    found = [{"name": "USB mic", "max_input_channels": 1, "max_output_channels": 0, "default_samplerate": 48_000.0}]
    library = types.SimpleNamespace(
        default=types.SimpleNamespace(device=(0, -1)),
        query_devices=lambda: found,
        PortAudioError=Refusal,
        InputStream=VanishingStream,
        check_input_settings=check,
    )
    monkeypatch.setitem(sys.modules, "sounddevice", library)
    return found


def test_a_device_that_vanishes_is_reported_after_a_flush(found):
    segments = []
    with pytest.raises(live.DeviceError, match="unplugged"), live.listen("usb") as microphone:
        segments.extend(microphone)
    assert sum(s.length for s in segments) == 1000 and microphone.status.overflows == 1


@pytest.mark.parametrize(
    ("options", "advice"),
    [({"rate": 8000}, "takes 48000 Hz"), ({"channels": 2}, "up to 1"), ({"device": 7}, "USB mic")],
)
def test_a_refusal_names_what_works(found, options, advice):
    with pytest.raises(live.DeviceError, match=advice), live.listen(**options):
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
    console = Console(width=80, height=24)
    with console.capture() as captured:
        console.print(view)
    lines = captured.get().splitlines()
    assert len(lines) <= 24 and max(map(len, lines)) == 80
    assert float(lines[-3].split()[-2]) == pytest.approx(1000, abs=1) and "level   -3.0 dB" in lines[-3]
    assert "dBFS/Hz" in lines[-4] and lines[-5].startswith("window")
