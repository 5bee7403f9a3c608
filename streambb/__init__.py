"""Streaming best-basis signal processing: a lapped cosine transform that fits its windows to the signal.

Look at a signal with `spectrogram`, `onsets` and `Meter`; code it with `encode`, `Encoder` and `PacketEncoder`; clean
it with `denoise` and `Denoiser`; or get the basis itself from `Analyzer` and `best_basis`. The modules `live`,
`packets`, `polarity`, `image`, `frames` and `zarr` have the rest.
"""

import lazy_loader as _lazy_loader

from ._core.former_modules import register_former_modules as _register_former_modules
from ._version import VERSION as __version__

# __init__.pyi lists the names. Each is loaded on first use, so that a command starts with only what it needs.
__getattr__, __dir__, _names = _lazy_loader.attach_stub(__name__, __file__)

# `from streambb import *` must work without the extras that the submodules need.
__all__ = ["__version__", *sorted(set(_names) - {"frames", "image", "live", "packets", "polarity", "zarr"})]

_register_former_modules()
