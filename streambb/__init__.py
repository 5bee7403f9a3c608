"""Streaming best-basis signal processing: a lapped cosine transform that fits its windows to the signal.

Look at a signal with `spectrogram`, `onsets` and `Meter`; code it with `encode`, `Encoder` and `PacketEncoder`; clean
it with `denoise` and `Denoiser`; or get the basis itself from `Analyzer` and `best_basis`. The modules `live`,
`packets`, `polarity`, `image` and `frames` have the rest.
"""

import importlib as _importlib
import sys as _sys
from types import ModuleType as _ModuleType
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._version import VERSION as __version__

if _TYPE_CHECKING:
    from ._analysis.analyzer import Analyzer
    from ._analysis.meter import Meter, Reading, onsets
    from ._analysis.spectrogram import Spectrogram, spectrogram
    from ._analysis.synthesizer import Synthesizer
    from ._codec.decoding.decoder import Decoder
    from ._codec.decoding.info import StreamInfo
    from ._codec.decoding.packet_decoder import PacketDecoder
    from ._codec.decoding.receiver import Receiver
    from ._codec.encoding.encoder import Encoder
    from ._codec.encoding.packet_encoder import PacketEncoder
    from ._codec.whole import decode, encode
    from ._core.costs import Rate, Threshold
    from ._core.dictionary import Dictionary
    from ._core.errors import FormatError
    from ._core.rate_distortion import RateDistortion
    from ._core.segment import Segment
    from ._denoising import Denoiser, denoise
    from ._searches.basis import Basis, best_basis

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

# Each name is loaded on first use, so that a command starts with only what it needs.
_HOMES = {
    "_analysis.analyzer": "Analyzer",
    "_analysis.meter": "Meter Reading onsets",
    "_analysis.spectrogram": "Spectrogram spectrogram",
    "_analysis.synthesizer": "Synthesizer",
    "_codec.decoding.decoder": "Decoder",
    "_codec.decoding.info": "StreamInfo",
    "_codec.decoding.packet_decoder": "PacketDecoder",
    "_codec.decoding.receiver": "Receiver",
    "_codec.encoding.encoder": "Encoder",
    "_codec.encoding.packet_encoder": "PacketEncoder",
    "_codec.whole": "decode encode",
    "_core.costs": "Rate Threshold",
    "_core.dictionary": "Dictionary",
    "_core.errors": "FormatError",
    "_core.rate_distortion": "RateDistortion",
    "_core.segment": "Segment",
    "_denoising": "Denoiser denoise",
    "_searches.basis": "Basis best_basis",
}
_SUBMODULES = ("frames", "image", "live", "packets", "polarity")

if not _TYPE_CHECKING:  # or a checker would take any name for good

    def __getattr__(name: str) -> object:
        if name in _SUBMODULES:
            return _importlib.import_module(f"{__name__}.{name}")
        for home, names in _HOMES.items():
            if name in names.split():
                return globals().setdefault(name, getattr(_importlib.import_module(f"{__name__}.{home}"), name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


class _FormerModule(_ModuleType):
    """A pickle names the module that its class was in. Those saved by earlier releases name these."""

    def __init__(self, name: str, home: str) -> None:
        super().__init__(f"{__name__}.{name}")
        self._home = f"{__name__}.{home}"

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):  # tools ask every module for its file
            raise AttributeError(name)
        return getattr(_importlib.import_module(self._home), name)


for _former, _home in {
    "_basis": "_searches.basis",
    "_costs": "_core.costs",
    "_dictionary": "_core.dictionary",
    "_rate_distortion": "_core.rate_distortion",
    "_segment": "_core.segment",
    "_stream": "_analysis.analyzer",
}.items():
    _sys.modules[f"{__name__}.{_former}"] = _FormerModule(_former, _home)
