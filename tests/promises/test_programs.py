"""A program written against a release works in every later one, and can find out how from the package itself."""

import inspect
import json
import re
from pathlib import Path

import click
import numpy as np
import pytest
from support import chunks, pcm, run
from surface import fields, is_made_by_users, parameters, public, surface

import streambb as sbb
from streambb._cli import streambb as group

RELEASED = json.loads((Path(__file__).parent / "released.json").read_text())
# The defaults that a release has changed. Entropy lost to a fixed window, which a default never may. And a buffer of
# 60 ms made the delay too long to hear oneself speak; that value is still taken.
RELEASED["1849fde"]["streambb.live.process"].remove("buffer_ms=60")
RELEASED["1849fde"]["streambb.live.listen"].remove("cost='entropy'")


def kept(name, then, now):
    """Choices may be added, and parameters too if they are keyword-only and optional."""
    if " " in name:
        return set(then) <= set(now)
    before, after = ((each + ["*"])[: (each + ["*"]).index("*")] for each in (then, now))  # noqa: RUF005
    added = set(now) - set(then) - {"*"}
    return before == after and set(then) <= set(now) and all("=" in each for each in added)


@pytest.mark.parametrize("release", RELEASED)
def test_nothing_released_has_gone_or_moved(release):
    now, then = surface(), RELEASED[release]
    assert len(then) > 10 and [name for name in then if name not in now or not kept(name, then[name], now[name])] == []


def test_that_check_notices_a_change():
    then = ["x", "rate=1", "*", "a=1"]
    assert kept("f", then, [*then, "b=2"])
    for now in (
        ["rate=1", "x"],
        ["x", "rate=2", "*", "a=1"],
        ["x", "rate=1", "b=2", "*", "a=1"],
        [*then, "b"],
        then[:2],
    ):
        assert not kept("f", then, now)


def section(text, title):
    """Its entries, by name."""
    found = re.search(rf"^{title}\n-+\n(.*?)(\n\n|\Z)", text, re.MULTILINE | re.DOTALL)
    return dict(re.findall(r"^(\S+) : (.*)", found[1], re.MULTILINE)) if found else {}


DOCUMENTED = {name: value for name, value in public() if value is not None and not name.endswith("__version__")}


@pytest.mark.parametrize("name", DOCUMENTED)
def test_every_public_name_explains_itself(name):
    value = DOCUMENTED[name]
    text = inspect.cleandoc(value.__doc__ or "")
    assert len(text) > 15
    if not is_made_by_users(name, value):
        return
    signature = str(inspect.signature(value))
    assert not re.search(r"numpy\._|streambb\._|_Supports|collections\.abc", signature)
    if attributes := section(text, "Attributes"):  # a result, which users read and do not make
        assert list(attributes) == fields(value)
        return
    described, given = section(text, "Parameters"), [each.partition("=") for each in parameters(value) if each != "*"]
    assert list(described) == [parameter for parameter, _, _ in given]
    for parameter, _, default in given:
        stated = described[parameter].replace('"', "'").replace("2**28", str(2**28))
        assert stated.endswith("optional" if default == "None" else f"default {default}") or not default
    assert not given or "\nRaises\n" in text or name.endswith(("choose", "measure"))


@pytest.mark.parametrize("name", group.commands)
def test_every_option_has_help_and_each_page_ends_with_an_example(name):
    options = [each for each in group.commands[name].params if isinstance(each, click.Option)]
    text = run(name, "--help").out
    assert all(each.help and each.opts[0] in text for each in options)
    assert re.search(rf"Example:\n  streambb {name}.*\n\Z", text)
    assert max(part.count("\n  -") for part in text.split("\n\n")) <= 12


def test_streams_show_what_they_chose():
    packets = sbb.PacketEncoder(16_000, frame_ms=20, latency_ms=40)
    shown = {
        packets: "PacketEncoder rate=16000, channels=1, mode='perceptual', bitrate=32000, frame_ms=20, latency_ms=26.5",
        sbb.Encoder(48_000, 2): "Encoder rate=48000, channels=2, mode='perceptual', bitrate=96000, latency_ms=None",
        sbb.Receiver(packets.header): "Receiver rate=16000, channels=1, delay_ms=40, late=0, lost=0",
        sbb.PacketDecoder(packets.header): "PacketDecoder rate=16000, channels=1, faults=0",
        sbb.Decoder(): "Decoder rate=None, channels=None, faults=0",
        sbb.Denoiser(8000, 2): "Denoiser rate=8000, channels=2, latency_ms=32",
        sbb.Meter(8000, latency_ms=10.1): "Meter rate=8000, channels=1, latency_ms=10",
        sbb.Spectrogram(8000, bins=9): "Spectrogram rate=8000, channels=1, hop=16, bins=9, latency_ms=None",
    }
    assert [repr(stream) for stream in shown] == [f"<{text}>" for text in shown.values()]
    assert "latency=64, dictionary=Dictionary(" in repr(sbb.Analyzer(sbb.Dictionary(), latency=64))
    with sbb.live.listen(recording=np.zeros(9), rate=8000) as microphone:
        assert "rate=8000, channels=1" in repr(microphone)


def test_a_program_can_get_what_info_shows():
    data, decoder = sbb.encode(pcm(4000, 2), 8000, step=0.01), sbb.Decoder()
    assert decoder.info is None
    decoder.push(data)
    info, text = decoder.info, run("info", "-", stdin=data).out
    assert (info.mode, info.step, info.frames, info.size, info.damage) == ("waveform", 0.01, 4000, len(data), "")
    for part in (
        f"version {info.version}",
        f"to {info.lengths[-1]} samples, {info.profile}",
        f"{decoder.memory} bytes",
    ):
        assert part in text


@pytest.mark.parametrize("channels", [1, 2])
def test_the_blocks_of_a_decoder_that_knows_its_channels_concatenate(channels):
    data, decoder = sbb.encode(x := pcm(2000, channels), 8000, lossless=True), sbb.Decoder(channels=channels)
    assert np.array_equal(np.concatenate([*map(decoder.push, chunks(data, [7])), decoder.flush()]), x)
    with pytest.raises(sbb.FormatError, match="was told 3"):
        sbb.Decoder(channels=3).push(data)


@pytest.mark.parametrize(("dtype", "zero"), [(np.int8, 0), (np.uint8, 128)])
def test_8_bit_samples(dtype, zero):
    values = np.arange(-128, 128).reshape(-1, 2)
    assert np.array_equal(sbb.decode(sbb.encode((values + zero).astype(dtype), 8000, lossless=True))[0], values / 128)
