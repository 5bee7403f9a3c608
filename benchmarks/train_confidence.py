"""Makes streambb/_denoising/confidence.npz, the weights of the noise tracker's network. It needs PyTorch.

The tracker's own code computes the features of the mixes of training_mixes.py. The loss is the error that a simplified
denoiser makes with the network's estimate, in decibels, with a further penalty for ending below the input.
"""

import functools

import numpy as np
import scipy.fft
import scipy.ndimage
import torch
import training_mixes
from band_network import FOLDER, Batch, Network, cached_batches, train
from torch.nn.functional import softplus

from streambb._denoising import constants
from streambb._denoising.baseline import without_baseline
from streambb._denoising.confidence import band_edges
from streambb._denoising.plan import plan_filtering
from streambb._denoising.stage import SignalBuffer
from streambb._denoising.tracker import Tracker

# It first learns from the ordinary mixes. Then it gets risky ones too, and a larger penalty for harm.
BATCHES, RISKY_BATCHES, EPOCHS, RISKY_EPOCHS, ESTIMATES = 640, 200, 18, 8, 5
RATES = (*[16_000] * 6, 8000, 22_050, 44_100, 44_100, 48_000, 2000)
STEP, STEPS, PRIMING_STEPS = 4, 160, constants.MinimumStatistics.PRIMING_UNITS // 4
CLIPS, BINS = 16, 3  # in a batch; and of a band, on which its error is measured
HARM_WEIGHT, BAND_WEIGHT = 4, 0.5
FINAL_HARM_WEIGHT, FINAL_MARGIN_DB = 8, 0.2
MISS_WEIGHTS = {"speech": 0.4, "gated": 0.8, "nothing": 0.4, "events": 0.3}  # and 0.1 for the other kinds


def spectra(x: np.ndarray, length: int) -> np.ndarray:
    """As the tracker's frames, and scaled like them."""
    n = np.arange(2 * length) + 0.5
    window = np.sin(np.pi * n / (2 * length)) * np.exp(-1j * np.pi * n / (2 * length)) / np.sqrt(length)
    frames = np.lib.stride_tricks.sliding_window_view(x.astype(np.float32), 2 * length)[::length]
    return scipy.fft.fft(frames * window.astype(np.complex64))[:, :length]


def example(rng: np.random.Generator, rate: int, risky: bool) -> Batch:
    length = plan_filtering(rate, None, None, False).unit
    count = (STEP * STEPS + 1) * length
    kind, clean, noise = training_mixes.mix(rng, count, rate, risky)
    clean, noise, scored = without_baseline(clean, rate), without_baseline(noise, rate), np.ones(STEPS, np.float32)
    if rng.random() < 0.35:  # as with no bound on latency, the tracker first hears the start, which may be all there is
        heard = int(min(rng.uniform(0.2, 3), 1) * PRIMING_STEPS)
        clean, noise = (np.concatenate([x[: STEP * heard * length], x])[:count] for x in (clean, noise))
        scored[:heard] = 0
        scored[STEPS if heard == PRIMING_STEPS else heard * 7 // 3 :] = 0
    elif rng.random() < (
        0.7 if kind in ("single_sounds", "bursts") else 0.15
    ):  # or the first moments would hardly count
        scored[int(training_mixes.between(rng, 6, 50)) :] = 0

    source, edges = SignalBuffer(count), np.array(band_edges(length))
    tracker, rows, steps = Tracker(source, rate, length), [], np.arange(STEPS)[:, None, None]
    # Bins at random, spread evenly over each band.
    places = (np.arange(BINS) + rng.random((STEPS, len(edges) - 1, BINS))) / BINS
    bins = (edges[:-1, None] + np.diff(edges)[:, None] * places).astype(int)
    noisy = clean + noise + 1e-9 * rng.standard_normal(count)  # digital silence would be skipped
    features, estimates = np.asarray(tracker.confidence.network.features), np.asarray(tracker.confidence.estimates)
    for step, part in enumerate(noisy[:-length].reshape(STEPS, -1)):
        source.record(part)
        tracker.run((step + 1) * len(part), False)
        rows.append((features.copy(), estimates[:, bins[step]]))

    y, x = spectra(noisy, length), spectra(clean, length)[2::STEP][steps, bins]
    power = np.abs(y) ** 2
    around = 0.6 * power[2::STEP] + 0.3 * power[1::STEP] + 0.1 * power[3::STEP]
    y = y[2::STEP][steps, bins]
    return {
        "kind": kind,
        "features": np.array([each for each, _ in rows], np.float16),
        "estimates": np.array([each for _, each in rows], np.float32).transpose(0, 2, 3, 1),
        "around": scipy.ndimage.convolve1d(around, [0.2, 0.6, 0.2], mode="nearest")[steps, bins],
        "noisy": np.abs(y),
        "along": (x * y.conj()).real / (np.abs(y) + 1e-20),  # the signal's part that is in phase with the input
        "clean": np.abs(x) ** 2,
        "scored": scored,
    }


def batch(seed: int) -> Batch:
    rng, rate = np.random.default_rng(seed), RATES[seed % len(RATES)]
    examples = [example(rng, rate, risky=seed >= BATCHES) for _ in range(CLIPS)]
    length = plan_filtering(rate, None, None, False).unit
    edges, kinds = np.array(band_edges(length)), [each.pop("kind") for each in examples]
    voice_bins = min(round(2 * constants.VOICE_BAND_HZ * length / rate), length)
    arrays = {name: np.stack([each[name] for each in examples], axis=1) for name in examples[0]}
    return arrays | {"kinds": kinds, "widths": np.diff(edges), "pooled": int(np.searchsorted(edges, 0.9 * voice_bins))}


def decibels(error: torch.Tensor, noise: torch.Tensor, unheard: torch.Tensor) -> torch.Tensor:
    return 10 * torch.log10((error + unheard + 1e-20) / (noise + unheard + 1e-20))


def changes(network: Network, given: Batch) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
    """For each clip, in decibels: how its error changes as a whole, and in the mean over its bands and steps; and how
    far the estimate misses the noise. The last also counts where the estimate is so far off that the error is flat.
    """
    names = ("features", "estimates", "around", "noisy", "along", "clean", "scored", "widths")
    features, estimates, around, noisy, along, clean, scored, widths = (torch.tensor(given[n]).float() for n in names)
    weighted = network(features, given["pooled"])[..., None, :] * estimates
    most = constants.NoiseConfidence.MOST_OVER_TRACKED * estimates[..., 0]
    noise = weighted[..., :2].sum(-1) + torch.minimum(weighted[..., 2:].sum(-1), most)
    # A first gain and a Wiener filter after it, which together act much like the real stages.
    ratio = (around / (noise + 1e-7 * around + 1e-20)).clamp(min=1e-3)
    guide = ratio * (ratio**2 / (ratio**2 + 4)) ** 2
    odds, floor = guide * (0.5 + 0.1 * guide.sqrt()), 10 ** (-constants.REDUCTION_DB / 20)
    across = (clean - along**2).clamp(min=0)
    error = (((floor + (1 - floor) * odds / (1 + odds)) * noisy - along) ** 2 + across).mean(-1)
    before, clean = ((noisy - along) ** 2 + across).mean(-1), clean.mean(-1)

    def total(power: torch.Tensor) -> torch.Tensor:
        return (power @ widths * scored).sum(0)

    # What lies far below the signal around it is not heard.
    unheard = 0.03 * clean + 0.003 * before + 1e-4 * (total(clean) / scored.sum(0) / widths.sum())[:, None]
    bands = decibels(error, before, unheard)
    level = before.clone()
    level[1:-1] = (before[:-2] + before[1:-1] + before[2:]) / 3
    miss = decibels(noise.mean(-1), level, 0.01 * clean).abs()

    def mean(values: torch.Tensor) -> torch.Tensor:
        return (values[..., : given["pooled"]].mean(-1) * scored).sum(0) / scored.sum(0)

    return decibels(total(error), total(before), 5e-4 * total(clean)), mean(bands), mean(miss)


def judge(network: Network, given: Batch, progress: float, final: bool = False) -> tuple[torch.Tensor, torch.Tensor]:
    whole, bands, miss = changes(network, given)
    rest = BAND_WEIGHT * bands + miss * torch.tensor([MISS_WEIGHTS.get(kind, 0.1) for kind in given["kinds"]])
    if final:
        return whole + FINAL_HARM_WEIGHT * softplus(whole + FINAL_MARGIN_DB, beta=4) + rest, -whole
    # The penalty comes in slowly. Or at first it would close the rarely useful outputs, for good.
    return min(4 * progress, 1) * (whole + HARM_WEIGHT * softplus(whole, beta=4)) + rest, -whole


if __name__ == "__main__":
    batches = cached_batches("confidence", batch, BATCHES + RISKY_BATCHES)
    torch.manual_seed(0)
    model = Network(batches[0]["features"].shape[-1], ESTIMATES, constants.NoiseConfidence)
    torch.nn.init.constant_(model.last.bias, -2.5)
    print("The decibels gained, by epoch")
    train(model, batches[:BATCHES], EPOCHS, judge)
    train(model, batches, RISKY_EPOCHS, functools.partial(judge, final=True), learning_rate=2e-3)
    model.save(FOLDER / "confidence.npz")
