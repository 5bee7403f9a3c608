"""Real-time packets beside Opus, LC3 and our own fixed windows, at equal bytes and latency, on held-out sound.

Name parts to run only those: speed speech changes pauses loss fixed.
codec.py has the music, and corpus.py says what to install.
"""

import functools
import sys
from collections.abc import Callable, Iterator
from typing import Any

import corpus
import metrics
import numpy as np
from common import recordings, seconds, table
from frames import by_frame, decoded
from packet_peers import LC3, OPUS_APPLICATIONS, Opus, Ours, OursInBytes, matched

import streambb as sbb

Make = Callable[[int, int, float], Any]  # from a rate, channels and a bit rate to a codec
RATES = {"speech": 16_000, "music": 48_000}
METRICS = {"speech": metrics.pesq, "music": metrics.zimtohrli}


@functools.cache
def clips(kind: str) -> dict[str, np.ndarray]:
    return corpus.held_out_speech() if kind == "speech" else corpus.held_out_music()


def scores(kind: str, make: Make, kbps: float, loss: float = 0, **how: Any) -> np.ndarray:
    """One for each clip. Every codec loses the same packets, in five draws."""
    rate, sounds = RATES[kind], list(clips(kind).values())

    def score(index: int) -> float:
        x, each = sounds[index], []
        codec, packets, _ = matched(lambda bitrate: make(rate, x.shape[1], bitrate), x, rate, 1000 * kbps)
        for draw in range(5 if loss else 1):
            lost = np.random.default_rng([index, draw]).random(len(packets)) < loss
            y = codec.decode([None if gone else packet for packet, gone in zip(packets, lost)], len(x), **how)
            each.append(METRICS[kind](x, y))
        return float(np.mean(each))

    return metrics.on_every_core(score, range(len(sounds)))


def ours(**options: Any) -> Make:
    return functools.partial(Ours, **({"frame_ms": 20, "latency_ms": 26.5} | options))


def best_opus(kind: str, kbps: float, expected: int = 0, **options: Any) -> np.ndarray:
    """With whichever application has the higher mean."""
    applications = [name for name in OPUS_APPLICATIONS if name != "low delay"]
    makes = [functools.partial(Opus, application=name, loss=expected) for name in applications]
    return max((scores(kind, make, kbps, **options) for make in makes), key=np.mean)


def speech() -> None:
    rates = (12, 16, 24, 32)
    rows = {
        "streambb, 20 ms frames, 26.5 ms": ours(),
        "with `constant=True`": ours(constant=True),
        "without `frame_ms`, 26.5 ms": ours(frame_ms=None),
        "Opus, 26.5 ms": None,
        "streambb, 10 ms frames, 12.5 ms": ours(frame_ms=10, latency_ms=12.5),
        "with `constant=True` ": ours(frame_ms=10, latency_ms=12.5, constant=True),
        "without `frame_ms`, 12.5 ms": ours(frame_ms=None, latency_ms=12.5),
        "Opus, low delay, 12.5 ms": functools.partial(Opus, frame_ms=10, application="low delay"),
    }
    each = {name: [scores("speech", m, k) if m else best_opus("speech", k) for k in rates] for name, m in rows.items()}
    lc3 = [scores("speech", LC3, kbps).mean() for kbps in rates[1:]]
    means = [(name, *np.mean(row, axis=1)) for name, row in each.items()]
    table(["PESQ", *(f"{kbps} kbit/s" for kbps in rates)], [*means, ("LC3, 12.5 ms", "", *lc3)])
    table(["At 16 kbit/s", *clips("speech")], [(name, *each[name][1]) for name in list(rows)[:4:3]])


def changes() -> None:
    """Each clip is coded twice over, and the rate changes between the two."""
    sounds = [clip[: len(clip) // 320 * 320, 0] for clip in clips("speech").values()]

    def after(first: int, second: int, x: np.ndarray) -> tuple[float, np.ndarray]:
        encoder = sbb.PacketEncoder(16_000, bitrate=1000 * first, frame_ms=20)
        before = by_frame(encoder, x)
        encoder.bitrate = 1000 * second
        later = by_frame(encoder, x)
        y = decoded(encoder.header, before + later + encoder.flush())[0]
        return metrics.pesq(x, y[len(x) :]), np.array([len(packet) for packet in later[25:]]) / (2.5 * second)

    def compared(first: int, second: int, index: int) -> list[float]:
        (score, shares), (usual, _) = (after(each, second, sounds[index]) for each in (first, second))
        return [score - usual, *(100 * abs(shares[:count].mean() - 1) for count in (50, 100, None))]

    rows = []
    for first, second in ((18, 6), (24, 8), (36, 12), (48, 16), (72, 24), (16, 32)):
        each = metrics.on_every_core(functools.partial(compared, first, second), range(len(sounds)))
        rows.append((f"{first} to {second}", each[:, 0].mean(), each[:, 0].min(), *each[:, 1:].max(axis=0)))
    table(["kbit/s", "PESQ less a steady stream's", "Worst clip", "Worst miss in %, over 1 s", "2 s", "the rest"], rows)


def pauses() -> None:
    white, rows = np.random.default_rng(0).standard_normal(320_000), []
    sounds = {"white noise": white} | {name: x for name, (x, _) in recordings("noise/*.wav", 16_000).items()}
    for name, x in (sounds | {name: x for name, (x, _) in recordings("music/*.flac", 16_000).items()}).items():
        x = x / x.std() * 10 ** (-55 / 20)
        encoder = sbb.PacketEncoder(16_000, bitrate=16_000, frame_ms=20, dtx=True)
        packets = by_frame(encoder, x)
        y, sizes = decoded(encoder.header, filter(None, packets + encoder.flush()))[0], [*map(len, packets[25:])]
        level = 20 * np.log10(y[8000:].std() / x[8000:].std())
        rows.append((name, 50 * np.count_nonzero(sizes) / len(sizes), 0.4 * np.mean(sizes), level))
    table(["With DTX, at -55 dBFS", "Packets a second", "kbit/s", "Level, dB"], rows, 1)


def loss() -> None:
    cases = [(kbps, share) for kbps in (16, 24) for share in (0, 0.05, 0.1)]
    rows = {
        "streambb": lambda kbps, share: scores("speech", ours(), kbps, loss=share, waiting=False),
        "streambb, with the next packet": lambda kbps, share: scores("speech", ours(), kbps, loss=share),
        "Opus": lambda kbps, share: best_opus("speech", kbps, loss=share),
        "streambb, `expected_loss=0.1`": lambda kbps, share: scores(
            "speech", ours(expected_loss=0.1), kbps, loss=share
        ),
        "Opus, its correction set to 10 %": lambda kbps, share: best_opus("speech", kbps, 10, loss=share),
    }
    header = ["PESQ", *(f"{kbps} kbit/s, {100 * share:g} % lost" for kbps, share in cases)]
    table(header, [(name, *(row(*case).mean() for case in cases)) for name, row in rows.items()])


def fixed_windows(frame_ms: float | None, latency_ms: float) -> Iterator[tuple[float, float]]:
    """Lengths and overlaps, in milliseconds."""
    if frame_ms:
        lengths, reach = [frame_ms / 2**k for k in range(4) if frame_ms / 2**k >= 5], (latency_ms - frame_ms) / 2
        yield from {(n, min(overlap, n / 2, reach)) for n in lengths for overlap in (3.25, n)}
        return
    if latency_ms < 30:
        lengths = [round(2 * share * latency_ms) / 2 for share in (0.5, 0.625, 0.75, 0.85)]
        yield from ((n, min(n, latency_ms - n) / 2) for n in lengths)
    yield from (each for each in ((8, 4), (10, 3.25), (10, 5), (16, 4), (16, 8), (20, 3.25)) if latency_ms > 25)


def fixed() -> None:
    cases = [("speech", 12), ("speech", 24), ("speech", 48), ("music", 32), ("music", 96)]
    setups = [(Ours, *each) for each in ((5, 10), (10, 12.5), (20, 26.5), (20, 40), (40, 50), (60, 120))]
    setups += [(kind, None, bound) for kind in (Ours, OursInBytes) for bound in (10, 12.5, 20, 26.5, 40, 200)]

    def lead(codec: type, frame_ms: float | None, latency_ms: float, kind: str, kbps: int) -> float:
        per_ms, options = RATES[kind] // 1000, {"latency_ms": latency_ms} | ({"frame_ms": frame_ms} if frame_ms else {})
        windows = [(round(n * per_ms), int(overlap * per_ms)) for n, overlap in fixed_windows(frame_ms, latency_ms)]
        means = []
        for dictionary in (None, *(sbb.Dictionary(n, [n], [overlap], profile="vorbis") for n, overlap in windows)):
            try:
                means.append(scores(kind, functools.partial(codec, dictionary=dictionary, **options), kbps).mean())
            except ValueError:  # this window's heads alone would pass the bit rate
                if dictionary is None:
                    raise
        return means[0] - max(means[1:])

    def name(codec: type, frame_ms: float | None, latency_ms: float) -> str:
        return f"{f'{frame_ms} ms frames' if frame_ms else 'packets' if codec is Ours else 'bytes'}, {latency_ms} ms"

    header = ["Default less the best fixed window", *(f"{kind}, {kbps} kbit/s" for kind, kbps in cases)]
    table(header, ((name(*setup), *(lead(*setup, *case) for case in cases)) for setup in setups))


def jobs(x: np.ndarray, bitrate: int, **options: Any) -> list[Callable[[], object]]:
    """Encoding, decoding and receiving, a frame a call, as a live program would."""
    encoder = sbb.PacketEncoder(16_000, bitrate=bitrate, latency_ms=26.5, **options)
    packets, blocks = encoder.push(x), np.split(x[:, 0], len(x) // 320)
    decoder, receiver = sbb.PacketDecoder(encoder.header), options and sbb.Receiver(encoder.header)
    return [
        lambda: (encoder.reset(), [encoder.push(block) for block in blocks]),
        lambda: (decoder.reset(), [decoder.push(packet) for packet in packets]),
        lambda: (receiver.reset(), [(receiver.push(packet), receiver.read(320)) for packet in packets]),
    ][: 3 if options else 2]


def speed() -> None:
    """The runs take turns, so that a busy moment on the machine does not fall on one codec."""
    x = np.concatenate([clip[:64_000] for clip in clips("speech").values() if len(clip) >= 64_000])
    rows = []
    for kbps in (16, 24):
        variants = {"frames": {"frame_ms": 20}, "constant": {"frame_ms": 20, "constant": True}, "no frames": {}}
        work = {name: jobs(x, 1000 * kbps, **options) for name, options in variants.items()}
        for name in ("audio", "voip"):
            peer = Opus(16_000, 1, 1000 * kbps, application=name)
            work[name] = [functools.partial(peer.encode, x), functools.partial(peer.decode, peer.encode(x), len(x))]
        rounds = [{name: [seconds(job, 1) for job in each] for name, each in work.items()} for _ in range(15)]
        least = {name: np.min([each[name] for each in rounds], axis=0) for name in work}
        opus = np.minimum(least["audio"], least["voip"])[[0, 1, 1]]
        rows += [(f"{kbps} kbit/s, {name}", *(least[name] / opus[: len(least[name])])) for name in variants]
    table(["Processor time over Opus's", "Encoding", "PacketDecoder", "Receiver"], rows)


if __name__ == "__main__":
    for part in (speed, speech, changes, pauses, loss, fixed):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
