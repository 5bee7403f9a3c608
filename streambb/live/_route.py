"""Decides in which thread a processor runs, and opens the streams around it."""

import threading
import time
from contextlib import ExitStack

from streambb._engine.realtime import Processor

from ._audio_thread import Callback, Chain
from ._devices import find_device
from ._inputs import DeviceInput, Input
from ._playback import Playback
from ._streams import Side, Stream, reports_fully, share_a_clock

MOST_INLINE = 4096  # a processor that holds more samples, over all channels, might overrun a short callback
# The least margin in seconds: if a native thread sends the frames, and if Python does.
THREAD_MARGIN, PYTHON_MARGIN = 0.015, 0.06


class Route:
    """A compiled processor runs in the input's callback if it is light, and otherwise in a native thread."""

    def __init__(
        self,
        stack: ExitStack,
        source: Input,
        output: int | str | None,
        compiled: Processor | None,
        buffer: float | None,
        limit: int,
    ) -> None:
        speaker = Side("output", find_device(output, "output"), source.channels)
        self.latency_known = source.reports_fully and reports_fully(speaker.device)
        device = source if isinstance(source, DeviceInput) else None
        duplex = device is not None and share_a_clock(device.device, speaker.device)
        inline = device is not None and compiled is not None and compiled.most_held * compiled.channels <= MOST_INLINE
        least = 0 if inline else THREAD_MARGIN if compiled and device else PYTHON_MARGIN
        margin = least if buffer is None else 2 * buffer + 0.01
        self.playback = Playback(source.rate, source.channels, duplex, duplex and inline, margin, buffer is None)
        self.chain = Chain(source.capture, self.playback, source.rate, limit, compiled)
        if compiled and not inline:
            worker = threading.Thread(target=self.chain.run, name="streambb processor", daemon=True)
            worker.start()
            stack.callback(worker.join)
        stack.callback(self.chain.use, None)

        hearing = (source.capture, self.chain if inline else None)
        if device and duplex:
            device.open(stack, Callback(*hearing, self.playback), buffer, speaker)
            self._speaker, self.latency = device.stream, device.latency
            return
        if device:
            device.open(stack, Callback(*hearing), buffer)
        self._speaker = Stream(stack, Callback(playback=self.playback), source.rate, buffer, speaker)
        self._speaker.start()
        self.latency = source.latency + self._speaker.latency

    def check(self) -> None:
        if not self._speaker.active:
            raise self._speaker.gone()

    def drain(self, patience: float) -> None:
        """Waits for the last frames to be heard, since closing drops what the device holds."""
        deadline = time.monotonic() + patience
        while len(self.playback.ring) and self._speaker.active and time.monotonic() < deadline:
            time.sleep(0.005)
        time.sleep(max(min(2 * self._speaker.latency + 0.02, deadline - time.monotonic()), 0))
