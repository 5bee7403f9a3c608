"""Rasters of fixed size, and their drawing. Only `axes` and `figures` load Matplotlib."""
