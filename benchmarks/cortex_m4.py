"""The C library on a Cortex-M4 under qemu. Name parts to run only those: sizes encoder peers decoder sensor.

It needs Debian's gcc-arm-none-eabi, libnewlib-arm-none-eabi and qemu-system-arm, and what corpus.py lists. For `peers`,
set OPUS_SOURCE and LC3_SOURCE to the unpacked sources of Opus and liblc3.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import corpus
import metrics
import numpy as np
import soundfile
from common import DATA, ROOT, recordings, table
from frames import loaded, saved

import streambb as sbb

PORT, BUILD = ROOT / "embedded/ports/cortex-m4", ROOT / "build/embedded/benchmark"
RATE, BITRATE = 16_000, 16_000
FLAGS = "-mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 -ffunction-sections -fdata-sections -O2"
BOARD = "-nostartfiles --specs=nano.specs -Wl,--gc-sections,--defsym=stack_size=64K,--defsym=ram_size=1M"
HEADER = ["PESQ", "kbit/s", "Encoding", "Worst clip", "Worst frame", "Decoding", "State, kB", "Stack, kB", "Flash, kB"]


def example(name: str) -> Path:
    subprocess.run(["make", "-sC", ROOT / "embedded", f"BUILD={BUILD}", program := BUILD / f"{name}.elf"], check=True)
    return program


def run(program: Path, *arguments: object, folder: Path = BUILD) -> dict[str, int]:
    """The figures that it prints."""
    said = subprocess.run([PORT / "run", program, *map(str, arguments)], stdout=subprocess.PIPE, text=True, cwd=folder)
    if said.returncode not in (0, 3):
        sys.exit(said.stdout)
    return {name: int(value) for name, value in re.findall(r"(?m)^(\w.*?) +(\d+)$", said.stdout)}


def flash_and_ram(program: Path) -> tuple[int, int]:
    code, data, zeros = map(int, subprocess.check_output(["arm-none-eabi-size", program]).split()[6:9])
    return code + data, data + zeros


def sizes() -> None:
    names = ("voice", "speaker", "microphone", "call", "sensor")
    table(["Whole program, in bytes", "Flash", "RAM"], [(name, *flash_and_ram(example(name))) for name in names])


def call(program: Path, complexity: int, x: np.ndarray) -> list[float]:
    """It asks for whatever rate brings the bytes within 0.5 % of BITRATE."""
    asked, attempts = BITRATE, []
    with tempfile.TemporaryDirectory() as name:
        soundfile.write((folder := Path(name)) / "in.wav", x, RATE, "PCM_16")
        while len(attempts) < 4 and not (attempts and abs(attempts[-1][0] / BITRATE - 1) < 0.005):
            figures = run(program, "out.raw", "in.wav", "out.packets", asked, complexity, 0, folder=folder)
            bitrate = 8 * sum(map(len, loaded((folder / "out.packets").read_bytes())[1:])) * RATE / len(x)
            attempts.append((bitrate, np.fromfile(folder / "out.raw", "<i2") / 2**15, figures))
            asked = round(asked * BITRATE / bitrate)
    bitrate, y, figures = min(attempts, key=lambda attempt: abs(attempt[0] - BITRATE))
    return [metrics.pesq(x[: len(y)], y), bitrate, *figures.values()]


def row(name: str, program: Path, complexity: int) -> tuple[object, ...]:
    clips = list(corpus.held_out_speech().values())
    results = metrics.on_every_core(lambda index: call(program, complexity, clips[index]), range(len(clips)))
    score, bitrate, memory, stack, encoding, worst, decoding = results.T
    millions = np.array([encoding.mean(), encoding.max(), worst.max(), decoding.mean()]) / 1e6
    kilobytes = np.array([memory.max(), stack.max(), flash_and_ram(program)[0]]) / 1e3
    return name, score.mean(), *(f"{each:.1f}" for each in (bitrate.mean() / 1e3, *millions, *kilobytes))


def encoder() -> None:
    table(["Speech", *HEADER], (row(f"streambb, complexity {k}", example("call"), k) for k in range(3)))


def peer(name: str, sources: list[Path], *flags: str) -> Path:
    sources += [ROOT / "benchmarks/cortex_m4_peers.c", PORT / "board.c", PORT / "example.c"]
    board = [*BOARD.split(), "-Wl,--defsym=flash_size=1M", "-T", PORT / "board.ld", f"-I{PORT}"]
    command = ["arm-none-eabi-gcc", *FLAGS.split(), *flags, *board, *sources, "-lm", "-o", program := BUILD / name]
    subprocess.run(command, check=True)
    return program


def peers() -> None:
    opus, lc3 = (Path(os.environ.get(name) or sys.exit(f"set {name}")) for name in ("OPUS_SOURCE", "LC3_SOURCE"))
    lists = "".join((opus / f"{part}_sources.mk").read_text() + "\n" for part in ("opus", "celt", "silk"))
    names = re.findall(r"(?ms)^(?:OPUS_SOURCES|CELT_SOURCES|SILK_SOURCES|SILK_SOURCES_FIXED) = (.*?[^\\])$", lists)
    options = "OPUS OPUS_BUILD VAR_ARRAYS HAVE_LRINTF FIXED_POINT DISABLE_FLOAT_API"
    flags = [f"-D{each}" for each in (*options.split(), *(f"OPUS_ARM_INLINE_{k}" for k in ("ASM", "EDSP", "MEDIA")))]
    flags += [f"-I{opus / each}" for each in (".", "include", "celt", "silk", "silk/fixed")]
    program = peer("opus.elf", [opus / each for each in re.findall(r"\S+\.c", " ".join(names))], *flags)
    rows = [row(f"Opus, complexity {k}", program, k) for k in (0, 2, 5, 10)]
    flags = ["-O3", "-ffast-math", "-DLC3_PLUS=0", "-DLC3_PLUS_HR=0", f"-I{lc3 / 'include'}"]
    table(["Speech", *HEADER], [*rows, row("liblc3", peer("lc3.elf", sorted(lc3.glob("src/*.c")), *flags), 0)])


def decoder() -> None:
    program, rng = example("voice"), np.random.default_rng(0)
    speech, noise = [x for x, _ in recordings("speech/*.wav", RATE).values()], rng.normal(0, 0.02, 5 * RATE)
    cases = {
        "speech": (speech, {}, 0),
        "with constant=True": (speech, {"constant": True}, 0),
        "with 10 % lost": (speech, {}, 0.1),
        "and expected_loss=0.1": (speech, {"expected_loss": 0.1}, 0.1),
        "noise, and clicks in it": ([noise, noise * (1 + 30 * (np.arange(len(noise)) % 170 < 9))], {}, 0),
    }
    rows = []
    for name, (signals, options, loss) in cases.items():
        figures = []
        for x in signals:
            coder = sbb.PacketEncoder(RATE, bitrate=24_000, frame_ms=20, **options)
            packets = [packet for packet in coder.push(x) + coder.flush() if rng.random() >= loss]
            (BUILD / "in.packets").write_bytes(saved([coder.header, *packets]))
            figures.append(list(run(program, "--packets", "in.packets", "out.f32").values()))
        memory, stack, _, _, instructions = np.transpose(figures)
        rows.append((name, memory.max(), stack.max(), instructions.mean() / 1e6, instructions.max() / 1e6))
    table(["Decoding at 24 kbit/s", "State", "Stack", "Million instructions a second", "On the worst file"], rows, 1)


def sensor() -> None:
    counts, rate = soundfile.read(DATA / "signals/ecg100.wav", dtype="int16")
    soundfile.write(BUILD / "in.wav", counts, rate, "PCM_16")
    rows = []
    for bound in (0, 1, 2, 5, 10, 20, 50):
        python = len(sbb.encode(counts, rate, max_error=bound / 2**15))
        stream = run(example("sensor"), "in.wav", "out.sbb", bound, 0)
        data = (BUILD / "out.sbb").read_bytes()
        error = np.abs(sbb.decode(data)[0] * 2**15 - counts).max()
        packets = run(example("sensor"), "in.wav", "out.packets", bound, 20)
        size = sum(map(len, loaded((BUILD / "out.packets").read_bytes())))
        most = [max(stream[name], packets[name]) for name in stream]
        rows.append((bound, f"{error:g}", 8 * len(data) / counts.size, len(data) / python, size / python, *most))
    header = [
        "Bound",
        "Error",
        "Bits a sample",
        "Over Python's",
        "In 20-byte packets",
        "State",
        "Stack",
        "Instructions",
    ]
    table(header, rows)


if __name__ == "__main__":
    BUILD.mkdir(parents=True, exist_ok=True)
    for part in (sizes, encoder, peers, decoder, sensor):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
