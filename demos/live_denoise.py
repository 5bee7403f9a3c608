"""Microphone to headphones. Enter switches between the cleaned and the original sound, at equal delay."""

import argparse
import sys
import threading

import numpy as np
from _example import choose_input

from streambb import Denoiser, live


class Switch:
    """The denoiser never shifts its output, so the original needs only to wait for it."""

    def __init__(self, rate: float, channels: int) -> None:
        self.denoiser, self.waiting = Denoiser(rate, channels, latency_ms=32), np.zeros(0)
        self.cleaned, self.share, self.fade = True, 1.0, 1 / (0.02 * rate)

    def push(self, samples: np.ndarray) -> np.ndarray:
        self.waiting = np.concatenate([self.waiting, samples])
        return self.choose(self.denoiser.push(samples))

    def flush(self) -> np.ndarray:
        return self.choose(self.denoiser.flush())

    def choose(self, cleaned: np.ndarray) -> np.ndarray:
        original, self.waiting = np.split(self.waiting, [len(cleaned)])
        shares = np.clip(self.share + (1 if self.cleaned else -1) * self.fade * np.arange(len(cleaned) + 1), 0, 1)
        self.share = shares[-1]  # a short fade, so that switching does not click
        return original + shares[1:] * (cleaned - original)


def watch_keys(switch: Switch) -> None:
    while sys.stdin.buffer.raw.readline():
        switch.cleaned = not switch.cleaned
        print("cleaned" if switch.cleaned else "original", flush=True)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("file", nargs="?", help="play this instead of the microphone")
parser.add_argument("--duration", type=float, help="in seconds")
args = parser.parse_args()
try:
    with live.process(Switch, **choose_input(args.file, args.duration, noise=0.02)) as session:
        print("Use headphones. Enter switches the denoiser off and on; Ctrl-C stops.", flush=True)
        threading.Thread(target=watch_keys, args=(session.processor,), daemon=True).start()
        session.run()
    print(session.status)
except live.DeviceError as error:
    sys.exit(str(error))
except KeyboardInterrupt:
    pass
