"""Streaming best-basis signal processing."""

import importlib as _importlib
from types import ModuleType as _ModuleType

from ._analysis import Meter, Reading, Spectrogram, onsets, spectrogram
from ._analysis.analyzer import Analyzer
from ._analysis.synthesizer import Synthesizer
from ._codec import Decoder, Encoder, PacketDecoder, PacketEncoder, Receiver, StreamInfo, decode, encode
from ._core.costs import Rate, Threshold
from ._core.dictionary import Dictionary
from ._core.errors import FormatError
from ._core.rate_distortion import RateDistortion
from ._core.segment import Segment
from ._denoising import Denoiser, denoise
from ._searches.basis import Basis, best_basis
from ._version import VERSION as __version__

__all__ = [
    "Analyzer",
    "Basis",
    "Decoder",
    "Denoiser",
    "Dictionary",
    "Encoder",
    "FormatError",
    "Meter",
    "PacketDecoder",
    "PacketEncoder",
    "Rate",
    "RateDistortion",
    "Reading",
    "Receiver",
    "Segment",
    "Spectrogram",
    "StreamInfo",
    "Synthesizer",
    "Threshold",
    "__version__",
    "best_basis",
    "decode",
    "denoise",
    "encode",
    "onsets",
    "spectrogram",
]


def __getattr__(name: str) -> _ModuleType:
    """Loads a submodule on first use, so that `import streambb` stays light."""
    if name in ("frames", "image", "live", "packets", "polarity"):
        return _importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
