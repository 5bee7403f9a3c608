"""The set of bases that a search chooses from."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable
from dataclasses import dataclass

from streambb._engine.grid import Grid
from streambb._engine.profiles import check_profile

from .checks import whole_number
from .presets import latency_in_samples, preset_arguments

MAX_LENGTH = 2**20
MAX_OVERLAPS = 24
MAX_TOTAL_LENGTH = 2**24  # the tables take about 32 bytes for each sample of each length

_shared_grid = functools.lru_cache(8)(Grid)  # a grid never changes, and one stream asks for its own several times


@dataclass(frozen=True, init=False, repr=False)
class Dictionary:
    """Every way to cut a signal into segments of these lengths, joined by these overlaps.

    Most uses need only `Dictionary.for_rate`. The parameters are also its attributes, with the sizes as sorted
    tuples.

    Parameters
    ----------
    cell : int, default 16
        Boundaries lie on multiples of this many samples.
    lengths : iterable of int, default range(16, 4097, 16)
        The lengths of segments, in samples: multiples of `cell`, each up to 2**20.
    overlaps : iterable of int, default (8,)
        How many samples a window may reach to each side of a boundary. At most 24 choices.
    phases : int, optional
        A segment of length `L` may start at the multiples of the largest `cell * 2**k` that is at most
        `max(cell, L / phases)`. By default, at every cell.
    profile : str, default "sine"
        The window's shape in an overlap: "sine", "vorbis", "kbd", or "iterated-0" to "iterated-9".

    Raises
    ------
    ValueError
        If a size is out of range, or the segments cannot tile a signal.
    TypeError
        If an argument is of the wrong type.

    Examples
    --------
    >>> Dictionary(256, lengths=(256,), overlaps=(128,))  # the fixed MLT
    Dictionary(cell=256, lengths=(256,), overlaps=(128,), phases=None, profile='sine')
    """

    cell: int
    lengths: tuple[int, ...]
    overlaps: tuple[int, ...]
    phases: int | None
    profile: str

    def __init__(
        self,
        cell: int = 16,
        lengths: Iterable[int] = range(16, 4097, 16),
        overlaps: Iterable[int] = (8,),
        phases: int | None = None,
        profile: str = "sine",
    ) -> None:
        assign = object.__setattr__
        assign(self, "cell", whole_number("cell", cell, most=MAX_LENGTH))
        assign(self, "lengths", _sizes("lengths", lengths, least=1))
        assign(self, "overlaps", _sizes("overlaps", overlaps, least=0))
        assign(self, "phases", None if phases is None else whole_number("phases", phases))
        assign(self, "profile", check_profile(profile))
        if len(self.overlaps) > MAX_OVERLAPS:
            raise ValueError(f"{len(self.overlaps)} overlaps are too many; the limit is {MAX_OVERLAPS}")
        for length in self.lengths:
            if length % self.cell:
                raise ValueError(f"length {length} is not a multiple of the cell, {self.cell}")
        if 2 * self.overlaps[0] > self.lengths[-1]:
            raise ValueError(
                f"this dictionary cannot tile a signal: its shortest overlap, {self.overlaps[0]}, needs a length of "
                f"at least {2 * self.overlaps[0]}, and its longest is {self.lengths[-1]}"
            )
        if not self._grid().tiles:
            raise ValueError(
                f"this dictionary cannot tile a signal: with phases={self.phases}, its segments end where none "
                "may start. Add a shorter length, or raise phases."
            )

    @classmethod
    def for_rate(cls, rate: float, preset: str = "default", latency_ms: float | None = None) -> Dictionary:
        """Make a dictionary that suits a sample rate.

        Parameters
        ----------
        rate : float
            The sample rate in hertz, from 100 to 384,000.
        preset : {"default", "fast", "best"}, default "default"
            How hard to search.
        latency_ms : float, optional
            Suit `Analyzer(latency=int(latency_ms * rate / 1000))`. The dictionary then holds the longest fixed
            window that fits, give or take the rounding to its cell.

        Returns
        -------
        Dictionary
            The dictionary.

        Raises
        ------
        ValueError
            If the rate is out of range, or the bound is under four samples.
        """
        latency = None if latency_ms is None else latency_in_samples(rate, latency_ms)
        return cls(*preset_arguments(rate, preset, latency))

    def _grid(self, span_limit: int | None = None) -> Grid:
        return _shared_grid(self.cell, self.lengths, self.overlaps, self.phases, span_limit)

    def __repr__(self) -> str:
        first, last = self.lengths[0], self.lengths[-1]
        evenly = range(first, last + 1, self.cell)
        lengths = evenly if len(self.lengths) > 6 and len(self.lengths) == len(evenly) else self.lengths
        return (
            f"Dictionary(cell={self.cell}, lengths={lengths}, overlaps={self.overlaps}, "
            f"phases={self.phases}, profile={self.profile!r})"
        )


def _sizes(name: str, values: Iterable[int], least: int) -> tuple[int, ...]:
    if not isinstance(values, Iterable):
        raise TypeError(f"{name} must be a sequence of whole numbers, such as ({values!r},)")
    sizes: set[int] = set()
    total = 0
    for value in itertools.islice(values, MAX_TOTAL_LENGTH):
        size = whole_number(f"each of {name}", value, least)
        total += size
        if size > MAX_LENGTH or total > MAX_TOTAL_LENGTH:
            raise ValueError(
                f"these {name} would need too much memory: each may be at most {MAX_LENGTH}, and together "
                f"they may come to {MAX_TOTAL_LENGTH} samples (about 512 MiB of tables)"
            )
        sizes.add(size)
    if not sizes:
        raise ValueError(f"{name} is empty, so this dictionary cannot tile a signal")
    return tuple(sorted(sizes))


def grid_of(dictionary: Dictionary, span_limit: int | None = None) -> Grid:
    """The dictionary as the engine's Grid, without the windows that span more than the limit."""
    return dictionary._grid(span_limit)


def check_dictionary(dictionary: object) -> Dictionary:
    if not isinstance(dictionary, Dictionary):
        raise TypeError(f"expected a Dictionary, such as Dictionary.for_rate(48000), not {dictionary!r}")
    return dictionary


def fixed_mlt(length: int, profile: str = "sine") -> Dictionary:
    return Dictionary(length, (length,), (length // 2,), profile=profile)
