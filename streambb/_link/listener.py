"""The receiving end: it keeps to one sender, gives that one's packets to a jitter buffer, and reports back."""

import select
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from streambb._codec.bitstream.parsed import packet_header
from streambb._codec.decoding.receiver import Receiver, measured_delay

from .datagrams import Hello, Report, Sound, packed, unpacked
from .figures import Figures
from .outputs import Output
from .sockets import shown, waiting

SILENT_SECONDS = 0.6  # after this long, another sender may take over; a live one is heard at least twice a second
MOST_DELAY_SECONDS = 60


@dataclass
class _Call:
    source: tuple[Any, ...]
    session: int
    receiver: Receiver
    frame: float  # seconds
    upstream: float  # seconds from the microphone to our socket
    heard: float

    @property
    def due(self) -> int:
        return self.receiver.received + self.receiver.lost

    @property
    def missing(self) -> int:
        return self.receiver.lost + self.receiver.late


class Listener:
    def __init__(
        self,
        link: socket.socket,
        make_receiver: Callable[[bytes], Receiver],
        output: Output,
        tell: Callable[[str], None],
    ) -> None:
        self._link, self._make_receiver, self._output, self._tell = link, make_receiver, output, tell
        self._call: _Call | None = None
        self._earlier, self._refusal = Figures(), ""  # the counts of the calls before this one
        self.figures, self.ignored, self.calls = Figures(), 0, 0

    def _is_silent(self) -> bool:
        return not self._call or time.monotonic() - self._call.heard > SILENT_SECONDS

    def _answer(self, hello: Hello, source: tuple[Any, ...]) -> bool:
        try:
            receiver = self._make_receiver(hello.header)
        except ValueError as error:
            if str(error) != self._refusal:
                self._tell(f"cannot play the stream from {shown(source)}: {error}")
            self._refusal = str(error)
            return False
        frame = packet_header(hello.header).frame_length / receiver.rate
        # With its opening silence used up, it counts the whole delay from the first packet.
        receiver.read(round((receiver.delay_ms / 1000 + frame) * receiver.rate))
        self._output.play(receiver)
        for _ in waiting(self._link):  # what came while a device opened would only add delay
            pass
        self._call, self.calls = _Call(source, hello.session, receiver, frame, 0, time.monotonic()), self.calls + 1
        self._earlier = Figures(due=self.figures.due, missing=self.figures.missing)
        self._tell(f"playing {shown(source)}: {receiver.rate:g} Hz, {receiver.channels} channel(s)")
        return True

    def _delay(self, call: _Call) -> float:
        return call.upstream + call.frame + measured_delay(call.receiver) + self._output.latency

    def _take(self, data: bytes, source: tuple[Any, ...]) -> None:
        message, call = unpacked(data), self._call
        is_ours = call and message and (source, message.session) == (call.source, call.session)
        if not is_ours and isinstance(message, Hello) and self._is_silent():
            is_ours, call = self._answer(message, source), self._call
        if not (is_ours and call) or isinstance(message, Report):
            self.ignored += not isinstance(message, Hello)  # a sender may ask until it is its turn
            return
        call.heard, before = time.monotonic(), call.heard
        self.figures.seconds += call.heard - before
        if isinstance(message, Sound):
            self.figures.size += len(message.packet)
            call.receiver.push(message.packet)
        elif isinstance(message, Hello):
            call.upstream = min(message.delay / 1e6, MOST_DELAY_SECONDS)
            report = Report(call.session, message.stamp, round(1e6 * self._delay(call)), call.due, call.missing)
            with suppress(OSError):  # the next hello asks again
                self._link.sendto(packed(report), source)

    def turn(self) -> None:
        """Waits a moment for datagrams, takes them, and lets the output catch up."""
        select.select([self._link], [], [], self._output.interval)
        for data, source in waiting(self._link):
            self._take(data, source)
        self._output.keep_up()
        if call := self._call:
            self.figures.due, self.figures.missing = self._earlier.due + call.due, self._earlier.missing + call.missing
            self.figures.delay = None if self._is_silent() or not call.due else self._delay(call)
