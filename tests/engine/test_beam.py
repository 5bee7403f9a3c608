"""The search that continues only the cheapest overlaps from each boundary."""

from itertools import pairwise

import numpy as np
import pytest
import soundfile
from hypothesis import given, strategies as st
from support import KINDS, dictionaries, make_signal

import streambb as sbb
from streambb._core.commit_rules import new_search
from streambb._core.costs import scorer_for
from streambb._core.dictionary import grid_of
from streambb._engine.lapped import Lapped


def searched(x, dictionary, cost, beam, latency=None):
    scorer = scorer_for(cost, grid_of(dictionary, latency), dictionary.profile)
    search = new_search(dictionary, scorer, 1, latency=latency, beam=beam)
    return search.push(x[:, None].copy()) + search.flush()


@given(dictionaries(), st.sampled_from(KINDS), st.integers(1, 3000), st.integers(1, 3), st.booleans())
def test_any_beam_gives_a_basis(dictionary, kind, count, beam, bounded):
    x = make_signal(kind, count)
    shapes = searched(x, dictionary, "l1", beam, 2 * dictionary.lengths[-1] if bounded else None)
    assert (shapes[0][0], shapes[0][2], sum(shapes[-1][:2]), shapes[-1][3]) == (0, 0, count, 0)
    assert all((start + length, right) == (after[0], after[2]) for (start, length, _, right), after in pairwise(shapes))
    coefficients = Lapped(dictionary.profile).analyze(x[None], 0, shapes)
    assert np.sum(coefficients**2) == pytest.approx(np.sum(x**2))


@pytest.mark.parametrize("name", ["castanets", "glock"])
def test_a_wider_beam_comes_closer_to_the_optimum(data, name):
    x = soundfile.read(data / f"music/{name}.flac", 250_000)[0].mean(axis=1)
    dictionary, cost = sbb.Dictionary.for_rate(48_000), sbb.Rate(x.std() / 8)

    def bits(beam):
        shapes = searched(x, dictionary, cost, beam)
        coefficients = Lapped(dictionary.profile).analyze(x[None], 0, shapes)[0]
        return sum(cost(coefficients[start : start + length]) for start, length, _, _ in shapes)

    optimum, wide, narrow = bits(0), bits(3), bits(1)
    assert optimum * (1 - 1e-6) < wide < 1.001 * optimum and wide < narrow < 1.04 * optimum
