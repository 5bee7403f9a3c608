"""Builds the C library for each target, and runs it there."""

import re
import shutil
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from frames import saved
from support import ROOT, unavailable

EMBEDDED = ROOT / "embedded"
QEMU = EMBEDDED / "ports/cortex-m4/run"
# The Makefile's settings, the program that it builds, and what runs that.
TARGETS = {
    "host": ([], "sbbdec", []),
    "host-float32": (["FLOAT32=1"], "sbbdec", []),
    "arm64": (["CC=aarch64-linux-gnu-gcc", "LDFLAGS=-static"], "sbbdec", ["qemu-aarch64"]),
    "cortex-m4": ([], "roomy-double.elf", [QEMU]),
    "cortex-m4-float32": ([], "roomy-float32.elf", [QEMU]),
    "wasm": ([], "wasm/sbb.wasm", ["node", EMBEDDED / "tests/decode.mjs"]),
    "voice-float32": ([], "voice.elf", [QEMU]),
}
TOOLS = ("make", "clang", "aarch64-linux-gnu-gcc", "qemu-aarch64", "arm-none-eabi-gcc", "qemu-system-arm")
TOOLS += ("ld.lld", "node", "cmake", "pkg-config")


def figures_in(said):
    return {name: int(value) for name, value in re.findall(r"(?m)^(\w.*?) +(\d+)\r?$", said)}


@pytest.fixture(scope="session")
def build():
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        unavailable(f"{', '.join(missing)} not installed; .ci/run lists the packages")

    def make(folder, program, *settings):
        folder = ROOT / "build/embedded" / folder
        command = ["make", "-sj2", "-C", EMBEDDED, "STRICT=1", f"BUILD={folder}", *settings, folder / program]
        subprocess.run(command, check=True)
        return folder / program

    return make


@pytest.fixture
def program_for(build):
    def find(target):
        settings, program, _ = TARGETS[target]
        return build("cortex-m4" if program.endswith(".elf") else target, program, *settings)

    return find


@pytest.fixture
def decode_on(program_for, tmp_path):
    """Takes a stream, or a list of a header and packets. The result has `samples` unless it failed."""

    def run(target, coded, channels=1):
        _, program, runner = TARGETS[target]
        is_packets, output = isinstance(coded, list), tmp_path / ("out.wav" if program == "sbbdec" else "out.raw")
        data = saved(coded) if is_packets else coded
        (tmp_path / "in").write_bytes(data)
        command = [*runner, program_for(target), *["--packets"] * is_packets, "in", output.name]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
        result = SimpleNamespace(status=done.returncode, said=done.stdout + done.stderr, output=output)
        result.figures = figures_in(done.stdout)
        if result.status in (0, 3) and program == "sbbdec":
            result.samples = soundfile.read(output, always_2d=True)[0]
        elif result.status in (0, 3):
            result.samples = np.fromfile(output, "<f4" if "float32" in target else "<f8").reshape(-1, channels)
        return result

    return run


@pytest.fixture
def sbbenc(build, tmp_path):
    """Encodes samples at 16 kHz. The result has what it `said`, and the `data` of its output."""

    def run(x, output, *arguments, subtype="PCM_16", target="host", status=0):
        soundfile.write(tmp_path / "in.wav", x, 16_000, subtype)
        command = [build(target, "sbbenc", *TARGETS[target][0]), "in.wav", output, *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
        assert done.returncode == status, done.stderr
        return SimpleNamespace(said=done.stderr, data=(tmp_path / output).exists() and (tmp_path / output).read_bytes())

    return run


@pytest.fixture
def on_m4(build, tmp_path):
    """Runs an example. The result has the `figures` that it printed, and the whole program's `flash` and `ram`."""

    def run(name, *arguments):
        program = build("cortex-m4", f"{name}.elf")
        said = subprocess.check_output([QEMU, program, *map(str, arguments)], cwd=tmp_path, text=True, timeout=120)
        code, data, zeros = map(int, subprocess.check_output(["arm-none-eabi-size", program]).split()[6:9])
        return SimpleNamespace(figures=figures_in(said), flash=code + data, ram=data + zeros)

    return run
