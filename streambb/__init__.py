"""Streaming best-basis signal processing."""

from ._basis import Basis, best_basis
from ._costs import Rate, Threshold
from ._dictionary import Dictionary
from ._segment import Segment
from ._stream import Analyzer, Synthesizer
from ._version import VERSION as __version__

__all__ = [
    "Analyzer",
    "Basis",
    "Dictionary",
    "Rate",
    "Segment",
    "Synthesizer",
    "Threshold",
    "__version__",
    "best_basis",
]
