import numpy as np
import pytest
from hypothesis import given, strategies as st
from reference import columns as reference

from streambb._viewer.columns import DRAFT, FINAL, STATE, pack, pool
from streambb._viewer.grid import Grid, widened

GRID = Grid(8000)
ROWS = len(GRID.starts)


def random_power(seed, columns=7, channels=3, rows=ROWS, decades=20):
    rng = np.random.default_rng(seed)
    return 10 ** (rng.uniform(-decades, 0, (columns, channels, rows)) + rng.uniform(-3, 3, (columns, 1, 1)))


@given(st.integers(0, 99), st.sampled_from([1e-250, 1.0, 1e200]), st.booleans(), st.sampled_from([(0, 3), (1, 2)]))
def test_a_cell_is_within_half_a_step_of_its_power(seed, scale, merged, channels):
    power, starts = scale * random_power(seed), Grid(8000, merged).starts
    exact = reference.pack(power[:, slice(*channels)], starts)
    found = reference.codes(pack(power, *channels, starts))
    depth = exact.max(axis=1, keepdims=True) - exact
    assert np.abs(found - exact)[depth < 254].max() < 0.51
    assert np.all(found[depth > 256] == -np.inf)


@given(st.integers(0, 99), st.integers(1, 9))
def test_pooling_is_an_exact_maximum(seed, factor):
    columns = pack(random_power(seed), 0, 1, GRID.starts)
    columns[2, STATE] = DRAFT
    pooled = pool(columns, factor)
    assert np.array_equal(reference.codes(pooled), reference.pool(reference.codes(columns), factor))
    assert list(pooled[:, STATE]) == [DRAFT if k == 2 // factor else FINAL for k in range(len(pooled))]
    assert widened(None, pooled)[1] == widened(None, columns)[1]


def test_silence_has_no_level_and_an_offset_is_not_the_loudest_sound():
    power = np.zeros((2, 1, len(GRID.starts)))
    silence = pack(power, 0, 1, GRID.starts)
    assert np.all(reference.codes(silence) == -np.inf) and widened(None, silence) is None
    power[1] = 1e-6
    power[1, 0, [0, GRID.bins, 100]] = 1e6, 1e6, 1e-3  # 0 Hz is also the first of the finer rows
    assert widened(None, pack(power, 0, 1, GRID.starts)) == pytest.approx((-60, -30))
    assert widened((-50, -20), pack(power, 0, 1, GRID.starts)) == pytest.approx((-60, -20))


def test_arrays_that_do_not_fit_are_refused():
    with pytest.raises(ValueError, match="do not fit"):
        pack(random_power(0), 2, 4, GRID.starts)
    with pytest.raises(ValueError, match="do not fit"):
        pack(random_power(0, rows=10), 0, 1, GRID.starts)
