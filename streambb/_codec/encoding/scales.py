"""From a bound on the error to the scale that a channel is counted on."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from streambb._core.checks import real_number

from ..bitstream.header import MAX_DECIMAL_EXPONENT, MAX_STEP, MAX_TOLERANCE, MIN_STEP, Scale

MaxError: TypeAlias = float | Sequence[float] | np.ndarray

# One count is this many octaves below the bound. Fine counts let the predictor find an instrument's own levels. A
# float32 has few bits to spare for that.
FINENESS, FLOAT32_FINENESS = 12, 4
PCM_EXPONENT = -23  # with no error allowed, this scale holds both PCM and integers
ENOUGH_OF_THE_BOUND = 0.9  # use no more decimals than it takes to reach this share of the bound


def binary_scale(bound: float, exponent: int | None = None) -> Scale:
    """A scale in powers of two. With an `exponent`, the samples are multiples of 2**exponent, and stay so."""
    own = math.frexp(bound)[1] - 1 - FINENESS if bound else PCM_EXPONENT
    if exponent is not None and (exponent >= own or not bound):
        return Scale(bound, int(math.ldexp(bound, -exponent)), exponent)
    return Scale(bound, max(int(math.ldexp(bound, -own) - 0.5), 0), own)


def float32_scale(bound: float) -> Scale:
    """A scale whose decoded values are all exact in float32."""
    exponent = min(max(math.frexp(bound)[1] - 1 - FLOAT32_FINENESS if bound else PCM_EXPONENT, -149), 100)
    tolerance = max(int(min(math.ldexp(bound, -exponent) - 0.5, MAX_TOLERANCE)), 0)
    return Scale(bound, tolerance, exponent, largest=2**24)


def decimal_scale(bound: float, exponent: int, peak: float) -> Scale:
    """A scale for samples that are multiples of 10**exponent. It has as few decimals as make good use of the bound."""
    from fractions import Fraction  # late, since sound does without it, and starting takes time

    # Decimals are not exact in binary, so a difference of exactly the bound could be computed as just over it.
    slack = 2 * Fraction(math.ulp(peak + bound))
    for power in range(MAX_DECIMAL_EXPONENT, -MAX_DECIMAL_EXPONENT - 1, -1):
        unit = Fraction(10) ** power
        tolerance = math.floor(
            (Fraction(bound) - slack * (not 0 <= power <= exponent)) / unit - Fraction(power > exponent, 2)
        )
        if 0 <= tolerance <= MAX_TOLERANCE and (2 * tolerance + 1) * unit >= 2 * ENOUGH_OF_THE_BOUND * bound:
            return Scale(bound, tolerance, power, decimal=True)
    return binary_scale(bound)


def checked_bounds(max_error: Any, channels: int) -> list[float]:
    """Checks `max_error`, and returns one bound for each channel."""
    if isinstance(max_error, np.ndarray):
        max_error = max_error.tolist()
    given = list(max_error) if isinstance(max_error, (list, tuple)) else [max_error] * channels
    if len(given) != channels:
        raise ValueError(f"max_error has {len(given)} values for {channels} channel(s); give one, or one a channel")
    bounds = [real_number("max_error", each, 0, MAX_STEP) for each in given]
    if any(0 < bound < MIN_STEP for bound in bounds):
        raise ValueError(f"max_error must be 0, or at least {MIN_STEP:g}")
    return bounds


def scales_for(max_error: Any, channels: int) -> tuple[Scale, ...]:
    """The scale of each channel. A caller that knows how the samples are stored may pass scales in place of bounds."""
    if isinstance(max_error, tuple) and max_error and isinstance(max_error[0], Scale):
        return max_error
    return tuple(map(binary_scale, checked_bounds(max_error, channels)))
