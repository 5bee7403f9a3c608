"""Opus and LC3 a packet at a time, through Debian's libopus0 and liblc3-0, and streambb behind the same two methods."""

import ctypes
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import streambb as sbb

Packets = Sequence[bytes | None]  # None was lost
OPUS_APPLICATIONS = {"voip": 2048, "audio": 2049, "low delay": 2051}


def _frames(x: np.ndarray, size: int, delay: int, dtype: type) -> np.ndarray:
    padded = np.zeros((-(-(len(x) + delay) // size) * size, x.shape[1]), dtype)
    padded[: len(x)] = x
    return padded.reshape(-1, size, x.shape[1])


def _address(array: np.ndarray) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


class Opus:
    """With a constrained variable rate. Its latency is the frame and 6.5 ms, or 2.5 with "low delay"."""

    def __init__(
        self,
        rate: int,
        channels: int,
        bitrate: float,
        frame_ms: float = 20,
        application: str = "audio",
        loss: int = 0,
        complexity: int = 10,
    ) -> None:
        self.lib = lib = ctypes.CDLL("libopus.so.0")
        lib.opus_encoder_create.restype = lib.opus_decoder_create.restype = ctypes.c_void_p
        self.rate, self.channels, self.size, self.loss = rate, channels, int(rate * frame_ms / 1000), loss
        self.encoder = ctypes.c_void_p(lib.opus_encoder_create(rate, channels, OPUS_APPLICATIONS[application], None))
        for request, value in ((4002, bitrate), (4006, 1), (4010, complexity), (4012, loss > 0), (4014, loss)):
            if lib.opus_encoder_ctl(self.encoder, request, int(value)):
                raise ValueError(f"Opus refuses request {request}")
        delay = ctypes.c_int()
        lib.opus_encoder_ctl(self.encoder, 4027, ctypes.byref(delay))
        self.delay = delay.value

    def encode(self, x: np.ndarray) -> list[bytes]:
        frames, room = _frames(x, self.size, self.delay, np.float32), ctypes.create_string_buffer(1500)
        first, stride, call = frames.ctypes.data, frames.strides[0], self.lib.opus_encode_float
        return [
            ctypes.string_at(room, call(self.encoder, ctypes.c_void_p(first + k * stride), self.size, room, 1500))
            for k in range(len(frames))
        ]

    def decode(self, packets: Packets, length: int) -> np.ndarray:
        decoder = ctypes.c_void_p(self.lib.opus_decoder_create(self.rate, self.channels, None))
        y = np.zeros((len(packets), self.size, self.channels), np.float32)
        first, stride, call = y.ctypes.data, y.strides[0], self.lib.opus_decode_float
        for k, packet in enumerate(packets):
            copy = packets[k + 1] if packet is None and self.loss and k + 1 < len(packets) else None
            data = packet or copy
            call(decoder, data, len(data or b""), ctypes.c_void_p(first + k * stride), self.size, bool(copy))
        return y.reshape(-1, self.channels)[self.delay : self.delay + length].astype(float)


class LC3:
    """Frames of 10 ms, with a latency of 12.5 ms. Each channel is coded alone, and is a packet of its own."""

    def __init__(self, rate: int, channels: int, bitrate: float) -> None:
        self.lib = lib = ctypes.CDLL("liblc3.so.0")
        lib.lc3_setup_encoder.restype = lib.lc3_setup_decoder.restype = ctypes.c_void_p
        self.rate, self.channels, self.bytes = rate, channels, round(bitrate / 800 / channels)
        self.delay = lib.lc3_delay_samples(10_000, rate)

    def _new(self, kind: str) -> ctypes.c_void_p:
        self.memory = ctypes.create_string_buffer(getattr(self.lib, f"lc3_{kind}_size")(10_000, self.rate))
        return ctypes.c_void_p(getattr(self.lib, f"lc3_setup_{kind}")(10_000, self.rate, 0, self.memory))

    def encode(self, x: np.ndarray) -> list[bytes]:
        room, packets = ctypes.create_string_buffer(self.bytes), []
        for channel in np.clip(np.rint(32768 * x), -32768, 32767).T:
            encoder = self._new("encoder")
            for frame in _frames(channel[:, None], self.rate // 100, self.delay, np.int16):
                self.lib.lc3_encode(encoder, 0, _address(frame), 1, self.bytes, room)
                packets.append(room.raw)
        return packets

    def decode(self, packets: Packets, length: int) -> np.ndarray:
        y, waiting = np.zeros((self.channels, len(packets) // self.channels, self.rate // 100), np.int16), iter(packets)
        for channel in y:
            decoder = self._new("decoder")
            for frame in channel:
                self.lib.lc3_decode(decoder, next(waiting), self.bytes, 0, _address(frame), 1)
        return y.reshape(self.channels, -1).T[self.delay : self.delay + length] / 32768


class Ours:
    def __init__(self, rate: int, channels: int, bitrate: float, **options: Any) -> None:
        self.encoder = sbb.PacketEncoder(rate, channels, bitrate, **options)

    def encode(self, x: np.ndarray) -> list[bytes]:
        return self.encoder.push(x) + self.encoder.flush()

    def decode(self, packets: Packets, length: int, waiting: bool = True) -> np.ndarray:
        """Unless `waiting`, a lost packet is concealed before the next is seen."""
        decoder = sbb.PacketDecoder(self.encoder.header)
        parts = [decoder.push(p) if p else decoder.conceal() for p in packets if p or not waiting]
        y = np.concatenate(parts).reshape(-1, decoder.channels)[:length]
        return np.pad(y, ((0, length - len(y)), (0, 0)))


class OursInBytes:
    """A .sbb stream, as one packet."""

    def __init__(self, rate: int, channels: int, bitrate: float, **options: Any) -> None:
        self.encoder = sbb.Encoder(rate, channels, bitrate, **options)

    def encode(self, x: np.ndarray) -> list[bytes]:
        return [self.encoder.push(x) + self.encoder.flush()]

    def decode(self, packets: list[bytes], length: int) -> np.ndarray:
        return sbb.decode(packets[0])[0].reshape(length, -1)


def matched(make: Callable[[float], Any], x: np.ndarray, rate: int, bitrate: float) -> tuple[Any, list[bytes], float]:
    """A codec, its packets and their bit rate, after asking for whatever rate brings that within 0.5 % of `bitrate`."""
    asked, attempts = bitrate, []
    while len(attempts) < 6 and not (attempts and abs(attempts[-1][2] / bitrate - 1) < 0.005):
        codec = make(asked)
        packets = codec.encode(x)
        attempts.append((codec, packets, 8 * sum(map(len, packets)) * rate / len(x)))
        asked *= min(max(bitrate / attempts[-1][2], 0.7), 1.4)
    return min(attempts, key=lambda attempt: abs(attempt[2] - bitrate))
