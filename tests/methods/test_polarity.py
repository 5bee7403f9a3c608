import itertools

import numpy as np
import pytest
from reference import lapped
from support import analysis_matrix, make_signal

from streambb.polarity import _optimal_bits, decompose

KINDS = ["adapted", "optimal", "cosine", "sine"]


@pytest.mark.parametrize("polarity", KINDS)
@pytest.mark.parametrize(("kind", "depth"), [("bursts", 3), ("noise", 4), ("noise", 1), ("noise", 0)])
@pytest.mark.slow
def test_every_shift_gives_the_shifted_basis(polarity, kind, depth):
    x = make_signal(kind, 64)
    result = decompose(x, depth, 2, polarity)
    for shift in range(64):
        moved = decompose(np.roll(x, shift), depth, 2, polarity)
        assert moved.cost == pytest.approx(result.cost, rel=1e-10)
        expected = sorted(((s.start + shift) % 64, s.length, s.polarities) for s in result.segments)
        assert [(s.start, s.length, s.polarities) for s in moved.segments] == expected


def test_coefficients_are_inner_products_with_all_four_kinds_of_atom():
    x = make_signal("noise", 512) ** 5
    result = decompose(x, 6, 3)
    assert len({s.polarities for s in result.segments}) == 4
    for s in result.segments:
        left, right = s.polarities
        k = np.arange(s.length) + (0.5 if left == right else left)
        atoms = (np.sin if left else np.cos)(np.pi * np.outer(k, np.arange(-3, s.length + 3) + 0.5) / s.length)
        atoms *= np.sqrt(np.where(k % s.length, 2, 1) / s.length)[:, None] * lapped.window(s.length, 3, 3)
        np.testing.assert_allclose(
            s.coefficients, atoms @ x.take(np.arange(-3, s.length + 3) + s.start, mode="wrap"), atol=1e-12
        )


@pytest.mark.parametrize("polarity", KINDS)
def test_the_basis_is_orthonormal(polarity):
    x = make_signal("bursts", 80)
    result = decompose(x, 3, 5, polarity)
    np.testing.assert_allclose(result.reconstruct(), x, atol=1e-10)
    assert result.plot().images
    matrix = analysis_matrix(result, [s.coefficients for s in result.segments])
    np.testing.assert_allclose(matrix @ matrix.T, np.eye(80), atol=1e-10)


@pytest.mark.parametrize("count", [1, 2, 7])
def test_optimal_bits_equal_exhaustive_search(count):
    table = np.random.default_rng(count).random((2, 2, count, 20))
    for shift, found in enumerate(_optimal_bits(table).T):
        every = itertools.product(range(2), repeat=count)
        assert tuple(found) == min(
            every, key=lambda bits, s=shift: table[bits, np.roll(bits, -1), range(count), s].sum()
        )


@pytest.mark.parametrize(
    ("count", "depth", "cause"), [(100, 4, "96 and 112"), (2**22, 2, "hours"), (64, 5, "at most 1")]
)
def test_impossible_requests_are_refused(count, depth, cause):
    with pytest.raises(ValueError, match=cause):
        decompose(np.ones(count), depth, 2)
