"""The windows that the spectrogram chooses among, and which of them it prefers when their costs are close."""

from typing import NamedTuple

import numpy as np

from streambb._core.checks import one_of
from streambb._core.presets import PRESETS, check_least_latency, nearest_preset_rate, unit_of
from streambb._engine.types import Floats

from .spectra import fast_size

# The shortest window lasts at most this long, so that nothing shows 5 ms before a click. Measurements at low rates and
# ultrasound at high ones have features that keep their size in samples, so that limit is kept between these counts.
SHORTEST_SECONDS, SHORTEST_SAMPLES = 0.006, (16, 320)
MAIN_LOBE_BINS = 4  # of a Hann window

# A window that holds fewer cycles than this mostly shows leakage from higher up. Each octave that it lacks costs it so
# many dB, so that only a strong attack can win with it.
LEAST_CYCLES, DB_AN_OCTAVE = 4, 12
# In noise all windows cost the same. Long ones would draw it as streaks that look like partials, so this many dB tip
# it towards a window of about 20 ms, or in the bass towards one that holds this many cycles.
TIE_DB, TIE_CYCLES = 0.2, 16
# The longest window would draw a new note early, so it must lead by this many dB. Steady tones do.
LONGEST_HANDICAP_DB = 2


class Window(NamedTuple):
    length: int
    hop: int
    bins: int
    bonus: Floats  # by patch of four bins: the dB that it gains over the window of half its length


def windows_for(rate: float, preset: str, latency: int | None, narrowest: float) -> list[Window]:
    """From the shortest to the longest, for rows of which the narrowest is so many cycles a sample wide."""
    rate = nearest_preset_rate(rate)
    unit = unit_of(rate)
    longest = unit * (256 if one_of("preset", preset, PRESETS) == "fast" else 512)
    while longest > 64 * unit and longest / 2 * narrowest > 0.99 * MAIN_LOBE_BINS:
        longest //= 2  # the rows are too wide to show what the longer window would add
    if latency is not None:
        check_least_latency(rate, latency)
        longest = min(longest, 2 * latency)  # only the half of a window that follows its column causes delay
    octaves = 0
    while longest >> octaves > np.clip(SHORTEST_SECONDS * rate, *SHORTEST_SAMPLES):
        octaves += 1
    shortest = longest / 2**octaves
    fewest_bins = fast_size(shortest)
    # Eight frames to a window keep the picture from depending on where they fall. Four are enough for the two shortest
    # windows, and for the longest, which only steady tones choose.
    windows = []
    for octave in range(octaves + 1):
        length, bins = longest >> (octaves - octave), fewest_bins << octave
        for_steady_tones = length > 256 * unit
        sparse = preset == "fast" or (preset == "default" and (octave < 2 or for_steady_tones))
        hop = max(int(shortest) // 8, 1) << (octave + sparse)
        cycles = (np.arange(bins // 4) + 0.5) * length / bins  # in the window of half the length
        tie = np.where((length < 24 * unit) | (cycles < TIE_CYCLES), TIE_DB, -TIE_DB)
        bass = DB_AN_OCTAVE * np.log2(LEAST_CYCLES / cycles).clip(0)
        windows.append(Window(length, hop, bins, tie + bass - LONGEST_HANDICAP_DB * for_steady_tones))
    return windows
