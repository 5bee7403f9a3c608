"""The meter's errors, its pitch against librosa's pYIN, the onsets against aubio's, and their speeds.

It needs Debian's aubio-tools, and the packages that corpus.py names.
"""

import itertools
from collections.abc import Callable
from pathlib import Path

import corpus
import librosa
import numpy as np
import soundfile
import soxr
from common import recordings, seconds, stream, table

# isort: split
import strikes

import streambb as sbb

DRUMS = ("drum_[!r]*", "tabla_*", "bd_*", "sn_*", "perc_bell*")
SAMPLES = corpus.SHARE / "sonic-pi/samples"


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


def strings() -> None:
    rng, rows = np.random.default_rng(0), []
    for ms in (None, 100):
        errors = []
        for rate, hertz, first in itertools.product((16_000, 44_100, 48_000), np.geomspace(40, 2000, 37), (1, 2)):
            t, harmonics = np.arange(rate // 2) / rate, [k for k in range(first, 13) if k * hertz < 0.49 * rate]
            x = sum(np.sin(2 * np.pi * k * hertz * t + rng.uniform(0, 7)) / k for k in harmonics)
            errors += [1200 * np.log2((r.pitch or np.nan) / hertz) for r in stream(sbb.Meter(rate, latency_ms=ms), x)]
        rows.append((ms or "none", np.abs(errors).max()))
    table(["Bound, ms", "Worst pitch error of a string, cents"], rows)


def agreement(x: np.ndarray, rate: int, ms: float | None, theirs: np.ndarray) -> list[int]:
    """With a track of 100 pitches a second: the readings within 50 cents, those voiced in both, the voiced frames that
    we find, and all voiced frames."""
    readings = stream(sbb.Meter(rate, latency_ms=ms), x)
    starts, durations, ours = np.array([(r.time, r.duration, r.pitch or np.nan) for r in readings]).T
    cents = abs(1200 * np.log2(ours / theirs.take(np.rint(100 * (starts + durations / 2)).astype(int), mode="clip")))
    found = ours[np.searchsorted(starts, np.flatnonzero(theirs > 0) / 100, "right") - 1]
    return [np.sum(cents <= 50), np.sum(cents >= 0), np.sum(found > 0), len(found)]


def voices() -> None:
    sounds = {
        "our speech": [x for x, _ in recordings("speech/*", 16_000).values()],
        "soprano": [x for x, _ in recordings("music/sopr*", 16_000).values()],
        "held-out speech": [
            corpus.clip(*corpus.HELD_OUT_VOICES[name], 16_000, 1, 30)[:, 0]
            for name in ("LibriVox", "Asterisk ru", "Fish Fillets nl")
        ],
    }
    rows = []
    for (name, clips), frame in itertools.product(sounds.items(), (1024, 1488, 2048)):
        tracks = [librosa.pyin(x, fmin=60, fmax=1100, sr=16_000, frame_length=frame, hop_length=160)[0] for x in clips]
        counts = [np.sum([agreement(x, 16_000, ms, f) for x, f in zip(clips, tracks)], 0) for ms in (None, 100, 20)]
        rows.append((name, frame // 16, *(f"{100 * a / b:.0f}, {100 * c / d:.0f}" for a, b, c, d in counts)))
    table(["Sound", "pYIN's frame, ms", "% within 50 cents, % found", "At 100 ms", "At 20 ms"], rows)
    noises = {name: stream(sbb.Meter(rate), x) for name, (x, rate) in recordings("noise/*").items()}
    shares = [(name, 100 * np.mean([r.pitch is not None for r in each])) for name, each in noises.items()]
    table(["Noise", "% of readings with a pitch"], shares, 1)


def recorded_strike(path: Path) -> Callable[[np.random.Generator, int], np.ndarray]:
    """It starts half a millisecond before it first reaches 5 % of its peak."""
    x, own_rate = soundfile.read(path, always_2d=True)
    x = x.mean(axis=1)
    x = x[max(np.argmax(np.abs(x) > 0.05 * np.abs(x).max()) - own_rate // 2000, 0) :][: 2 * own_rate]
    return lambda rng, rate: soxr.resample(x, own_rate, rate)


def attacks() -> None:
    paths = [path for pattern in DRUMS for path in sorted(SAMPLES.glob(pattern))]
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


def rolls() -> None:
    rate, rows = 44_100, []
    for name in ("tabla_te1", "drum_cymbal_closed", "drum_tom_hi_hard", "drum_snare_soft", "drum_snare_hard"):
        strike, found = recorded_strike(SAMPLES / f"{name}.flac")(np.random.default_rng(0), rate), []
        for ms in (30, 40, 50, 60):
            x, times = np.zeros(4 * rate), 0.1 + np.arange(20) * ms / 1000
            for time in times:
                x[round(time * rate) :][: len(strike)] += strike
            found.append(len(strikes.score(sbb.onsets(x, rate), times)[1]))
        rows.append((name, *found))
    table(["Of 20 strikes", "30 ms apart", "40", "50", "60"], rows)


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


for part in (speeds, tones, strings, voices, attacks, rolls):
    part()
