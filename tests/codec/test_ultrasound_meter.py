"""The meter's shortcut for audible sound, against the FFT of every block."""

import numpy as np
import pytest

from streambb._codec.encoding.roughness import energies
from streambb._codec.encoding.ultrasound import UltrasoundMeter


def test_the_energies_equal_their_twin(kernel):
    x = np.random.default_rng(0).standard_normal((96, 3)) + 2
    means = x.reshape(-1, 32, 3).mean(axis=1)
    rough = np.diff(np.pad(x, ((2, 2), (0, 0))), 2, axis=0)
    np.testing.assert_allclose(energies(x, 32), (np.sum(x**2), 32 * np.sum(means**2), np.sum(rough**2)))


@pytest.mark.parametrize("rate", [48_000, 96_000, 384_000])
@pytest.mark.parametrize("share", [0, 0.003, 0.02, 0.3, 0.9])
def test_the_share_is_right_to_a_tenth_of_what_matters(rate, share):
    n = np.arange(2**17)
    low, high = (np.sin(2 * np.pi * round(512 * hertz / rate) / 512 * n) for hertz in (1500, 21_000))
    x = np.sqrt(1 - share) * low + np.sqrt(4 * share) * high * (n < len(n) // 4)  # most blocks have none
    meter = UltrasoundMeter(rate, 2)
    for part in np.split(np.column_stack([x, x + 0.01]), [100, 40_000]):
        meter.add(part)
    assert meter.share == pytest.approx(share, abs=meter.notable / 10)
