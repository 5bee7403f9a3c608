"""Makes streambb/_denoising/blend.npz, the weights of the network that mixes our result into RNNoise's.

It needs PyTorch. Run it after train_confidence.py. The loss is in decibels: the mix's error, and the error of its
loudness in bands, which counts the faint clicks in a pause.
"""

import numpy as np
import scipy.signal
import torch
import training_mixes
from band_network import FOLDER, Batch, Network, cached_batches, train

import streambb as sbb
from streambb._denoising import constants
from streambb._denoising.baseline import without_baseline
from streambb._denoising.blend import Blend, crossovers_at
from streambb._denoising.plan import plan_filtering
from streambb._denoising.stage import SignalBuffer
from streambb._denoising.voice import Voice, reach_at

BATCHES, EPOCHS, CLIPS, FRAMES = 130, 12, 8, 500
RATES = (*[16_000] * 5, 8000)
LOUDNESS_WEIGHT, ADDED_WEIGHT = 2, 2.5  # the latter for what is too loud, against what is missing


def example(rng: np.random.Generator, rate: int) -> Batch:
    frame, unit = rate // 100, plan_filtering(rate, None, None, False).unit
    count = (FRAMES + 4) * frame
    kind, clean, noise = training_mixes.spoken_mix(rng, count, rate)
    clean = without_baseline(clean, rate)
    x = clean + without_baseline(noise, rate)
    cleaned = sbb.denoise(x, rate, latency_ms=32 if rng.random() < 0.75 else None, reduction_db=200)
    noisy, ours = SignalBuffer(count), SignalBuffer(count)
    voice = Voice(noisy, rate)
    blend, features = Blend(noisy, ours, voice.output, voice, rate, unit), []
    noisy.record(x)
    voice.run(count, False)
    # RNNoise's frames end a little early, by the reach of the resampler.
    early = reach_at(rate)
    for end in range(frame - early, FRAMES * frame, frame):
        ours.record(cleaned[max(end - frame, 0) : end])
        blend.run(count, False)
        features.append(np.array(blend.network.features))

    theirs = voice.output.samples(0, count)
    added = cleaned + constants.Blend.RESIDUE * (x - cleaned) - theirs
    lows = [scipy.signal.lfilter(*scipy.signal.butter(1, hertz, fs=rate), added) for hertz in crossovers_at(rate)]
    signals = np.array([clean, theirs, *np.diff([0 * added, *lows, added], axis=0)])
    framed = np.pad(signals, ((0, 0), (early, 0)))[:, : FRAMES * frame].reshape(len(signals), FRAMES, frame)
    return {"kind": kind, "features": np.array(features), "signals": framed.astype(np.float32)}


def batch(seed: int) -> Batch:
    rng, rate = np.random.default_rng(seed), RATES[seed % len(RATES)]
    examples = [example(rng, rate) for _ in range(CLIPS)]
    signals = np.array([each["signals"] for each in examples])
    return {
        "kinds": [each["kind"] for each in examples],
        "features": np.stack([each["features"] for each in examples], axis=1),
        "clean": signals[:, 0].reshape(CLIPS, -1),
        "theirs": signals[:, 1].copy(),
        "bands": signals[:, 2:].transpose(0, 2, 1, 3).copy(),
        "rate": rate,
    }


def loudness(x: torch.Tensor, rate: int) -> torch.Tensor:
    """In critical bands, of a signal whose voice has a power of 1."""
    size = 32 * rate // 1000
    spectra = torch.view_as_real(torch.fft.rfft(x.unfold(-1, size, size // 2) * torch.hann_window(size)))
    barks = 6 * torch.asinh(torch.fft.rfftfreq(size, 1 / rate) / 600)
    bank = (1 - (barks[:, None] - torch.arange(1, float(barks[-1]), 0.5)).abs() / 0.6).clamp(min=0)
    return ((spectra[..., 0] ** 2 + spectra[..., 1] ** 2) @ bank / size**2 + 1e-7) ** 0.23


def judge(network: Network, given: Batch, progress: float) -> tuple[torch.Tensor, torch.Tensor]:
    features, clean, theirs, bands = (torch.from_numpy(given[n]) for n in ("features", "clean", "theirs", "bands"))
    shares, rate = network(features, features.shape[2])[..., 0].transpose(0, 1), given["rate"]
    before = torch.nn.functional.pad(shares, (0, 0, 1, -1))
    ramp = (torch.arange(1, bands.shape[-1] + 1) / round(constants.Blend.RAMP_SECONDS * rate)).clamp(max=1)
    old, new = (torch.stack([before, shares], dim=2) @ bands).unbind(2)
    y = (theirs + torch.lerp(old, new, ramp)).flatten(1)
    error_db = 10 * torch.log10((y - clean).square().mean(1) + 1e-3)
    wrong = loudness(y, rate) - loudness(clean, rate)
    by_frame = torch.where(wrong > 0, ADDED_WEIGHT * wrong, wrong).square().mean(-1)
    loudness_db = 5 * torch.log10(by_frame.square().mean(1) + 1e-10)
    return error_db + LOUDNESS_WEIGHT * loudness_db, -error_db


if __name__ == "__main__":
    batches = cached_batches("blend", batch, BATCHES)
    torch.manual_seed(0)
    model = Network(batches[0]["features"].shape[-1], 1, constants.Blend)
    print("The SNR in decibels, by epoch")
    train(model, batches, EPOCHS, judge)
    model.save(FOLDER / "blend.npz")
