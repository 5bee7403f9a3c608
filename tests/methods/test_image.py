import matplotlib.image
import numpy as np
import pytest
import pywt
import scipy.fft
from support import analysis_matrix, snr

from streambb import RateDistortion
from streambb.image import best_basis

OPTIONS = [{}, {"overlap": 0}, {"family": "packets", "wavelet": "db3"}, {"cost": RateDistortion((0.1,), 0.01)}]


def picture(shape):
    return np.random.default_rng(0).standard_normal(shape) ** 3


@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (13, 10), (67, 101)])
def test_any_shape_reconstructs_also_after_edits(options, shape):
    basis = best_basis(picture(shape), depth=3, **options)
    assert sum(leaf.coefficients.size for leaf in basis.leaves) == np.prod(shape)
    for leaf in basis.leaves:
        leaf.coefficients *= 3
    np.testing.assert_allclose(basis.reconstruct(), 3 * picture(shape), atol=1e-10)


@pytest.mark.parametrize("options", OPTIONS)
def test_a_mixed_tree_is_orthonormal(options):
    basis = best_basis(picture((13, 10)), depth=2, min_depth=1, **options)
    assert basis.plot().collections
    matrix = analysis_matrix(basis, [basis.coefficients])
    np.testing.assert_allclose(matrix @ matrix.T, np.eye(130), atol=1e-10)


@pytest.mark.parametrize(
    ("options", "leaf", "children"),
    [
        (
            {"overlap": 0},
            lambda x: scipy.fft.dctn(x, norm="ortho"),
            lambda x: [q for h in np.vsplit(x, 2) for q in np.hsplit(h, 2)],
        ),
        (
            {"family": "packets", "wavelet": "db2", "border": "periodic"},
            lambda x: x,
            lambda x: pywt.dwtn(x, "db2", "periodization").values(),
        ),
    ],
)
def test_the_search_equals_plain_recursion(options, leaf, children):
    def least(x, depth):
        return min(np.abs(leaf(x)).sum(), sum(least(child, depth - 1) for child in children(x)) if depth else np.inf)

    x = picture((32, 16)).cumsum(axis=0)
    basis = best_basis(x, depth=3, cost="l1", **options)
    assert basis.cost == pytest.approx(least(x, 3)) == np.abs(basis.coefficients).sum()


@pytest.mark.slow
def test_local_cosines_beat_the_block_dct(data):
    pixels = matplotlib.image.imread(data / "images/barb.png").astype(float)
    scores = []
    for basis in (best_basis(pixels), best_basis(pixels, depth=6, min_depth=6, overlap=0)):
        basis.coefficients[np.abs(basis.coefficients) < np.quantile(np.abs(basis.coefficients), 0.95)] = 0
        scores.append(snr(pixels, basis.reconstruct()))
    assert scores[0] > scores[1]
