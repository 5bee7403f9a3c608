"""The filters at a border, and across a change of filter bank."""

from __future__ import annotations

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
    """The filters at the two ends of a signal, as `boundary_filters` returns them.

    Attributes
    ----------
    left : ndarray
        One filter in each row, over a signal's first samples. They are in the order of time, with the bands taking
        turns.
    right : ndarray
        The same over its last samples.
    """

    left: Floats
    right: Floats
    _filters: Floats = field(repr=False)

    def matrix(self, size: int) -> Floats:
        """Make the whole analysis matrix.

        Parameters
        ----------
        size : int
            The samples, up to 4096.

        Returns
        -------
        ndarray
            Orthogonal, as (size, size), with its rows in the order of time.

        Raises
        ------
        ValueError
            If `size` is out of range.
        """
        (bands, taps), (offset, _) = self._filters.shape, alignment(self._filters)
        left, right = border_rows(self._filters, whole_number("size", size, bands, MAX_MATRIX))
        whole = shifted_rows(self._filters, offset, max((size - offset - taps) // bands + 1, 0), size)
        return np.concatenate([_interleaved(left), whole, _interleaved(right)])

    def transition(self, following: BoundaryFilters | None = None, rotation: ArrayLike | None = None) -> Floats:
        """Make filters that overlap a change of bank, in place of our `right` and the next bank's `left`.

        Parameters
        ----------
        following : BoundaryFilters, optional
            The boundary filters of the bank after the change. By default, the same one.
        rotation : array_like, optional
            Any orthogonal matrix that mixes those filters. The default makes them as close as possible to each
            bank's own filters, continued across the change.

        Returns
        -------
        ndarray
            One filter in each row, over the samples of both.

        Raises
        ------
        ValueError
            If `rotation` is not orthogonal, or has the wrong shape.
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
    """Find the filters that keep a bank orthogonal on a finite signal. Their high bands give zero for a constant.

    Parameters
    ----------
    wavelet : str, pywt.Wavelet or array_like
        An orthogonal wavelet, or an orthogonal filter bank with one filter in each row. The taps are in the order
        of the samples that they multiply.

    Returns
    -------
    BoundaryFilters
        For both ends.

    Raises
    ------
    ValueError
        If the wavelet is unknown, or not orthogonal.
    ImportError
        If it needs SciPy or PyWavelets, and the `methods` extra is not installed.

    Examples
    --------
    >>> boundary_filters("db2").left[0].round(4)
    array([ 0.9391,  0.2977, -0.1719])
    """
    filters = filters_of(wavelet)
    (bands, taps), (offset, _) = filters.shape, alignment(filters)
    left, right = map(_interleaved, border_rows(filters, 4 * taps))
    return BoundaryFilters(
        left[:, : offset + taps - bands], right[:, offset + (3 * taps - offset) // bands * bands + bands :], filters
    )
