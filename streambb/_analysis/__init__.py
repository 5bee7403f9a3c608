"""What the chosen windows show of a signal: its spectrogram, levels, frequencies and attacks."""

from .meter import Meter, Reading, onsets
from .spectrogram import Spectrogram, spectrogram

__all__ = ["Meter", "Reading", "Spectrogram", "onsets", "spectrogram"]
