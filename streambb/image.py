"""Best bases of images: quad-trees of local cosines, or of wavelet packets."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from streambb._core.checks import as_floats, as_frames, one_of, whole_number
from streambb._core.costs import Cost, CostFunction, check_cost, checked_cost, cost_function, norm_of
from streambb._core.result import SearchResult
from streambb._engine.profiles import check_profile
from streambb._engine.types import Floats
from streambb._trees.bank import Edges
from streambb._trees.costs import cost_terms
from streambb._trees.expansion import MAX_VALUES, Editable, affordable_depth
from streambb._trees.planes import Cosines, Packets
from streambb._trees.pruning import prune

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Block", "ImageBasis", "best_basis"]

_MAX_DEPTH = 10
_ENTROPY_BLOCK = 64


@dataclass(eq=False)
class Block(Editable):
    """One leaf of an `ImageBasis`. Its `coefficients` are a view of the whole.

    Attributes
    ----------
    level : int
        How many times the image was quartered to reach it.
    rows : slice
        The rows that it covers: of the image for cosines, and of the spectrum for packets.
    columns : slice
        Its columns, in the same way.
    """

    level: int
    rows: slice
    columns: slice


@dataclass(eq=False)
class ImageBasis(Editable, SearchResult):
    """A quad-tree basis, as `image.best_basis` returns it. `coefficients` has the image's shape.

    Attributes
    ----------
    leaves : list of Block
        From the largest to the smallest.
    cost : float
        The total cost.
    """

    leaves: list[Block] = field(repr=False)
    cost: float
    _family: Cosines | Packets = field(repr=False)

    def reconstruct(self) -> Floats:
        """Make the image that the coefficients describe.

        Returns
        -------
        ndarray
            Float64, as (rows, columns).

        Raises
        ------
        ValueError
            If an edited coefficient is not finite.
        """
        values, levels = self._finite(), np.empty(self._values.shape, np.int8)
        for leaf in self.leaves:
            levels[leaf.rows, leaf.columns] = leaf.level
        return self._family.pixels(lambda level: values * (levels == level))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the partition: over the image for cosines, and over the coefficients' levels for packets.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            Where it drew.

        Raises
        ------
        ImportError
            If Matplotlib is not installed.
        """
        from streambb._plotting.axes import plot_partition

        spatial = isinstance(self._family, Cosines)
        backdrop = (
            self.reconstruct() if spatial else np.log1p(np.abs(self._values) / (np.abs(self._values).mean() or 1))
        )
        return plot_partition(backdrop, [(leaf.rows, leaf.columns) for leaf in self.leaves], ax)

    def _parts(self) -> list[Floats]:
        return [leaf.coefficients for leaf in self.leaves]


def _checked(pixels: ArrayLike) -> Floats:
    array = np.asarray(pixels)
    if array.ndim != 2 or not 0 < array.size <= MAX_VALUES:
        advice = " Convert it to grey, or pass one channel at a time." if array.ndim == 3 else ""
        raise ValueError(f"pixels has shape {array.shape}; expected (rows, columns), 1 to {MAX_VALUES} in all.{advice}")
    plane = as_floats(array.astype(np.float64) if array.dtype.kind in "biu" else array, "pixels")
    return as_frames(plane, plane.shape[1], "pixels")


def _block_costs(cost: Cost | CostFunction, plane: Floats, edges: list[Edges], norm: float) -> Floats:
    if split := cost_terms(cost, plane, norm):
        return np.add.reduceat(np.add.reduceat(split[0], edges[0][:-1], 0), edges[1][:-1], 1) + split[1]
    function, (rows, columns) = cost_function(cost, norm), (list(itertools.pairwise(each)) for each in edges)
    return np.array([[checked_cost(function, plane[a:b, c:d].flatten()) for c, d in columns] for a, b in rows])


def _family_order(level: int) -> tuple[np.ndarray, ...]:
    """The row and the column of each block of a level, with the four children of a block side by side."""
    numbers = np.arange(4**level).reshape((2, 2) * level).transpose([*range(0, 2 * level, 2), *range(1, 2 * level, 2)])
    return np.divmod(np.argsort(numbers, axis=None), 2**level)


def best_basis(
    pixels: ArrayLike,
    family: str = "cosine",
    depth: int = 4,
    cost: Cost | CostFunction = "entropy",
    *,
    min_depth: int | None = None,
    overlap: int | None = None,
    profile: str = "sine",
    wavelet: Any = "sym8",
    border: str = "orthogonal",
) -> ImageBasis:
    """Find the cheapest quad-tree basis of a grey image.

    Parameters
    ----------
    pixels : array_like
        As (rows, columns), of any shape up to 2**25 pixels. They keep their scale.
    family : {"cosine", "packets"}, default "cosine"
        Local cosines, or wavelet packets.
    depth : int, default 4
        The most times to split it into quarters, up to 10. It is reduced if the image is too small.
    cost : str, Rate, Threshold or callable, default "entropy"
        What to minimise: "entropy", "l1", a cost object such as `RateDistortion`, or any function from
        coefficients to a float.
    min_depth : int, optional
        The fewest times to split it. The default is 0, except for cosines with the entropy cost, where it limits
        blocks to 64 by 64 pixels. A picture's mean dominates the entropy, so the largest block would otherwise win.
    overlap : int, optional
        For cosines, in pixels. By default half the smallest block. With 0, each block has a plain DCT-II.
    profile : str, default "sine"
        The window's shape in an overlap: "sine", "vorbis", "kbd", or "iterated-0" to "iterated-9".
    wavelet : str, pywt.Wavelet or array_like, default "sym8"
        For packets: an orthogonal wavelet, or an orthogonal bank of two rows.
    border : {"orthogonal", "periodic"}, default "orthogonal"
        Boundary filters at the ends, or wrapping round.

    Returns
    -------
    ImageBasis
        The leaves and their cost.

    Raises
    ------
    ValueError
        If a setting is out of range, or `pixels` has the wrong shape or a value that is not finite.
    TypeError
        If an argument is of the wrong type.
    ImportError
        If it needs SciPy or PyWavelets, and the `methods` extra is not installed.

    Examples
    --------
    >>> len(best_basis(np.ones((16, 16)), depth=1, min_depth=1, overlap=0).leaves)  # the 8 x 8 block DCT
    4
    """
    plane = _checked(pixels)
    check_cost(cost, callables=True)
    depth = affordable_depth(whole_number("depth", depth, 0, _MAX_DEPTH), min(plane.shape))
    if min_depth is None:
        fitting = ((max(plane.shape) - 1) // _ENTROPY_BLOCK).bit_length()
        min_depth = min(fitting, depth) if (family, cost) == ("cosine", "entropy") else 0
    whole_number("min_depth", min_depth, 0, depth)
    bases: Cosines | Packets
    if one_of("family", family, ("cosine", "packets")) == "cosine":
        most = (min(plane.shape) >> depth) // 2
        bases = Cosines(
            plane.shape,
            depth,
            most if overlap is None else whole_number("overlap", overlap, 0, most),
            check_profile(profile),
        )
    else:
        bases = Packets(plane.shape, depth, wavelet, border)
    norm, orders = norm_of(plane), [_family_order(level) for level in range(depth + 1)]
    costs = [
        _block_costs(cost, each, edges, norm)[order]
        for each, edges, order in zip(bases.planes(plane), bases.edges, orders)
    ]
    total, chosen = prune(costs, min_depth)

    values, leaves = np.empty_like(plane), []
    for level, (each, edges, order, flags) in enumerate(zip(bases.planes(plane), bases.edges, orders, chosen)):
        for place in zip(order[0][flags], order[1][flags]):
            rows, columns = (slice(int(axis[k]), int(axis[k + 1])) for axis, k in zip(edges, place))
            values[rows, columns] = each[rows, columns]
            leaves.append(Block(values[rows, columns], level, rows, columns))
    return ImageBasis(values, leaves, math.fsum(total) + 0.0, bases)
