"""Coefficients that can be read and edited, whole or leaf by leaf."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from streambb._core.checks import as_floats, whole_signal
from streambb._engine.types import Floats

MAX_VALUES = 2**25


def one_channel(x: ArrayLike) -> Floats:
    signal = whole_signal(x)
    if signal.ndim != 1:
        raise ValueError(f"x has shape {signal.shape}; this method takes one channel, as (frames,)")
    if not 0 < len(signal) <= MAX_VALUES:
        raise ValueError(
            f"x has {len(signal)} frames; this method takes 1 to {MAX_VALUES}. Analyzer streams any length."
        )
    return signal


def affordable_depth(depth: int, size: int, arity: int = 2) -> int:
    """At most `depth`, and leaving no node empty."""
    return min(depth, int(math.log(size + 0.5, arity)))


@dataclass(eq=False)
class Editable:
    _values: Floats = field(repr=False)

    @property
    def coefficients(self) -> Floats:
        """Its values, as an array. Change them in place, or assign as many new ones."""
        return self._values

    @coefficients.setter
    def coefficients(self, values: ArrayLike) -> None:
        new = as_floats(values, "coefficients")
        if new.shape != self._values.shape:
            raise ValueError(f"coefficients has shape {new.shape}; expected {self._values.shape}")
        self._values[...] = new

    def _finite(self) -> Floats:
        if not np.isfinite(self._values).all():
            raise ValueError("the coefficients hold NaN or infinity")
        return self._values
