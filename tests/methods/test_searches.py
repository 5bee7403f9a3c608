import functools

import numpy as np
import pytest
import scipy.fft
from reference import lapped
from support import analysis_matrix, make_signal, shapes, snr

import streambb as sbb

MOD_M = sbb.Dictionary()
DYADIC = sbb.Dictionary(16, [16 << k for k in range(9)], phases=1)
SMALL = sbb.Dictionary(4, (4, 8, 12, 24), (1, 3))
TABLE_I_COLUMNS = [(DYADIC, "time"), (MOD_M, "time"), (DYADIC, "frequency"), (MOD_M, "frequency")]
TABLE_III = {  # blocks, blocks postprocessed, overlapping blocks postprocessed
    **{32: (5.43, 3.54, 3.68), 64: (5.11, 3.63, 3.68), 128: (4.69, 3.70, 3.79), 256: (4.18, 3.75, 3.80)},
    **{512: (3.81, 3.66, 3.59), 1024: (3.75, 3.65, 3.61), 2048: (3.59, 3.59, 3.56), 4096: (3.51, 3.51, 3.51)},
}


@pytest.mark.parametrize("block", TABLE_III)
@pytest.mark.slow
def test_table_three(grea, block):
    cases = (("blocks", False, 0.05), ("blocks", True, 0.05), ("overlapping-blocks", True, 0.12))
    for (search, postprocess, slack), expected in zip(cases, TABLE_III[block]):
        basis = sbb.best_basis(grea, MOD_M, search=search, block=block, postprocess=postprocess)
        assert basis.cost == pytest.approx(expected, abs=slack)


@pytest.mark.parametrize("search", ["blocks", "overlapping-blocks"])
@pytest.mark.parametrize("d", [SMALL, sbb.Dictionary(1, range(6, 60), (3,))])
@pytest.mark.parametrize("count", [0, 5, 241, 250])
def test_postprocessing_chooses_among_the_boundaries_and_never_costs_more(search, d, count):
    x = make_signal("bursts", count)
    before, after = (sbb.best_basis(x, d, search=search, block=24, postprocess=flag) for flag in (False, True))
    assert after.cost <= before.cost
    assert {s.start for s in after.segments} <= {s.start for s in before.segments}
    np.testing.assert_allclose(after.reconstruct(), x, atol=1e-10)


def noisy_draws(grea):
    sigma = np.sqrt(np.mean(grea**2)) * 10 ** (-8.22 / 20)
    return sigma, [grea + sigma * np.random.default_rng(seed).standard_normal(len(grea)) for seed in range(5)]


def thresholded(basis, sigma):
    for s in basis.segments:
        s.coefficients[np.abs(s.coefficients) <= 3.8 * sigma] = 0
    return basis.reconstruct()


@pytest.mark.parametrize(("column", "paper"), list(zip(TABLE_I_COLUMNS, (11.23, 11.62, 12.51, 12.62))))
@pytest.mark.slow
def test_table_one_with_the_papers_risk(grea, column, paper):
    (d, domain), (sigma, draws) = column, noisy_draws(grea)
    cleaned = [sbb.denoise(y, 16_000, method="threshold", sigma=sigma, dictionary=d, domain=domain) for y in draws]
    assert np.mean([snr(grea, y) for y in cleaned]) == pytest.approx(paper, abs=0.3)
    basis = sbb.best_basis(draws[0], d, sbb.Threshold(sigma), domain=domain)
    np.testing.assert_allclose(cleaned[0], thresholded(basis, sigma), atol=1e-8)


@pytest.mark.parametrize(("column", "known"), list(zip(TABLE_I_COLUMNS, (10.90, 11.41, 12.22, 12.18))))
@pytest.mark.slow
def test_table_one_with_the_capped_energy(grea, column, known):
    """The known values beside the recordings come from this cost, which is not the paper's."""
    (d, domain), (sigma, draws) = column, noisy_draws(grea)
    bases = [sbb.best_basis(y, d, lambda c: np.minimum(c * c, (3.8 * sigma) ** 2).sum(), domain=domain) for y in draws]
    assert np.mean([snr(grea, thresholded(basis, sigma)) for basis in bases]) == pytest.approx(known, abs=0.01)


@pytest.mark.parametrize("starts", [(48, 144), (32, 144)])
def test_figure_three(starts):
    x = np.zeros(256)
    for start, k in zip(starts, (5, 12)):
        x[start - 8 : start + 40] += lapped.atoms(32, 8, 8)[k]
    counts = [
        sum(np.sum(np.abs(s.coefficients) > 1e-8) for s in sbb.best_basis(x, d).segments) for d in (MOD_M, DYADIC)
    ]
    assert counts[0] == 2 < counts[1]


@pytest.mark.parametrize("search", ["shift-invariant", "shift-invariant-fast"])
@pytest.mark.parametrize("d", [SMALL, sbb.Dictionary(4, (4, 8, 16), (2,), phases=1)])
@pytest.mark.slow
def test_every_shift_gives_the_shifted_basis(search, d):
    x = make_signal("bursts", 48)
    basis = sbb.best_basis(x, d, search=search)
    for shift in range(48):
        moved = sbb.best_basis(np.roll(x, shift), d, search=search)
        assert moved.cost == pytest.approx(basis.cost, rel=1e-10)
        assert shapes(moved.segments) == sorted(((s[0] + shift) % 48, *s[1:]) for s in shapes(basis.segments))


@pytest.mark.parametrize("cost", ["entropy", sbb.Rate(0.1), lambda c: np.abs(c).sum()])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_exact_shift_invariant_search_equals_exhaustive_search(cost, seed):
    x, name = make_signal("noise", 24, seed), "l1" if type(cost) not in (str, sbb.Rate) else cost
    price = functools.cache(lambda *s: lapped.cost_of(name, lapped.coefficients(np.tile(x, 4), *s), x @ x))

    def least(start, left, end, last):
        options = [(n, r) for n in SMALL.lengths for r in SMALL.overlaps if start + n <= end and left + r <= n]
        done = 0 if start == end and left == last else np.inf
        return min((price(start, n, left, r) + least(start + n, r, end, last) for n, r in options), default=done)

    exact, fast = (
        sbb.best_basis(x, SMALL, cost, search).cost for search in ("shift-invariant", "shift-invariant-fast")
    )
    assert exact == pytest.approx(min(least(s, e, s + 24, e) for s in range(24, 48) for e in SMALL.overlaps), rel=1e-5)
    assert exact <= fast + 1e-9


@pytest.mark.parametrize(
    "options",
    [
        {"search": "blocks", "block": 16},
        {"search": "overlapping-blocks", "block": 16, "postprocess": True, "end": "dct-ii"},
        {"search": "shift-invariant"},
        {"search": "shift-invariant-fast", "domain": "frequency"},
        {"domain": "frequency"},
        {"end": "dct-ii"},
    ],
)
def test_every_basis_is_orthonormal(options):
    x = make_signal("bursts", 96)
    basis = sbb.best_basis(x, SMALL, **options)
    np.testing.assert_allclose(basis.reconstruct(), x, atol=1e-10)
    assert basis.plot(rate=8000).images
    matrix = analysis_matrix(basis, [s.coefficients for s in basis.segments])
    np.testing.assert_allclose(matrix @ matrix.T, np.eye(96), atol=1e-10)
    stereo = np.column_stack([x, x[::-1]])
    np.testing.assert_allclose(sbb.best_basis(stereo, SMALL, **options).reconstruct(), stereo, atol=1e-10)


def test_frequency_domain_searches_the_dct():
    x = make_signal("bursts", 101)
    expected = sbb.best_basis(scipy.fft.dct(x, 4, norm="ortho"), SMALL).cost
    assert sbb.best_basis(x, SMALL, domain="frequency").cost == pytest.approx(expected)


@pytest.mark.parametrize("count", [100, 128])
def test_an_even_end_takes_a_constant_in_one_coefficient(count):
    basis = sbb.best_basis(np.ones(count), MOD_M, end="dct-ii")
    assert basis.cost < 1e-9 < 0.3 < sbb.best_basis(np.ones(count), MOD_M).cost


def test_an_even_end_is_part_of_the_search():
    x = 1 + make_signal("noise", 24)

    def cost(partition):
        *rest, (start, length, left, _) = partition
        last = scipy.fft.dct(
            scipy.fft.dct(lapped.coefficients(x, start, length, left, 0), 4, norm="ortho"), norm="ortho"
        )
        return np.abs(last).sum() + sum(np.abs(lapped.coefficients(x, *s)).sum() for s in rest)

    assert sbb.best_basis(x, SMALL, "l1", end="dct-ii").cost == pytest.approx(
        min(map(cost, lapped.partitions(24, SMALL)))
    )


@pytest.mark.parametrize(
    ("count", "d", "options", "cause"),
    [
        (100, MOD_M, {"search": "shift-invariant"}, "96 and 112"),
        (2**20, MOD_M, {"search": "shift-invariant"}, "hours.*Analyzer"),
        (2**20, sbb.Dictionary(1, range(16, 4097)), {}, "hours.*Analyzer"),
        (100, MOD_M, {"search": "blocks", "block": 40}, "32 and 48"),
        (100, MOD_M, {"postprocess": True}, "block searches"),
    ],
)
def test_impossible_requests_are_refused(count, d, options, cause):
    with pytest.raises(ValueError, match=cause):
        sbb.best_basis(np.ones(count), d, **options)
