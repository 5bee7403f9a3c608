"""Segments from a microphone, and processors from a microphone to a speaker. Needs the `live` extra.

The audio thread only copies through bounded buffers. The engine runs in the thread that iterates.
"""

from ._devices import Device, DeviceError, devices
from ._sessions import Listener, Passthrough, listen, process
from ._status import Status

__all__ = ["Device", "DeviceError", "Listener", "Passthrough", "Status", "devices", "listen", "process"]
