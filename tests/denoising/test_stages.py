"""Each compiled stage against its NumPy twin."""

import numpy as np
import pytest
from reference import blend, denoising, hum, tracker
from support import make_signal, snr

import streambb as sbb
from streambb._core.commit_rules import new_search
from streambb._core.costs import scorer_for
from streambb._core.dictionary import grid_of
from streambb._denoising.baseline import Baseline
from streambb._denoising.basis_filters import Refiner, Thresholder
from streambb._denoising.basis_search import BasisSearch
from streambb._denoising.blend import Blend
from streambb._denoising.first_estimate import FirstEstimate
from streambb._denoising.fixed_filters import Layer, Wiener
from streambb._denoising.hum import Hum
from streambb._denoising.mclt import McltWindows
from streambb._denoising.noise import Noise, mean_spectrum
from streambb._denoising.stage import Mix, SignalBuffer
from streambb._denoising.tracker import Tracker
from streambb._denoising.voice import Voice
from streambb._engine.lapped import Lapped

SIGMA, COUNT = 0.02, 4096
WHITE = np.random.default_rng(1).standard_normal(60_000)
BUZZ = 0.02 * np.sin(0.31 * np.outer(np.arange(COUNT), np.arange(1, 9))).sum(axis=1) * (np.arange(COUNT) > 2500)
X = make_signal("bursts", COUNT) + BUZZ + SIGMA * WHITE[:COUNT]
GUIDE = X * np.cos(0.01 * np.arange(COUNT))
DICTIONARY = sbb.Dictionary(16, (16, 32, 96), (4, 16, 40))


def new_track():
    return SignalBuffer(10**5)


def run(stages, *inputs, step=100):
    """Feeds each (track, samples) a step at a time, and gives the output of the last stage."""
    count = len(inputs[0][1])
    for start in range(0, count, step):
        for track, samples in inputs:
            track.record(samples[start : start + step])
        for stage in stages:
            stage.run(min(start + step, count), False)
    for stage in stages:
        stage.run(count, True)
    return stages[-1].output


def white_noise():
    return Noise.steady([SIGMA**2])


def search(source, cost, windows):
    search = new_search(DICTIONARY, scorer_for(cost, grid_of(DICTIONARY, None), "sine"), 1)
    return BasisSearch(source, white_noise(), search, windows("sine"))


def test_the_baseline_equals_its_twin():
    x, track = X + 3 + np.arange(COUNT) / 1000, new_track()
    varying = run([Baseline(track, 2000)], (track, x)).samples(0, COUNT)
    np.testing.assert_allclose(varying, denoising.without_baseline(x, 2000), atol=1e-10)


@pytest.mark.parametrize(("hertz", "off"), [(50, 0.2), (60, -0.3)])
def test_the_hum_equals_its_twin(hertz, off):
    phases, track = 2 * np.pi * (hertz + off) / 700 * np.arange(3500), new_track()
    x = np.sin(phases + 1) + 0.3 * np.sin(3 * phases) + 0.1 * WHITE[:3500]
    expected = hum.hum_in(x, 700, hertz)
    assert expected[-700:].std() > 0.7
    np.testing.assert_allclose(x - run([Hum(track, 700, False)], (track, x)).samples(0, 3500), expected, atol=1e-8)


@pytest.mark.parametrize("gated", [False, True])
def test_the_tracker_equals_its_twin(gated):
    x, track = np.resize(X - SIGMA * WHITE[:COUNT], 56_000) + SIGMA * WHITE[:56_000], new_track()
    x *= np.where(np.arange(len(x)) % 7000 < 6000, 1, 0.05 if gated else 1)
    x += 0.1 * np.sin(2 * np.arange(len(x))) * (not gated)  # a whine
    stage = Tracker(track, 4000, 64)
    stage.output.keep(len(x))
    expected = np.array(list(tracker.tracked(x, 64, 4000)))
    run([stage], (track, x))
    found = np.array([stage.output.at(end, 64) for end in range(128, len(x) + 1, 64)])
    assert (expected[-1].max() > 100 * SIGMA**2) != gated and np.median(expected[-60:-30]) > SIGMA**2 / 100
    np.testing.assert_allclose(found, expected, rtol=5e-3, atol=1e-4 * SIGMA**2)


def test_the_spectrum_of_a_sample_equals_its_twin():
    windows = np.lib.stride_tricks.sliding_window_view(X, 64)[::16]
    expected = np.mean(np.abs(windows @ denoising.complex_atoms(32, 16, 16).T) ** 2, axis=0) / 2
    np.testing.assert_allclose(mean_spectrum(X, 32), expected, rtol=1e-6)


@pytest.mark.parametrize(("right", "hop", "low_latency"), [(32, 64, False), (10, 50, True)])
def test_the_first_estimate_equals_its_twin(right, hop, low_latency):
    track, noise = new_track(), SIGMA**2 * np.linspace(0.5, 2, 64)
    found = run([FirstEstimate(track, Noise.steady(noise), 4000, [(64, right)], low_latency)], (track, X))
    expected = denoising.first_estimate(X, noise, 4000, 64, right, hop)
    np.testing.assert_allclose(found.samples(0, 3800), expected[:3800], atol=1e-5)


def test_the_refiner_equals_its_twin_in_the_best_basis_of_what_the_chooser_sees():
    source, guide = new_track(), new_track()
    choosing = search(guide, sbb.Rate(2, 5), McltWindows)
    refiner = Refiner(source, guide, white_noise(), choosing.output, (0.7, 0.2))
    found, shapes = run([choosing, refiner], (source, X), (guide, GUIDE)), choosing.output.shapes()
    best = sbb.best_basis(GUIDE / SIGMA, DICTIONARY, sbb.Rate(2, 5))
    assert shapes == [(s.start, s.length, s.left, s.right) for s in best.segments] and len({s[1] for s in shapes}) > 1
    np.testing.assert_allclose(
        found.samples(0, COUNT), denoising.refined(X, GUIDE, SIGMA**2, shapes, (0.7, 0.2)), atol=3e-7
    )


def test_the_thresholder_equals_its_twin():
    track = new_track()
    choosing = search(track, sbb.Threshold(1), Lapped)
    found = run([choosing, Thresholder(track, white_noise(), choosing.output, 3.8)], (track, X)).samples(0, COUNT)
    np.testing.assert_allclose(found, denoising.thresholded(X, 3.8 * SIGMA, choosing.output.shapes()), atol=1e-12)
    assert 5 < snr(X, found) < 40


def test_the_wiener_filter_equals_its_twin():
    noise, source, guide = np.linspace(1e-4, 1e-3, 32), new_track(), new_track()
    found = run([Wiener(source, guide, Noise.steady(noise), 32, 0.7)], (source, X), (guide, GUIDE))
    expected = denoising.filtered(X, GUIDE, 32, lambda power: power / (power + noise / 0.7))
    np.testing.assert_allclose(found.samples(0, COUNT), expected, atol=3e-7)


def test_the_mclt_equals_its_twin_at_every_length(kernel):
    dictionary = sbb.Dictionary(1024, (1024,), (4,))  # each stream is shorter, and so is one segment
    for length in [*range(1, 140), 192, 206, 256, 264, 320, 412, 824]:
        x, source = X[:length] + WHITE[:length], new_track()
        chosen = new_search(dictionary, scorer_for("l1", grid_of(dictionary), "sine"), 1)
        choosing = BasisSearch(source, Noise.steady([1.0]), chosen, McltWindows("sine"))
        found = run([choosing, Refiner(source, source, Noise.steady([1.0]), choosing.output, (1, 0))], (source, x))
        expected = denoising.refined(x, x, 1.0, [(0, length, 0, 0)], (1, 0))
        np.testing.assert_allclose(found.samples(0, length), expected, atol=3e-6)


def test_the_noise_in_a_short_window_includes_what_leaks():
    tone = np.sin(0.1 * np.arange(COUNT)) + SIGMA * WHITE[:COUNT]
    fine = mean_spectrum(tone, 256)
    found = Noise.steady(fine).at(0, 16)
    np.testing.assert_allclose(found, denoising.coarsened(fine, 16), rtol=1e-6)
    assert (found > mean_spectrum(tone, 16) / 3).all()


def test_the_blend_equals_its_twin():
    noisy, ours, frames = new_track(), new_track(), 45
    voice = Voice(noisy, 8000)
    stage = Blend(noisy, ours, voice.output, voice, 8000, 128)
    found, theirs = run([voice, stage], (noisy, X), (ours, GUIDE)), voice.output.samples(0, COUNT)
    ends = np.maximum(80 * np.arange(frames + 3) - 5, 0)  # the resampler holds 5 samples back
    expected = blend.blended(X, GUIDE, theirs, ends, 8000, 128)
    assert snr(expected, theirs[: len(expected)]) < 20
    np.testing.assert_allclose(found.samples(0, len(expected)), expected, atol=1e-4)


def test_layers_that_follow_each_other_equal_whole_sweeps():
    sweeps = [(index, length, threshold) for threshold in (20, 4) for index, length in enumerate((64, 8))]
    track, stages, x = new_track(), [], np.pad(X, 400)
    for _, length, threshold in sweeps:
        unexplained = Mix((1, track), *((-1, stage.output) for stage in stages[-1:]))
        stages.append(Layer(unexplained, white_noise(), length, threshold, 0.25, 0.1))
    run(stages, (track, x))
    expected = np.zeros((2, len(x)))
    for index, length, threshold in sweeps:
        expected[index] = denoising.layer(x - expected[1 - index], SIGMA**2, length, threshold, 0.25, 0.1)
    assert np.abs(expected).max(axis=1).min() > 0.01
    np.testing.assert_allclose([stage.output.samples(0, len(x)) for stage in stages[2:]], expected, atol=1e-6)
