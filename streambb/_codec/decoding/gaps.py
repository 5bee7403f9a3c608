"""How much a decoder fills in for missing data, so that a few bytes cannot ask for gigabytes."""

MAX_GAP = 2**22  # frames, for one or two channels
FRAMES_A_BYTE = 256  # earned by each byte that arrives; enough to fill in nine lost packets of ten, for ever


class GapBudget:
    """Starts full, pays for each gap, and is refilled by what is really received."""

    def __init__(self, channels: int) -> None:
        self._full = self._left = 2 * MAX_GAP // max(channels, 2)
        self._earned = 0

    def pays_for(self, gap: int, decoded: int, received: int) -> bool:
        """`decoded` frames and `received` bytes are the totals so far."""
        earned = decoded + FRAMES_A_BYTE * received
        self._left, self._earned = min(self._left + max(earned - self._earned, 0), self._full), earned
        affordable = gap <= self._left
        self._left -= gap * affordable
        return affordable
