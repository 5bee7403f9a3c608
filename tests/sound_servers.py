"""A private PulseAudio or PipeWire, with a microphone that plays what is sent to the sink "mic", and a speaker."""

import os
import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

from support import unavailable

RATE = 48_000
PULSEAUDIO = "pulseaudio -n --daemonize=no --exit-idle-time=-1 --disable-shm --realtime=no --high-priority=no"
PROGRAMS = {
    "pulseaudio": [f"{PULSEAUDIO} -L module-native-protocol-unix"],
    "pipewire": [
        "dbus-daemon --session --nofork --address=unix:path={}/bus",
        "pipewire",
        "wireplumber",
        "pipewire-pulse",
    ],
}


def eventually(check, seconds=10):
    deadline = time.monotonic() + seconds
    while not (found := check()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


class Server:
    def __init__(self, stack, environment):
        self._stack, self.environment = stack, environment

    def start(self, *command, **options):
        """The process is ended with the server."""
        process = self._stack.enter_context(subprocess.Popen(list(map(str, command)), env=self.environment, **options))
        self._stack.callback(process.kill)
        return process

    def pactl(self, *arguments):
        done = subprocess.run(["pactl", *arguments], env=self.environment, capture_output=True, text=True, timeout=10)
        return done.stdout

    def names(self, kind):
        return [line.split("\t")[1] for line in self.pactl("list", "short", kind).splitlines()]


@contextmanager
def sound_server(kind, plugin):
    """`plugin` is the only ALSA plugin that leads PortAudio to it: "pulse" or "pipewire"."""
    for program in ("pactl", *(command.split()[0] for command in PROGRAMS[kind])):
        if not shutil.which(program):
            unavailable(f"{program} is not installed")
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())  # a short path, as a socket needs
        hidden = "pipewire" if plugin == "pulse" else "pulse"
        lines = f'pcm.default {{ type {plugin} }}\npcm_type.{hidden} {{ lib "{folder}/missing.so" }}\n'
        Path(folder, "alsa.conf").write_text(lines)
        own = {"HOME": folder, "XDG_RUNTIME_DIR": folder, "ALSA_CONFIG_PATH": f"{folder}/alsa.conf"}
        own |= {"PULSE_SERVER": f"unix:{folder}/pulse/native", "DBUS_SESSION_BUS_ADDRESS": f"unix:path={folder}/bus"}
        others = {name: value for name, value in os.environ.items() if not name.startswith(("PULSE", "PIPEW", "XDG"))}
        server = Server(stack, others | own)
        for command in PROGRAMS[kind]:
            server.start(*command.format(folder).split(), stderr=subprocess.DEVNULL)
            if made := {"dbus-daemon": "bus", "pipewire": "pipewire-0"}.get(command.split()[0]):
                eventually(Path(folder, made).exists)
        eventually(lambda: server.pactl("info"))
        for name in ("mic", "speaker"):
            form = f"format=float32le rate={RATE} channels=1" + " norewinds=1" * (kind == "pulseaudio")
            server.pactl("load-module", "module-null-sink", f"sink_name={name}", *form.split())
        server.pactl("load-module", "module-remap-source", "master=mic.monitor", "source_name=headset", "channels=1")
        eventually(lambda: "headset" in server.names("sources"))

        def has_defaults():
            server.pactl("set-default-sink", "speaker")
            server.pactl("set-default-source", "headset")
            return server.pactl("get-default-source") + server.pactl("get-default-sink") == "headset\nspeaker\n"

        eventually(has_defaults)
        yield server
