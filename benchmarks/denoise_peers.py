"""Other denoisers, each as a function from a noisy signal to a cleaned one with no lag."""

import ctypes
import os
import pickle
import subprocess
import sys
from collections.abc import Callable

import numpy as np
import scipy.signal
import soxr
from common import seconds

BASELINE = os.environ.get("STREAMBB_BASELINE")
_IN_THE_BASELINE = """
import pickle, sys, time, timeit, streambb
x, rate, options, repeats = pickle.load(sys.stdin.buffer)
work = lambda: streambb.denoise(x, rate, **options)
result = min(timeit.repeat(work, timer=time.process_time, repeat=repeats, number=1)) if repeats else work()
pickle.dump(result, sys.stdout.buffer)
"""


def si_sdr(clean: np.ndarray, y: np.ndarray) -> float:
    target = clean * (y @ clean) / (clean @ clean)
    return float(10 * np.log10(np.sum(target**2) / np.sum((y - target) ** 2)))


def _run_baseline(*job: object) -> bytes:
    command = [sys.executable, "-c", _IN_THE_BASELINE]  # it imports from its working directory first
    return subprocess.run(command, input=pickle.dumps(job), cwd=BASELINE, stdout=subprocess.PIPE, check=True).stdout


def baseline(x: np.ndarray, rate: int, **options: object) -> np.ndarray:
    return pickle.loads(_run_baseline(x, rate, options, 0))


def baseline_seconds(x: np.ndarray, rate: int, **options: object) -> float:
    return pickle.loads(_run_baseline(x, rate, options, 5))


def _aligned(y: np.ndarray, x: np.ndarray) -> np.ndarray:
    lag = max(int(scipy.signal.correlate(y, x).argmax()) - len(x) + 1, 0)
    return np.pad(y[lag:], (0, len(x)))[: len(x)]


def afftdn(x: np.ndarray, rate: int, clean: np.ndarray) -> np.ndarray:
    """With the noise floor and reduction that suit this file best, found by looking at the clean signal."""

    def run(floor: int, reduction: int) -> np.ndarray:
        command = f"ffmpeg -v error -f f64le -ar {rate} -i - -af afftdn=nf={floor}:nr={reduction} -f f64le -"
        padded = np.pad(x, (0, rate // 8)).tobytes()
        return _aligned(np.frombuffer(subprocess.run(command.split(), input=padded, capture_output=True).stdout), x)

    level = round(10 * np.log10(np.mean((x - clean) ** 2)))
    floors = {min(max(level + offset, -80), -20) for offset in range(-6, 19, 3)}
    return max((run(floor, reduction) for floor in floors for reduction in (12, 25)), key=lambda y: si_sdr(clean, y))


def _by_frames(x: np.ndarray, size: int, process: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    frames = np.pad(np.clip(x * 32768, -32768, 32767), (0, 4 * size - len(x) % size)).astype(np.int16).reshape(-1, size)
    return _aligned(np.concatenate([process(frame) for frame in frames]) / 32768, x)


def speexdsp(x: np.ndarray, rate: int) -> np.ndarray:
    library = ctypes.CDLL("libspeexdsp.so.1")
    library.speex_preprocess_state_init.restype = ctypes.c_void_p
    state = ctypes.c_void_p(library.speex_preprocess_state_init(rate // 50, rate))

    def process(frame: np.ndarray) -> np.ndarray:
        library.speex_preprocess_run(state, ctypes.c_void_p(frame.ctypes.data))
        return frame

    y = _by_frames(x, rate // 50, process)
    library.speex_preprocess_state_destroy(state)
    return y


def rnnoise(x: np.ndarray, rate: int) -> np.ndarray:
    from pyrnnoise import rnnoise as network

    state = network.create()
    y = _by_frames(soxr.resample(x, rate, 48_000), 480, lambda frame: network.process_mono_frame(state, frame)[0])
    network.destroy(state)
    return _aligned(soxr.resample(y, 48_000, rate), x)


def rnnoise_seconds(x: np.ndarray) -> float:
    """At 48 kHz, called from a compiled loop."""
    import numba
    from pyrnnoise import rnnoise as network

    process = ctypes.cast(network.lib.rnnoise_process_frame, ctypes.CFUNCTYPE(ctypes.c_float, *3 * [ctypes.c_size_t]))
    frames, out, state = (32768 * x).astype(np.float32), np.zeros(480, np.float32), network.create()

    @numba.njit
    def loop(state: int, frames: np.ndarray, out: np.ndarray) -> None:
        for start in range(0, len(frames) - 479, 480):
            process(state, out.ctypes.data, frames[start:].ctypes.data)

    time = seconds(lambda: loop(state, frames, out))
    network.destroy(state)
    return time


def noisereduce(x: np.ndarray, rate: int, sample: np.ndarray) -> np.ndarray:
    from noisereduce import reduce_noise

    return reduce_noise(x, rate, y_noise=sample, stationary=True)
