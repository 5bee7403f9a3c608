"""The playback and the chain, with no sound card."""

import threading

import numpy as np
import pytest
from reference.two_clocks import played

import streambb as sbb
from streambb._denoising.denoiser import core_of
from streambb.live._audio_thread import Capture, Chain
from streambb.live._playback import Playback

RATE = 8000


def two_devices(rate=RATE, margin=0.0, adaptive=True):
    return Playback(rate, 1, False, False, margin, adaptive)


def ramp(positions):
    """A sample tells its position, and interpolation keeps that so."""
    return (positions + 1) / 2**20


def speaker(playback, seconds, blocks=(64, 64), **options):
    return np.concatenate(list(played(playback, ramp, RATE, seconds, blocks, **options))) * 2.0**20


@pytest.mark.parametrize(("blocks", "jitter"), [((64, 64), 0), ((37, 400), 0.002), ((400, 37), 0.01)])
def test_equal_clocks_pass_every_sample_exactly_and_the_delay_is_known(blocks, jitter):
    playback = two_devices()
    y = speaker(playback, 10, blocks, jitter=jitter)
    wait = np.argmax(y > 0)
    assert np.array_equal(y[wait:], np.arange(1, len(y) - wait + 1)) and not playback.underflows
    assert wait < 4 * max(blocks) and abs(playback.delay * RATE - wait) < max(blocks)


@pytest.mark.parametrize("ppm", [-200, 200])
@pytest.mark.slow
def test_clocks_that_differ_run_for_an_hour_with_no_gap_and_no_growing_lag(ppm):
    playback, rate = two_devices(1000), 1000
    y = np.concatenate(list(played(playback, lambda n: 0.5 * np.sin(0.3 * n), rate, 3600, (50, 40), ppm, 0.005)))
    assert not playback.underflows and not playback.dropped and len(playback.ring) < 250
    # Any three samples of a steady tone are tied together, and a gap or a repeat would break that.
    assert np.abs(y[1000:-2] + y[1002:] - 2 * np.cos(0.3) * y[1001:-1]).max() < 3e-4


def test_the_margin_grows_only_after_an_underflow():
    calm, stalled, fixed = two_devices(), two_devices(), two_devices(margin=0.03, adaptive=False)
    speaker(calm, 5)
    y = speaker(stalled, 5, stall=(2, 2.03))
    assert (calm.underflows, stalled.underflows) == (0, 1) and stalled.delay > calm.delay + 0.01
    assert np.array_equal(y[y > 0], np.arange(1, np.count_nonzero(y) + 1))
    speaker(fixed, 5)
    assert fixed.delay == pytest.approx(0.03, abs=0.012)


def test_a_long_stall_leaves_no_long_lag():
    playback = two_devices()
    y = speaker(playback, 6, stall=(2, 4))
    assert len(y) - y[-1] < 0.1 * RATE and playback.dropped == pytest.approx(2 * RATE, rel=0.05)


def test_the_chain_equals_the_offline_result_at_the_bound_and_fades_to_the_input():
    x = np.random.default_rng(0).normal(0, 0.1, (4000, 2)).astype(np.float32)
    capture, playback = Capture(RATE, 2), Playback(RATE, 2, True, True, 0, True)
    denoiser, out = sbb.Denoiser(RATE, 2), np.empty_like(x)
    chain = Chain(capture, playback, RATE, 10**6, core_of(denoiser))
    worker = threading.Thread(target=chain.run)
    worker.start()
    for start in range(0, 4000, 100):
        chain.bypass = start >= 2000
        capture.deliver(x[start : start + 100])
        while chain.left > 10**6 - start - 100:
            worker.join(0.0005)
        playback.play_at(out[start : start + 100], 0)
    with pytest.raises(RuntimeError, match="live session"):
        denoiser.push(x)
    chain.use(None)
    worker.join()
    expected, switched = sbb.denoise(x, RATE, latency_ms=32), sbb.Denoiser(RATE, 2).push(x[:2000]).shape[0]
    shares = np.clip(1 - (np.arange(4000) + 1 - switched) / 160, 0, 1)[:, None]
    np.testing.assert_allclose(out, np.pad(shares * expected + (1 - shares) * x, ((256, 0), (0, 0)))[:4000], atol=1e-7)
    assert np.array_equal(np.concatenate([chain.made.take(), denoiser.flush()]), expected)
    assert np.array_equal(chain.heard.take(), x)
