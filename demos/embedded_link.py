"""A whole link in one program: a microphone, an encoder, a bad network, a jitter buffer, and a speaker or a file."""

import argparse
import contextlib
import heapq
import random
import signal

import numpy as np
import soundfile
from _example import choose_input

from streambb import PacketEncoder, Receiver, live


def run(args: argparse.Namespace, stack: contextlib.ExitStack) -> None:
    source = stack.enter_context(live.listen(**choose_input(args.file, args.duration), preset="fast"))
    signal.signal(signal.SIGINT, lambda *_: source.stop())
    rate, wanted_ms = (
        source.rate,
        args.frame_ms or min(20, 0.8 * args.latency_ms, 8000 * args.packet_size / args.bitrate),
    )
    options = {"latency_ms": args.latency_ms, "max_size": args.packet_size, "expected_loss": args.expected_loss}
    frame_ms = 1000 * int(wanted_ms * rate / 1000) / rate
    encoder = PacketEncoder(rate, 1, args.bitrate, frame_ms=frame_ms, constant=args.constant, **options)
    receiver = Receiver(encoder.header, args.latency_ms + frame_ms, max_delay_ms=1000)
    file = args.output and stack.enter_context(soundfile.SoundFile(args.output, "w", round(rate), 1))
    try:
        speaker = not file and stack.enter_context(live.play(receiver))
    except live.DeviceError as error:
        speaker = print(f"No speaker ({error}); --output saves what is heard.")

    luck, on_the_way, size = random.Random(0), [], 0
    for block, _ in source.blocks():
        now = source.status.frames / rate
        for packet in encoder.push(block) if len(block) else encoder.flush():
            size += len(packet)
            if luck.random() >= args.loss:
                heapq.heappush(on_the_way, (now + luck.uniform(0, args.jitter_ms / 1000), packet))
        while on_the_way and (on_the_way[0][0] <= now or not len(block)):
            receiver.push(heapq.heappop(on_the_way)[1])
        if not speaker:  # otherwise the audio thread reads the receiver
            heard = receiver.read(len(block)) if len(block) else receiver.flush()
            if file:
                file.write(np.clip(heard, -1, 1))

    print(f"bit rate           {8 * size / max(now, 0.001) / 1000:.1f} kbit/s")
    print(f"latency            {receiver.delay_ms:.0f} ms, of which the codec's is {encoder.latency_ms:g}")
    print(f"missing packets    {receiver.lost} lost and {receiver.late} late")
    print(
        f"concealed packets  {receiver.lost + receiver.late - receiver.recovered}, and {receiver.recovered} recovered"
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
            run(arguments, stack)
    except (OSError, ValueError, soundfile.SoundFileError) as error:
        raise SystemExit(str(error)) from None
