"""The errors that users catch by name."""


class FormatError(ValueError):
    """Coded data is damaged, foreign, or from a newer version."""

    __module__ = "streambb"
