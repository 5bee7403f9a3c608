import numpy as np
import pytest
from reference import denoising
from support import make_signal

from streambb._denoising.filters import FixedWiener, Layer, Whitener
from streambb._denoising.pilot import Pilot
from streambb._denoising.refiner import Refiner
from streambb._denoising.tape import Row, record, weighted
from streambb._denoising.tracker import Tracker
from streambb._engine.store import Store

LEAD, NOISE = 192, np.array([4e-4])
X = np.pad(make_signal("bursts", 4096) + 0.02 * np.random.default_rng(1).standard_normal(4096), (LEAD, 0))


@pytest.fixture
def tape():
    store = Store(Row.LAYER + 2, len(X))
    record(store, X)
    return store


def row_of(tape, row):
    return tape.array[row, : len(X)]


@pytest.mark.parametrize("steep", [False, True])
def test_the_pilot_and_the_refiner_equal_their_twins(tape, steep):
    Pilot(64, 32, 16, LEAD, True).advance(tape, len(X), NOISE, 0)
    first = weighted(tape, Row.PILOT, 0, len(X))
    np.testing.assert_allclose(first[64:], denoising.pilot(X[64:], NOISE, 64, 16), atol=1e-5)
    np.testing.assert_allclose(weighted(tape, Row.WHITENED, 0, len(X)), first / 0.02, atol=1e-4)
    Refiner("sine", 200, Row.NOISY, 0.5).refine(tape, (1000, 96, 10, 40), NOISE, Row.PILOT, Row.REFINED, steep)
    expected = denoising.refined(X[990:1136], first[990:1136], NOISE, 96, 10, 40, steep)
    np.testing.assert_allclose(row_of(tape, Row.REFINED)[990:1136], expected / 2, atol=1e-12)


def test_the_tracker_equals_its_twin(tape):
    tracked = Tracker(64, 4000, LEAD).advance(tape, len(X))
    np.testing.assert_allclose(tracked, denoising.tracked(X[LEAD:], 64, 4000), rtol=1e-6)


def test_the_fixed_filters_equal_their_twins(tape):
    noise, guide = np.linspace(1e-4, 1e-3, 32), row_of(tape, Row.GUIDE)
    guide[:] = X * np.cos(0.01 * np.arange(len(X)))
    FixedWiener(32, LEAD, Row.NOISY, Row.GUIDE, Row.FINAL).advance(tape, len(X), noise)
    expected = denoising.filtered(X, guide, 32, lambda power: 0.7 * power / (0.7 * power + noise))
    np.testing.assert_allclose(row_of(tape, Row.FINAL), expected, atol=1e-12)
    Whitener(32, LEAD).advance(tape, len(X), noise)
    expected = denoising.filtered(guide, guide, 32, lambda power: np.ones_like(power) / np.sqrt(noise))
    np.testing.assert_allclose(row_of(tape, Row.WHITENED), expected, atol=1e-4)


def test_layers_that_follow_each_other_in_place_equal_whole_sweeps(tape):
    sweeps = [(index, length, threshold) for threshold in (20, 4) for index, length in enumerate((64, 8))]
    stages = [Layer(length, LEAD, Row.LAYER + index, threshold, 0.25, 0.1) for index, length, threshold in sweeps]
    for end in range(LEAD, len(X), 100):
        for stage in stages:
            stage.advance(tape, end, NOISE)
            end = stage.finished
    expected = np.zeros((2, len(X)))
    for index, length, threshold in sweeps:
        expected[index] = denoising.layer(X - expected[1 - index], NOISE, length, threshold, 0.25, 0.1)
    inner = slice(4 * LEAD, end)
    assert end > 3500 and np.abs(expected[:, inner]).max(axis=1).min() > 0.01
    np.testing.assert_allclose(tape.array[Row.LAYER :, inner], expected[:, inner], atol=1e-6)
    np.testing.assert_allclose(row_of(tape, Row.LAYERED)[inner], expected.sum(axis=0)[inner], atol=1e-6)
