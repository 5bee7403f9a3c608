"""The sending end: it codes blocks of samples, repeats the header, and follows the receiver's reports."""

import errno
import secrets
import select
import socket
import time
from contextlib import suppress

from streambb._codec.encoding.packet_encoder import PacketEncoder
from streambb._engine.types import Floats

from .datagrams import Hello, Report, Sound, packed, unpacked
from .figures import Figures
from .rate_control import RateControl
from .sockets import waiting

HELLO_SECONDS = 0.5
GREETING_SECONDS, GREETING_INTERVAL = 1.0, 0.05  # before the sound starts, it waits so long for a listener
ABSENT_SECONDS = 3.0


class Sender:
    def __init__(self, link: socket.socket, encoder: PacketEncoder, input_delay: float) -> None:
        assert encoder.bitrate is not None
        self._link, self._encoder, self._input_delay = link, encoder, input_delay
        self._session, self._last = secrets.randbits(16), Report(0, 0, 0, 0, 0)
        self._greeted = self._answered = time.monotonic() - ABSENT_SECONDS
        self.control, self.figures, self.is_heard = RateControl(encoder.bitrate), Figures(), False

    def _send(self, message: Sound | Hello) -> None:
        """A datagram that cannot go is lost, as it could be anywhere on its way, since the network may come back."""
        for _ in range(2):  # a refusal is about an earlier datagram, and this one has not been tried
            try:
                self._link.send(packed(message))
                return
            except OSError as error:
                if error.errno != errno.ECONNREFUSED:
                    return

    def _greet(self) -> None:
        self._greeted = time.monotonic()
        delay = round(1e6 * (self._input_delay + self.control.one_way))
        self._send(Hello(self._session, round(1e6 * self._greeted), delay, self._encoder.header))

    def _follow(self, report: Report) -> None:
        self._answered, last = time.monotonic(), self._last
        if self.is_heard and (report.stamp - last.stamp) % 2**32 >= 2**31:  # it was overtaken
            return
        if report.due < last.due:  # the receiver has started again
            last = Report(0, 0, 0, 0, 0)
        due, missing = report.due - last.due, report.missing - last.missing
        self.control.update(due, missing, (round(1e6 * self._answered) - report.stamp) % 2**32 / 1e6)
        self._last, self.is_heard, self.figures.delay = report, True, report.delay / 1e6
        self.figures.due += due
        self.figures.missing += missing
        self._encoder.expected_loss = self.control.expected_loss
        with suppress(ValueError):  # it is as low as these frames allow
            self._encoder.bitrate = self.control.bitrate

    def _listen(self) -> None:
        for data, _ in waiting(self._link):
            if isinstance(report := unpacked(data), Report) and report.session == self._session:
                self._follow(report)
        if time.monotonic() - self._answered > ABSENT_SECONDS:
            self.figures.delay = None

    def wait_for_listener(self) -> None:
        """So that a receiver which is there already misses nothing."""
        until = time.monotonic() + GREETING_SECONDS
        while not self.is_heard and (now := time.monotonic()) < until:
            if now - self._greeted >= GREETING_INTERVAL:
                self._greet()
            select.select([self._link], [], [], GREETING_INTERVAL)
            self._listen()
        self._greeted -= HELLO_SECONDS  # the next one tells the round trip

    def _transmit(self, packets: list[bytes]) -> None:
        for packet in packets:
            self.figures.size += len(packet)
            self._send(Sound(self._session, packet))

    def push(self, samples: Floats) -> None:
        self._transmit(self._encoder.push(samples))
        self.figures.seconds += len(samples) / self._encoder.rate
        self._listen()
        if time.monotonic() - self._greeted >= HELLO_SECONDS:
            self._greet()

    def flush(self) -> None:
        self._transmit(self._encoder.flush())
