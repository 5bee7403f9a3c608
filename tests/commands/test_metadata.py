"""What the user had is kept: depth, speakers, tags, pictures and chunks. ffprobe is the independent reader."""

import shutil
import struct
import subprocess

import numpy as np
import pytest
import soundfile
from sound_files import convert, pitches, probe, read, tones
from support import pcm, run, snr, unavailable

import streambb as sbb

TAGS = {"title": "Nächtliche Rufe", "artist": "A & B", "album": "=1", "track": "3"}
TAGGED = ["flac", "ogg", "opus", "mp3", "wav", "aiff", "caf", "au"]
TONES = [300, 500, 700, 80, 1100, 1300, 1500, 1700]


@pytest.fixture
def tagged(tmp_path, ffmpeg):
    """Its cover is noise, and so needs several of Ogg's pages."""

    def make(suffix, *options, cover=False):
        soundfile.write(tmp_path / "source.wav", pcm(30_000, 2), 16_000)
        (tmp_path / "noise").write_bytes(np.random.default_rng(0).bytes(3 * 200**2))
        ffmpeg("-f", "rawvideo", "-pix_fmt", "rgb24", "-s", "200x200", "-i", "noise", "cover.png")
        picture = "-i cover.png -map 0 -map 1 -c:v copy -disposition:v attached_pic".split() * cover  # noqa: SIM905
        tags = [word for tag in TAGS.items() for word in ("-metadata", "=".join(tag))]
        ffmpeg(
            "-i", "source.wav", *picture, *tags, *["-write_id3v2", "1"] * (suffix == "aiff"), *options, f"in.{suffix}"
        )
        return tmp_path / f"in.{suffix}"

    return make


def tags_of(path):
    tags = probe(path)[1]
    return {name: tags.get(name, tags.get("track number")) for name in TAGS}


@pytest.mark.parametrize("suffix", TAGGED)
def test_tags_come_back_through_sbb(tagged, tmp_path, suffix):
    path, output = tagged(suffix), tmp_path / f"out.{suffix}"
    assert not convert(path, tmp_path / "x.sbb", output) and tags_of(output) == TAGS
    (x, _), (y, source) = read(path), read(output)
    assert not source.warnings and len(y) == len(x) and snr(x, y) > 20
    decoder = sbb.Decoder()
    decoder.push((tmp_path / "x.sbb").read_bytes())
    assert ("TITLE", TAGS["title"]) in decoder.info.tags


@pytest.mark.parametrize("suffix", [*TAGGED, "m4a", "wv", "mka"])
def test_text_tags_pass_between_kinds(tagged, tmp_path, suffix):
    assert not convert(tagged(suffix), tmp_path / "out.flac") and tags_of(tmp_path / "out.flac") == TAGS
    if suffix in TAGGED:
        assert not convert(tmp_path / "out.flac", path := tmp_path / f"back.{suffix}") and tags_of(path) == TAGS


@pytest.mark.parametrize("version", [3, 4])
@pytest.mark.parametrize("suffix", ["flac", "ogg", "opus", "mp3", "aiff"])
def test_a_cover_is_kept_where_it_has_a_place(tagged, tmp_path, ffmpeg, suffix, version):
    path, output = tagged("mp3", "-id3v2_version", version, cover=True), tmp_path / f"out.{suffix}"
    assert not convert(path, tmp_path / f"x.{suffix}", tmp_path / "x.sbb", output) and tags_of(output) == TAGS
    assert (
        ffmpeg("-i", output, "-map", "0:v", "-c", "copy", "-f", "image2pipe", "-")
        == (tmp_path / "cover.png").read_bytes()
    )
    y, source = read(output)
    assert not source.warnings and len(y) == 30_000


def test_what_is_dropped_is_named_in_one_warning(tagged, tmp_path):
    path = tagged("m4a", "-metadata", "album_artist=C", cover=True)
    assert not convert(path, tmp_path / "x.flac") and probe(tmp_path / "x.flac")[2]
    (warning,) = convert(path, tmp_path / "x.wav")
    assert "cover" in warning and "ALBUMARTIST" not in warning
    assert not convert(tmp_path / "x.wav", tmp_path / "y.flac") and probe(tmp_path / "y.flac")[1]["album_artist"] == "C"
    (warning,) = convert(path, tmp_path / "x.w64")
    assert "cover" in warning and "ALBUMARTIST" in warning and "TITLE" not in warning
    assert not convert(tmp_path / "x.w64", tmp_path / "z.flac") and tags_of(tmp_path / "z.flac") == TAGS


def chunk(name, data):
    return struct.pack("<4sI", name, len(data)) + data + bytes(len(data) % 2)


@pytest.mark.parametrize("subtype", ["PCM_U8", "ULAW"])
def test_foreign_chunks_are_kept(tmp_path, subtype):
    soundfile.write(path := tmp_path / "in.wav", pcm(3001), 8000, subtype)
    before = [chunk(b"bext", b"b" * 603), chunk(b"iXML", b"<a/>")]
    after = [chunk(b"guan", b"GUANO|Version:1.0"), chunk(b"cue ", bytes(4)), chunk(b"smpl", bytes(range(36)))]
    head, mark, samples = path.read_bytes()[8:].partition(b"data")
    path.write_bytes(chunk(b"RIFF", head + b"".join(before) + mark + samples + b"".join(after)))
    run("denoise", path, tmp_path / "a.wav")
    run("denoise", "-", tmp_path / "b.wav", stdin=path.read_bytes())
    run("decode", "-", tmp_path / "c.wav", stdin=run("encode", "-", "-", stdin=path.read_bytes()).stdout)
    (tmp_path / "d.wav").write_bytes(run("denoise", path, "-").stdout)
    for name in "abcd":
        data = (tmp_path / f"{name}.wav").read_bytes()
        assert (
            all(data.count(each) == 1 for each in before + after)
            and soundfile.info(tmp_path / f"{name}.wav").frames == 3001
        )
        assert name == "d" or int.from_bytes(data[4:8], "little") == len(data) - 8
    (warning,) = convert(path, tmp_path / "x.flac")
    assert all(name in warning for name in ("bext", "iXML", "GUANO", "cue", "smpl"))


def test_the_reported_files_keep_their_metadata(data, tmp_path):
    for name, marks in (("tagged.flac", (b"TITLE=Test", b"\x89PNG")), ("bat-guano.wav", (b"Loc Position", b"logger"))):
        assert not run("encode", data / "faults" / name, "x.sbb", "--lossless", "-f", cwd=tmp_path).err
        assert not run("decode", "x.sbb", name, cwd=tmp_path).err
        assert all(mark in (tmp_path / name).read_bytes() for mark in marks)
    assert "Made 01/01/2020" in (text := run("info", tmp_path / "x.sbb").out) and "GUANO" in text
    assert "Nobody" in run("info", tmp_path / "tagged.flac").out


def test_id3_tags_around_flac_become_its_own(tagged, tmp_path):
    sound, tag = (tmp_path / "x.flac"), tagged("mp3").read_bytes().partition(b"\xff\xf3")[0]
    soundfile.write(sound, x := pcm(9000, 2), 8000)
    sound.write_bytes(tag + sound.read_bytes() + b"TAG" + bytes(90) + b"1999" + bytes(30) + b"\xff")
    assert not convert(sound, output := tmp_path / "y.flac") and np.array_equal(read(output)[0], x)
    assert tags_of(output) == TAGS and probe(output)[1]["date"] == "1999" and output.read_bytes()[:4] == b"fLaC"


def test_damage_to_the_tags_costs_no_sound(tagged, tmp_path):
    convert(tagged("flac", cover=True), tmp_path / "x.sbb")
    data = bytearray((tmp_path / "x.sbb").read_bytes())
    data[60_000] ^= 1
    assert "lost its tags" in run("decode", "-", tmp_path / "y.flac", stdin=data, status=3).err
    assert np.array_equal(read(tmp_path / "y.flac")[0], pcm(30_000, 2))


@pytest.mark.parametrize(
    ("name", "options", "subtype"),
    [
        ("x.m4a", "-c:a alac -sample_fmt s32p", "PCM_24"),
        ("x.caf", "-c:a alac -sample_fmt s32p", "PCM_24"),
        ("x.m4a", "-c:a alac -sample_fmt s16p", "PCM_16"),
        ("x.wv", "-sample_fmt fltp", "FLOAT"),
        ("x.mka", "-c:a pcm_s32le", "PCM_32"),
        ("x.mov", "-c:a pcm_f64le", "DOUBLE"),
    ],
)
def test_depth_is_kept_through_ffmpeg(tmp_path, ffmpeg, name, options, subtype):
    x = pcm(3000, 2, 16 if subtype == "PCM_16" else 24) * (8 if subtype in ("FLOAT", "DOUBLE") else 1)
    soundfile.write(tmp_path / "source.wav", x, 8000, subtype)
    ffmpeg("-i", "source.wav", *options.split(), name)
    assert not convert(tmp_path / name, tmp_path / "out.wav")
    assert soundfile.info(tmp_path / "out.wav").subtype == subtype and np.array_equal(read(tmp_path / "out.wav")[0], x)


@pytest.mark.parametrize(("bits", "subtype"), [(8, "PCM_U8"), (24, "PCM_24")])
def test_an_odd_aiff_file_keeps_its_depth_and_length(tmp_path, ffmpeg, bits, subtype):
    soundfile.write(tmp_path / "in.wav", x := pcm(1001, 1, bits), 8000, subtype)
    assert not convert(tmp_path / "in.wav", path := tmp_path / "x.aiff") and probe(path)[0]["bits_per_sample"] == bits
    assert np.array_equal(np.frombuffer(ffmpeg("-i", path, "-f", "f64le", "-")), x)
    assert np.array_equal(read(path)[0][:, 0], x) and not read(path)[1].warnings


def test_ogg_flac_keeps_its_cover(tagged, tmp_path):
    if not shutil.which("flac"):
        unavailable("flac is not installed")
    subprocess.run(["flac", "-s", "--ogg", tagged("flac", cover=True), "-o", tmp_path / "x.oga"], check=True)
    assert not convert(tmp_path / "x.oga", path := tmp_path / "x.flac") and tags_of(path) == TAGS
    assert (tmp_path / "cover.png").read_bytes() in path.read_bytes()


def test_depth_is_kept_from_libsndfiles_alac(tmp_path):
    soundfile.write(tmp_path / "x.caf", x := pcm(3000, 2, 24), 8000, "ALAC_24")
    assert not convert(tmp_path / "x.caf", tmp_path / "out.flac") and np.array_equal(read(tmp_path / "out.flac")[0], x)


@pytest.fixture
def surround(tmp_path, ffmpeg):
    def make(layout, count, name="in.wav", *options):
        (tmp_path / "raw").write_bytes(tones(TONES[:count], 48_000).tobytes())
        ffmpeg("-f", "f64le", "-ar", 48_000, "-channel_layout", layout, "-ac", count, "-i", "raw", *options, name)
        return tmp_path / name

    return make


@pytest.mark.parametrize(("layout", "count"), [("3.0", 3), ("quad", 4), ("5.1", 6), ("7.1", 8)])
@pytest.mark.parametrize("suffix", ["wav", "flac", "ogg", "opus", "aiff", "caf", "w64"])
def test_speakers_keep_their_sound(surround, tmp_path, ffmpeg, suffix, layout, count):
    ours = tmp_path / f"out.{suffix}"
    assert not convert(surround(layout, count), tmp_path / "x.sbb", ours) and probe(ours)[0]["channel_layout"] == layout
    assert (
        pitches(np.frombuffer(ffmpeg("-i", ours, "-ar", 48_000, "-f", "f64le", "-")).reshape(-1, count), 48_000)
        == TONES[:count]
    )
    assert not convert(surround(layout, count, f"theirs.{suffix}"), back := tmp_path / "back.wav")
    assert pitches(read(back)[0], 48_000) == TONES[:count] and probe(back)[0]["channel_layout"] == layout


@pytest.mark.parametrize(("name", "codec"), [("x.caf", "alac"), ("x.m4a", "alac"), ("x.m4a", "aac"), ("x.ac3", "ac3")])
def test_other_codecs_give_wavs_order(surround, name, codec):
    x, source = read(surround("5.1", 6, name, "-c:a", codec, "-sample_fmt", "s16p" if codec == "alac" else "fltp"))
    assert pitches(x, 48_000) == TONES[:6] and source.form.speakers in (0x3F, 0x60F)


def test_an_unusual_layout_is_kept_or_named(surround, tmp_path):
    path = surround("2.1", 3)
    assert not convert(path, tmp_path / "x.flac") and probe(tmp_path / "x.flac")[0]["channel_layout"] == "2.1"
    for suffix in ("ogg", "au"):
        (warning,) = convert(path, tmp_path / f"x.{suffix}")
        assert "speaker layout (FL FR LFE)" in warning
    x, source = read(tmp_path / "x.ogg")
    assert pitches(x, 48_000) == TONES[:3] and source.form.speakers == 0xB


@pytest.mark.parametrize("suffix", ["wav", "opus", "flac", "mp3"])
def test_chapters_are_kept_where_they_have_a_place(tagged, tmp_path, ffmpeg, suffix):
    chapter = "[CHAPTER]\nTIMEBASE=1/1000\nSTART={}\nEND={}\ntitle={}\n"
    text = ";FFMETADATA1\n" + chapter.format(0, 1250, "Één") + chapter.format(1250, 1800, "Two")
    (tmp_path / "chapters").write_text(text, encoding="utf-8")
    ffmpeg("-i", tagged("m4a"), "-i", "chapters", "-map_chapters", 1, "-c", "copy", "x.m4a")
    warnings = convert(tmp_path / "x.m4a", tmp_path / "x.sbb", output := tmp_path / f"out.{suffix}")
    command = ["ffprobe", "-v", "error", "-of", "csv", "-show_entries", "chapter=start_time:chapter_tags=title", output]
    found = subprocess.run(command, capture_output=True, encoding="utf-8").stdout.split()
    if suffix == "mp3":
        assert "cannot keep the chapters" in warnings[0]
    else:
        assert not warnings and found == ["chapter,0.000000,Één", "chapter,1.250000,Two"]
