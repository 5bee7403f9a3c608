"""ID3 tags as old and careless programs write them."""

import numpy as np
import pytest
import soundfile
from sound_files import convert, probe, read
from support import pcm

from streambb._files.metadata import contents_of

COVER = b"\xff\xd8" + np.random.default_rng(0).bytes(0x4312)  # the size of its frame is valid either way


def syncsafe(size):
    return bytes(size >> shift & 127 for shift in (21, 14, 7, 0))


def tagged(folder, version, frames, sizes=None, padding=40):
    width, flags = (3, b"") if version == 2 else (4, b"\0\0")
    sizes = sizes or (syncsafe if version == 4 else lambda size: size.to_bytes(width))
    bodies = {name: b"\0" + body.encode("latin-1") if isinstance(body, str) else body for name, body in frames.items()}
    tag = b"".join(name.encode() + sizes(len(body)) + flags + body for name, body in bodies.items()) + bytes(padding)
    soundfile.write(path := folder / "in.mp3", pcm(8000), 8000)
    path.write_bytes(b"ID3%c\0\0" % version + syncsafe(len(tag)) + tag + path.read_bytes())
    return path


def contents(path):
    return contents_of(read(path)[1].metadata)


@pytest.mark.parametrize(
    ("stored", "genres"),
    [
        *[("(17)", ["Rock"]), ("17", ["Rock"]), ("(17)Rock", ["Rock"]), ("(4)Eurodisco", ["Disco", "Eurodisco"])],
        *[("(0)(RX)", ["Blues", "Remix"]), ("((odd)", ["(odd)"]), ("(250)", ["(250)"]), ("1970", ["1970"])],
        ("8\x00191", ["Jazz", "Psybient"]),
    ],
)
def test_genres_get_their_names(tmp_path, stored, genres):
    assert contents(tagged(tmp_path, 3, {"TCON": stored})).tags == [("GENRE", genre) for genre in genres]


@pytest.mark.parametrize("number", [9, 52, 79, 101, 125, 147, 186])
def test_the_genre_of_a_version_1_tag_is_ffmpegs(tmp_path, ffmpeg, number):
    soundfile.write(path := tmp_path / "in.mp3", pcm(8000), 8000)
    path.write_bytes(path.read_bytes() + b"TAG" + bytes(124) + bytes([number]))
    assert dict(contents(path).tags)["GENRE"].lower() == probe(path)[1]["genre"].lower()


@pytest.mark.parametrize(
    ("version", "frames", "date"),
    [
        (3, {"TDAT": "0403", "TYER": "2021"}, "2021-03-04"),
        (3, {"TYER": "2021", "TIME": "0930", "TDAT": "3112"}, "2021-12-31T09:30"),
        (2, {"TYE": "1999", "TDA": "0102"}, "1999-02-01"),
    ],
)
def test_a_date_in_pieces_is_joined(tmp_path, version, frames, date):
    assert contents(tagged(tmp_path, version, frames)).tags == [("DATE", date)]


def test_frames_get_their_usual_names_in_ascii_and_find_their_way_back(tmp_path):
    frames = {"TORY": "1999", "TSOP": "Quartet, The", "WOAR": b"http://a.example", "COMM": "engID3v1 Comment\0hello"}
    path = tagged(tmp_path, 3, frames | {"TXXX": "MusicBrainz Album Id\0abc"})
    assert not convert(path, tmp_path / "x.flac", back := tmp_path / "back.mp3")
    expected = [("ORIGINALDATE", "1999"), ("ARTISTSORT", "Quartet, The"), ("WEBSITE", "http://a.example")]
    expected += [("COMMENT", "hello"), ("MUSICBRAINZ_ALBUMID", "abc")]
    assert contents(tmp_path / "x.flac").tags == contents(back).tags == expected
    assert all(mark in back.read_bytes() for mark in (b"TDOR", b"TSOP", b"WOAR", b"MusicBrainz Album Id"))
    for name, legal in (("Größe", "GROSSE"), ("a=Я", "A_U+042F")):
        convert(tagged(tmp_path, 4, {"TXXX": f"\3{name}\0x".encode()}), tmp_path / "x.flac")
        assert contents(tmp_path / "x.flac").tags == [(legal, "x")]


@pytest.mark.parametrize("padding", [0, 40])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("sizes", [syncsafe, lambda size: size.to_bytes(4)], ids=["syncsafe", "plain"])
@pytest.mark.parametrize("version", [3, 4])
def test_sizes_of_either_kind_in_either_version(tmp_path, version, sizes, order, padding):
    frames = dict([("APIC", b"\0image/jpeg\0\3\0" + COVER), ("TIT2", "x" * 300)][::order])
    found = contents(tagged(tmp_path, version, frames, sizes, padding))
    assert found.tags == [("TITLE", "x" * 300)] and found.pictures[0].data == COVER and not found.others
