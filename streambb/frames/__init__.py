"""Learned overlapping frames, for representing a repetitive signal with few vectors. Needs SciPy."""

from ._frame import Approximation, Frame

__all__ = ["Approximation", "Frame"]
