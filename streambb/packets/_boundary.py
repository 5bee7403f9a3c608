"""The filters at a border, and across a change of filter bank."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from streambb._core.checks import as_floats, whole_number
from streambb._engine.types import Floats
from streambb._trees.filters import alignment, border_rows, filters_of, shifted_rows

MAX_MATRIX = 4096


def _interleaved(bands: list[Floats]) -> Floats:
    rows = [each[shift] for shift in range(len(bands[0])) for each in bands if shift < len(each)]
    return np.reshape(rows, (len(rows), bands[0].shape[1]))


@dataclass(frozen=True, eq=False)
class BoundaryFilters:
    """One filter a row, in the order of time, with the bands taking turns. `left` lies over a signal's first
    samples, and `right` over its last."""

    left: Floats
    right: Floats
    _filters: Floats = field(repr=False)

    def matrix(self, size: int) -> Floats:
        """The orthogonal analysis matrix for `size` samples, with its rows in the same order."""
        (bands, taps), (offset, _) = self._filters.shape, alignment(self._filters)
        left, right = border_rows(self._filters, whole_number("size", size, bands, MAX_MATRIX))
        whole = shifted_rows(self._filters, offset, max((size - offset - taps) // bands + 1, 0), size)
        return np.concatenate([_interleaved(left), whole, _interleaved(right)])

    def transition(self, following: "BoundaryFilters | None" = None, rotation: ArrayLike | None = None) -> Floats:
        """Filters that overlap a change to the `following` bank, in place of our `right` and its `left`.

        They lie over the samples of both. Any orthogonal `rotation` of those filters serves. The default comes
        nearest to each bank's own filters running on across the change.
        """
        following = following or self
        (rows, before), (more_rows, after) = self.right.shape, following.left.shape
        apart = np.block([[self.right, np.zeros((rows, after))], [np.zeros((more_rows, before)), following.left]])
        if rotation is None:
            offset, lead = alignment(following._filters)
            ours = shifted_rows(self._filters, 0, rows // len(self._filters), before + after)
            theirs = shifted_rows(following._filters, before + offset - more_rows, lead, before + after)
            u, _, v = np.linalg.svd(np.concatenate([ours, theirs]) @ apart.T)
            return u @ v @ apart
        turn, identity = as_floats(rotation, "rotation"), np.eye(len(apart))
        if turn.shape != identity.shape or not np.allclose(turn @ turn.T, identity, rtol=0, atol=1e-9):
            raise ValueError(f"rotation must be an orthogonal matrix of shape {identity.shape}")
        return turn @ apart


def boundary_filters(wavelet: Any) -> BoundaryFilters:
    """The filters that keep a bank orthogonal on a finite signal. Their high bands still ignore a constant.

    >>> boundary_filters("db2").left[0].round(4)
    array([ 0.9391,  0.2977, -0.1719])
    """
    filters = filters_of(wavelet)
    (bands, taps), (offset, _) = filters.shape, alignment(filters)
    left, right = map(_interleaved, border_rows(filters, 4 * taps))
    return BoundaryFilters(
        left[:, : offset + taps - bands], right[:, offset + (3 * taps - offset) // bands * bands + bands :], filters
    )
