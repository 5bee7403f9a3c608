"""Refuses a search that would take too long, or a length that it cannot take."""

from collections.abc import Callable

from streambb._core.dictionary import Dictionary
from streambb._engine.grid import start_stride

MAX_SECONDS = 1800
STREAMING = "Use fewer lengths or a larger cell, or stream it through Analyzer with Dictionary.for_rate."


def check_time(seconds: float, advice: str = STREAMING) -> None:
    if seconds > MAX_SECONDS:
        raise ValueError(
            f"this search would take about {seconds / 3600:,.1f} hours, "
            f"and the limit is {MAX_SECONDS // 60} minutes. {advice}"
        )


def scoring_seconds(
    dictionary: Dictionary, frames: int, channels: int, longest: int, callback: bool, every: bool = False
) -> float:
    """Roughly, to score each candidate of at most `longest` samples; with `every`, at every cell of a circle."""
    total = 0.0
    for length in dictionary.lengths:
        if length <= min(longest, frames):
            stride = dictionary.cell * (1 if every else start_stride(dictionary.cell, length, dictionary.phases))
            overlaps = sum(overlap <= length for overlap in dictionary.overlaps)
            each = (
                2e-5 + 2e-8 * length * channels
                if callback
                else 5e-8 + (2e-9 if length % 32 == 0 else 6e-9) * length * channels
            )
            total += (
                (frames if every else frames - length + stride)
                / stride
                * each
                * (overlaps**2 if callback else overlaps)
            )
    return total


def refuse_length(
    length: int, multiple: int, reason: str, works: Callable[[int], bool] = lambda _: True, reach: int = 2
) -> ValueError:
    middle = length // multiple
    below = next((k for k in range(middle, max(middle - reach, 0), -1) if works(k)), None)
    above = next((k for k in range(middle + 1, middle + reach + 1) if works(k)), None)
    nearest = " and ".join(str(k * multiple) for k in (below, above) if k)
    return ValueError(
        f"a length of {length} does not work: {reason}." + f" The nearest that work: {nearest}." * bool(nearest)
    )
