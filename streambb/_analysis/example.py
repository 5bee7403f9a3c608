"""A signal to try things on when no recording is at hand."""

import numpy as np

from streambb._engine.types import Floats


def example_signal(rate: int) -> Floats:
    """Three seconds of bells, clicks and a rising whistle: sounds that want long, short and middling windows."""
    rng, t = np.random.default_rng(0), np.arange(3 * rate) / rate
    x = 1e-4 * rng.standard_normal(len(t))
    for onset, pitch in ((0.1, 523.3), (0.7, 784.0), (2.3, 659.3)):
        age = np.maximum(t - onset, 0)
        for ratio, level in ((1.0, 0.2), (2.76, 0.1), (5.4, 0.05), (8.93, 0.03)):
            if 2 * pitch * ratio < rate:
                x += level * np.sin(2 * np.pi * pitch * ratio * age) * np.exp(-(4 + ratio) * age)
    for onset in (1.3, 1.42, 1.54, 1.6, 1.66):
        x += 0.25 * rng.standard_normal(len(t)) * np.exp(-500 * np.abs(t - onset)) * (t >= onset)
    age = np.clip(t - 1.8, 0, 0.4)
    return x + 0.2 * np.sin(np.pi * age / 0.4) ** 2 * np.sin(2 * np.pi * rate * (0.04 * age + 0.3 * age**2))
