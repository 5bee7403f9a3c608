"""Learned overlapping frames, for representing a repetitive signal with few vectors. Needs SciPy.

After Skretting, Husøy and Aase, "General design algorithm for sparse frame expansions".
"""

from ._frame import Approximation, Frame

__all__ = ["Approximation", "Frame"]
