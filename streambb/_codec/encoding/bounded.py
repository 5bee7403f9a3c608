"""The dictionaries for coding under a latency bound: the best fixed window, and a few alternatives to it."""

import math

import numpy as np

from streambb._core.dictionary import Dictionary
from streambb._core.presets import SMOOTH

# The usual segment is 16 ms long at 12 kbit/s. It is shorter at higher rates, which can afford more envelopes, because
# a short segment spreads its noise less in time.
USUAL_SECONDS, USUAL_BITRATE, USUAL_LIMITS = 0.016, 12_000, (0.01, 0.02)
# The widest overlap: as a share of the usual segment, and limits in seconds.
WIDEST_SHARE, WIDEST_LIMITS = 0.33, (0.0036, 0.005)
# The share of the bound that segments fill, against the bits that a channel has within the bound. Overlaps take the
# rest. Wider overlaps mean more parcels, and so more bits for parcel headers.
FILLED_BITS, FILLED_SHARES = (120, 250, 1000), (0.89, 0.83, 0.62)
CHEAPER_HEADS = 1.5  # a parcel header costs this many times less in a byte stream than in packets
MOST_FILLING = 4  # if more segments than this fit in the bound, the remainder hardly matters
# A first, second and third halving of the usual segment is allowed only with this many bits within the bound, and only
# if the result is at least this many seconds long.
HALVING_BITS, SHORTEST_SECONDS = (230, 700, 1500), {"fast": 0.003, "default": 0.0024, "best": 0.001}
# In the waveform modes: the share of the bound that one segment fills, against the samples in the bound.
TIGHT_SAMPLES, TIGHT_SHARES = (160, 1300, 4000), (0.88, 0.8, 0.74)
CHANNEL_SHARING = 0.8  # n channels need about n to this power times the bits of one, since pairs are alike
ROUNDING_UP = 0.08  # in a close call, one more segment in the bound scores better than longer segments
# Each factor of two in the cell speeds up the transform. To gain one, the cell may differ from the ideal by this share:
# the first if the segments must fill the bound, and the second if they need not.
TIGHT_LEEWAY, LOOSE_LEEWAY = 0.004, 0.03
LARGEST_CELL = 1.3  # the cell is never more than this times the ideal


def bounded_dictionary(
    rate: float, channels: int, bitrate: float, latency: int, packets: bool, preset: str
) -> tuple[Dictionary, int]:
    """Returns the dictionary and its usual length. The bound holds a whole number of those, so parcels are full."""
    bits = bitrate * latency / rate / channels**CHANNEL_SHARING * (1 if packets else CHEAPER_HEADS)
    wanted = rate * np.clip(USUAL_SECONDS * math.sqrt(USUAL_BITRATE * channels**0.5 / bitrate), *USUAL_LIMITS)
    widest = round(np.clip(WIDEST_SHARE * wanted, *np.multiply(WIDEST_LIMITS, rate)))
    filled = max(latency * np.interp(math.log2(bits), np.log2(FILLED_BITS), FILLED_SHARES), latency - 2 * widest)
    count = max(round(filled / wanted + ROUNDING_UP), 1)
    filling = count <= MOST_FILLING
    ideal, count = (filled / count, count) if filling else (wanted, MOST_FILLING)

    halvings = sum(
        bits >= needed and ideal / 2**depth >= SHORTEST_SECONDS[preset] * rate
        for depth, needed in enumerate(HALVING_BITS, 1)
    )
    cell = _quick_cell(
        ideal / 2**halvings, (latency - 2) // (count << halvings), TIGHT_LEEWAY if filling else LOOSE_LEEWAY
    )
    usual = cell << halvings
    lengths, overlaps = _ladder(cell, halvings, min((latency - count * usual) // 2, widest, usual // 2))
    if preset != "fast" and count % 2 == 0:
        lengths.append(2 * usual)
    return Dictionary(cell, lengths, overlaps, 1, "vorbis"), usual


def tight_dictionary(latency: int, packets: bool, preset: str) -> Dictionary:
    """For the waveform and lossless modes, where the cost of starting a parcel outweighs the gain of a wide overlap."""
    share = np.interp(math.log2(latency * (1 if packets else 3)), np.log2(TIGHT_SAMPLES), TIGHT_SHARES)
    halvings = min(max(int(math.log2(latency / 100)), 0), 1 if preset == "fast" else 3)
    quarters = 4 << halvings  # the integer transform needs a multiple of four
    cell = 4 * _quick_cell(share * latency / quarters, (latency - 2) // quarters, TIGHT_LEEWAY)
    lengths, overlaps = _ladder(cell, halvings, (latency - (cell << halvings)) // 2)
    return Dictionary(cell, lengths, overlaps, 1)


def _ladder(cell: int, halvings: int, widest: int) -> tuple[list[int], list[int]]:
    """Returns lengths that double from the cell, and overlaps: the widest, and those that the shorter lengths need."""
    lengths = [cell << depth for depth in range(halvings + 1)]
    return lengths, [widest, *(length // 2 for length in lengths[:-1] if length // 2 < widest)]


def _quick_cell(ideal: float, most: int, worth: float) -> int:
    """A cell near `ideal` that is quick to transform. Each factor of two in it makes up for a distance of `worth`."""
    cells = [cell for cell in range(1, min(int(LARGEST_CELL * ideal) + 1, most) + 1) if SMOOTH % cell == 0]
    return min(cells, key=lambda cell: abs(math.log(cell / ideal)) - worth * math.log2(math.gcd(cell, 16)))
