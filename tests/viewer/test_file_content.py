"""What the server gives for a file, against the library's results for the whole signal."""

import json
import shutil
import struct
import time
from contextlib import contextmanager

import numpy as np
import pytest
import scipy.signal
from reference.columns import decibels
from support import analyze, make_signal, pcm, shapes

import streambb as sbb
from streambb._files import Form
from streambb._viewer import overview
from streambb._viewer.columns import DRAFT, FINAL, STATE
from streambb._viewer.description import Description
from streambb._viewer.file_content import FileContent
from streambb._viewer.grid import Grid
from streambb._viewer.painting import Painter, Picture
from streambb._viewer.recording import Recording
from streambb._viewer.server import Query

RATE, HOP, BINS = 8000, 16, 769
GRID = Grid(RATE)


@contextmanager
def served(x, subtype="PCM_16", finished=True):
    x = x.reshape(len(x), -1)
    content = FileContent(Description("test", Form(RATE, x.shape[1], subtype)), len(x))
    try:
        content.add(x)
        if finished:
            content.finish([])
        yield content
    finally:
        content.close()


def ask(content, name, **query):
    answer = content.routes["GET", name](Query({key: str(value) for key, value in query.items()}))
    size, _ = struct.unpack_from("<II", answer)
    return json.loads(answer[8 : 8 + size]), answer[8 + size :]


def tile(content, level, index, view=0, window=0, band=0, wait=True):
    place = {"level": level, "index": index, "first": index, "end": index + 1, "stamp": 0}
    while not (answer := ask(content, "tile", view=view, window=window, band=band, **place))[0]["final"] and wait:
        content.check()
        time.sleep(0.01)
    return np.frombuffer(answer[1], np.uint8).reshape(-1, GRID.column_bytes)


def picture(content, frames, level, **options):
    """Its tiles are asked for from the last to the first, so that none continues the one before."""
    indices = range(int(frames / HOP / 2**level) // 256, -1, -1)
    return decibels(np.concatenate([tile(content, level, index, **options) for index in indices][::-1]))


def assert_reads(found, power):
    """Within 0.31 dB, down to where float32 spectra are mostly rounding error."""
    exact = 10 * np.log10(power.T + 1e-300)
    assert found.shape == exact.shape
    assert np.abs(found - exact)[exact > exact.max(axis=1, keepdims=True) - 130].max() < 0.31


@pytest.mark.parametrize("level", [-2, 0, 1, 2, 3, 5, 9])
def test_each_level_has_the_maxima_of_the_spectrogram(level):
    x = pcm(21_234 if level >= 0 else 9000, 2)
    power = sbb.spectrogram(x, RATE, hop=HOP >> max(-level, 0))[2]
    starts = np.arange(0, power.shape[-1], 1 << max(level, 0))
    with served(x) as content:
        for view, expected in ((0, power.mean(axis=0)), (2, power[1])):
            assert_reads(picture(content, len(x), level, view=view)[:, :BINS], np.maximum.reduceat(expected, starts, 1))


@pytest.mark.parametrize("finest", [0, 1, 2])
def test_the_room_on_disk_changes_no_picture(finest, monkeypatch):
    x = pcm(13_000)
    power = sbb.spectrogram(x, RATE)[2]
    monkeypatch.setattr(overview, "SPARE_BYTES", overview.stored_bytes(GRID, len(x), finest) + 1)
    with served(x) as content:
        for level in (4, 0, 1):  # the first waits until all is stored
            expected = np.maximum.reduceat(power, np.arange(0, power.shape[1], 1 << level), 1)
            assert_reads(picture(content, len(x), level)[:, :BINS], expected)


@pytest.mark.parametrize("count", [1, 100, 4095, 4096, 4097, 8192])
def test_any_length_is_shown_to_its_end(count):
    x = make_signal("noise", count)
    with served(x, "DOUBLE") as content:
        assert_reads(picture(content, count, 0)[:, :BINS], sbb.spectrogram(x, RATE)[2])


@pytest.mark.parametrize("band", [0, 3])
def test_a_band_has_rows_a_quarter_as_wide(band):
    x, centres = pcm(12_000), (64 * band + (np.arange(512) + 0.5) / 4) * RATE / 2 / (BINS - 1)
    with served(x) as content:
        assert_reads(picture(content, len(x), 0, band=band)[:, BINS:], sbb.spectrogram(x, RATE, frequencies=centres)[2])


@pytest.mark.parametrize("window", [0, 16, 1000, 10_000])
def test_a_tile_is_the_same_wherever_the_painting_began(window):
    recording = Recording(Form(RATE, 1, "PCM_16"))
    recording.add(pcm(10 * 4096 + 5)[:, None])
    recording.finish()
    from_start = Painter(recording, GRID, Picture(range(1), window), 0)
    for index in range(11):
        assert np.array_equal(
            Painter(recording, GRID, Picture(range(1), window), index).next_tile(), from_start.next_tile()
        )


@pytest.mark.parametrize("window", [150, 256])
def test_a_fixed_window_gives_a_plain_stft(window):
    x = make_signal("noise", 8000) + np.sin(0.7 * np.arange(8000))
    hann = np.sin(np.pi * (np.arange(window) + 0.5) / window) ** 2
    stft = scipy.signal.ShortTimeFFT(hann, 1, RATE, mfft=2 * BINS - 2, fft_mode="onesided2X", scale_to="psd")
    exact = stft.spectrogram(x, p0=1592, p1=6392).reshape(BINS, -1, HOP).mean(axis=2)[1:-1]
    with served(x, "DOUBLE") as content:
        errors = picture(content, len(x), 0, window=window)[100:400, 1 : BINS - 1] - 10 * np.log10(exact.T)
    # The frames and the bins are interpolated, which fills the deepest dips.
    assert abs(np.median(errors)) < 0.15 and np.quantile(np.abs(errors), 0.8) < 0.9


def test_a_draft_stands_in_until_the_columns_are_computed():
    x = np.sin(2 * np.pi * 1000 / RATE * np.arange(2**17))
    with served(x, "DOUBLE", finished=False) as content:
        early = tile(content, 8, 0, wait=False)
        content.finish([])
        late = tile(content, 8, 0)
    assert early[31, STATE] == DRAFT and set(late[:, STATE]) == {FINAL}
    assert decibels(early)[31, :BINS].argmax() == pytest.approx(decibels(late)[31, :BINS].argmax(), abs=3)


@pytest.mark.parametrize(
    ("subtype", "x", "kind"),
    [
        ("PCM_16", pcm(140_000, 2), "int16"),
        ("PCM_16", pcm(140_000, 2, bits=24), "float32"),  # as from a lossy stream
        ("DOUBLE", 1e30 + 1e20 * pcm(140_000, 2), "float64"),
    ],
    ids=["integers", "fractions", "doubles"],
)
def test_the_samples_and_their_extremes_are_exact(subtype, x, kind):
    with served(x, subtype) as content:
        fields, body = ask(content, "samples", first=60_000, count=100_000)
        assert fields["type"] == kind
        assert np.array_equal(
            np.frombuffer(body, kind).reshape(2, -1).T / (2**15 if kind == "int16" else 1), x[60_000:]
        )
        for octave, index in ((0, 546), (7, 2), (13, 0)):
            part = x[index * 256 << octave : (index + 1) * 256 << octave]
            starts = np.arange(0, len(part), 1 << octave)
            expected = [np.minimum.reduceat(part, starts).T, np.maximum.reduceat(part, starts).T]
            assert np.array_equal(
                np.frombuffer(ask(content, "waveform", view=0, octave=octave, index=index)[1]), np.ravel(expected)
            )


def test_the_overlays_are_the_librarys_results():
    x = pcm(150_000) / 2 + np.round(3000 * scipy.signal.sawtooth(2 * np.pi * 200 / RATE * np.arange(150_000))) / 2**15
    with served(x, "FLOAT") as content:
        onsets, pitch, windows = (
            np.concatenate([ask(content, "overlay", kind=kind, view=0, index=index)[0]["rows"] for index in range(3)])
            for kind in ("onsets", "pitch", "windows")
        )
    assert len(onsets) > 20 and np.array_equal(onsets[:, 0] / RATE, sbb.onsets(x, RATE))
    assert np.array_equal(pitch[:, 0], np.arange(0, len(x), 80)) and np.median(pitch[:, 1]) == pytest.approx(
        200, abs=0.1
    )
    whole = set(shapes(analyze(x, sbb.Dictionary.for_rate(RATE))))
    assert len(whole & set(map(tuple, windows))) > 0.97 * len(whole)


def test_a_file_that_would_fill_the_disk_is_refused_at_once(monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: shutil._ntuple_diskusage(0, 0, 10**9))
    with pytest.raises(OSError, match=r"needs 2\.5 GB of temporary files, and 1\.0 GB are free.*TMPDIR"):
        FileContent(Description("hour", Form(48_000, 2, "PCM_16")), 3600 * 48_000)
