"""What the chosen windows show of a signal: its spectrogram, levels, frequencies and attacks."""

from .spectrogram import Spectrogram, spectrogram

__all__ = ["Spectrogram", "spectrogram"]
