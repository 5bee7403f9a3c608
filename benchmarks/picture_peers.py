"""The fixed windows that the spectrogram is compared with: a short one, a long one, and one for each band."""

from collections.abc import Callable

import numpy as np
import scipy.fft
from scipy.signal import get_window

import streambb as sbb

Picture = tuple[np.ndarray, np.ndarray, np.ndarray]  # frequencies, times, and power a hertz
CYCLES = 24  # in the window of each band, at its lower edge: enough to tell notes two semitones apart


def stft(x: np.ndarray, rate: float, hop: int, rows: np.ndarray, length: int) -> np.ndarray:
    """Density under a Hann window, as the mean over each row and each column."""
    window, size, parts = get_window("hann", length), max(2 * length, 512), -(-8 * hop // length)
    columns = np.arange(len(x) // hop + 1)
    taken = np.unique(np.append(columns[:: max(length // 16 // hop, 1)], columns[-1]))
    middles = np.rint((taken[:, None] + (np.arange(parts) + 0.5) / parts - 0.5) * hop).astype(int)
    frames = np.lib.stride_tricks.sliding_window_view(x, length)[(middles - length // 2).clip(0, len(x) - length)]
    power = (abs(scipy.fft.rfft(frames * window, size)) ** 2).mean(axis=1) * 2 / (rate * window @ window)
    places, widths = rows / rate * size + 0.5, np.maximum(np.gradient(rows) / rate * size, 1)
    low, high = (np.clip(places + side * widths / 2, 0, size // 2 + 1) for side in (-1, 1))
    on_rows = np.zeros((len(taken), len(rows)))
    for step in range(int(widths.max()) + 2):
        bins = low.astype(int) + step
        on_rows += (np.minimum(high, bins + 1) - np.maximum(low, bins)).clip(0) * power[:, bins.clip(max=size // 2)]
    return np.array([np.interp(columns, taken, row) for row in (on_rows / (high - low)).T])


def peers(rate: float, hop: int, rows: np.ndarray) -> dict[str, Callable[[np.ndarray, float], Picture]]:
    """Ours is the last. The lengths are 512 and 8192 at 48 kHz, and the bands' run from 256 to 16384."""
    short = 4 * sbb.Spectrogram(rate).hop
    lengths = short // 2 << np.arange(7)

    def fixed(by_row: np.ndarray) -> Callable[[np.ndarray, float], Picture]:
        def draw(x: np.ndarray, rate: float) -> Picture:
            power = np.empty((len(rows), len(x) // hop + 1))
            for length in np.unique(by_row):
                power[by_row == length] = stft(x, rate, hop, rows, length)[by_row == length]
            return rows, np.arange(power.shape[1]) * hop / rate, power

        return draw

    by_band = lengths[np.searchsorted(lengths, CYCLES * rate / np.maximum(rows, 1e-9)).clip(max=6)]
    return {
        f"Short window, {1000 * short / rate:.0f} ms": fixed(np.full(len(rows), short)),
        f"Long window, {16_000 * short / rate:.0f} ms": fixed(np.full(len(rows), 16 * short)),
        "A fixed window for each band": fixed(by_band),
        "streambb": lambda x, rate: sbb.spectrogram(x, rate, hop, frequencies=rows),
    }
