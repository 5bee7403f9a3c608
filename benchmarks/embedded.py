"""The C decoder on this machine. Name parts to run only those: peers speed.

It needs Debian's libopus-dev and liblc3-dev. For `speed`, set STREAMBB_BASELINE to a built checkout of another release.
"""

import os
import pickle
import subprocess
import sys

import numpy as np
from common import ROOT, recordings, table
from frames import saved

import streambb as sbb

EMBEDDED, BUILD = ROOT / "embedded", ROOT / "build/embedded/benchmark"
RATE = 16_000
SPEECH = {name: x for name, (x, _) in recordings("speech/*.wav", RATE).items()}
TIMED = """
import pickle, sys, time, timeit, streambb
def decode(coded):
    if type(coded) is bytes:
        return streambb.decode(coded)
    return list(map(streambb.PacketDecoder(coded[0]).push, coded[1:]))
cases = pickle.load(sys.stdin.buffer)
print(*(min(timeit.repeat(lambda: decode(each), timer=time.process_time, repeat=5, number=1)) for each in cases))
"""


def output_of(*command: object, **options: object) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, **options).stdout.decode()


def packets_of(x: np.ndarray, rate: int = RATE, **options: object) -> list[bytes]:
    encoder = sbb.PacketEncoder(rate, x.ndim, **{"bitrate": 24_000, "frame_ms": 20} | options)
    return [encoder.header, *encoder.push(x), *encoder.flush()]


def peers() -> None:
    x, program = np.concatenate(list(SPEECH.values())), BUILD / "decoder_memory"
    x.astype("f4").tofile(BUILD / "in.f32")
    (BUILD / "in.packets").write_bytes(saved(packets_of(x)))
    sources = [ROOT / "benchmarks/decoder_memory.c", *EMBEDDED.glob("src/*.c")]
    flags = ["-O2", "-DSBB_FLOAT32", f"-I{EMBEDDED / 'include'}", "-lopus", "-llc3", "-lm", "-pthread"]
    subprocess.run(["cc", "-o", program, *sources, *flags], check=True)
    # Or the dynamic linker's stack would count against the shared libraries.
    said = output_of(program, BUILD / "in.f32", BUILD / "in.packets", check=True, env={"LD_BIND_NOW": "1"})
    table(["On this machine, in bytes", "State", "Stack"], map(str.split, said.splitlines()))


def speed() -> None:
    baseline = os.environ.get("STREAMBB_BASELINE") or sys.exit("set STREAMBB_BASELINE")
    speech, (music, rate) = np.concatenate(list(SPEECH.values())[:3]), recordings("music/g*", mono=False)["guitar"]
    cases = {
        "music at 64 kbit/s": sbb.encode(music, rate, bitrate=64_000),
        "waveform": sbb.encode(music, rate, step=1e-3),
        "lossless": sbb.encode(music, rate, lossless=True),
        "near-lossless": sbb.encode(speech, RATE, max_error=0.002),
        "speech within 20 ms": sbb.encode(speech, RATE, bitrate=24_000, latency_ms=20),
        "packets of speech": packets_of(speech, frame_ms=None, latency_ms=26.5),
        "frames of speech": packets_of(speech),
        "frames of music": packets_of(music, rate, bitrate=96_000, frame_ms=10),
    }
    given = pickle.dumps(list(cases.values()))
    runs = [output_of(sys.executable, "-c", TIMED, cwd=each, input=given, check=True) for each in (baseline, ROOT) * 5]
    theirs, ours = np.array([run.split() for run in runs], float).reshape(5, 2, -1).min(axis=0)
    table(["Decoding in Python", "Times as fast as the baseline"], zip(cases, theirs / ours))


BUILD.mkdir(parents=True, exist_ok=True)
for part in (peers, speed):
    if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
        part()
