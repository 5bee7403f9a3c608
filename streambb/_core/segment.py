"""One window of a basis, with its coefficients."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from typing import Any

import numpy as np

from streambb._engine.types import Floats, Shape


@dataclasses.dataclass(frozen=True, slots=True, eq=False)
class Segment:
    """One window of a basis, with its coefficients. It cannot be changed; see `replace`.

    Attributes
    ----------
    start : int
        The position of its first sample.
    length : int
        The count of its samples, which is also the count of its coefficients.
    left : int
        How many samples the window reaches before `start`.
    right : int
        How many samples the window reaches past `start + length`.
    coefficients : ndarray
        As (length,) or (length, channels). Coefficient `k` is at `(k + 1/2) / (2 * length)` cycles per sample.
    """

    start: int
    length: int
    left: int
    right: int
    coefficients: Floats = dataclasses.field(repr=False)

    def replace(self, **changes: Any) -> Segment:
        """Make a copy with some fields changed.

        Parameters
        ----------
        **changes : int or array_like
            New values by name, usually `coefficients`.

        Returns
        -------
        Segment
            The copy.

        Raises
        ------
        ValueError
            If the count of coefficients differs from the length.
        """
        if "coefficients" in changes:
            changes["coefficients"] = np.asarray(changes["coefficients"])
        changed = dataclasses.replace(self, **changes)
        if np.shape(changed.coefficients)[:1] != (changed.length,):
            raise ValueError(
                f"coefficients has shape {np.shape(changed.coefficients)}, but the segment's length is {changed.length}"
            )
        return changed

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Segment):
            return NotImplemented
        return shape_of(self) == shape_of(other) and np.array_equal(self.coefficients, other.coefficients)


class ColumnSegments(list[Segment]):
    """Tells a synthesizer, even when empty, that mono samples came as (frames, 1)."""


def shape_of(segment: Segment) -> Shape:
    return segment.start, segment.length, segment.left, segment.right


def split_segments(shapes: Iterable[Shape], coefficients: Floats, rank: int) -> list[Segment]:
    """Segments from coefficients laid end to end as (channels, total length)."""
    frames = coefficients[0] if rank == 1 else np.ascontiguousarray(coefficients.T)
    segments, offset = [], 0
    for start, length, left, right in shapes:
        segments.append(Segment(start, length, left, right, frames[offset : offset + length]))
        offset += length
    return segments
