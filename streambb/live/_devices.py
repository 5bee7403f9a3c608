"""Finding and opening sound devices, with errors that name a way out."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from typing import Any


class DeviceError(OSError):
    """There is no such device, it refuses these settings, or it has gone. It is an OSError."""

    __module__ = "streambb.live"


@dataclass(frozen=True)
class Device:
    """A sound device, as `devices` lists it.

    Attributes
    ----------
    number : int
        What `device=` takes.
    name : str
        As the system gives it.
    inputs : int
        Its input channels.
    outputs : int
        Its output channels.
    rate : float
        Its own sample rate in hertz.
    default_input : bool
        Whether it is the system's input.
    default_output : bool
        Whether it is the system's output.
    host_api : str
        The interface that it is reached through, such as ALSA or MME. One device may be listed under several.
    """

    number: int
    name: str
    inputs: int
    outputs: int
    rate: float
    default_input: bool
    default_output: bool
    host_api: str = field(default="", kw_only=True)


@contextmanager
def quietly() -> Iterator[None]:
    """Hides the source lines that PortAudio prints to standard error when a call fails."""
    with ExitStack() as stack:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            kept = os.dup(2)
            stack.callback(os.close, kept)
            stack.callback(os.dup2, kept, 2)
            os.dup2(nowhere.fileno(), 2)
        yield


def portaudio() -> Any:
    try:
        with nullcontext() if "sounddevice" in sys.modules else quietly():
            import sounddevice
    except ImportError:
        raise DeviceError("live audio needs sounddevice. Install it with: pip install sounddevice") from None
    except OSError:
        raise DeviceError(
            "live audio needs the PortAudio library. Install libportaudio2 (Debian, Ubuntu) or portaudio (others)."
        ) from None
    except Exception as error:
        if type(error).__name__ != "PortAudioError":  # the class is in the module that failed to load
            raise
        cause = " ".join(str(error).removeprefix("Error initializing PortAudio:").split())
        raise DeviceError(
            f"PortAudio cannot start ({cause}). Is a sound server running? A session over SSH often has none."
        ) from None
    return sounddevice


def devices() -> list[Device]:
    """List the sound devices of this machine.

    Returns
    -------
    list of Device
        In the order of their numbers.

    Raises
    ------
    DeviceError
        If sounddevice or PortAudio is not installed, or PortAudio cannot start.
    """
    library = portaudio()
    source, sink = library.default.device
    keys = ("name", "max_input_channels", "max_output_channels", "default_samplerate", "hostapi")
    rows, apis = [[found[key] for key in keys] for found in library.query_devices()], library.query_hostapis()
    return [
        Device(k, name, ins, outs, rate, k == source, k == sink, host_api=apis[api]["name"])
        for k, (name, ins, outs, rate, api) in enumerate(rows)
    ]


def _under_one_api(matches: list[Device]) -> list[Device]:
    """Keeps only the devices of the default host API, if the others are the same devices under other APIs."""
    library = portaudio()
    default = library.query_hostapis()[library.default.hostapi]["name"]
    api = default if any(each.host_api == default for each in matches) else matches[0].host_api
    kept = [each for each in matches if each.host_api == api]
    # MME cuts names short.
    same = all(any(a.name.startswith(b.name) or b.name.startswith(a.name) for b in kept) for a in matches)
    return kept if same else matches


def find_device(wanted: int | str | None, kind: str) -> Device:
    """`kind` is "input" or "output"."""
    usable = [device for device in devices() if getattr(device, kind + "s")]
    if not usable:
        raise DeviceError(
            f"there is no {kind} device" + "; the option --input FILE plays a file instead" * (kind == "input")
        )
    if wanted is None:
        return next((device for device in usable if getattr(device, "default_" + kind)), usable[0])
    text = str(wanted).casefold()
    matches = [device for device in usable if text in (str(device.number), device.name.casefold())]
    if not matches and not text.isdecimal():
        matches = [device for device in usable if text in device.name.casefold()]
    if len(matches) > 1:
        matches = _under_one_api(matches)
    if len(matches) != 1:
        choices = ", ".join(f"{device.number} ({device.name})" for device in matches or usable)
        raise DeviceError(f"{'several' if matches else 'no'} {kind} devices match {wanted!r}; choose {choices}")
    return matches[0]
