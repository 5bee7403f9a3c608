"""Run by test_timed.py beside the card. It saves what it saw."""

import ctypes
import gc
import pickle
import sys
import threading
import time

import numpy as np
import soundfile

import streambb as sbb
from streambb import live


def keep_python_busy(over):
    while not over.is_set():
        gc.collect()


def frames_processed_without_the_gil(chain):
    """Holds the GIL for a moment. A busy machine may run few cycles in that time, so it tries again."""
    for _ in range(10):
        before = chain.left
        ctypes.PyDLL(None).usleep(200_000)  # PyDLL does not release the GIL
        if (frames := before - chain.left) > 2000:
            break
    return frames


def denoise():
    over = threading.Event()
    threading.Thread(target=keep_python_busy, args=(over,)).start()
    with live.process(lambda rate, n: sbb.Denoiser(rate, n, 10), "mic", output_device="speaker") as session:
        pairs, frames, since_start = [], None, 0
        for pair in session:
            pairs.append(pair)
            if since_start or pair[0].any():  # the card's own count, however late it started
                since_start += len(pair[0])
            if frames is None and since_start:
                frames = frames_processed_without_the_gil(session._route.chain)
            if since_start > 60_000 + len(pair[0]):
                session.stop()
    over.set()
    return (*map(np.concatenate, zip(*pairs)), session.status, frames)


def receive():
    encoder = sbb.PacketEncoder(48_000, frame_ms=20)
    packets = encoder.push(soundfile.read("mic.wav")[0][:24_000]) + encoder.flush()
    receiver = sbb.Receiver(encoder.header, 400)
    with live.listen("mic") as microphone:
        next(block for block, _ in microphone.blocks() if block.any())  # from here on, the card records
        with live.play(receiver, output_device="speaker") as player:
            for packet in (*packets, b"", bytes(5000)):
                receiver.push(packet)
            while player.status.frames < 48_000:
                time.sleep(0.02)
    return encoder.header, packets, receiver.foreign, receiver.lost


if __name__ == "__main__":
    with open("seen.pickle", "wb") as file:
        pickle.dump({"denoise": denoise, "receive": receive}[sys.argv[1]](), file)
