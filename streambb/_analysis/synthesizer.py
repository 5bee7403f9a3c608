"""Segments back to samples, as they arrive."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from streambb._core.checks import MAX_CHANNELS, as_frames, whole_number
from streambb._core.dictionary import MAX_LENGTH, Dictionary, check_dictionary
from streambb._core.lifecycle import Stream
from streambb._core.segment import ColumnSegments, Segment, shape_of
from streambb._engine.lapped import Lapped
from streambb._engine.types import Floats


class Synthesizer(Stream[Floats]):
    """Turns segments back into samples, exactly.

    Parameters
    ----------
    dictionary : Dictionary
        The dictionary that the segments came from. Only its profile matters.
    channels : int, default 1
        The channel count, up to 64.

    Raises
    ------
    ValueError
        If `channels` is out of range.
    TypeError
        If an argument is of the wrong type.

    Examples
    --------
    >>> from streambb import Analyzer
    >>> dictionary, x = Dictionary.for_rate(8000), np.sin(np.arange(1000.0))
    >>> analyzer, synthesizer = Analyzer(dictionary), Synthesizer(dictionary)
    >>> np.allclose(synthesizer.push(analyzer.push(x) + analyzer.flush()), x)
    True
    """

    _SHOWN = ("channels", "dictionary")

    def __init__(self, dictionary: Dictionary, channels: int = 1) -> None:
        super().__init__(np.concatenate)
        self._dictionary = check_dictionary(dictionary)
        self._channels = whole_number("channels", channels, most=MAX_CHANNELS)
        self._start()

    def _start(self) -> None:
        self._lapped = Lapped(self._dictionary.profile)
        self._position = 0
        self._overlap = np.zeros((self._channels, 0))  # the folded end of the last segment
        self._rank = 1 if self._channels == 1 else 2

    @cached_property
    def channels(self) -> int:
        """The channel count."""
        return self._channels

    @cached_property
    def dictionary(self) -> Dictionary:
        """The dictionary whose profile it uses."""
        return self._dictionary

    def push(self, segments: Iterable[Segment] | Segment) -> Floats:
        """Take segments, and return the samples that no later one can change.

        Parameters
        ----------
        segments : Segment or iterable of Segment
            The next ones, in order.

        Returns
        -------
        ndarray
            Float64, as (frames,) or (frames, channels).

        Raises
        ------
        ValueError
            If a segment does not join the one before, or a coefficient is not finite. The stream is then unchanged.
            Also raised after `flush`.
        TypeError
            If one is not a Segment.
        RuntimeError
            If another thread is using the stream, or it was interrupted and not yet reset.
        """
        return self._gate.push(self, segments).result

    def flush(self) -> Floats:
        """End the stream, and return the last overlap, as if a silent segment followed.

        After Ctrl-C in `push`, it returns the result for all the input that was accepted. `reset` starts a new stream.

        Returns
        -------
        ndarray
            Float64, as (frames,) or (frames, channels).

        Raises
        ------
        RuntimeError
            If another thread is using the stream, or an exception broke off its work.
        """
        return self._gate.flush(self).result

    def _check(self, segments: Iterable[Segment] | Segment) -> tuple[list[Segment], list[Floats]]:
        if isinstance(segments, ColumnSegments):
            self._rank = 2
        listed = [segments] if isinstance(segments, Segment) else list(segments)
        return listed, self._checked_coefficients(listed)

    def _take(self, checked: tuple[list[Segment], list[Floats]]) -> tuple[Floats]:
        segments, parts = checked
        if not segments:
            return (self._with_rank(self._overlap[:, :0]),)
        values = np.ascontiguousarray(np.concatenate([self._overlap, *parts], axis=1))
        self._lapped.synthesize(values, [shape_of(segment) for segment in segments])
        last = segments[-1]
        finished = values.shape[1] - last.right
        self._position, self._overlap = last.start + last.length, values[:, finished:].copy()
        self._rank = np.ndim(last.coefficients)
        return (self._with_rank(values[:, :finished]),)

    def _finish(self, again: bool) -> Floats:
        overlap = self._overlap.shape[1]
        values = np.pad(self._overlap, ((0, 0), (0, overlap)))
        if overlap:
            self._lapped.synthesize(values, [(self._position, overlap, overlap, 0)])
        self._overlap = self._overlap[:, :0]
        return self._with_rank(values[:, :overlap])

    def _with_rank(self, rows: Floats) -> Floats:
        return rows[0] if self._rank == 1 else np.ascontiguousarray(rows.T)

    def _checked_coefficients(self, segments: list[Segment]) -> list[Floats]:
        position, overlap, parts = self._position, self._overlap.shape[1], []
        for segment in segments:
            if not isinstance(segment, Segment):
                raise TypeError(f"expected Segment objects, not {type(segment).__name__}")
            start, length, left, right = shape_of(segment)
            if (start, left) != (position, overlap):
                raise ValueError(
                    f"segments do not join: expected one with start {position} and left overlap {overlap}, "
                    f"but got start {start} and left overlap {left}"
                )
            if not (0 < length <= 2 * MAX_LENGTH and 0 <= right <= length - left):
                raise ValueError(f"overlaps {left} and {right} do not fit the segment of {length} samples at {start}")
            frames = as_frames(segment.coefficients, self._channels, "coefficients", limit=1e305)
            if len(frames) != length:
                raise ValueError(f"the segment at {start} has length {length}, but {len(frames)} coefficients")
            position, overlap = start + length, right
            parts.append(frames.T)
        return parts
