"""The errors that users catch by name."""

from __future__ import annotations


class FormatError(ValueError):
    """Coded data or a saved frame is damaged, in another format, or from a newer version. It is a ValueError."""

    __module__ = "streambb"
