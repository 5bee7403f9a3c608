"""Finding and opening sound devices, with errors that name a way out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

COMMON_RATES = (48_000, 44_100, 16_000, 32_000, 96_000, 8000)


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
    """

    number: int
    name: str
    inputs: int
    outputs: int
    rate: float
    default_input: bool
    default_output: bool


def portaudio() -> Any:
    try:
        import sounddevice
    except ImportError:
        raise DeviceError("live audio needs sounddevice. Install it with: pip install sounddevice") from None
    except OSError:
        raise DeviceError(
            "live audio needs the PortAudio library. Install libportaudio2 (Debian, Ubuntu) or portaudio (others)."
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
        If sounddevice or PortAudio is not installed.
    """
    library = portaudio()
    source, sink = library.default.device
    keys = ("name", "max_input_channels", "max_output_channels", "default_samplerate")
    rows = [[found[key] for key in keys] for found in library.query_devices()]
    return [Device(k, name, ins, outs, rate, k == source, k == sink) for k, (name, ins, outs, rate) in enumerate(rows)]


def find_device(wanted: int | str | None, kind: str) -> Device:
    """`kind` is "input" or "output"."""
    usable = [device for device in devices() if getattr(device, kind + "s")]
    if not usable:
        raise DeviceError(
            f"there is no {kind} device" + "; `streambb live --input FILE` plays a file instead" * (kind == "input")
        )
    if wanted is None:
        return next((device for device in usable if getattr(device, "default_" + kind)), usable[0])
    text = str(wanted).casefold()
    matches = [device for device in usable if text in (str(device.number), device.name.casefold())]
    if not matches and not text.isdecimal():
        matches = [device for device in usable if text in device.name.casefold()]
    if len(matches) != 1:
        choices = ", ".join(f"{device.number} ({device.name})" for device in matches or usable)
        raise DeviceError(f"{'several' if matches else 'no'} {kind} devices match {wanted!r}; choose {choices}")
    return matches[0]


def open_stream(device: Device, kind: str, rate: float, channels: int, **settings: Any) -> Any:
    library, most = portaudio(), getattr(device, kind + "s")
    if channels > most:
        raise DeviceError(f"{device.name} has no {channels} {kind} channels; it takes up to {most}")
    opener = library.InputStream if kind == "input" else library.OutputStream
    try:
        return opener(device=device.number, samplerate=rate, channels=channels, dtype="float32", **settings)
    except library.PortAudioError as error:
        check = library.check_input_settings if kind == "input" else library.check_output_settings
        for other, count in (
            (r, c) for c in (channels, min(2, most), most) for r in (rate, device.rate, *COMMON_RATES)
        ):
            try:
                check(device=device.number, samplerate=other, channels=count, dtype="float32")
            except library.PortAudioError:
                continue
            if (other, count) == (rate, channels):
                break
            raise DeviceError(
                f"{device.name} refuses {rate:g} Hz with {channels} channel(s); it takes {other:g} Hz with {count}"
            ) from None
        raise DeviceError(f"cannot open {device.name}: {error.args[0]}") from None
