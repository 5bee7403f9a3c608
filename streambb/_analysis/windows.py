"""The windows that the spectrogram chooses among, and which of them it prefers when their costs are close."""

from typing import NamedTuple

import numpy as np

from streambb._core.checks import one_of
from streambb._core.presets import PRESETS, check_least_latency, nearest_preset_rate, unit_of
from streambb._engine.types import Floats

from .spectra import fast_size

# The shortest window is at most 6 ms long, so that nothing shows 5 ms before a click. At very low and very high rates
# that would be too few or too many samples, so the length is also kept between these two counts.
SHORTEST_SECONDS, SHORTEST_SAMPLES = 0.006, (16, 320)
MAIN_LOBE_BINS = 4  # of a Hann window

# A window that holds fewer than LEAST_CYCLES of a frequency mostly shows leakage from above. It pays DB_AN_OCTAVE for
# each octave that it falls short, so that it wins only on a strong attack.
LEAST_CYCLES, DB_AN_OCTAVE = 4, 12
# In noise all windows cost the same, and long ones would draw it as streaks that look like partials. So a bonus of
# TIE_DB favours a window of about 20 ms, or in the bass, one that holds TIE_CYCLES.
TIE_DB, TIE_CYCLES = 0.2, 16
# The longest window would draw a new note early, so it must lead by this many dB. Steady tones do.
LONGEST_HANDICAP_DB = 2


class Window(NamedTuple):
    length: int
    hop: int
    bins: int
    bonus: Floats  # by patch of four bins: the dB that it gains over the window of half its length


def fixed_window(length: int) -> Window:
    """The window of a plain STFT, from 8 samples on. Its hop is a power of two, and at most an eighth of it."""
    bins = fast_size(length)
    return Window(length, 1 << (length.bit_length() - 4), bins, np.zeros(bins // 4))


def windows_for(rate: float, preset: str, latency: int | None, narrowest: float) -> list[Window]:
    """From the shortest to the longest, for rows of which the narrowest is so many cycles per sample wide."""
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
