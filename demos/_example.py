"""What the demos share: their choice of an input, and a signal for when there is none."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

RATE = 16_000


def example(seconds: float, noise: float = 1e-4) -> np.ndarray:
    """Struck notes with a click between them."""
    rng, t = np.random.default_rng(0), np.arange(int(seconds * RATE)) / RATE
    pitch, age = np.array([440, 660, 550, 880])[(t // 0.8).astype(int) % 4], t % 0.8
    notes = sum(0.25 / k * np.sin(2 * np.pi * pitch * k**1.3 * age) * np.exp(-5 * k * age) for k in (1, 2, 3))
    clicks = 0.3 * np.exp(-400 * ((t + 0.25) % 0.8))
    return notes + (clicks + noise) * rng.standard_normal(len(t))


def choose_input(path: str | None, seconds: float | None, noise: float = 1e-4) -> dict[str, object]:
    """Arguments for streambb.live: the file if there is one, else the microphone, else the example."""
    from streambb import live

    try:
        if path or any(device.inputs for device in live.devices()):
            return {"recording": path, "channels": 1, "duration": seconds}
    except live.DeviceError as error:
        print(error)
    print("No microphone: playing a synthesised signal.")
    return {"recording": example(seconds or 60, noise), "rate": RATE}


@contextmanager
def plain_errors() -> Iterator[None]:
    """Trouble with a device or a file ends the demo with one line, and Ctrl-C with none."""
    try:
        yield
    except (OSError, ValueError) as error:
        raise SystemExit(str(error)) from None
    except KeyboardInterrupt:
        pass
