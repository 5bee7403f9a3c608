"""Opens PortAudio's streams on a compiled callback, with errors that name a way out."""

from contextlib import ExitStack, suppress
from typing import Any, NamedTuple

from ._audio_thread import Callback
from ._devices import Device, DeviceError, portaudio, quietly

COMMON_RATES = (48_000, 44_100, 16_000, 32_000, 96_000, 8000)
MOST_LATENCY = 2.0  # seconds; PortAudio has been seen to report two days
SERVER_BUFFER = 0.025  # seconds; PortAudio suggests too small a buffer for a sound server behind ALSA


class Side(NamedTuple):
    kind: str  # "input" or "output"
    device: Device
    channels: int


def _is_server(device: Device) -> bool:
    return device.host_api == "ALSA" and "(hw:" not in device.name


def reports_fully(device: Device) -> bool:
    """PortAudio's own PulseAudio back end reports no overflows, and leaves the server's buffer out of its latency."""
    return device.host_api != "PulseAudio"


def share_a_clock(microphone: Device, speaker: Device) -> bool:
    """Whether input and output run on one clock, as a duplex stream needs. One sound server may hide two cards."""
    if microphone.host_api == speaker.host_api and speaker.host_api.startswith("JACK"):
        return True
    return microphone.number == speaker.number and not _is_server(speaker)


def _check_format(side: Side, rate: float) -> None:
    """Raises an error if the device refuses this format but would take another."""
    library, device, most = portaudio(), side.device, getattr(side.device, side.kind + "s")
    check = getattr(library, f"check_{side.kind}_settings")
    for other, count in (
        (r, c) for c in (side.channels, min(2, most), most) for r in (rate, device.rate, *COMMON_RATES)
    ):
        with suppress(library.PortAudioError):
            check(device=device.number, samplerate=other, channels=count, dtype="float32")
            if (other, count) == (rate, side.channels):
                return
            raise DeviceError(
                f"{device.name} refuses {rate:g} Hz with {side.channels} channel(s); it takes {other:g} Hz with {count}"
            ) from None


class Stream:
    """One side, or an input and an output. It is closed with the `stack`, and keeps its callback alive until then."""

    def __init__(self, stack: ExitStack, callback: Callback, rate: float, buffer: float | None, *sides: Side) -> None:
        self._callback, self._sides = callback, sides
        self._name = " and ".join(dict.fromkeys(side.device.name for side in sides))
        for kind, device, channels in sides:
            if channels > (most := getattr(device, kind + "s")):
                raise DeviceError(f"{device.name} has no {channels} {kind} channels; it takes up to {most}")
        with quietly():
            self._stream = self._open(rate, buffer)
        stack.callback(self._close)  # this keeps `self`, and so the callback
        reported = self._stream.latency if len(sides) > 1 else [self._stream.latency]
        self.latency: float = sum(each for each in reported if 0 <= each < MOST_LATENCY)

    def _open(self, rate: float, buffer: float | None) -> Any:
        library, sides = portaudio(), self._sides
        settings: dict[str, list[object]] = {
            "device": [side.device.number for side in sides],
            "channels": [side.channels for side in sides],
            "latency": [buffer or (SERVER_BUFFER if _is_server(side.device) else "low") for side in sides],
        }
        from cffi import FFI  # it comes with sounddevice

        cast = FFI().cast
        function, argument = (cast("void *", address) for address in self._callback.addresses)
        try:
            # The base class takes a C function as it is, which python-rtmixer relies on too.
            return library._StreamBase(
                "duplex" if len(sides) > 1 else sides[0].kind,
                samplerate=rate,
                dtype="float32",
                callback=function,
                userdata=argument,
                **{name: values if len(sides) > 1 else values[0] for name, values in settings.items()},
            )
        except library.PortAudioError as error:
            for side in sides:
                _check_format(side, rate)
            raise DeviceError(f"cannot open {self._name}: {error.args[0]}") from None

    def start(self) -> None:
        try:
            with quietly():
                self._stream.start()
        except portaudio().PortAudioError as error:
            raise DeviceError(f"cannot start {self._name}: {error.args[0]}") from None

    @property
    def active(self) -> bool:
        try:
            return bool(self._stream.active)
        except portaudio().PortAudioError:
            return False

    def gone(self) -> DeviceError:
        kind = self._sides[0].kind + " " if len(self._sides) == 1 else ""
        return DeviceError(
            f"the {kind}device {self._name} has stopped; was it unplugged? `streambb devices` lists the rest"
        )

    def _close(self) -> None:
        self._stream.close()  # it returns once no callback runs
