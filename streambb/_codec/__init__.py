"""The codec: three modes, as packets or as a byte stream."""

from .decoder import Decoder
from .encoder import Encoder
from .header import FormatError
from .info import StreamInfo
from .packets import PacketDecoder, PacketEncoder
from .receiver import Receiver
from .whole import decode, encode

__all__ = [
    "Decoder",
    "Encoder",
    "FormatError",
    "PacketDecoder",
    "PacketEncoder",
    "Receiver",
    "StreamInfo",
    "decode",
    "encode",
]
