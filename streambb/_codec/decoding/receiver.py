"""A jitter buffer that a sound card can pull from."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from streambb._core.checks import Bytes, check_bytes, real_number, whole_number
from streambb._core.lifecycle import Running
from streambb._engine.types import Floats

from ..bitstream.parsed import packet_header
from .decoder import MAX_OUTPUT
from .jitter_buffer import JitterBuffer

MAX_DELAY_MS = 10_000


class Receiver(Running):
    """A jitter buffer: plays the packets of a `PacketEncoder` with `frame_ms` by its own clock.

    The clock starts with the first `read`. Packets may come in any order, twice, or not at all. It follows a
    sender that pauses, starts again, or whose clock drifts. One thread may push while another reads, or while
    `live.play` plays it.

    Parameters
    ----------
    header : bytes
        The `header` of the `PacketEncoder`.
    delay_ms : float, default 40
        The milliseconds of silence before the stream, up to 10,000. They must cover the encoder's latency and
        the network's jitter. It can be assigned at any time.
    max_delay_ms : float, optional
        Let the delay follow the network, from `delay_ms` up to this. By default the delay is fixed.

    Raises
    ------
    FormatError
        If the header is damaged, from a newer version, or would need more than 64 MiB with this delay.
    ValueError
        If the encoder has no `frame_ms`, or a delay is out of range.
    TypeError
        If an argument is of the wrong type.

    Examples
    --------
    >>> import numpy as np
    >>> from streambb import PacketEncoder
    >>> encoder = PacketEncoder(16_000, bitrate=24_000, frame_ms=20)
    >>> receiver = Receiver(encoder.header, delay_ms=40)
    >>> first, second, third = encoder.push(np.zeros(960))
    >>> receiver.push(third)
    >>> receiver.push(first)
    >>> receiver.read(1400).shape, receiver.lost, receiver.concealed
    ((1400,), 1, 320)
    """

    _SHOWN = ("rate", "channels", "delay_ms", "late", "lost")

    def __init__(self, header: Bytes, delay_ms: float = 40, *, max_delay_ms: float | None = None) -> None:
        unpacked = packet_header(header)
        if not unpacked.has_frames:
            raise ValueError(
                "a Receiver needs packets of one frame each; give the PacketEncoder a frame_ms, such as 20"
            )
        self._header, self._most = unpacked, MAX_OUTPUT // unpacked.channels
        self._delay_ms = real_number("delay_ms", delay_ms, 0, MAX_DELAY_MS)
        self._max_delay_ms = (
            None if max_delay_ms is None else real_number("max_delay_ms", max_delay_ms, self._delay_ms, MAX_DELAY_MS)
        )
        self._coder: JitterBuffer
        self._turn = threading.RLock()  # an interrupt that leaves it taken must not lock its own thread out
        self.reset()

    def _refuse_if_lent(self) -> None:
        if self._coder.lent:
            raise RuntimeError("this Receiver is being played by live.play, and until that ends it only takes packets")

    def reset(self) -> None:
        """Forget all packets and counts. The clock starts again with the next `read`."""
        with self._turn:
            if hasattr(self, "_coder"):
                self._refuse_if_lent()
            self._coder = JitterBuffer(self._header, self._delay_ms, self._max_delay_ms or 0)

    def push(self, packet: Bytes) -> None:
        """Take a packet from the network. If it cannot be played, it is counted and dropped.

        Parameters
        ----------
        packet : bytes-like
            One whole packet.

        Raises
        ------
        TypeError
            If it is not bytes.
        """
        if type(packet) is not bytes:
            check_bytes("packet", packet)
            packet = bytes(packet)
        with self._turn:
            self._coder.push(packet)

    def read(self, frames: int) -> Floats:
        """Return the next frames, exactly as many as asked for. Missing ones are concealed (PLC).

        Parameters
        ----------
        frames : int
            How many.

        Returns
        -------
        ndarray
            Float64, as (frames,) or (frames, channels).

        Raises
        ------
        ValueError
            If `frames` is negative, or comes to more than 2**28 values.
        TypeError
            If an argument is of the wrong type.
        """
        if type(frames) is not int or not 0 <= frames <= self._most:  # the full check costs a tenth of a packet's time
            frames = whole_number("frames", frames, 0, self._most)
        with self._turn:
            self._refuse_if_lent()
            return self._coder.read(frames)

    def flush(self) -> Floats:
        """Give all that is still to be played, up to the newest packet.

        Returns
        -------
        ndarray
            Float64, as (frames,) or (frames, channels).
        """
        with self._turn:
            self._refuse_if_lent()
            return self._coder.drain()

    @property
    def rate(self) -> float:
        """The sample rate."""
        return self._header.rate

    @property
    def channels(self) -> int:
        """The channel count."""
        return self._header.channels

    @property
    def delay_ms(self) -> float:
        """The delay in milliseconds, rounded to whole samples. With `max_delay_ms`, it is the present one.

        Assign to it, from any thread, and the delay moves there without a click. With `max_delay_ms`, that sets the
        least delay.
        """
        least = round(self._delay_ms * self.rate / 1000)
        if self._max_delay_ms is None:
            return 1000 * least / self.rate
        return min(1000 * max(self._coder.counts["delay"], least) / self.rate, self._max_delay_ms)

    @delay_ms.setter
    def delay_ms(self, delay_ms: float) -> None:
        if not hasattr(self, "_coder"):  # a subclass may keep its argument under this name
            return
        most = MAX_DELAY_MS if self._max_delay_ms is None else self._max_delay_ms
        if not self._coder.set_delay(delay_ms := real_number("delay_ms", delay_ms, 0, most)):
            raise ValueError(f"delay_ms is {delay_ms:g}, for which this stream needs more memory; make a new Receiver")
        self._delay_ms = delay_ms

    @cached_property
    def max_delay_ms(self) -> float | None:
        """The most that the delay may grow to; None if it is fixed."""
        return self._max_delay_ms

    @property
    def memory(self) -> int:
        """The bytes of buffers and tables that it holds, whatever is pushed."""
        return self._coder.memory

    @property
    def received(self) -> int:
        """The stream's packets that have come, late or not, without repeats."""
        return self._coder.counts["received"]

    @property
    def late(self) -> int:
        """Packets that came after they were due, and were dropped."""
        return self._coder.counts["late"]

    @property
    def lost(self) -> int:
        """Packets that are overdue and still missing, although a later one has come."""
        return self._coder.counts["lost"]

    @property
    def concealed(self) -> int:
        """Frames of the output that were made by concealment (PLC)."""
        return self._coder.counts["concealed"]

    @property
    def recovered(self) -> int:
        """Missing packets that were decoded from the in-band FEC in the next one; see `expected_loss`."""
        return self._coder.counts["recovered"]

    @property
    def repeated(self) -> int:
        """Packets that were duplicates."""
        return self._coder.counts["repeated"]

    @property
    def foreign(self) -> int:
        """Packets that were damaged, or from another stream."""
        return self._coder.counts["foreign"]

    @property
    def restarts(self) -> int:
        """How often the sender restarted, and the receiver switched to the new stream."""
        return self._coder.counts["restarts"]

    @property
    def skipped(self) -> int:
        """Frames that were dropped to change the delay or to follow the sender's clock, minus those that were added."""
        return self._coder.counts["skipped"]


@contextmanager
def lent_buffer(receiver: Receiver) -> Iterator[JitterBuffer]:
    """Hands the receiver's core to an audio thread. That cannot take the lock, so `read` is refused meanwhile."""
    with receiver._turn:
        receiver._refuse_if_lent()
        receiver._coder.lent = True
    try:
        yield receiver._coder
    finally:
        with receiver._turn:
            receiver._coder.lent = False


def measured_delay(receiver: Receiver) -> float:
    """The seconds that the quickest packets wait, plus the encoder's look-ahead, whatever delay was set."""
    return receiver._coder.counts["delay"] / receiver.rate
