"""Plays what a Receiver receives."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from streambb._codec.decoding.receiver import Receiver, lent_buffer
from streambb._core.lifecycle import Running

from ._audio_thread import Callback, Feed
from ._devices import find_device
from ._sessions import buffer_seconds
from ._status import Monitor, Status
from ._streams import Side, Stream, reports_fully


class Player(Running):
    """What `play` gives. It plays by itself, until its `with` block ends.

    Attributes
    ----------
    name : str
        The name of the device.
    status : Status
        What it has counted.
    """

    _SHOWN = ("name", "status")

    def __init__(self, stack: ExitStack, receiver: Receiver, device: int | str | None, buffer: float | None) -> None:
        speaker = Side("output", find_device(device, "output"), receiver.channels)
        self.name, self.status = speaker.device.name, Status(latency_known=reports_fully(speaker.device))
        self._feed = Feed(stack.enter_context(lent_buffer(receiver)), receiver.channels)
        self._stream = Stream(stack, Callback(feed=self._feed), receiver.rate, buffer, speaker)
        self.status.device_latency = self._stream.latency
        self._receiver = receiver
        self._refresh()
        Monitor(stack, self.status, self._refresh)
        self._stream.start()

    def _refresh(self) -> float:
        self.status.frames, self.status.underflows = self._feed.frames, self._feed.underflows
        self.status.delay = self.status.device_latency + self._receiver.delay_ms / 1000
        return self._feed.busy

    def check(self) -> None:
        """Check that the device is still playing. The end of the `with` block checks too.

        Raises
        ------
        DeviceError
            If it has stopped.
        """
        if not self._stream.active:
            raise self._stream.gone()


@contextmanager
def play(
    receiver: Receiver, *, output_device: int | str | None = None, buffer_ms: float | None = None
) -> Iterator[Player]:
    """Play a receiver's packets, decoded in the audio thread. Use it in a `with` statement.

    Go on pushing packets to the receiver. Its `read`, `flush` and `reset` are refused until the block ends.

    Parameters
    ----------
    receiver : Receiver
        Its clock starts now.
    output_device : int or str, optional
        An output's number, or part of its name. By default, the system's.
    buffer_ms : float, optional
        The device's buffer in milliseconds, up to 500. By default, the least that suits it.

    Yields
    ------
    Player
        The session.

    Raises
    ------
    DeviceError
        If the device is missing, refuses these settings, or stops.
    TypeError
        If `receiver` is not a `Receiver`.
    RuntimeError
        If it is being played already.
    """
    if not isinstance(receiver, Receiver):
        raise TypeError(f"play takes a Receiver, not a {type(receiver).__name__}; `process` runs other objects")
    with ExitStack() as stack:
        player = Player(stack, receiver, output_device, buffer_seconds(buffer_ms))
        yield player
        player.check()
