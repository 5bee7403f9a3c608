"""Packets to samples, in the order that they come."""

from __future__ import annotations

import numpy as np

from streambb._core.checks import Bytes, check_bytes, whole_number
from streambb._core.errors import FormatError
from streambb._core.lifecycle import Stream
from streambb._engine.types import Floats

from ..bitstream.parsed import packet_header
from .decoder import MAX_OUTPUT
from .reader import MAX_GAP, PacketReader


class PacketDecoder(Stream[Floats]):
    """Decodes packets in order, with no clock and no added delay.

    If packets are missing, it conceals the gap (PLC) when the next one arrives. A late packet is ignored. If the
    sender starts again, that counts as a fault, and the new stream follows on. To play by a clock, use a
    `Receiver`.

    Parameters
    ----------
    header : bytes
        The `header` of the `PacketEncoder`.
    join : bool, default False
        Begin the output at the first packet that arrives, and not at the start of the stream.

    Raises
    ------
    FormatError
        If the header is damaged, or from a newer version.
    TypeError
        If an argument is of the wrong type.
    """

    _SHOWN = ("rate", "channels", "faults")

    def __init__(self, header: Bytes, join: bool = False) -> None:
        super().__init__(np.concatenate, refusals=(FormatError,))
        self._header, self._join = packet_header(header), join
        self._start()

    def _start(self) -> None:
        self._coder = PacketReader(self._header, self._join)

    @property
    def rate(self) -> float:
        """The sample rate."""
        return self._header.rate

    @property
    def channels(self) -> int:
        """The channel count."""
        return self._header.channels

    @property
    def memory(self) -> int:
        """The bytes of buffers and tables that the header calls for."""
        return self._coder.memory

    @property
    def faults(self) -> int:
        """How many gaps and restarts it has met."""
        return self._coder.faults

    @property
    def concealed(self) -> int:
        """How many frames of the output were made by concealment (PLC)."""
        return self._coder.concealed

    def push(self, packet: Bytes) -> Floats:
        """Take a packet, and return the samples that it finishes.

        Parameters
        ----------
        packet : bytes-like
            One whole packet.

        Returns
        -------
        ndarray
            Float64, as (frames,) or (frames, channels).

        Raises
        ------
        FormatError
            If it finds that the packet is damaged, or from another stream. The stream goes on as if it were lost.
        ValueError
            After `flush`.
        TypeError
            If it is not bytes.
        RuntimeError
            If another thread is using the stream, or it was interrupted and not yet reset.
        """
        if type(packet) is not bytes:
            check_bytes("packet", packet)
            packet = bytes(packet)
        return self._gate.call(self._coder.push, packet).result

    def conceal(self, frames: int | None = None) -> Floats:
        """Make samples to play in place of a lost packet, by packet loss concealment (PLC).

        If you conceal more than was lost, the next packet gives fewer samples, so that later ones keep their time.

        Parameters
        ----------
        frames : int, optional
            How many, up to 2**22. By default, as many as the last packet gave.

        Returns
        -------
        ndarray
            Float64, as (frames,) or (frames, channels).

        Raises
        ------
        ValueError
            If `frames` is out of range, or after `flush`.
        RuntimeError
            If another thread is using the stream, or it was interrupted and not yet reset.
        """
        count = -1 if frames is None else whole_number("frames", frames, 0, min(MAX_GAP, MAX_OUTPUT))
        return self._gate.push(self, count).result

    def flush(self) -> Floats:
        """End the stream, until `reset`.

        Returns
        -------
        ndarray
            Usually empty, since nothing is held back. After Ctrl-C in `push`, it has that packet's samples.

        Raises
        ------
        RuntimeError
            If another thread is using the stream, or an exception broke off its work.
        """
        return self._gate.flush(self).result

    def _check(self, count: int) -> int:
        return count

    def _take(self, count: int) -> tuple[Floats]:
        """Only `conceal` comes this way. `push` calls the compiled decoder directly, which is faster."""
        return (self._coder.conceal(count),)

    def _finish(self, again: bool) -> Floats:
        return self._coder.conceal(0)
