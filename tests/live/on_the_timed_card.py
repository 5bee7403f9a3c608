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


def denoise():
    over = threading.Event()
    threading.Thread(target=keep_python_busy, args=(over,)).start()
    with live.process(lambda rate, n: sbb.Denoiser(rate, n, 10), "mic", output_device="speaker") as session:
        pairs, frames = [], None
        for pair in session:
            pairs.append(pair)
            if frames is None and session.status.frames > 30_000:
                chain = session._route.chain
                before = chain.left
                ctypes.PyDLL(None).usleep(400_000)  # it keeps the GIL
                frames = before - chain.left
            if session.status.frames > 85_000:
                session.stop()
    over.set()
    return (*map(np.concatenate, zip(*pairs)), session.status, frames)


def receive():
    encoder = sbb.PacketEncoder(48_000, frame_ms=20)
    packets = encoder.push(soundfile.read("mic.wav")[0][:24_000]) + encoder.flush()
    receiver = sbb.Receiver(encoder.header, 400)
    with live.listen("mic") as microphone:  # the card records from half a second after its input is opened
        next(microphone.blocks())
        time.sleep(0.3)
        with live.play(receiver, output_device="speaker") as player:
            for packet in (*packets, b"", bytes(5000)):
                receiver.push(packet)
            while player.status.frames < 48_000:
                time.sleep(0.02)
    return encoder.header, packets, receiver.foreign, receiver.lost


if __name__ == "__main__":
    with open("seen.pickle", "wb") as file:
        pickle.dump({"denoise": denoise, "receive": receive}[sys.argv[1]](), file)
