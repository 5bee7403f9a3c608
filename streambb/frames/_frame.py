"""Frames, and the sparse approximations that they give."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from streambb._core.checks import real_number, whole_number
from streambb._core.optional import require
from streambb._engine.types import Floats
from streambb._trees.expansion import one_channel

from . import _storage, _training
from ._structure import MAX_VECTORS, Filter, Structure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_ATOMS, MAX_WEIGHTED_TAPS = 2**26, 2**24
BLOCKS_A_FILTER = 5  # the least training data


@dataclass(eq=False)
class Approximation:
    """A signal as a sparse sum of the vectors of a frame, as `Frame.approximate` returns it.

    Attributes
    ----------
    weights : scipy.sparse.csc_array
        A row for each vector, and a column for each block. It can be edited.
    """

    weights: Any
    _frame: Frame = field(repr=False)
    _length: int = field(repr=False)

    def reconstruct(self) -> Floats:
        """Make the signal that the weights describe.

        Returns
        -------
        ndarray
            Float64, as (frames,).
        """
        structure, entries = self._frame._structure, require("scipy.sparse").coo_array(self.weights)
        atoms = entries.col.astype(np.int64) * structure.vectors + entries.row
        return (structure.synthesis(self._frame._taps, atoms, structure.block * entries.shape[1]) @ entries.data)[
            : self._length
        ]


class Frame:
    """A synthesis filter bank with more vectors than samples, which can be trained on a signal.

    Make one with `block`, `overlapping`, `from_filters` or `load`. Until it is trained its filters are random.
    It never changes: `fit` returns a new one.

    Examples
    --------
    >>> x = np.tile(np.hanning(16), 100)
    >>> frame = Frame.block(16, 16).fit(x, sparseness=1 / 16)
    >>> np.allclose(frame.approximate(x, 1 / 16).reconstruct(), x, atol=1e-3)
    True
    """

    def __init__(self, _structure: Structure, _taps: Floats | None = None, _curve: ArrayLike = ()) -> None:
        if _taps is None:
            _taps = _structure.normalised(_structure.taps_of(np.random.default_rng(0).standard_normal(_structure.free)))
        self._structure, self._taps, self._curve = _structure, _taps, np.array(_curve, np.float64)

    @classmethod
    def block(cls, n: int, k: int) -> Frame:
        """Make a frame whose vectors each lie within one block.

        Parameters
        ----------
        n : int
            Samples in a block.
        k : int
            Vectors for each block, up to 4096.

        Returns
        -------
        Frame
            Not yet trained.

        Raises
        ------
        ValueError
            Past 4096 vectors a block, 1024 taps a filter, or 32,768 taps in all.
        TypeError
            If an argument is of the wrong type.
        """
        return cls.overlapping(n, k, 1)

    @classmethod
    def overlapping(cls, n: int, k: int, p: int) -> Frame:
        """Make a frame whose vectors reach over several blocks.

        Parameters
        ----------
        n : int
            Samples in a block.
        k : int
            Vectors for each block, up to 4096.
        p : int
            The blocks that a vector covers.

        Returns
        -------
        Frame
            Not yet trained.

        Raises
        ------
        ValueError
            Past 4096 vectors a block, 1024 taps a filter, or 32,768 taps in all.
        TypeError
            If an argument is of the wrong type.
        """
        each = whole_number("n", n) * whole_number("p", p), n, None
        return cls.from_filters([each] * whole_number("k", k, most=MAX_VECTORS))

    @classmethod
    def from_filters(cls, filters: Iterable[Filter]) -> Frame:
        """Make a frame from filters of any lengths and spacings.

        Parameters
        ----------
        filters : iterable of tuple
            One (length, upsampling, symmetry) for each filter. The first two are in samples, and the symmetry is
            None, "odd" or "even".

        Returns
        -------
        Frame
            Not yet trained.

        Raises
        ------
        ValueError
            Past 4096 vectors a block, 1024 taps a filter, or 32,768 taps in all.
        TypeError
            If an argument is of the wrong type.
        """
        return cls(Structure(filters))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Frame:
        """Read a frame that `save` wrote, in this release or an earlier one.

        Parameters
        ----------
        path : str or path-like
            The file.

        Returns
        -------
        Frame
            With its training.

        Raises
        ------
        FormatError
            If the file is anything else.
        OSError
            If it cannot be opened.
        """
        return cls(*_storage.load(path))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as a versioned .npz file, with no pickle. The file is replaced whole, or not at all.

        Parameters
        ----------
        path : str or path-like
            The file.

        Raises
        ------
        ValueError
            If the path is a folder, or its folder does not exist.
        OSError
            If it cannot be written.
        """
        _storage.save(path, self._structure, self._taps, self._curve)

    @property
    def free_variables(self) -> int:
        """How many numbers training can choose."""
        return self._structure.free

    @property
    def filters(self) -> tuple[Floats, ...]:
        """Each filter's taps, with unit norm."""
        return tuple(np.split(self._taps.copy(), self._structure.firsts[1:]))

    @property
    def vectors(self) -> Floats:
        """One block's vectors as columns, from its first sample on: each filter at each of its offsets."""
        structure = self._structure
        blocks = -(-int((structure.offsets + structure.lengths[structure.owners]).max()) // structure.block)
        return structure.synthesis(self._taps, np.arange(structure.vectors), blocks * structure.block).toarray()

    @property
    def learning_curve(self) -> Floats:
        """The SNR on the training signal, in decibels, at the start and after each iteration."""
        return self._curve.copy()

    def __repr__(self) -> str:
        return f"<Frame of {self._structure.vectors} vectors for each {self._structure.block} samples>"

    def _prepared(self, x: ArrayLike, sparseness: float) -> tuple[Floats, int, float, int]:
        """The signal in whole blocks and with a peak near one; its own length and scale; and the budget."""
        signal, structure = one_channel(x), self._structure
        budget = math.floor(real_number("sparseness", sparseness, most=1) * len(signal) + 1e-9)
        blocks = -(-max(len(signal), int(structure.lengths.max())) // structure.block)
        if blocks * structure.vectors > MAX_ATOMS or budget * structure.lengths.max() > MAX_WEIGHTED_TAPS:
            most = min(
                MAX_ATOMS * structure.block // structure.vectors,
                MAX_WEIGHTED_TAPS / structure.lengths.max() / sparseness,
            )
            raise ValueError(
                f"x has {len(signal)} samples; at this sparseness the frame takes {int(most)}. Cut it into parts."
            )
        scale = math.ldexp(1, math.frexp(np.abs(signal).max())[1])
        return np.pad(signal / scale, (0, blocks * structure.block - len(signal))), len(signal), scale, budget

    def approximate(self, x: ArrayLike, sparseness: float) -> Approximation:
        """Represent a signal with few weights, wherever they help most. It is taken as periodic.

        Parameters
        ----------
        x : array_like
            One channel, as (frames,), of at most 2**25 frames.
        sparseness : float
            The count of weights divided by the count of samples, up to 1.

        Returns
        -------
        Approximation
            With at most `sparseness * len(x)` weights.

        Raises
        ------
        ValueError
            If `x` is not one finite channel, or is too long at this sparseness.
        ImportError
            If it needs SciPy or PyWavelets, and the `methods` extra is not installed.
        """
        signal, length, scale, budget = self._prepared(x, sparseness)
        atoms, weights, _ = _training.select(self._structure, self._taps, signal, budget)
        vectors, blocks = self._structure.vectors, len(signal) // self._structure.block
        entries = scale * weights, (atoms % vectors, atoms // vectors)
        return Approximation(require("scipy.sparse").csc_array(entries, (vectors, blocks)), self, length)

    def fit(
        self, x: ArrayLike, sparseness: float, iterations: int = 40, seed: int = 0, progress: bool | None = None
    ) -> Frame:
        """Train on a signal. An untrained frame starts from pieces of the signal, a trained one from its own filters.

        Parameters
        ----------
        x : array_like
            One channel, as (frames,), of at most 2**25 frames.
        sparseness : float
            The count of weights divided by the count of samples, up to 1.
        iterations : int, default 40
            Rounds of choosing weights and then updating the filters.
        seed : int, default 0
            For the random choices.
        progress : bool, optional
            Whether to show a progress bar. By default, on a terminal.

        Returns
        -------
        Frame
            The best frame that training found.

        Raises
        ------
        ValueError
            If `x` is not one finite channel, or is too short or too long for this frame.
        ImportError
            If it needs SciPy or PyWavelets, and the `methods` extra is not installed.
        """
        from rich.console import Console
        from rich.progress import track

        structure, rng = self._structure, np.random.default_rng(whole_number("seed", seed, least=0))
        signal, length, _, budget = self._prepared(x, sparseness)
        least = max(
            BLOCKS_A_FILTER * len(structure.filters) * structure.block,
            2 * structure.free,
            math.ceil(len(structure.filters) / sparseness),
        )
        if length < least or not signal.any():
            cause = (
                f"{length} samples; this frame needs at least {least} at this sparseness"
                if signal.any()
                else "only zeros"
            )
            raise ValueError(f"too little training data: x has {cause}")
        rounds = range(whole_number("iterations", iterations, most=100_000) + 1)
        taps = self._taps if len(self._curve) else _training.starting_taps(structure, signal, rng)
        best, curve, shown = taps, list[float](), sys.stderr.isatty() if progress is None else progress
        for _ in track(rounds, "training", console=Console(stderr=True), transient=True) if shown else rounds:
            error, following = _training.train_once(structure, taps, signal, budget, rng)
            curve.append(-10 * math.log10(max(error / float(signal @ signal), 1e-30)))
            best, taps = taps if curve[-1] == max(curve) else best, following
        return Frame(structure, best, curve)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the filters.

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
        from streambb._plotting.axes import plot_filters

        return plot_filters(self.filters, ax)
