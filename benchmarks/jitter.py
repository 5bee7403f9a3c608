"""The adaptive jitter buffer beside speexdsp's and the best fixed delay, on simulated links. It needs libspeexdsp1."""

import ctypes

import corpus
import metrics
import numpy as np
from common import table
from network import LINKS, Link, best_fixed_delay, play

import streambb as sbb

RATE, LENGTH, FRAME, LOOK_AHEAD = 16_000, 320, 0.02, 0.0065
SECONDS, SEEDS = 300, range(10, 15)
GET_AVAILABLE_COUNT, SET_MAX_LATE_RATE = 3, 10


class SpeexPacket(ctypes.Structure):
    _fields_ = (
        ("data", ctypes.c_char_p),
        *((name, ctypes.c_uint32) for name in ("size", "timestamp", "span")),
        ("sequence", ctypes.c_uint16),
        ("user_data", ctypes.c_uint32),
    )


def speex(link: Link, times: np.ndarray, late_rate: int) -> tuple[float, float, float]:
    """As `ours`. It only orders packets, so the codec's look-ahead is added to its delay."""
    lib = ctypes.CDLL("libspeexdsp.so.1")
    lib.jitter_buffer_init.restype = ctypes.c_void_p
    buffer, room = ctypes.c_void_p(lib.jitter_buffer_init(LENGTH)), ctypes.create_string_buffer(8)
    lib.jitter_buffer_ctl(buffer, SET_MAX_LATE_RATE, ctypes.byref(ctypes.c_int32(late_rate)))
    order, lags, pushed = np.argsort(times, kind="stable")[: np.count_nonzero(~np.isnan(times))], [], 0
    reads = np.arange(0, np.nanmax(times), FRAME)
    for now, due in zip(reads, np.searchsorted(times[order], reads + 1e-9)):
        for number in order[pushed:due]:
            lib.jitter_buffer_put(buffer, ctypes.byref(SpeexPacket(b"x", 1, number * LENGTH, LENGTH, 0, number)))
        pushed, packet = due, SpeexPacket(ctypes.cast(room, ctypes.c_char_p), len(room))
        if not lib.jitter_buffer_get(buffer, ctypes.byref(packet), LENGTH, ctypes.byref(ctypes.c_int32())):
            lags.append(now - packet.user_data * FRAME * (1 + link.ppm / 1e6) + LOOK_AHEAD)
        lib.jitter_buffer_tick(buffer)
    waiting = ctypes.c_int32()
    lib.jitter_buffer_ctl(buffer, GET_AVAILABLE_COUNT, ctypes.byref(waiting))
    lib.jitter_buffer_destroy(buffer)
    return pushed - waiting.value - len(lags), len(reads) - len(lags) - np.isnan(times).sum(), np.mean(lags)


def ours(link: Link, times: np.ndarray) -> tuple[float, float, float]:
    """The packets dropped, the frames concealed beyond those lost, and the mean delay."""
    receiver = sbb.Receiver(ENCODER.header, 20, max_delay_ms=400)
    result = play(receiver, PACKETS, times, LENGTH, keep=False)
    concealed = receiver.concealed / LENGTH - np.isnan(times).sum()
    return receiver.late, concealed, np.mean(result.lags - result.times * link.ppm / 1e6)


def compared(link: Link) -> list[float]:
    times = link.arrivals(len(PACKETS), FRAME)
    times[0] = 0  # so that the lags are known
    figures = np.array([ours(link, times), speex(link, times, 1), speex(link, times, 4)])
    best = best_fixed_delay(link, len(PACKETS), FRAME, LOOK_AHEAD, FRAME)
    return [1000 * best, *(figures * [100 / len(PACKETS), 100 / len(PACKETS), 1000]).ravel()]


def row(name: str) -> list[str]:
    best, *means = metrics.on_every_core(compared, [LINKS[name].but(seed=seed) for seed in SEEDS]).mean(axis=0)
    cells = (f"{delay:.0f} ms, {late:.1f} %, {gaps:.1f} %" for late, gaps, delay in np.reshape(means, (-1, 3)))
    return [name, f"{best:.0f} ms", *cells]


if __name__ == "__main__":
    ENCODER = sbb.PacketEncoder(RATE, bitrate=16_000, frame_ms=20)
    PACKETS = ENCODER.push(np.resize(np.concatenate(list(corpus.held_out_speech().values())), SECONDS * RATE))
    header = ["Mean delay, dropped, concealed", "Best fixed", "streambb", "speexdsp, for 1 % late", "for 4 %"]
    table(header, map(row, LINKS))
