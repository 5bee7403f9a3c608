"""Every input is read to its end, or the command says so. ffmpeg is the independent reader."""

import functools
import io
import shutil
import struct
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from sound_files import convert, damaged, pitches, read, tones
from support import pcm, run, snr

import streambb as sbb
from streambb._files.audio.ffmpeg_losses import Complaints

RATE = 48_000
FORMATS = {
    **{"vbr.mp3": "-q:a 2", "bare.mp3": "-q:a 2 -write_xing 0", "bare-cbr.mp3": "-write_xing 0 -id3v2_version 0"},
    **{"v1.mp3": "-write_id3v1 1 -metadata title=x", "x.mp2": "", "x.ogg": "", "x.opus": "", "flac.oga": "-c:a flac"},
    **{"x.spx": "", "x.flac": "", "x.m4a": "-movflags faststart", "x.aac": "", "x.ac3": "", "x.wma": "", "x.wv": ""},
    **{"x.ts": "", "x.flv": "-c:a aac", "x.mpg": "", "x.mka": "", "x.webm": "", "x.avi": "", "x.tta": "", "x.nut": ""},
    **{"x.aiff": "", "x.caf": "", "x.au": "", "x.w64": "-c:a pcm_s24le", "f.w64": "-c:a pcm_f32le", "x.voc": ""},
    **{"adpcm.wav": "-c:a adpcm_ima_wav", "mp3.wav": "-c:a libmp3lame", "alac.caf": "-c:a alac"},
}
COMPRESSED = (
    *("vbr.mp3", "bare.mp3", "x.mp2", "x.ogg", "x.opus", "flac.oga", "x.flac", "x.m4a", "x.aac", "x.ac3", "x.wv"),
    *("x.ts", "x.flv", "x.mpg", "x.mka", "x.webm", "x.tta", "x.avi", "x.wma"),
)


@functools.cache
def loud_start(seconds, rate):
    """It makes a guess at the length from the first frame too short."""
    x = pcm(seconds * rate, 2) / 2
    x[: rate // 4] += np.random.default_rng(0).uniform(-0.4, 0.4, (rate // 4, 2))
    return x


@pytest.fixture
def made(tmp_path, ffmpeg):
    def make(name, options=None, seconds=3, rate=RATE):
        soundfile.write(tmp_path / "source.wav", loud_start(seconds, rate), rate)
        ffmpeg("-i", "source.wav", *(FORMATS[name] if options is None else options).split(), name)
        return tmp_path / name

    return make


def by_ffmpeg(ffmpeg, path, channels=2):
    return np.frombuffer(ffmpeg("-i", path, "-f", "f64le", "-")).reshape(-1, channels)


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_is_as_long_as_ffmpeg_finds_it(made, ffmpeg, name):
    (x, source), expected = read(made(name)), by_ffmpeg(ffmpeg, name)
    assert not source.warnings and len(x) == pytest.approx(len(expected), abs=128 * name.endswith("ogg"))
    assert snr(expected[:50_000], x[:50_000]) > 30


@pytest.mark.parametrize("name", ["vbr.mp3", "bare.mp3", "v1.mp3", "x.ogg", "x.opus", "x.flac"])
@pytest.mark.parametrize("has_ffmpeg", [True, False])
def test_joined_files_are_read_whole(made, tmp_path, monkeypatch, name, has_ffmpeg):
    parts = [(path := made(name, seconds=seconds)).read_bytes() for seconds in (1, 2, 1)]
    expected = [path.write_bytes(part) and read(path)[0] for part in parts]
    path.write_bytes(b"".join(parts))
    if not has_ffmpeg:
        monkeypatch.setenv("PATH", "")
    x, source = read(path)
    assert not source.warnings and np.array_equal(x, np.concatenate(expected))


@pytest.mark.parametrize("name", ["vbr.mp3", "bare-cbr.mp3", "x.ogg", "x.flac"])
def test_a_change_of_rate_is_refused(made, name):
    parts = [(path := made(name, rate=rate)).read_bytes() for rate in (RATE, 16_000)]
    path.write_bytes(b"".join(parts))
    with pytest.raises(ValueError, match=r"changes from .* 48000 Hz to .* 16000 Hz"):
        read(path)


@pytest.mark.parametrize("name", COMPRESSED)
@pytest.mark.parametrize("harm", ["cut", "overwrite"])
def test_harm_to_compressed_sound_is_reported(made, name, harm):
    data = (path := made(name)).read_bytes()
    whole, middle = len(read(path)[0]), len(data) * 2 // 3 + 1
    garbage = np.random.default_rng(0).bytes(4000 if name == "x.avi" else 2000)  # AVI hides a loss under 0.12 s
    path.write_bytes(data[:middle] + (garbage + data[middle + len(garbage) :]) * (harm == "overwrite"))
    x, source = read(path)
    assert damaged(source) and 0.2 * whole < len(x) < 1.1 * whole


def test_errors_of_ffmpeg_about_whole_sound_are_no_damage(made, tmp_path):
    (tmp_path / "chapters").write_text(";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=900\n")
    data = (path := made("x.m4a", "-i chapters -map_chapters 1")).read_bytes()
    at = data.index(b"chap", data.index(b"tref")) + 4
    path.write_bytes(data[:at] + (99).to_bytes(4) + data[at + 4 :])  # the track of the chapters is not there
    data = (cut := made("x.mka")).read_bytes()
    cut.write_bytes(data[: data.rindex(b"\x1c\x53\xbb\x6b") + 8])  # only the index is cut off
    for each in (path, cut):
        assert subprocess.run(["ffmpeg", "-v", "error", "-i", each, "-f", "null", "-"], capture_output=True).stderr
        x, source = read(each)
        assert not source.warnings and len(x) == pytest.approx(3 * RATE, abs=1024)


@pytest.mark.parametrize("name", ["x.webm", "x.mkv", "x.mp4", "x.flv"])
def test_sound_that_starts_late_pauses_and_ends_before_the_picture_is_no_damage(made, name):
    sound = "asetpts=PTS+0.5/TB+gte(T\\,1)*0.4/TB"
    codec = "-c:a aac" * (name == "x.flv")
    x, source = read(made(name, f"-f lavfi -i color=s=32x32:d=6:r=5 -map 0 -map 1 -af {sound} {codec}"))
    assert not source.warnings and len(x) > 2.95 * RATE


@pytest.mark.parametrize("name", ["x.webm", "x.m4a", "x.wv"])
def test_a_loss_is_found_even_if_ffmpeg_says_nothing(made, monkeypatch, name):
    data = (path := made(name)).read_bytes()
    path.write_bytes(data[: len(data) * 2 // 3])
    monkeypatch.setattr("streambb._files.audio.ffmpeg.complaints", lambda *_: Complaints())
    assert "of its 3.0" in read(path)[1].warnings[0]


@pytest.mark.parametrize("muxer", ["webm", "avi", "asf"])
def test_a_length_that_a_pipe_left_wrong_is_no_loss(made, ffmpeg, tmp_path, muxer):
    (tmp_path / "piped").write_bytes(ffmpeg("-i", made("x.mka"), "-ss", 1, "-f", muxer, "-"))
    x, source = read(tmp_path / "piped")
    assert not source.warnings and len(x) == pytest.approx(2 * RATE, abs=3000)


def test_a_gap_in_a_broadcast_is_a_loss(made):
    assert "gap of 0.4" in read(made("x.ts", "-af asetpts=PTS+gte(T\\,1)*0.45/TB"))[1].warnings[0]


def test_a_codecs_delay_at_a_low_rate_is_no_loss(made):
    assert not read(made("x.mka", "-c:a libmp3lame", rate=8000))[1].warnings


def test_with_a_libsndfile_that_has_no_mp3(made, monkeypatch):
    data, (x, _) = (path := made("v1.mp3")).read_bytes(), read(path)
    formats = {name: text for name, text in soundfile.available_formats().items() if name != "MP3"}
    monkeypatch.setattr(soundfile, "available_formats", lambda: formats)
    monkeypatch.setattr("streambb._files.audio.mp3._part_blocks", None)
    y, source = read(path)
    assert not source.warnings and snr(x, y) > 60 and source.metadata.kind == "MP3"
    path.write_bytes(data[:-3000])
    assert damaged(read(path)[1])
    with pytest.raises(ValueError, match="has no MP3"):
        convert(made("x.flac"), path)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(ValueError, match=r"needs ffmpeg, since libsndfile .* has no MP3"):
        read(path)


def test_flac_goes_on_after_damage_on_the_same_timeline(made):
    data, (clean, _) = bytearray((path := made("x.flac")).read_bytes()), read(path)
    for at in np.random.default_rng(0).integers(9000, len(data) - 9000, 4):
        data[at : at + 700] = bytes(700)
    path.write_bytes(data)
    x, source = read(path)
    wrong = (x != clean).any(axis=1)
    assert damaged(source) and 0 < wrong.mean() < 0.35 and not x[wrong].any()


@pytest.mark.parametrize("options", ["-f aiff", "-f caf", "-f w64", "-f au", "-c:a pcm_mulaw -f wav"])
def test_files_that_were_written_to_a_pipe(tmp_path, ffmpeg, options):
    soundfile.write(tmp_path / "source.wav", x := pcm(9001, 2), 8000)
    (tmp_path / "piped").write_bytes(ffmpeg("-i", "source.wav", *options.split(), "-"))
    y, source = read(tmp_path / "piped")
    assert not source.warnings and y.shape == x.shape and snr(x, y) > 30


def test_free_format_mp3(made):
    data, (x, _) = bytearray((path := made("bare-cbr.mp3")).read_bytes()), read(path)
    data[2::384] = bytes(byte & 15 for byte in data[2::384])
    path.write_bytes(data)
    assert np.array_equal(read(path)[0], x)


def test_a_cut_off_chunk_is_not_taken_for_samples(tmp_path):
    soundfile.write(path := tmp_path / "x.wav", x := pcm(4000, 2), 8000)
    body = path.read_bytes()[8:] + struct.pack("<4sI", b"iXML", 9000) + b"a" * 9000
    path.write_bytes((struct.pack("<4sI", b"RIFF", len(body)) + body)[:-3000])
    assert np.array_equal(read(path)[0], x)


def test_an_mp3_that_starts_in_mid_frame(made, ffmpeg):
    (path := made("bare-cbr.mp3")).write_bytes(path.read_bytes()[1000:])
    x, source = read(path)
    assert not source.warnings and len(x) == pytest.approx(len(by_ffmpeg(ffmpeg, path)), abs=1152)


@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize(("size", "total"), [(0, None), (0, 36), (1000, 1036), (1001, None)])
def test_a_wav_header_that_promises_too_little(tmp_path, monkeypatch, piped, size, total):
    x, path = pcm(4000, 2), tmp_path / "x.wav"
    soundfile.write(path, x, 8000)
    data = bytearray(path.read_bytes())
    struct.pack_into("<I", data, 40, size)
    struct.pack_into("<I", data, 4, total or len(data) - 8)
    path.write_bytes(data)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(data))))
    y, source = read("-" if piped else path)
    assert np.array_equal(y, x) and "never finished" in source.warnings[0]


def test_joined_wav_files_are_reported(tmp_path):
    soundfile.write(path := tmp_path / "x.wav", pcm(4000), 8000)
    path.write_bytes(2 * path.read_bytes())
    assert damaged(read(path)[1])


@pytest.mark.parametrize(
    ("suffix", "mark", "field"),
    [("aiff", b"SSND", b"\0\0\0\x08"), ("au", b"\0\0\0\x18", bytes(4)), ("caf", b"data", (4).to_bytes(8))],
)
def test_other_unfinished_headers_never_give_less_in_silence(tmp_path, suffix, mark, field):
    soundfile.write(path := tmp_path / f"x.{suffix}", pcm(4000), 8000)
    data = path.read_bytes()
    at = data.index(mark) + 4
    path.write_bytes(data[:at] + field + data[at + len(field) :])
    with pytest.raises(ValueError, match="never finished"):
        read(path)


def test_the_default_track_is_taken(tmp_path, ffmpeg):
    soundfile.write(tmp_path / "a.wav", tones([300, 300], 8000), 8000)
    soundfile.write(tmp_path / "b.wav", tones([700], 8000), 8000)
    tracks = "-map 0 -map 1 -map 2 -disposition:a:0 0 -disposition:a:1 default -c:a flac".split()  # noqa: SIM905
    ffmpeg("-i", "a.wav", "-i", "b.wav", "-f", "lavfi", "-i", "color=s=16x16:d=0.5", *tracks, "x.mkv")
    x, source = read(tmp_path / "x.mkv")
    assert pitches(x, 8000) == [700] and "2 sound tracks" in source.warnings[0] and not damaged(source)


def test_a_decoder_that_gives_nothing_is_an_error(made, tmp_path, monkeypatch):
    path, real = made("x.wv"), shutil.which("ffmpeg")
    (tmp_path / "ffmpeg").write_text(f"#!/bin/sh\nexec {real} -v quiet -f lavfi -i anullsrc -t 0 -f wav -\n")
    (tmp_path / "ffmpeg").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    with pytest.raises(ValueError, match="decodes nothing"):
        read(path)


@pytest.mark.parametrize(
    ("name", "frames", "status", "words"),
    [
        ("vbr-no-length-header.mp3", 133_632, 0, ""),
        ("chained.ogg", 32_000, 0, ""),
        ("joined.mp3", 32_000, 0, ""),
        ("data-size-zero.wav", 4000, 0, "never finished"),
        ("one-bit-flipped.flac", 32_000, 3, "damaged in 1 place"),
        ("id3v1-trailer.flac", 4000, 0, ""),
        ("rate-changes.flac", None, 1, "changes from"),
    ],
)
def test_the_reported_files(data, tmp_path, name, frames, status, words):
    done = run("encode", data / "faults" / name, tmp_path / "o.sbb", "--step", 1e-4, status=status)
    assert words in done.err and bool(words) == bool(done.err)
    assert [len(sbb.decode(path.read_bytes())[0]) for path in tmp_path.iterdir()] == [frames] * bool(frames)


def test_32_bit_flac_is_read_or_named(data, ffmpeg):
    command = ["ffmpeg", "-v", "quiet", "-i", data / "faults/int32.flac", "-f", "s32le", "-"]
    if subprocess.run(command, capture_output=True).stdout:
        assert len(read(data / "faults/int32.flac")[0]) == 4000
    else:
        with pytest.raises(ValueError, match="32-bit FLAC"):
            read(data / "faults/int32.flac")


@pytest.mark.parametrize("name", ["vbr.mp3", "x.ogg", "x.opus", "x.flac", "x.aiff", "x.caf", "x.w64", "adpcm.wav"])
def test_mutated_files_are_read_or_refused(made, monkeypatch, name):
    data = (path := made(name, FORMATS[name] + " -metadata title=x", seconds=1, rate=8000)).read_bytes()
    rng, opened = np.random.default_rng(0), 0
    monkeypatch.setenv("PATH", "")
    for _ in range(60):
        bad = bytearray(data[: rng.choice([len(data), rng.integers(1, len(data))])])
        for at in rng.integers(min(len(bad), rng.choice([100, 400, 10**6])), size=rng.integers(1, 4)):
            bad[at] = rng.choice([0, 255, rng.integers(256)])
        path.write_bytes(bad)
        try:
            opened += len(read(path)[0]) > 0
        except ValueError as error:
            assert len(str(error)) > 10
    assert opened > 0
