"""The denoiser beside its peers.

Name parts to run only those: speech flat lead_in keys music notes strikes clean harm speed.
Set STREAMBB_BASELINE to a built checkout of another release, and it is measured too.
"""

import functools
import sys
from collections.abc import Callable, Iterator

import denoise_peers as peers
import noisy_speech
import numpy as np
import scipy.signal
import soundfile
from common import DATA, mlt, recordings, seconds, snr, table
from corpus import SHARE, matches
from denoise_peers import si_sdr
from noisy_speech import RATE, Mix
from real_sounds import NOISE_LIKE, pink, single_strikes, typing

import streambb as sbb

Clips = dict[str, tuple[np.ndarray, int]]
Method = Callable[[Mix], np.ndarray]

RELEASES = {"streambb": sbb.denoise} | ({"baseline": peers.baseline} if peers.BASELINE else {})
BOUNDS = {"32 ms": 32, "no bound": None}


def ours(denoise: Callable[..., np.ndarray] = sbb.denoise, **options: object) -> Method:
    return lambda mix: denoise(mix.noisy, RATE, **options)


METHODS: dict[str, Method] = {
    "noisy input": lambda mix: mix.noisy,
    **{f"{n}, {b}": ours(denoise, latency_ms=ms) for b, ms in BOUNDS.items() for n, denoise in RELEASES.items()},
    **{f"voice, {bound}": ours(latency_ms=ms, voice=True) for bound, ms in BOUNDS.items()},
    "afftdn, tuned for each file": lambda mix: peers.afftdn(mix.noisy, RATE, mix.clean),
    "RNNoise": lambda mix: peers.rnnoise(mix.noisy, RATE),
}
OTHERS: dict[str, Method] = {
    "mean of ours at 32 ms and RNNoise": lambda mix: (METHODS["streambb, 32 ms"](mix) + METHODS["RNNoise"](mix)) / 2,
    **{f"32 ms, fixed MLT of {n}": ours(latency_ms=32, dictionary=mlt(n)) for n in (192, 256)},
    **{f"no bound, fixed MLT of {n}": ours(dictionary=mlt(n)) for n in (384, 512)},
    "speexdsp": lambda mix: peers.speexdsp(mix.noisy, RATE),
    "noisereduce, with a sample": lambda mix: peers.noisereduce(mix.noisy, RATE, mix.noisy - mix.clean),
}


def scored(title: str, mixes: list[Mix], methods: dict[str, Method]) -> None:
    from pesq import pesq
    from pystoi import stoi

    groups = {noise: [mix.noise == noise for mix in mixes] for noise in dict.fromkeys(mix.noise for mix in mixes)}
    groups |= {f"{level} dB": [mix.level == level for mix in mixes] for level in sorted({mix.level for mix in mixes})}

    def row(name: str) -> tuple[object, ...]:
        pairs = ((mix.clean, methods[name](mix)) for mix in mixes)
        scores = np.array([(si_sdr(x, y), pesq(RATE, x, y), stoi(x, y, RATE)) for x, y in pairs])
        means = scores.mean(axis=0)
        return name, *means[:2], f"{means[2]:.3f}", *(scores[group, 0].mean() for group in groups.values())

    table([title, "SI-SDR", "PESQ", "STOI", *groups], map(row, methods))


def speech() -> None:
    scored("No lead-in, held out", list(noisy_speech.mixes(*noisy_speech.held_out_set())), METHODS | OTHERS)


def flat() -> None:
    """White noise is afftdn's best case, since it is told the level and assumes the shape."""
    mixes = list(noisy_speech.mixes(noisy_speech.held_out_set()[0], {"white": white(20 * RATE)}))
    scored("No lead-in, held-out voices", mixes, METHODS)


def with_noise(clean: np.ndarray, noise: np.ndarray, level: float) -> tuple[np.ndarray, np.ndarray]:
    """The noisy signal, and a sample of the noise from after it."""
    noise = np.resize(noise, len(clean) + 2 * RATE)
    noise = noise * np.sqrt(np.sum(clean**2) / np.sum(noise[: len(clean)] ** 2)) * 10 ** (-level / 20)
    return clean + noise[: len(clean)], noise[len(clean) :]


def white(count: int) -> np.ndarray:
    return np.random.default_rng(0).standard_normal(count + 2 * RATE)


def lead_in() -> None:
    noises = {"white": white(10 * RATE), **{name: x for name, (x, _) in recordings("noise/*", RATE).items()}}
    sentences = {name: np.pad(x, (RATE // 2, 0)) for name, (x, _) in recordings("speech/arctic*").items()}
    mixes = [Mix(v, n, 5, x, with_noise(x, noise, 5)[0]) for v, x in sentences.items() for n, noise in noises.items()]
    scored("Sentences after half a second of noise", mixes, METHODS)


def keys() -> None:
    """Each voice has a pause of 1.5 s put in, in which the typing goes on."""
    from pesq import pesq

    mixes, pause = [], slice(13 * RATE // 4, 17 * RATE // 4)
    for seed, (name, voice) in enumerate(noisy_speech.held_out_set()[0].items()):
        x = np.insert(voice[:, 0], 3 * RATE, np.zeros(3 * RATE // 2))
        mixes += [Mix(name, "keys", n, x, with_noise(x, typing(len(x), RATE, seed), n)[0]) for n in noisy_speech.LEVELS]

    def row(name: str) -> tuple[object, ...]:
        scores = []
        for mix in mixes:
            y = METHODS[name](mix)
            fall = 20 * np.log10(mix.noisy[pause].std() / max(y[pause].std(), 1e-4 * mix.noisy[pause].std()))
            scores.append((si_sdr(mix.clean, y), pesq(RATE, mix.clean, y), fall))
        return name, *np.mean(scores, axis=0), min(fall for _, _, fall in scores)

    names = [name for name in METHODS if "afftdn" not in name]
    table(["Under typing", "SI-SDR", "PESQ", "Pauses fall, dB", "At least"], map(row, names))


def middles(*patterns: str, shortest: float = 3, longest: int = 8) -> Clips:
    """The middle seconds of every file that is long enough and not silent, in mono."""
    clips = {}
    for path in (path for pattern in patterns for path in matches(SHARE, pattern)):
        x, rate = soundfile.read(path, always_2d=True)
        x = x[max(len(x) - longest * rate, 0) // 2 :][: longest * rate].mean(axis=1)
        if len(x) >= shortest * rate and x.any():
            clips[path.stem] = x, rate
    return clips


@functools.cache
def soundtracks() -> Clips:
    return middles("scummvm/drascula/audio/*.ogg", "hyperrogue/music/*.ogg")


def music_scores(x: np.ndarray, rate: int) -> dict[str, float]:
    (noisy, sample), scores = with_noise(x, white(len(x)), 5), {}
    for bound, ms in BOUNDS.items():
        for name, denoise in RELEASES.items():
            scores[f"{name}, {bound}"] = si_sdr(x, denoise(noisy, rate, latency_ms=ms))
            scores[f"{name}, {bound}, with a sample"] = si_sdr(x, denoise(noisy, rate, latency_ms=ms, noise=sample))
        lengths = [2**k for k in range(7, 15)] if ms is None else [128, 256, 512, rate * ms // 128_000 * 64]
        fixed = (sbb.denoise(noisy, rate, latency_ms=ms, noise=sample, dictionary=mlt(n)) for n in lengths)
        scores[f"best fixed MLT for each, {bound}, with a sample"] = max(si_sdr(x, y) for y in fixed)
    return scores | {"afftdn, tuned for each file": si_sdr(x, peers.afftdn(noisy, rate, x))}


def music() -> None:
    own = {name: music_scores(*clip) for name, clip in recordings("music/*").items()}
    others = [music_scores(*clip) for clip in list(soundtracks().values())[::4]]
    table(
        ["Music at 5 dB", *own, "Mean", "Soundtracks"],
        [
            (
                key,
                *(each[key] for each in own.values()),
                *(np.mean([s[key] for s in g]) for g in (own.values(), others)),
            )
            for key in others[0]
        ],
    )


def notes() -> None:
    clips = recordings("music/*") | soundtracks() | middles("sonic-pi/samples/*.flac")
    clips |= middles("sonic-pi/samples/loop_*.flac", shortest=0)
    clips = {name: clip for name, clip in clips.items() if name not in NOISE_LIKE}

    def row(name: str, denoise: Callable[..., np.ndarray], ms: float | None) -> tuple[object, ...]:
        gains = np.zeros((len(clips), 4))
        for seed, (x, rate) in enumerate(clips.values()):
            noises = np.random.default_rng(seed).standard_normal(len(x)), pink(len(x), rate, seed)
            mixes = (with_noise(x, noise, level)[0] for noise in noises for level in (10, 20))
            gains[seed] = [snr(x, denoise(y, rate, latency_ms=ms)) - snr(x, y) for y in mixes]
        harmed = [f"{clip} {gain:.1f}" for clip, gain in zip(clips, gains.min(axis=1)) if gain < -0.5]
        return name, *gains.mean(axis=0), gains.min(), len(harmed), ", ".join(harmed)

    table(
        [f"dB gained on {len(clips)} pieces", "White, 10", "White, 20", "Pink, 10", "Pink, 20", "Least", "Harmed", ""],
        (row(f"{n}, {bound}", denoise, ms) for bound, ms in BOUNDS.items() for n, denoise in RELEASES.items()),
    )


def strikes() -> None:
    clips = [(np.pad(x, (rate // 2, 0)), rate) for x, rate in single_strikes(SHARE).values()]
    scores = {n: np.array([snr(x, each(x, rate, latency_ms=32)) for x, rate in clips]) for n, each in RELEASES.items()}
    table(
        [f"{len(clips)} strikes after silence, at 32 ms", "Median SNR", "Least", "Under 15 dB"],
        [(name, np.median(each), each.min(), sum(each < 15)) for name, each in scores.items()],
    )


def clean_rows(title: str, clips: Clips) -> Iterator[tuple[object, ...]]:
    for bound, ms in BOUNDS.items():
        for name, denoise in RELEASES.items():
            pairs = [(x, denoise(x, rate, latency_ms=ms)) for x, rate in clips.values()]
            scores = np.minimum([snr(x, y) for x, y in pairs], 60)  # one exact copy must not lift the mean
            drop = max(20 * np.log10(x.std() / y.std()) for x, y in pairs)
            yield f"{title}: {name}, {bound}", len(scores), scores.mean(), scores.min(), sum(scores < 15), drop


def clean() -> None:
    sets = {
        "speech and music": recordings("speech/*") | recordings("music/*"),
        "soundtracks": soundtracks(),
        "loops, drums and effects": middles("sonic-pi/samples/*.flac", "hyperrogue/sounds/*.ogg"),
    }
    header = ["Clean input", "Files", "Mean SNR", "Least SNR", "Under 15 dB", "Largest drop, dB"]
    table(header, (row for each in sets.items() for row in clean_rows(*each)))


def harm() -> None:
    ecg = np.loadtxt(DATA / "faults/ecg-baseline-512.csv")
    height = ecg.max() - np.median(ecg)
    beats = scipy.signal.find_peaks(ecg, np.median(ecg) + height / 2, distance=100)[0]
    hummed = []
    for index, voice in enumerate(noisy_speech.held_out_set()[0].values()):
        t = np.arange(len(voice)) / RATE
        phases = 2 * np.pi * np.cumsum((50, 60)[index % 2] + 0.05 * np.sin(0.2 * t + index)) / RATE
        hum = sum(np.sin(k * phases + k) / k for k in range(1, 13))
        hummed.append((voice[:, 0], hum * voice.std() / hum.std()))

    def row(name: str, denoise: Callable[..., np.ndarray], ms: float | None) -> tuple[object, ...]:
        y, settled = denoise(ecg, 360, latency_ms=ms), slice(3 * RATE if ms else 0, None)
        moved = np.abs((y - ecg)[: len(y) // 720 * 720].reshape(-1, 720).mean(axis=1)).max() / height
        lost = 1 - np.mean(y[beats] - np.median(y)) / np.mean(ecg[beats] - np.median(ecg))
        falls = [snr(h[settled], (h + x - denoise(x + h, RATE, latency_ms=ms))[settled]) for x, h in hummed]
        return name, 100 * moved, 100 * lost, np.mean(falls), min(falls)

    table(
        ["Offset and hum", "ECG's baseline moves, %", "Its beats lose, %", "Hum falls, dB", "At least"],
        (row(f"{n}, {bound}", denoise, ms) for bound, ms in BOUNDS.items() for n, denoise in RELEASES.items()),
    )


def speed() -> None:
    x = recordings("music/guitar.flac")["guitar"][0]
    x, times = with_noise(x, white(len(x)), 5)[0], {}
    for bound, ms in BOUNDS.items():
        times[f"streambb, {bound}"] = seconds(functools.partial(sbb.denoise, x, 48_000, latency_ms=ms))
        if peers.BASELINE:
            times[f"baseline, {bound}"] = peers.baseline_seconds(x, 48_000, latency_ms=ms)
        times[f"voice, {bound}"] = seconds(functools.partial(sbb.denoise, x, 48_000, latency_ms=ms, voice=True))
    theirs = times["RNNoise"] = peers.rnnoise_seconds(x)
    table(
        ["48 kHz mono", "Times real time", "Times as fast as RNNoise"],
        [(name, len(x) / 48_000 / time, theirs / time) for name, time in times.items()],
    )


if __name__ == "__main__":
    for part in (speech, flat, lead_in, keys, music, notes, strikes, clean, harm, speed):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
