"""What a live stream counts."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field

REFRESH_SECONDS = 0.05


@dataclass
class Status:
    """What a live session has counted since its start. It is updated as the session runs.

    Attributes
    ----------
    frames : int
        Frames taken from the input; for `play`, those played.
    dropped : int
        Frames thrown away because the consumer fell behind.
    overflows : int
        Times that the device lost input.
    underflows : int
        Times that the output ran dry.
    load : float
        The share of real time spent working, over about the last second.
    device_latency : float
        The delay of the devices and their buffers, in seconds. It does not include the engine's latency.
    delay : float
        The whole delay in seconds, from the microphone to the speaker, or to a committed segment. For `play`, it
        starts at the sender's encoder.
    overflows_known : bool
        False if the input's host API reports no overflows, so that a count of 0 means nothing.
    latency_known : bool
        False if a host API leaves a buffer out of its report. `device_latency` and `delay` are then too low.
    """

    frames: int = 0
    dropped: int = 0
    overflows: int = 0
    underflows: int = 0
    load: float = 0.0
    device_latency: float = 0.0
    delay: float = field(default=0.0, kw_only=True)
    overflows_known: bool = field(default=True, kw_only=True)
    latency_known: bool = field(default=True, kw_only=True)


class Monitor:
    """Keeps a status up to date while nobody iterates, since the audio thread cannot touch it.

    `refresh` copies the counters, and returns the seconds that compiled code has worked so far.
    """

    def __init__(self, stack: ExitStack, status: Status, refresh: Callable[[], float]) -> None:
        self._status, self._refresh, self._over = status, refresh, threading.Event()
        self.busy = 0.0  # the seconds that the iterating thread has worked
        refresh()
        thread = threading.Thread(target=self._run, name="streambb status", daemon=True)
        thread.start()
        stack.callback(thread.join)
        stack.callback(self._over.set)

    def _run(self) -> None:
        then, worked, over = time.monotonic(), 0.0, False
        while not over:
            over = self._over.wait(REFRESH_SECONDS)
            now, total = time.monotonic(), self._refresh() + self.busy
            if now > then:
                self._status.load += (1 - math.exp(then - now)) * ((total - worked) / (now - then) - self._status.load)
            then, worked = now, total
