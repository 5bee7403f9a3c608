"""The dictionaries under a latency bound: the best fixed window, and a few ways out of it."""

import math

import numpy as np

from streambb._core.dictionary import Dictionary
from streambb._core.presets import SMOOTH

# The usual segment is 16 ms at 12 kbit/s. More bits can pay for more envelopes, and noise then spreads less in time.
USUAL_SECONDS, USUAL_BITRATE, USUAL_LIMITS = 0.016, 12_000, (0.01, 0.02)
WIDEST_SHARE, WIDEST_LIMITS = 0.33, (0.0036, 0.005)  # an overlap, against the usual segment and in seconds
# The share of the bound that segments fill, by a channel's bits within it. Overlaps take the rest, and mean more heads.
FILLED_BITS, FILLED_SHARES = (120, 250, 1000), (0.89, 0.83, 0.62)
CHEAPER_HEADS = 1.5  # in a byte stream, against packets
MOST_FILLING = 4  # with more segments in the bound, what is left over hardly matters
# Each halving of the usual segment needs these bits within the bound, and must leave these seconds.
HALVING_BITS, SHORTEST_SECONDS = (230, 700, 1500), {"fast": 0.003, "default": 0.0024, "best": 0.001}
# The share of the bound that one segment of a waveform fills, by the samples in it.
TIGHT_SAMPLES, TIGHT_SHARES = (160, 1300, 4000), (0.88, 0.8, 0.74)
CHANNEL_SHARING = 0.8  # n channels need about n to this power times the bits of one, since pairs are alike
ROUNDING_UP = 0.08  # in a close call, one more segment in the bound scored better than longer ones
# How far from the ideal a cell may be for each factor of two in it, which speeds the transform: when the segments
# must fill the bound, and when they need not.
TIGHT_LEEWAY, LOOSE_LEEWAY = 0.004, 0.03
LARGEST_CELL = 1.3  # against the ideal; no factor of two is worth more


def bounded_dictionary(
    rate: float, channels: int, bitrate: float, latency: int, packets: bool, preset: str
) -> tuple[Dictionary, int]:
    """Also the usual length. A whole number of those fills the bound, so that no parcel leaves half empty."""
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
    """For the waveform and lossless modes, where heads and fresh probabilities outweigh a wide overlap."""
    share = np.interp(math.log2(latency * (1 if packets else 3)), np.log2(TIGHT_SAMPLES), TIGHT_SHARES)
    halvings = min(max(int(math.log2(latency / 100)), 0), 1 if preset == "fast" else 3)
    quarters = 4 << halvings  # the integer transform needs a multiple of four
    cell = 4 * _quick_cell(share * latency / quarters, (latency - 2) // quarters, TIGHT_LEEWAY)
    lengths, overlaps = _ladder(cell, halvings, (latency - (cell << halvings)) // 2)
    return Dictionary(cell, lengths, overlaps, 1)


def _ladder(cell: int, halvings: int, widest: int) -> tuple[list[int], list[int]]:
    """Lengths that double from the cell; and the widest overlap, with those that the shorter lengths need."""
    lengths = [cell << depth for depth in range(halvings + 1)]
    return lengths, [widest, *(length // 2 for length in lengths[:-1] if length // 2 < widest)]


def _quick_cell(ideal: float, most: int, worth: float) -> int:
    """Near `ideal`, and quick to transform. Each factor of two is worth that share of distance."""
    cells = [cell for cell in range(1, min(int(LARGEST_CELL * ideal) + 1, most) + 1) if SMOOTH % cell == 0]
    return min(cells, key=lambda cell: abs(math.log(cell / ideal)) - worth * math.log2(math.gcd(cell, 16)))
