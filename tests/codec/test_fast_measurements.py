"""The fast preset for measurements, whose mode decision tries both modes only now and then."""

import numpy as np
import pytest
from support import pushed

import streambb as sbb

RANDOM = np.random.default_rng(0)
TONES = sum(np.sin(f * np.arange(300_000)) for f in RANDOM.uniform(0.1, 3, 30))  # too many for the predictor
STEPS = np.repeat(RANDOM.integers(-500, 500, 3000), 100).astype(float)  # and too abrupt for the transform


def size(x, preset):
    data = sbb.encode(x, 1000, max_error=0.05, preset=preset)
    assert np.max(np.abs(sbb.decode(data)[0] - x)) <= 0.05
    return len(data)


@pytest.mark.parametrize("order", [1, -1])
def test_it_changes_its_mode_with_the_signal(order):
    parts = [TONES, STEPS][::order]
    apart, together = sum(size(part, "fast") for part in parts), size(np.concatenate(parts), "fast")
    assert together < 1.7 * apart  # the wrong mode lasts until the next trial


def test_each_channel_has_a_mode_of_its_own():
    assert size(np.column_stack([TONES, STEPS]), "fast") < 1.15 * (size(TONES, "fast") + size(STEPS, "fast"))


def test_values_that_the_transform_cannot_take_keep_the_bound_during_a_wait():
    x = TONES[:60_000].copy()
    x[[9000, 30_000, 41_000]] = 1e30, np.nan, -1e14
    decoded = sbb.decode(sbb.encode(x, 1000, max_error=0.05, preset="fast"))[0]
    np.testing.assert_allclose(decoded, x, rtol=0, atol=0.05)


def test_chunking_changes_nothing():
    x = np.concatenate([TONES[:30_000], STEPS[:30_000]])
    streamed = pushed(sbb.Encoder(1000, max_error=0.05, preset="fast"), x, [1, 700, 9000])
    assert b"".join(streamed) == sbb.encode(x, 1000, max_error=0.05, preset="fast")
