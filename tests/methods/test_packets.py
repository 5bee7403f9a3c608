import itertools

import numpy as np
import pytest
import pywt
import scipy.linalg
import scipy.signal
from reference import lapped
from support import analysis_matrix, make_signal

import streambb as sbb
from streambb.packets import best_tree, boundary_filters, double_tree

FOUR_BANDS = lapped.atoms(4, 2, 2)
THREE_BANDS = scipy.fft.dct(np.eye(3), norm="ortho", axis=0)


def always_split(c):
    return float(len(c)) ** 2


def assert_orthogonal(matrix):
    np.testing.assert_allclose(matrix @ matrix.T, np.eye(matrix.shape[1]), atol=1e-10)


@pytest.mark.parametrize("wavelet", ["haar", "db2", "db3", "sym8", pywt.Wavelet("coif2")])
@pytest.mark.parametrize("cost", ["entropy", always_split])
def test_periodic_coefficients_equal_pywavelets(kernel, wavelet, cost):
    x = make_signal("bursts", 2048)
    peer = pywt.WaveletPacket(x, wavelet, "periodization", 8)
    for leaf in best_tree(x, wavelet, 8, cost, "periodic").leaves:
        np.testing.assert_allclose(leaf.coefficients, peer[leaf.path].data, atol=1e-10)


@pytest.mark.parametrize(("wavelet", "depth"), [*(("db8", depth) for depth in range(1, 6)), (FOUR_BANDS, 2)])
@pytest.mark.parametrize("border", ["orthogonal", "periodic"])
@pytest.mark.slow
def test_a_tone_lands_in_its_band(wavelet, depth, border):
    count = 2**depth if isinstance(wavelet, str) else 16
    for frequency in (np.arange(count) + 0.5) / count / 2:
        leaves = best_tree(
            np.sin(2 * np.pi * frequency * np.arange(4096) + 1), wavelet, depth, always_split, border
        ).leaves
        low, high = max(leaves, key=lambda leaf: np.sum(leaf.coefficients**2)).band
        assert low < frequency < high and [leaf.band[0] for leaf in leaves] == list(np.arange(count) / count / 2)


def test_the_cost_is_the_entropy_of_the_leaves(kernel):
    x = np.pad(make_signal("bursts", 999), 50)
    tree = double_tree(x, "db2", 5)
    assert tree.cost == pytest.approx(lapped.cost_of("entropy", tree.coefficients, x @ x), rel=1e-13)


def test_boundary_filters_of_table_one():
    table = [
        [0.9390708015, 0.2976735161, -0.1718618846],
        [-0.3437237693, 0.8132591701, -0.4695354007],
        [0.4034491106, 0.6987943579, 0.5906904945],
        [0.2953452472, 0.5115529740, -0.8068982213],
    ]
    filters = boundary_filters("db2")
    for row, expected in zip([*filters.left, *filters.right], table, strict=True):
        np.testing.assert_allclose(row * np.sign(row @ expected), expected, atol=1e-8)


@pytest.mark.parametrize("order", range(2, 11))
def test_a_change_of_bank_is_orthogonal_with_and_without_overlap(order):
    ours, theirs = boundary_filters(f"db{order}"), boundary_filters("db3")
    matrix, transition = scipy.linalg.block_diag(ours.matrix(64), theirs.matrix(31)), ours.transition(theirs)
    assert_orthogonal(matrix)
    (rows, before), after = ours.right.shape, theirs.left.shape[1]
    assert np.abs(transition[:rows, before:]).max() > 1e-3
    matrix[64 - rows : 64 + len(theirs.left), 64 - before : 64 + after] = transition
    assert_orthogonal(matrix)


@pytest.mark.parametrize("wavelet", [*(f"db{order}" for order in range(1, 11)), FOUR_BANDS, THREE_BANDS])
@pytest.mark.parametrize("border", ["orthogonal", "periodic"])
def test_double_trees_are_orthonormal_at_any_length(wavelet, border):
    for count in (1, 2, 3, 7, 18, 37, 100, 171):
        x = make_signal("noise", count) ** 7
        tree = double_tree(x, wavelet, 4, border=border)
        assert tree.cost <= best_tree(x, wavelet, 4, border=border).cost + 1e-12
        assert sum(leaf.coefficients.size for leaf in tree.leaves) == count
        np.testing.assert_allclose(tree.reconstruct(), x, atol=1e-10)
        assert_orthogonal(analysis_matrix(tree, [leaf.coefficients for leaf in tree.leaves]))


def test_a_constant_stays_in_the_lowest_band():
    assert all(
        np.abs(leaf.coefficients).max() < 1e-10 for leaf in best_tree(np.ones(333), "db4", 1, always_split).leaves[1:]
    )


@pytest.mark.parametrize(
    "partition",
    [
        [(0, 8, 0, 4), (8, 8, 4, 4), (16, 8, 4, 0)],  # at the borders
        [(0, 8, 0, 1), (8, 8, 1, 4), (16, 8, 4, 0)],  # between windows
        [(0, 2, 0, 1), (2, 2, 1, 1), (4, 4, 1, 2), (8, 16, 2, 0)],  # between sizes
    ],
)
def test_mlt_transitions_are_orthogonal(partition):
    def vector(unit):
        segments = [sbb.Segment(*shape, unit[shape[0] : shape[0] + shape[1]]) for shape in partition]
        return sbb.Synthesizer(sbb.Dictionary()).push(segments)

    assert_orthogonal(np.array([vector(unit) for unit in np.eye(24)]))


def test_figure_thirteen():
    cost = sbb.RateDistortion(steps=(4,), slope=0)
    assert [round(search([1, 2, 3, 4], "haar", 2, cost).cost, 2) for search in (best_tree, double_tree)] == [5.43, 5.03]


@pytest.mark.parametrize("cost", [sbb.RateDistortion((0.2, 0.5), 0.02), sbb.Rate(0.1, 1.0)])
@pytest.mark.parametrize("seed", range(3))
def test_both_trees_equal_exhaustive_search(cost, seed):
    def every_tree(x, depth):
        halves = [every_tree(half, depth - 1) for half in pywt.dwt(x, "db2", "periodization")] if depth else [[]]
        return [cost(x), *map(sum, itertools.product(*halves))]

    def every_tiling(x, depth):
        halves = [every_tiling(half, depth - 1) for half in np.split(x, 2)] if depth else [[]]
        return [*every_tree(x, depth), *map(sum, itertools.product(*halves))]

    x = make_signal("noise", 32, seed) ** 3
    assert best_tree(x, "db2", 3, cost, "periodic").cost == pytest.approx(min(every_tree(x, 3)))
    assert double_tree(x, "db2", 3, cost, "periodic").cost == pytest.approx(min(every_tiling(x, 3)))


@pytest.mark.slow
def test_figure_fourteen():
    rng, lengths, d = np.random.default_rng(0), [], sbb.Dictionary(8, (8, 16, 32), (4,), phases=1)
    for _ in range(40):
        halves = [
            scipy.signal.lfilter([np.sqrt(10 * (1 - r * r))], [1, -r], rng.standard_normal(256)) for r in (0.1, 0.9)
        ]
        segments = sbb.best_basis(np.concatenate(halves), d, sbb.RateDistortion((3,), 1)).segments
        lengths.append(np.repeat(*[[s.length for s in segments]] * 2).reshape(2, 256).mean(axis=1))
    assert np.mean(lengths, axis=0)[0] < np.mean(lengths, axis=0)[1]


@pytest.mark.slow
def test_a_bit_budget_is_met():
    x, cost = make_signal("bursts", 1024), sbb.RateDistortion(0.01 * 2.0 ** np.arange(10), 0, side_bits=4)
    results = [cost.meet(bits, lambda each: best_tree(x, "db4", 4, each)) for bits in (600, 1500)]
    (few, large), (many, small) = (fitted.measure(tree) for fitted, tree in results)
    assert 480 < few <= 600 and 1300 < many <= 1500 and small < large
    with pytest.raises(ValueError, match="at least 4 bits"):
        cost.meet(1, lambda each: best_tree(x, "db4", 4, each))


def test_edits_reach_the_signal():
    x = make_signal("bursts", 301)
    tree = double_tree(x, "sym4", 4)
    assert tree.plot(rate=100).images
    for leaf in tree.leaves:
        leaf.coefficients = 2 * leaf.coefficients
    np.testing.assert_allclose(tree.reconstruct(), 2 * x, atol=1e-10)
    with pytest.raises(ValueError, match="shape"):
        tree.coefficients = x[1:]


@pytest.mark.parametrize(
    ("wavelet", "cause"), [("bior4.4", "not orthogonal"), ("db0", "unknown"), (np.ones((2, 2)), "not orthogonal")]
)
def test_unusable_wavelets_are_named(wavelet, cause):
    with pytest.raises(ValueError, match=cause):
        best_tree(np.ones(8), wavelet, 1)
