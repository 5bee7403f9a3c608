"""A signal to try things on when no recording is at hand."""

import numpy as np

from streambb._engine.types import Floats


def example_signal(rate: int) -> Floats:
    """Three seconds of a bass, bells and hits, all at once: sounds that want long, middling and short windows."""
    rng, t = np.random.default_rng(0), np.arange(3 * rate) / rate
    x = 1e-4 * rng.standard_normal(len(t))
    for start, fifth in ((0.1, (55.0, 82.4)), (1.5, (65.4, 98.0))):
        age = np.clip(t - start, 0, 1.35)
        envelope = np.sin(np.pi / 2 * np.minimum(np.minimum(age, 1.35 - age) / 0.08, 1)) ** 2
        x += sum(0.12 * envelope * np.sin(2 * np.pi * hertz * age) for hertz in fifth)
    for start, pitch in ((0.3, 440.0), (0.9, 523.3), (1.7, 392.0), (2.3, 493.9)):
        age = np.maximum(t - start, 0)
        for ratio, level in ((1.0, 0.08), (1.19, 0.05), (2.0, 0.04), (2.76, 0.02)):
            x += level * np.sin(2 * np.pi * pitch * ratio * age) * np.exp(-(2 + ratio) * age)
    for start in (0.3, 0.6, 0.9, 1.2, 1.25, 1.3, 1.35, 1.7, 2.0, 2.3, 2.55, 2.59, 2.63, 2.67, 2.71):
        hiss = np.diff(rng.standard_normal(len(t) + 2), 2)
        x += 0.1 * hiss * np.exp(-300 * np.abs(t - start)) * (t >= start)
    return x
