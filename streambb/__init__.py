"""Streaming best-basis signal processing."""

from ._basis import Basis, best_basis
from ._codec import Decoder, Encoder, FormatError, PacketDecoder, PacketEncoder, decode, encode
from ._costs import Rate, Threshold
from ._dictionary import Dictionary
from ._segment import Segment
from ._stream import Analyzer, Synthesizer
from ._version import VERSION as __version__

__all__ = [
    "Analyzer",
    "Basis",
    "Decoder",
    "Dictionary",
    "Encoder",
    "FormatError",
    "PacketDecoder",
    "PacketEncoder",
    "Rate",
    "Segment",
    "Synthesizer",
    "Threshold",
    "__version__",
    "best_basis",
    "decode",
    "encode",
]
