"""A sender and a receiver, as two processes on loopback UDP, whose packets are delayed at random and sometimes lost."""

import argparse
import contextlib
import multiprocessing
import random
import signal
import socket
import threading
import time
from multiprocessing.connection import Connection

import numpy as np
import soundfile
from _example import choose_input

from streambb import PacketEncoder, Receiver, live

SCHEDULING_MS = 30  # room for the input's blocks, and for two programs that share the processor


def send(args: argparse.Namespace, port: int, control: Connection) -> None:
    link, luck = socket.socket(type=socket.SOCK_DGRAM), random.Random(0)
    sizes: list[int] = []

    def transmit(packets: list[bytes]) -> None:
        for packet in packets:
            sizes.append(len(packet))
            if luck.random() >= args.loss:
                delay = luck.uniform(0, args.jitter_ms / 1000)
                threading.Timer(delay, link.sendto, (packet, ("127.0.0.1", port))).start()

    try:
        with live.listen(**choose_input(args.file, args.duration), preset="fast", cost="entropy") as source:
            signal.signal(signal.SIGINT, lambda *_: source.stop())
            wanted_ms = args.frame_ms or min(20, 0.8 * args.latency_ms, 8000 * args.packet_size / args.bitrate)
            frame_ms = 1000 * int(wanted_ms * source.rate / 1000) / source.rate
            options = {"latency_ms": args.latency_ms, "max_size": args.packet_size, "expected_loss": args.expected_loss}
            encoder = PacketEncoder(source.rate, 1, args.bitrate, frame_ms=frame_ms, constant=args.constant, **options)
            control.send(encoder.header)  # the header needs a reliable way
            for block, _ in source.blocks():
                transmit(encoder.push(block))
            transmit(encoder.flush())
    except (OSError, ValueError) as error:
        raise SystemExit(str(error)) from None
    time.sleep(args.jitter_ms / 1000 + 0.02)
    control.send((len(sizes), 8 * sum(sizes) * source.rate / max(source.status.frames, 1)))


def has_speaker(stack: contextlib.ExitStack, receiver: Receiver) -> bool:
    try:
        stack.enter_context(live.play(receiver))
    except live.DeviceError as error:
        print(f"No speaker ({error}); --output saves what is heard.")
        return False
    return True


def receive(args: argparse.Namespace, stack: contextlib.ExitStack) -> None:
    link = socket.socket(type=socket.SOCK_DGRAM)
    link.bind(("127.0.0.1", 0))
    control, far_end = multiprocessing.Pipe()
    multiprocessing.Process(target=send, args=(args, link.getsockname()[1], far_end), daemon=True).start()
    far_end.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C ends the sender, and so the link
    delay_ms = args.latency_ms + args.jitter_ms + SCHEDULING_MS
    receiver = Receiver(control.recv(), delay_ms)
    rate, played = round(receiver.rate), 0
    file = stack.enter_context(soundfile.SoundFile(args.output, "w", rate, 1)) if args.output else None
    playing, began = not file and has_speaker(stack, receiver), time.monotonic()
    link.setblocking(False)
    ended = False
    while not ended:
        ended = control.poll()
        with contextlib.suppress(BlockingIOError):
            while True:
                receiver.push(link.recv(2**16))
        if playing:  # the audio thread reads the receiver
            time.sleep(delay_ms / 1000 if ended else 0.002)
            continue
        samples = np.clip(receiver.flush() if ended else receiver.read(rate // 200), -1, 1)
        played += len(samples)
        if file:
            file.write(samples)
        time.sleep(max(began + played / rate - time.monotonic(), 0))
    count, bitrate = control.recv()
    print(f"bit rate           {bitrate / 1000:.1f} kbit/s, in {count} packets of at most {args.packet_size} bytes")
    print(f"latency            {delay_ms:g} ms, of which the codec's is {args.latency_ms:g}")
    print(f"missing packets    {receiver.lost} lost and {receiver.late} late")
    guesses = receiver.lost + receiver.late - receiver.recovered
    print(
        f"concealed packets  {guesses} ({1000 * receiver.concealed / rate:.0f} ms), and {receiver.recovered} recovered"
    )
    print(f"decoder memory     {receiver.memory / 1024:.0f} KiB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", help="send this instead of the microphone")
    parser.add_argument("--output", help="save what the receiver hears, instead of playing it (use headphones)")
    parser.add_argument("--duration", type=float, default=5, help="in seconds")
    parser.add_argument("--loss", type=float, default=0.03, help="the share of packets lost")
    parser.add_argument("--jitter-ms", type=float, default=20, help="each packet is delayed by up to this")
    parser.add_argument("--bitrate", type=float, default=32_000)
    parser.add_argument("--latency-ms", type=float, default=26.5, help="the codec's frame and look-ahead")
    parser.add_argument("--frame-ms", type=float, help="by default 20, or less if the other settings need it")
    parser.add_argument("--packet-size", type=int, default=160, help="the most, in bytes")
    parser.add_argument("--constant", action="store_true", help="give every packet the same size")
    parser.add_argument("--expected-loss", type=float, default=0, help="spend bits on surviving this share")
    arguments = parser.parse_args()
    if not (0 <= arguments.loss <= 1 and arguments.jitter_ms >= 0):
        parser.error("--loss is a share, from 0 to 1, and --jitter-ms cannot be negative")
    try:
        with contextlib.ExitStack() as stack:
            receive(arguments, stack)
    except EOFError:
        raise SystemExit(1) from None  # the sender has said why
    except (ValueError, soundfile.SoundFileError) as error:
        raise SystemExit(str(error)) from None
