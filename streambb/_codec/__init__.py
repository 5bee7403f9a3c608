"""The codec: three modes, as packets or as a byte stream."""

from .decoding.decoder import Decoder
from .decoding.info import StreamInfo
from .decoding.packet_decoder import PacketDecoder
from .decoding.receiver import Receiver
from .encoding.encoder import Encoder
from .encoding.packet_encoder import PacketEncoder
from .whole import decode, encode

__all__ = [
    "Decoder",
    "Encoder",
    "PacketDecoder",
    "PacketEncoder",
    "Receiver",
    "StreamInfo",
    "decode",
    "encode",
]
