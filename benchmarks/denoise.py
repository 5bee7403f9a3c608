"""The denoiser beside its peers. Name parts to run only those: speech levels long music clean speed."""

import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple

import denoise_peers as peers
import numpy as np
from common import mlt, recordings, seconds, snr, table
from denoise_peers import si_sdr

import streambb as sbb

RATE = 16_000
HELD_OUT = ("arctic_aew_a0002", "arctic_axb_a0006", "cafe")
MUSIC_HEADER = ("Music at 5 dB", "Best fixed MLT", "One basis, no layers", "streambb", "afftdn, tuned", "No sample")
CLEAN_HEADER = ("Clean input", "Bound, ms", "Files", "Mean SNR", "Least SNR", "Under 15 dB", "Largest drop, dB")

Clips = dict[str, tuple[np.ndarray, int]]


class Mix(NamedTuple):
    name: str
    noise_name: str
    clean: np.ndarray
    noisy: np.ndarray
    sample: np.ndarray  # of the noise alone


def mixed(name: str, noise_name: str, clean: np.ndarray, noise: np.ndarray, level: float) -> Mix:
    noise = np.resize(noise, len(clean) + 2 * RATE)
    noise = noise * np.sqrt(np.sum(clean**2) / np.sum(noise[: len(clean)] ** 2)) * 10 ** (-level / 20)
    return Mix(name, noise_name, clean, clean + noise[: len(clean)], noise[len(clean) :])


def white(count: int) -> np.ndarray:
    return np.random.default_rng(0).standard_normal(count + 2 * RATE)


def noises(count: int) -> dict[str, np.ndarray]:
    return {"white": white(count), **{name: x for name, (x, _) in recordings("noise/*", RATE).items()}}


def speech_mixes(level: float = 5, lead: int = RATE // 2) -> Iterator[Mix]:
    kinds = noises(10 * RATE)
    for name, (x, _) in recordings("speech/arctic*").items():
        yield from (mixed(name, kind, np.pad(x, (lead, 0)), noise, level) for kind, noise in kinds.items())


METHODS: dict[str, Callable[[Mix], np.ndarray]] = {
    "noisy input": lambda mix: mix.noisy,
    "streambb": lambda mix: sbb.denoise(mix.noisy, RATE),
    "streambb, 32 ms": lambda mix: sbb.denoise(mix.noisy, RATE, latency_ms=32),
    "streambb, fixed MLT of 256": lambda mix: sbb.denoise(mix.noisy, RATE, dictionary=mlt(256)),
    "streambb, fixed MLT of 512": lambda mix: sbb.denoise(mix.noisy, RATE, dictionary=mlt(512)),
    "afftdn, tuned for each file": lambda mix: peers.afftdn(mix.noisy, RATE, mix.clean),
    "RNNoise": lambda mix: peers.rnnoise(mix.noisy, RATE),
    "speexdsp": lambda mix: peers.speexdsp(mix.noisy, RATE),
    "noisereduce, with a sample": lambda mix: peers.noisereduce(mix.noisy, RATE, mix.sample),
}
LEADERS = ("streambb", "streambb, 32 ms", "afftdn, tuned for each file", "RNNoise")


def speech() -> None:
    from pesq import pesq
    from pystoi import stoi

    mixes, rows = list(speech_mixes()), []
    kinds = list(dict.fromkeys(mix.noise_name for mix in mixes))
    groups = [[mix.noise_name == kind for mix in mixes] for kind in kinds]
    groups.append([mix.name in HELD_OUT or mix.noise_name in HELD_OUT for mix in mixes])
    for name, method in METHODS.items():
        pairs = [(mix.clean, method(mix)) for mix in mixes]
        scores = np.array([(si_sdr(x, y), pesq(RATE, x, y), stoi(x, y, RATE)) for x, y in pairs])
        rows.append(
            (
                name,
                *(scores[group, 0].mean() for group in groups),
                *scores.mean(axis=0)[:2],
                f"{scores[:, 2].mean():.3f}",
            )
        )
    table(["Speech at 5 dB", *kinds, "held out", "Mean SI-SDR", "PESQ", "STOI"], rows)


def levels() -> None:
    cases = [(level, lead) for lead in (RATE // 2, 0) for level in (0, 5, 10, 20)]
    table(
        ["Mean SI-SDR", *(f"{level} dB{', no lead-in' * (not lead)}" for level, lead in cases)],
        [
            (n, *(np.mean([si_sdr(m.clean, METHODS[n](m)) for m in speech_mixes(*case)]) for case in cases))
            for n in LEADERS
        ],
        1,
    )


def long() -> None:
    """All the sentences in a row, so that clatter falls on the speech and not only before it."""
    sentences = [np.pad(x / x.std(), (RATE // 2, 0)) for x, _ in recordings("speech/arctic*").values()]
    x = np.concatenate(sentences) / 20
    kinds = noises(len(x))
    mixes = [mixed("", kind, x, noise, 5) for kind, noise in kinds.items()]
    table(["Long speech at 5 dB", *kinds], [(n, *(si_sdr(x, METHODS[n](m)) for m in mixes)) for n in LEADERS], 1)


def music_rows(clips: Clips) -> list[tuple[object, ...]]:
    rows = []
    for name, (x, rate) in clips.items():
        mix = mixed(name, "white", x, white(len(x)), 5)
        fixed = max(
            si_sdr(x, sbb.denoise(mix.noisy, rate, noise=mix.sample, dictionary=mlt(2**k))) for k in range(7, 15)
        )
        results = (
            sbb.denoise(mix.noisy, rate, noise=mix.sample, dictionary=sbb.Dictionary.for_rate(rate)),
            sbb.denoise(mix.noisy, rate, noise=mix.sample),
            peers.afftdn(mix.noisy, rate, x),
            sbb.denoise(mix.noisy, rate),
        )
        rows.append((name, fixed, *(si_sdr(x, y) for y in results)))
    return [*rows, ("mean", *np.mean([row[1:] for row in rows], axis=0))]


def music() -> None:
    table(MUSIC_HEADER, music_rows(recordings("music/*")))


def clean_rows(name: str, clips: Clips) -> Iterator[tuple[object, ...]]:
    for bound in (None, 32):
        pairs = [(x, sbb.denoise(x, rate, latency_ms=bound)) for x, rate in clips.values()]
        scores, drops = [snr(x, y) for x, y in pairs], [20 * np.log10(x.std() / y.std()) for x, y in pairs]
        yield name, bound or "none", len(scores), np.mean(scores), min(scores), sum(s < 15 for s in scores), max(drops)


def clean() -> None:
    table(CLEAN_HEADER, clean_rows("speech and music", recordings("speech/*") | recordings("music/*")))


def speed() -> None:
    x = recordings("music/guitar.flac")["guitar"][0]
    x = mixed("", "", x, white(len(x)), 5).noisy
    ours, theirs = (
        seconds(lambda: sbb.denoise(x, 48_000, latency_ms=32), 3),
        seconds(lambda: peers.rnnoise(x, 48_000), 3),
    )
    unbounded, duration = seconds(lambda: sbb.denoise(x, 48_000), 3), len(x) / 48_000
    table(
        ["48 kHz mono", "Times real time", "Times as fast as RNNoise"],
        [(name, duration / time, theirs / time) for name, time in (("32 ms", ours), ("no bound", unbounded))],
    )


if __name__ == "__main__":
    for part in (speed, clean, speech, music, levels, long):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
