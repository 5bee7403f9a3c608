"""What the two ends of a link say to each other. docs/real-time.md has the layout."""

import struct
import zlib
from typing import NamedTuple

MAX_SIZE = 2**16
_HEAD, _HELLO, _REPORT, _CRC = (struct.Struct(layout) for layout in ("!cH", "!II", "!IIII", "!I"))


class Sound(NamedTuple):
    session: int  # drawn anew each time that a sender starts
    packet: bytes  # it has its own CRC


class Hello(NamedTuple):
    session: int
    stamp: int  # the sender's clock in microseconds, which the report gives back
    delay: int  # microseconds from the microphone to the receiver's socket
    header: bytes


class Report(NamedTuple):
    session: int
    stamp: int
    delay: int  # microseconds from the microphone to the speaker
    due: int  # packets so far
    missing: int  # of those, lost or late


def packed(message: Sound | Hello | Report) -> bytes:
    if isinstance(message, Sound):
        return _HEAD.pack(b"S", message.session) + message.packet
    if isinstance(message, Hello):
        data = _HEAD.pack(b"H", message.session) + _HELLO.pack(message.stamp % 2**32, message.delay) + message.header
    else:
        data = _HEAD.pack(b"R", message.session) + _REPORT.pack(*(each % 2**32 for each in message[1:]))
    return data + _CRC.pack(zlib.crc32(data))


def unpacked(data: bytes) -> Sound | Hello | Report | None:
    """None for junk."""
    if len(data) <= _HEAD.size:
        return None
    kind, session = _HEAD.unpack_from(data)
    if kind == b"S":
        return Sound(session, data[_HEAD.size :])
    body = data[_HEAD.size : -_CRC.size]
    if data[-_CRC.size :] != _CRC.pack(zlib.crc32(data[: -_CRC.size])):
        return None
    if kind == b"H" and len(body) > _HELLO.size:
        stamp, delay = _HELLO.unpack_from(body)
        return Hello(session, stamp, delay, body[_HELLO.size :])
    return Report(session, *_REPORT.unpack(body)) if kind == b"R" and len(body) == _REPORT.size else None
