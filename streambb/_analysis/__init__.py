"""Samples to segments and back; and what the chosen windows show: a spectrogram, levels, frequencies and attacks."""
