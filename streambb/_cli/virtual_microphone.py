"""A source of the sound server that plays what we send to it, so that other programs can record from it.

It is a null sink, and a source that remaps the sink's monitor, since many programs do not offer a monitor as a
microphone. PipeWire takes the same commands as PulseAudio.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from streambb.live import DeviceError, devices

SINK, SOURCE, DESCRIPTION = "streambb_cleaned", "streambb_microphone", "streambb microphone"
RATE = 48_000  # by default; sound servers and calls mostly run at it
PATIENCE = 5  # seconds for the server to answer
_LOOPBACKS = {"darwin": "BlackHole", "win32": "VB-CABLE"}


def _no_server(cause: str) -> DeviceError:
    return DeviceError(
        f"a virtual microphone needs PulseAudio or PipeWire, {cause}. Otherwise install a loopback device such as "
        f"{_LOOPBACKS.get(sys.platform, 'snd-aloop')}, give it as --output-device with --denoise, and record from it"
    )


def _pactl(*arguments: str) -> str:
    try:
        done = subprocess.run(
            ["pactl", *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=PATIENCE,
            env=os.environ | {"LC_ALL": "C"},
            start_new_session=True,  # a second Ctrl-C must not end it before the source is removed
        )
    except subprocess.TimeoutExpired:
        raise DeviceError(f"the sound server did not answer within {PATIENCE} s") from None
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().partition("\n")[0]
        raise DeviceError(f"the sound server refused {arguments[0]} ({cause})")
    return done.stdout.decode(errors="replace")


def _rows(kind: str) -> list[list[str]]:
    return [line.split("\t") for line in _pactl("list", "short", kind).splitlines() if re.match(r"\d+\t", line)]


def _numbers(kind: str) -> dict[str, str]:
    """Of the sinks or the sources, by name."""
    return {name: number for number, name, *_ in _rows(kind)}


def _our_modules() -> list[str]:
    """The source's first, since it rests on the sink."""
    rows = _rows("modules")
    marks = (f"source_name={SOURCE}", f"sink_name={SINK}")
    return [row[0] for mark in marks for row in rows if mark in " ".join(row).split()]


def _server_info() -> str:
    if sys.platform != "linux":
        raise _no_server("which this system does not have")
    if not shutil.which("pactl"):
        raise _no_server("and the program pactl (in pulseaudio-utils)")
    try:
        return _pactl("info")
    except DeviceError:
        raise _no_server("and neither is running") from None


def _real_source(info: str) -> str:
    """The default, unless that is our own source: we would then hear only ourselves."""
    default = re.search(r"^Default Source: (.*)$", info, re.MULTILINE)
    names = [name for name in _numbers("sources") if name not in (SOURCE, f"{SINK}.monitor")]
    preferred = [os.environ.get("PULSE_SOURCE"), default and default[1]]
    choices = [name for name in preferred if name in names] + [n for n in names if not n.endswith(".monitor")]
    if not choices:
        raise DeviceError("the sound server has no microphone to clean; choose one with --device")
    return choices[0]


def _load(rate: float, channels: int) -> None:
    """What a crash has left is used again, so that a call which had chosen it goes on."""
    form = ("format=float32le", f"rate={round(rate)}", f"channels={channels}")
    if SINK not in _numbers("sinks"):
        described = "sink_properties=\"device.description='streambb (feeds its microphone)'\""
        sink = ("load-module", "module-null-sink", f"sink_name={SINK}", *form, described)
        try:
            _pactl(*sink, "norewinds=1")  # or the idle sink works in blocks of 2 s, and our first sound is dropped
        except DeviceError:  # an old PulseAudio lacks the option
            _pactl(*sink)
    if SOURCE not in _numbers("sources"):
        names = (f"master={SINK}.monitor", f"source_name={SOURCE}")
        described = f"source_properties=\"device.description='{DESCRIPTION}'\""
        _pactl("load-module", "module-remap-source", *names, *form, described)


def _unload() -> None:
    with suppress(DeviceError):  # the server has gone, and the source with it
        for module in _our_modules():
            _pactl("unload-module", module)


def _define_device(source: str, folder: str) -> int:
    """Gives ALSA a device that plays into our sink and records from `source`, and returns PortAudio's number for it.

    Moving a stream after it is opened would not do. PipeWire's plugin makes a new one after an underrun, and the sound
    would then go to the speakers.
    """
    os.environ["PULSE_SINK"] = SINK
    if source:
        os.environ["PULSE_SOURCE"] = source
    capture = f'capture_node "{source}"' if source else ""
    own = Path(folder, "alsa.conf")
    own.write_text(
        "pcm.streambb_pulse { type pulse }\n"
        f'pcm.streambb_pipewire {{ type pipewire playback_node "{SINK}" {capture} }}\n'
    )
    usual = os.environ.get("ALSA_CONFIG_PATH") or f"{os.environ.get('ALSA_CONFIG_DIR', '/usr/share/alsa')}/alsa.conf"
    os.environ["ALSA_CONFIG_PATH"] = ":".join([*filter(os.path.exists, usual.split(":")), str(own)])
    found = {each.name: each.number for each in devices() if each.outputs}  # PortAudio starts only now
    for name in ("streambb_pulse", "streambb_pipewire"):
        if name in found:
            return found[name]
    raise DeviceError("ALSA cannot reach the sound server; install its plugin (libasound2-plugins or pipewire-alsa)")


@contextmanager
def virtual_microphone(rate: float, channels: int, records: bool) -> Iterator[int]:
    """Yields the output device that feeds it. If that `records`, it is also the input from the system's microphone."""
    info, sink = _server_info(), _numbers("sinks").get(SINK)
    if any(row[1] == sink for row in _rows("sink-inputs")):
        raise DeviceError(f"another program is already playing into '{DESCRIPTION}'; end that one first")
    source = _real_source(info) if records else ""
    try:
        _load(rate, channels)
        with tempfile.TemporaryDirectory() as folder:
            yield _define_device(source, folder)
    finally:
        _unload()
