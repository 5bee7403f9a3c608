"""Microphone to headphones. Enter switches between the cleaned and the original sound, at equal delay."""

import argparse
import sys
import threading

from _example import choose_input, plain_errors

from streambb import Denoiser, live


def watch_keys(session: live.Passthrough) -> None:
    while sys.stdin.buffer.raw.readline():
        session.bypass = not session.bypass
        delay = f"{1000 * session.status.delay:.0f} ms" if session.status.latency_known else "an unknown delay"
        print("original" if session.bypass else "cleaned", "at", delay, flush=True)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("file", nargs="?", help="play this instead of the microphone")
parser.add_argument("--duration", type=float, help="in seconds")
parser.add_argument("--device", help="the microphone, by number or name")
parser.add_argument("--output-device", help="the headphones")
args = parser.parse_args()
with plain_errors():
    source = choose_input(args.file, args.duration, noise=0.02) | ({"device": args.device} if args.device else {})
    with live.process(Denoiser, output_device=args.output_device, **source) as session:
        print("Use headphones. Enter switches the denoiser off and on; Ctrl-C stops.", flush=True)
        threading.Thread(target=watch_keys, args=(session,), daemon=True).start()
        session.run()
    print(session.status)
