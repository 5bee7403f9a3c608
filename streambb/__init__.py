"""Streaming best-basis signal processing: a lapped cosine transform that fits its windows to the signal.

Look at a signal with `spectrogram`, `onsets` and `Meter`; code it with `encode`, `Encoder` and `PacketEncoder`; clean
it with `denoise` and `Denoiser`; or get the basis itself from `Analyzer` and `best_basis`. The modules `live`,
`packets`, `polarity`, `image` and `frames` have the rest.
"""

import importlib as _importlib
import sys as _sys
from types import ModuleType as _ModuleType

from ._analysis.analyzer import Analyzer
from ._analysis.meter import Meter, Reading, onsets
from ._analysis.spectrogram import Spectrogram, spectrogram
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

# A pickle names the module that its class was in. Those saved by earlier releases name these.
for _former, _moved in {
    "_basis": Basis,
    "_costs": Rate,
    "_dictionary": Dictionary,
    "_rate_distortion": RateDistortion,
    "_segment": Segment,
    "_stream": Analyzer,
}.items():
    _sys.modules[f"{__name__}.{_former}"] = _sys.modules[_moved.__module__]


def __getattr__(name: str) -> _ModuleType:
    """Loads a submodule on first use, so that `import streambb` stays light."""
    if name in ("frames", "image", "live", "packets", "polarity"):
        return _importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
