"""How exact a shelving filter is when its gains are put on cosine coefficients, and on an STFT."""

import numpy as np
import scipy.signal
import soundfile
from common import DATA, table

import streambb as sbb

CORNER_HZ, TREBLE_GAIN = 200, 0.1


def shelf(hertz: np.ndarray) -> np.ndarray:
    return TREBLE_GAIN + (1 - TREBLE_GAIN) / (1 + (hertz / CORNER_HZ) ** 4)


def in_a_best_basis(x: np.ndarray, rate: int) -> np.ndarray:
    dictionary = sbb.Dictionary.for_rate(rate)
    filtered = [
        each.replace(coefficients=each.coefficients * shelf((np.arange(each.length) + 0.5) * rate / 2 / each.length))
        for each in sbb.best_basis(x, dictionary, "auto").segments
    ]
    return sbb.Synthesizer(dictionary).push(filtered)


def in_an_stft(x: np.ndarray, rate: int) -> np.ndarray:
    stft = scipy.signal.ShortTimeFFT(scipy.signal.windows.hann(2048, sym=False), 512, rate)
    return stft.istft(stft.stft(x) * shelf(stft.f)[:, None], k1=len(x))


def row(path: str) -> tuple[str, float, float]:
    x, rate = soundfile.read(DATA / path, always_2d=True)
    x = x[:, 0]
    exact = np.fft.irfft(np.fft.rfft(x, 2 * len(x)) * shelf(np.fft.rfftfreq(2 * len(x), 1 / rate)))[: len(x)]
    errors = (method(x, rate) - exact for method in (in_a_best_basis, in_an_stft))
    return path, *(20 * np.log10(np.linalg.norm(exact) / np.linalg.norm(error)) for error in errors)


if __name__ == "__main__":
    paths = [*(f"music/{name}.flac" for name in ("castanets", "glock", "guitar", "sopr")), "speech/CA01_01.wav"]
    table(["SNR against the exact filter, dB", "Best basis", "STFT"], map(row, paths))
