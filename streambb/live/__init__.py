"""Segments from a microphone, and processors from a microphone to a speaker. Needs the `live` extra.

The audio thread never waits for Python. The denoiser and the receiver run in it, and all else in the thread that
iterates.
"""

from ._devices import Device, DeviceError, devices
from ._play import Player, play
from ._sessions import Listener, Passthrough, listen, process
from ._status import Status

__all__ = [
    "Device",
    "DeviceError",
    "Listener",
    "Passthrough",
    "Player",
    "Status",
    "devices",
    "listen",
    "play",
    "process",
]
