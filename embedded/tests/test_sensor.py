"""The encoder for sensors: its bound, its packets, and its size on an ECG."""

import numpy as np
import pytest
import soundfile
from frames import loaded
from reference import decoder
from support import DATA, make_signal, pcm, run, unavailable

import streambb as sbb

SUBTYPES = {8: "PCM_U8", 16: "PCM_16", 24: "PCM_24"}


def extremes(count, bits):
    """Bursts, full-scale noise, and a square wave between the two ends of the range."""
    x = np.column_stack([pcm(count, bits=bits), make_signal("noise", count), make_signal("square", count)])
    return np.clip(np.rint(x * 2 ** (bits - 1)), -(2 ** (bits - 1)), 2 ** (bits - 1) - 1) / 2 ** (bits - 1)


@pytest.mark.parametrize("bits", SUBTYPES)
@pytest.mark.parametrize("bounds", [(0, 0, 0), (3, 3, 3), (0, 40, 1)])
def test_the_bound_holds_in_every_decoder(sbbenc, decode_on, bits, bounds):
    x, given = extremes(1500, bits), ",".join(map(str, bounds))
    data = sbbenc(x, "out.sbb", "--max-error", given, subtype=SUBTYPES[bits], target="host-float32").data
    y, rate = sbb.decode(data)
    errors = np.abs(y - x).max(axis=0) * 2 ** (bits - 1)
    assert rate == 16_000 and list(errors[1:2]) == [bounds[1]] and (errors <= bounds).all()
    assert np.array_equal(decoder.decode(data)[0], y)
    assert np.array_equal(decode_on("cortex-m4-float32", data, 3).samples, y)


@pytest.mark.parametrize("size", [20, 21, 244])
@pytest.mark.parametrize("channels", [1, 3, 8])
def test_packets_keep_to_their_size(sbbenc, decode_on, size, channels):
    x = np.tile(extremes(700, 24), 3)[:, :channels]
    header, *packets = loaded(sbbenc(x, "x.packets", "--max-error=2", "--packet-size", size, subtype="PCM_24").data)
    y = np.concatenate(list(map(sbb.PacketDecoder(header).push, packets))).reshape(x.shape)
    assert max(map(len, packets)) == size and np.abs(y - x).max() * 2**23 == 2
    assert np.array_equal(decode_on("cortex-m4-float32", [header, *packets], channels).samples, y)


def test_a_lost_packet_costs_only_its_own_samples(sbbenc):
    header, *packets = loaded(sbbenc(x := pcm(3000), "x.packets", "--max-error=0", "--packet-size=20").data)
    reader = sbb.PacketDecoder(header)
    y = np.concatenate(list(map(reader.push, packets[:50] + packets[51:])))
    assert reader.faults == 1 and 0 < np.count_nonzero(y != x) <= reader.concealed < 40


def test_a_stream_heals_after_damage(sbbenc):
    data = bytearray(sbbenc(x := pcm(40_000), "x.sbb", "--max-error=0").data)
    data[len(data) // 3] ^= 1
    y = sbb.decode(bytes(data), conceal=True)[0]
    assert len(y) == len(x) and 0 < np.count_nonzero(y != x) < len(x) / 4


def test_an_empty_input_gives_an_empty_stream(sbbenc):
    assert sbb.decode(sbbenc(np.zeros(0), "x.sbb", "--max-error=1").data)[0].size == 0


@pytest.mark.parametrize("bound", [0, 2, 5, 10])
def test_an_ecg_fits_a_small_part_and_is_nearly_as_small_as_in_python(on_m4, tmp_path, bound):
    if not (path := DATA / "signals/ecg100.wav").exists():
        unavailable(f"no recordings in {DATA}; set STREAMBB_DATA")
    x, rate = soundfile.read(path)
    soundfile.write(tmp_path / "in.wav", x, rate, "PCM_16")
    for name, size in (("out.sbb", 0), ("out.packets", 20)):
        done = on_m4("sensor", "in.wav", name, bound, size)
        assert done.figures["encoder memory"] + done.figures["stack"] < done.ram <= 4000
        assert 100 < done.figures["instructions a sample"] <= 2500
        run("decode", name, "back.wav", "--force", cwd=tmp_path)
        assert np.abs(soundfile.read(tmp_path / "back.wav")[0] - x).max() * 2**15 == bound
    assert (tmp_path / "out.sbb").stat().st_size <= 1.15 * len(sbb.encode(x, rate, max_error=bound / 2**15))
