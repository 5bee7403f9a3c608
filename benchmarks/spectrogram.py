"""What the spectrogram shows beside three fixed ones, and its speed against SciPy's.

It needs the packages that corpus.py names.
"""

import time
from collections.abc import Callable
from functools import partial

import corpus
import numpy as np
import scipy.signal
from common import recordings, seconds, table
from picture_peers import peers

# isort: split
import pictures

import streambb as sbb

RATE, HOP = 48_000, 96
ROWS = np.geomspace(30, RATE / 2, 400)
PIECES = ("scummvm/drascula/audio/*.ogg", "hyperrogue/music/*.ogg", "sonic-pi/samples/loop_*.flac")


def spread(picture: tuple[np.ndarray, np.ndarray, np.ndarray]) -> np.ndarray:
    """The area that holds 99 % of the power, and two to the Shannon entropy, which heeds the loudest cells most."""
    frequencies, _, density = picture
    order = np.argsort(density, axis=None)[::-1][: np.count_nonzero(density)]
    areas = np.gradient(frequencies)[order // density.shape[1]]
    shares = density.ravel()[order] * areas
    shares /= shares.sum()
    return np.array([areas[: np.searchsorted(np.cumsum(shares), 0.99)].sum(), 2 ** -(shares @ np.log2(shares / areas))])


def mixed_sound() -> None:
    drawings = peers(RATE, HOP, ROWS)
    drawings["streambb at 100 ms"] = lambda x, rate: sbb.spectrogram(x, rate, HOP, latency_ms=100, frequencies=ROWS)
    paths = [path for pattern in PIECES for path in corpus.matches(corpus.SHARE, pattern)]
    pieces = [corpus.read(path, RATE, 1, 6)[:, 0] for path in paths]
    speech = recordings("speech/arctic_axb_a0004.wav", RATE)["arctic_axb_a0004"][0]
    rows = []
    for name, draw in drawings.items():
        mixes = pictures.Mixes(draw)
        shown, attacks = sum(pictures.attacks_shown(draw, x, RATE) for x in pieces)
        rows.append(
            (
                name,
                mixes.knocks(),
                mixes.clicks(),
                100 * mixes.bass_and_hats()[0],
                pictures.emptied_bass(draw, speech, RATE),
                100 * min(pictures.steady_under_a_shift(draw, x, RATE) for x in (speech, *pieces[::10])),
                f"{shown} of {attacks}",
            )
        )
    header = ["Knocks, dB", "Clicks, dB", "Bass notes apart, %", "Emptied bass, dB", "Steady under a shift, %"]
    table(["Picture", *header, f"Attacks in {len(pieces)} pieces"], rows, 1)


def sharpness() -> None:
    rows = []
    for pattern in ("speech/*", "music/*", "signals/*.wav"):
        for name, (x, rate) in recordings(pattern).items():
            drawings = peers(rate, sbb.Spectrogram(rate).hop, np.geomspace(rate / 1600, rate / 2, 600))
            *theirs, ours = (spread(draw(x[:200_000], rate)) for draw in drawings.values())
            rows.append((name, *np.divide(ours, theirs).T.ravel()))
    header = [f"{measure} over {peer}" for measure in ("Area", "Entropy") for peer in ("short", "long", "by band")]
    table(["Recording", *header], rows)


def by_the_clock(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def speeds() -> None:
    x, rows = np.concatenate([x[:120_000] for x, _ in recordings("music/*", RATE).values()]), []
    for hop, bins in ((512, 1025), (128, 4097)):
        size, ours = 2 * (bins - 1), partial(sbb.spectrogram, x, RATE, hop, bins)
        theirs = partial(scipy.signal.spectrogram, x, RATE, "hann")
        works = [
            ours,
            partial(theirs, size, size - hop),
            partial(theirs, 2048, 2048 - hop, size, detrend=False),
            partial(ours, preset="fast"),
            partial(ours, latency_ms=100),
        ]
        # In turns, so that a slow spell of the machine falls on all alike.
        own, usual, best, fast, bounded = np.min([[seconds(work, 1) for work in works] for _ in range(11)], axis=0)
        one, two = np.min([[by_the_clock(partial(ours, threads=n)) for n in (1, 2)] for _ in range(11)], axis=0)
        real_time = [round(len(x) / RATE / each) for each in (own, bounded)]
        rows.append((f"hop={hop}, bins={bins}", usual / own, best / own, *real_time, own / fast, one / two))
    header = ["Over SciPy", "At its fastest", "Times real time", "At 100 ms", "Fast over default", "Two threads"]
    table(["Grid", *header], rows)


for part in (speeds, mixed_sound, sharpness):
    part()
