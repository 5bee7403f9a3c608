"""What either end of a link shows."""

from dataclasses import dataclass


@dataclass
class Figures:
    """The counts are totals."""

    size: int = 0  # bytes of the codec's packets
    seconds: float = 0.0  # over which they went
    due: int = 0
    missing: int = 0
    delay: float | None = None  # seconds from the microphone to the speaker; None while the other end is silent
