"""A sender and a receiver, as two processes on loopback UDP, with small packets of which some are lost."""

import argparse
import multiprocessing
import random
import socket
import time
from multiprocessing.connection import Connection

import numpy as np
import soundfile
from _example import RATE, example

from streambb import PacketDecoder, PacketEncoder


def send(args: argparse.Namespace, port: int, control: Connection) -> None:
    x, rate = soundfile.read(args.file, always_2d=True) if args.file else (example(args.duration)[:, None], RATE)
    x = x[: int(args.duration * rate)].mean(axis=1)
    encoder = PacketEncoder(rate, bitrate=args.bitrate, latency_ms=args.latency_ms, max_size=args.packet_size)
    link, luck, began = socket.socket(type=socket.SOCK_DGRAM), random.Random(0), time.time() + 0.2
    control.send((encoder.header, began))  # the header needs a reliable way
    count = size = 0
    for start in range(0, len(x) + (chunk := rate // 500), chunk):
        time.sleep(max(began + (start + chunk) / rate - time.time(), 0))  # as a microphone would deliver it
        for packet in encoder.push(x[start : start + chunk]) if start < len(x) else encoder.flush():
            if luck.random() >= args.loss:
                link.sendto(count.to_bytes(4, "big") + packet, ("127.0.0.1", port))
            count, size = count + 1, size + len(packet)
    control.send((count, 8 * size * rate / len(x)))


def receive(args: argparse.Namespace) -> None:
    link = socket.socket(type=socket.SOCK_DGRAM)
    link.bind(("127.0.0.1", 0))
    link.settimeout(0.3)
    control, far_end = multiprocessing.Pipe()
    sender = multiprocessing.Process(target=send, args=(args, link.getsockname()[1], far_end), daemon=True)
    sender.start()
    far_end.close()
    header, began = control.recv()
    decoder, parts, delays, played, expected, lost = PacketDecoder(header), [], [], 0, 0, 0
    while True:
        try:
            datagram = link.recv(2**16)
        except TimeoutError:
            if control.poll():
                break
            continue
        number = int.from_bytes(datagram[:4], "big")
        parts.append(decoder.push(datagram[4:]))  # a gap before this packet comes out concealed
        if number == expected and len(parts[-1]):
            delays.append(time.time() - began - played / decoder.rate)
        played, lost, expected = played + len(parts[-1]), lost + number - expected, number + 1
    count, bitrate = control.recv()
    print(f"bit rate           {bitrate / 1000:.1f} kbit/s, in packets of at most {args.packet_size} bytes")
    if delays:
        print(f"latency            median {1000 * np.median(delays):.0f} ms, worst {1000 * max(delays):.0f} ms")
    print(f"concealed packets  {lost} of {count} ({1000 * decoder.concealed / decoder.rate:.0f} ms of sound)")
    print(f"decoder memory     {decoder.memory / 1024:.0f} KiB")
    if args.output and parts:
        soundfile.write(args.output, np.clip(np.concatenate(parts), -1, 1), decoder.rate)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", help="send this instead of a synthesised signal")
    parser.add_argument("--loss", type=float, default=0.03, help="the share of packets lost")
    parser.add_argument("--bitrate", type=float, default=32_000)
    parser.add_argument("--latency-ms", type=float, default=40)
    parser.add_argument("--packet-size", type=int, default=160, help="in bytes")
    parser.add_argument("--duration", type=float, default=5, help="in seconds")
    parser.add_argument("--output", help="save what the receiver heard")
    try:
        receive(parser.parse_args())
    except EOFError:
        raise SystemExit("the sender failed") from None
