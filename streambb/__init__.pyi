# The public names. lazy_loader reads this file when the package is imported, and so do type checkers.

from . import frames as frames, image as image, live as live, packets as packets, polarity as polarity, zarr as zarr
from ._analysis.analyzer import Analyzer as Analyzer
from ._analysis.meter import Meter as Meter, Reading as Reading, onsets as onsets
from ._analysis.spectrogram import Spectrogram as Spectrogram, spectrogram as spectrogram
from ._analysis.synthesizer import Synthesizer as Synthesizer
from ._codec.decoding.decoder import Decoder as Decoder
from ._codec.decoding.info import StreamInfo as StreamInfo
from ._codec.decoding.packet_decoder import PacketDecoder as PacketDecoder
from ._codec.decoding.receiver import Receiver as Receiver
from ._codec.encoding.encoder import Encoder as Encoder
from ._codec.encoding.packet_encoder import PacketEncoder as PacketEncoder
from ._codec.whole import decode as decode, encode as encode
from ._core.costs import Rate as Rate, Threshold as Threshold
from ._core.dictionary import Dictionary as Dictionary
from ._core.errors import FormatError as FormatError
from ._core.rate_distortion import RateDistortion as RateDistortion
from ._core.segment import Segment as Segment
from ._denoising import Denoiser as Denoiser, denoise as denoise
from ._searches.basis import Basis as Basis, best_basis as best_basis

__version__: str
