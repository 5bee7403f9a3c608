"""Packets to samples, in the order that they come."""

import numpy as np

from streambb._core.checks import Bytes, check_bytes, whole_number
from streambb._core.errors import FormatError
from streambb._core.lifecycle import Stream
from streambb._engine.types import Floats

from ..bitstream.paced.header import PacedHeader
from ..bitstream.records import packet_header
from .decoder import MAX_OUTPUT
from .gaps import MAX_GAP
from .paced.sequence import PacketSequence
from .packet_sequence import SegmentSequence


class PacketDecoder(Stream[Floats]):
    """Decodes packets in order. One that comes after a gap is preceded by concealment; a late one is ignored.

    The output begins at the start of the stream, or with `join=True` at the first packet that arrives. If the sender
    starts again, that counts as a fault, and the new stream follows on. To play by a clock, use a Receiver.
    """

    def __init__(self, header: Bytes, join: bool = False) -> None:
        super().__init__(np.concatenate, refusals=(FormatError,))
        self._header, self._join = packet_header(header), join
        self._start()

    def _start(self) -> None:
        header, join = self._header, self._join
        self._coder = PacketSequence(header, join) if isinstance(header, PacedHeader) else SegmentSequence(header, join)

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
        """How many frames of the output are guesses."""
        return self._coder.concealed

    def push(self, packet: Bytes) -> Floats:
        """The samples that this packet finishes."""
        if type(packet) is not bytes:
            check_bytes("packet", packet)
            packet = bytes(packet)
        if type(self._coder) is PacketSequence:
            return self._gate.call(self._coder.push, packet).result
        return self._gate.push(self, packet).result

    def conceal(self, frames: int | None = None) -> Floats:
        """Samples to play in place of a lost packet: `frames` of them, or as many as the last packet gave.

        If that is more than was lost, the next packet gives that many fewer, so the timeline holds.
        """
        count = -1 if frames is None else whole_number("frames", frames, 0, min(MAX_GAP, MAX_OUTPUT))
        return self._gate.push(self, count).result

    def flush(self) -> Floats:
        """Ends the stream, until `reset`. Nothing is ever held back, so the result is empty."""
        return self._gate.flush(self).result

    def _check(self, given: bytes | int) -> bytes | int:
        return given

    def _take(self, given: bytes | int) -> tuple[Floats]:
        """A packet, or a count to conceal."""
        return (self._coder.conceal(given) if isinstance(given, int) else self._coder.push(given),)

    def _finish(self, again: bool) -> Floats:
        return self._coder.conceal(0)
