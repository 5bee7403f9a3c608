"""Chooses a sender's bit rate and FEC from the receiver's reports.

It follows the idea of Holmer and others, "A Google congestion control algorithm for real-time communication": fall
quickly when packets are lost or a queue builds up, and rise slowly. Unlike there, loss alone lowers the rate only in
proportion, since on a radio link it is mostly not congestion, and FEC needs the bits.
"""

from collections import deque

LOSS_MEMORY = 100  # packets
FEC_ON, FEC_OFF, HEAVY_LOSS = 0.02, 0.005, 0.05
QUEUE_SECONDS = 0.1  # a round trip this much longer than the shortest means congestion
FALL, RISE = 0.8, 1.08  # for each report
LEAST_SHARE = 1 / 3  # of the first rate, for which the header was made


class RateControl:
    def __init__(self, bitrate: float) -> None:
        self.bitrate = self._most = bitrate
        self.loss = self.expected_loss = 0.0
        self._round_trips = deque[float](maxlen=120)

    @property
    def one_way(self) -> float:
        """The seconds that the quickest of the recent datagrams took."""
        return min([*self._round_trips][-4:], default=0.0) / 2

    def update(self, due: int, missing: int, round_trip: float) -> None:
        """The packets are those since the last report."""
        if due > 0:
            self.loss += (min(max(missing / due, 0), 1) - self.loss) * due / (due + LOSS_MEMORY)
        wants_fec = self.loss >= (FEC_OFF if self.expected_loss else FEC_ON)
        self.expected_loss = min(self.loss, 0.5) if wants_fec else 0.0
        self._round_trips.append(round_trip)
        queue = 2 * self.one_way - min(self._round_trips)
        ceiling = self._most * (1 - 2 * self.loss if self.loss > HEAVY_LOSS else 1)
        wanted = min(self.bitrate * (FALL if queue > QUEUE_SECONDS else RISE), ceiling)
        self.bitrate = max(wanted, self._most * LEAST_SHARE)
