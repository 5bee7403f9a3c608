"""These files never change. Each was made from `support.pcm`, by the release in its name or else by 1849fde."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from reference import decoder as reference
from support import pcm, run

import streambb as sbb

HERE = Path(__file__).parent


@pytest.mark.parametrize("name", ["perceptual", "lossless"])
def test_packets_of_version_1(name):
    golden = np.load(HERE / "packets-version-1.npz")
    header, *packets = map(bytes, np.split(golden[name], golden[f"{name}-cuts"]))
    y = np.concatenate(list(map(sbb.PacketDecoder(header).push, packets)))
    np.testing.assert_allclose(y[::16], golden[f"{name}-expected"], rtol=0, atol=1e-12)
    assert name != "lossless" or np.array_equal(y, pcm(2000, 2))


def test_a_stream_with_attachments():
    data, decoder = (HERE / "tagged.sbb").read_bytes(), sbb.Decoder()
    assert np.array_equal(decoder.push(data), pcm(300, 3))
    assert (decoder.info.tags, decoder.info.speakers) == ((("TITLE", "Golden é"),), 0xB)
    assert np.array_equal(reference.decode(data)[0], pcm(300, 3))  # a decoder that skips them
    assert b"guan\x11\0\0\0GUANO|Version:1.0" in run("decode", "-", "-", stdin=data).stdout


def test_pickles():
    dictionary, *costs, basis, pushes = pickle.loads((HERE / "objects.pickle").read_bytes())
    assert dictionary == sbb.Dictionary(16, (16, 32), (8,))
    assert costs == [sbb.Rate(0.5), sbb.Threshold(2), sbb.RateDistortion((1, 2), 3)]
    assert np.allclose(basis.reconstruct(), pcm(96))
    assert np.allclose(np.concatenate(list(map(sbb.Synthesizer(dictionary).push, pushes))), pcm(96)[:, None])


def test_tables_keep_their_layout(tmp_path):
    run("decode", HERE.parent / "codec/golden/table.sbb", tmp_path / "new.csv")
    assert (tmp_path / "new.csv").read_text() == (HERE / "table.csv").read_text()
    run("decode", HERE / "table-in-header.sbb", tmp_path / "old.csv")  # version 1 had it in a note
    assert (tmp_path / "old.csv").read_text().startswith("time (ms);a;b\n0,0;1,500")


@pytest.mark.parametrize(
    ("name", "version"),
    [
        *{"perceptual": 1, "waveform": 1, "lossless": 3, "near-lossless": 3}.items(),
        *{"frames": 2, "frames-fec": 2, "near-lossless-packets": 3}.items(),
    ],
)
def test_streams_and_packets_of_c9d1c2a(name, version):
    golden = np.load(HERE / "coded-c9d1c2a.npz")
    if f"{name}-cuts" in golden:
        header, *packets = map(bytes, np.split(golden[name], golden[f"{name}-cuts"]))
        y = np.concatenate(list(map(sbb.PacketDecoder(header).push, packets)))
    else:
        y = sbb.decode(bytes(golden[name]))[0]
    assert golden[name][4] == version and y.shape == (1600, 2)
    np.testing.assert_allclose(y[::16], golden[f"{name}-expected"], rtol=0, atol=1e-12)


def test_pickles_of_c9d1c2a():
    saved, x = pickle.loads((HERE / "objects-c9d1c2a.pickle").read_bytes()), pcm(128)
    dictionary = sbb.Dictionary(16, (16, 32), (8,))
    assert saved["settings"] == [dictionary, sbb.Rate(0.5), sbb.Threshold(2), sbb.RateDistortion((1, 2), 3)]
    assert (saved["info"].mode, saved["info"].frames, saved["info"].max_error) == ("near-lossless", 128, (0.01,))
    assert sum(each.duration for each in saved["readings"]) == pytest.approx(128 / 8000)
    assert {each.pitch for each in saved["readings"]} == {None}
    assert np.allclose(np.concatenate(list(map(sbb.Synthesizer(dictionary).push, saved["pushes"]))), x[:, None])
    assert [np.allclose(basis.reconstruct(), x) for basis in saved["bases"]] == [True, True]
    assert np.array_equal(saved["frame"].vectors, saved["vectors"])
