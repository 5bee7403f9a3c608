"""The spectrogram's sharpness, the meter's errors, the onsets against aubio's, and their speeds.

It needs Debian's aubio-tools and sonic-pi-samples.
"""

import itertools
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile
import soxr
from common import DATA, mlt, recordings, seconds, stream, table

# isort: split
import strikes

import streambb as sbb
from streambb._analysis.painter import Painter
from streambb._core.segment import shape_of

DRUMS = ("drum_[!r]*", "tabla_*", "bd_*", "sn_*", "perc_bell*")


def spread(power: np.ndarray) -> np.ndarray:
    """The cells that hold 99 % of the power, and two to the Shannon entropy, which heeds the loudest cells most."""
    shares = np.sort(power[power > 0])[::-1] / power.sum()
    return np.array([np.searchsorted(np.cumsum(shares), 0.99), 2 ** -(shares @ np.log2(shares))])


def fixed_picture(x: np.ndarray, rate: int, span: int) -> np.ndarray:
    """A Hann STFT on the default grid. It comes from our painter, and so also stops its frames at attacks."""
    grid = sbb.Spectrogram(rate)
    edges = np.append(grid.frequencies, rate) - grid.frequencies[1] / 2
    painter = Painter(1, rate, edges, grid.hop, False, span, len(x))
    painter.add_samples(x[:, None])
    return painter.paint([shape_of(s) for s in stream(sbb.Analyzer(mlt(span // 2)), x)], last=True)


def sharpness() -> None:
    files = {
        name: each for folder in ("speech/*", "music/*", "signals/*.wav") for name, each in recordings(folder).items()
    }
    files["tweet"], rows = (np.loadtxt(DATA / "signals/tweet.txt"), 22_050), []
    for name, (whole, rate) in files.items():
        x, spans = np.ascontiguousarray(whole[:200_000]), sbb.Spectrogram(rate).hop << np.arange(1, 9)
        fixed = np.array([spread(fixed_picture(x, rate, int(span))) for span in spans])
        area, entropy = spread(sbb.spectrogram(x, rate)[2]) / fixed.min(axis=0)
        rows.append((name, area, spans[fixed[:, 0].argmin()], entropy, spans[fixed[:, 1].argmin()]))
    table(["Recording", "Area over the best STFT's", "Its window", "By entropy", "Its window"], rows)


def tones() -> None:
    rng, rows = np.random.default_rng(0), []
    for ms in (None, 100, 20):
        errors = []
        for rate in (8000, 16_000, 44_100, 48_000):
            for hertz in np.geomspace(200, 0.45 * rate, 25):
                x = np.sin(2 * np.pi * hertz * np.arange(int(rng.uniform(0.5, 1) * rate)) / rate + rng.uniform(0, 7))
                readings = stream(sbb.Meter(rate, latency_ms=ms), x)
                errors += [(100 * (r.frequency / hertz - 1), r.level - 10 * np.log10(0.5)) for r in readings]
        rows.append((ms or "none", *np.abs(errors).max(axis=0)))
    table(["Bound, ms", "Worst frequency error, %", "Worst level error, dB"], rows, 3)


def recorded_strike(path: Path) -> Callable[[np.random.Generator, int], np.ndarray]:
    """It starts half a millisecond before it first reaches 5 % of its peak."""
    x, own_rate = soundfile.read(path, always_2d=True)
    x = x.mean(axis=1)
    x = x[max(np.argmax(np.abs(x) > 0.05 * np.abs(x).max()) - own_rate // 2000, 0) :][: 2 * own_rate]
    return lambda rng, rate: soxr.resample(x, own_rate, rate)


def attacks() -> None:
    paths = [path for pattern in DRUMS for path in sorted(Path("/usr/share/sonic-pi/samples").glob(pattern))]
    ensembles = {
        "plucks": [strikes.pluck],
        "bars": [strikes.bar],
        "plucks, bars and drums": [strikes.pluck, strikes.bar, strikes.drum],
        "recorded drums": [recorded_strike(path) for path in paths],
    }
    settings = list(itertools.product(("hfc", "complex", "specflux", "mkl", "kl"), (None, 0.03, 0.15, 0.3, 0.6)))
    rows = []
    for name, voices in ensembles.items():
        conditions = enumerate(itertools.product((16_000, 44_100), (15, 30, 45)), 1000)
        takes = [(*strikes.performance(voices, rate, seed, noise), rate) for seed, (rate, noise) in conditions]

        def judged(detect: Callable[..., object], *setting: object, takes: list = takes) -> tuple[float, float]:
            scores = [strikes.score(detect(x, rate, *setting), truth) for x, truth, rate in takes]
            return np.mean([f for f, _ in scores]), 1000 * np.median(np.concatenate([errors for _, errors in scores]))

        best = max(judged(strikes.aubio_onsets, *setting) for setting in settings)
        rows.append((name, *judged(sbb.onsets), *judged(strikes.aubio_onsets), *best))
    table(["Sounds", "F", "Median error, ms", "aubio's F", "Its error", "aubio's best F", "Its error"], rows)


def speeds() -> None:
    rows = []
    for title, folder, rate in (("music", "music/*", 48_000), ("speech", "speech/*", 16_000)):
        x = np.concatenate([x[:200_000] for x, _ in recordings(folder, rate).values()])
        for ms in (None, 100, 20):
            dictionary, latency = sbb.Dictionary.for_rate(rate, latency_ms=ms), ms and int(ms * rate / 1000)
            streams = [sbb.Analyzer(dictionary, cost, latency=latency) for cost in ("auto", "entropy")]
            streams += [kind(rate, latency_ms=ms) for kind in (sbb.Spectrogram, sbb.Meter)]
            # In turns, so that a slow spell of the machine falls on all alike.
            turns = [[seconds(lambda each=each, x=x: drain(each, x), 1) for each in streams] for _ in range(9)]
            auto, *others = np.min(turns, axis=0)
            rows.append((f"{title}, {rate} Hz", ms or "none", round(len(x) / rate / auto), *np.divide(auto, others)))
    table(["Signal", "Bound, ms", "Auto, times real time", "Entropy's speed over it", "Spectrogram's", "Meter's"], rows)


def drain(each: sbb.Analyzer | sbb.Spectrogram | sbb.Meter, x: np.ndarray) -> None:
    each.reset()
    for start in range(0, len(x), 4096):
        each.push(x[start : start + 4096])
    each.flush()


for part in (speeds, sharpness, tones, attacks):
    part()
