"""A stretch of a stream is those samples of the whole, and is found without reading what lies before."""

import functools
import io
import os

import numpy as np
import pytest
import soundfile
from support import pcm, run

import streambb as sbb

RATE = 8000
MODES = {"bitrate": {}, "lossless": {"lossless": True}, "quick": {"latency_ms": 20}, "step": {"step": 0.001}}
MODES |= {"bound": {"max_error": 0.0005}, "quick bound": {"max_error": 0.0005, "latency_ms": 30}}


@functools.cache
def coded(name, seconds=12, seed=0):
    data = sbb.encode(pcm(seconds * RATE, 2, seed=seed), RATE, preset="fast", **MODES[name])
    return data, sbb.decode(data)[0]


class Counting(io.BytesIO):
    taken = 0

    def read(self, count=-1):
        self.taken += len(data := super().read(count))
        return data


@pytest.mark.parametrize("name", MODES)
def test_any_stretch_equals_that_of_the_whole(name):
    (data, whole), rng = coded(name), np.random.default_rng(0)
    for first, count in [(0, 1), (1, 5), (len(whole) - 1, 9), *rng.integers(1, (len(whole), RATE), (12, 2))]:
        y, rate = sbb.decode(data, start=first / RATE, duration=count / RATE)
        assert rate == RATE and np.array_equal(y, whole[first : first + count])
    assert np.array_equal(sbb.decode(bytearray(data), start=9.5)[0], whole[76_000:])


def test_little_of_a_long_file_is_read():
    x = np.random.default_rng(0).integers(-9000, 9000, 150 * RATE, np.int16)
    file = Counting(sbb.encode(x, RATE, lossless=True, dictionary=sbb.Dictionary(512, [512], [256])))
    assert np.array_equal(sbb.decode(file, start=148, duration=1)[0] * 32768, x[148 * RATE : 149 * RATE])
    assert file.taken < 0.15 * len(file.getvalue())


def test_only_damage_in_the_stretch_counts():
    data, whole = coded("lossless")
    third = len(data) // 3
    bad = data[:500] + bytes(third) + data[500 + third :]
    assert np.array_equal(sbb.decode(bad, start=9, duration=1)[0], whole[9 * RATE : 10 * RATE])
    assert np.array_equal(sbb.decode(data[: 2 * third], start=3, duration=1)[0], whole[3 * RATE : 4 * RATE])
    for damaged, start, cause in ((bad, 2, "damaged"), (data[: 2 * third], 6, "cut off")):
        with pytest.raises(sbb.FormatError, match=cause):
            sbb.decode(damaged, start=start)
    concealed = sbb.decode(bad, conceal=True)[0]
    assert np.array_equal(sbb.decode(bad, conceal=True, start=2)[0], concealed[2 * RATE :])


def test_a_stream_without_its_start_counts_as_the_whole_does():
    data = coded("lossless")[0]
    late = data[len(data) // 3 :]
    assert np.array_equal(sbb.decode(late, True, start=2)[0], sbb.decode(late, True)[0][2 * RATE :])


def test_files_pipes_and_the_command(tmp_path):
    data, whole = coded("lossless")
    (path := tmp_path / "x.sbb").write_bytes(data)
    expected, stretch = whole[7 * RATE : 7 * RATE + 2000], {"start": 7, "duration": 0.25}
    assert np.array_equal(sbb.decode(path, **stretch)[0], expected)
    for source in (path, "-"):
        run("decode", source, tmp_path / "y.wav", "-f", "--start", 7, "--duration", 0.25, stdin=data)
        assert np.array_equal(soundfile.read(tmp_path / "y.wav")[0], expected)
    assert "ends at 12 s" in run("decode", path, tmp_path / "z.wav", "--start", 13, status=1).err
    assert sorted(os.listdir(tmp_path)) == ["x.sbb", "y.wav"]


@pytest.mark.parametrize(
    ("stretch", "cause"),
    [({"start": -1}, "start must"), ({"duration": 0}, "duration must"), ({"start": 12}, "ends at")],
)
def test_a_stretch_that_is_not_there_is_refused(stretch, cause):
    with pytest.raises(ValueError, match=cause):
        sbb.decode(coded("bitrate")[0], **stretch)
