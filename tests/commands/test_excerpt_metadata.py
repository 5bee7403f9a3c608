"""An excerpt's timecode, markers and loops point to the same sound as before."""

import struct

import pytest
import soundfile
from sound_files import probe, read
from support import pcm, run

from streambb._files import Form, open_sink
from streambb._files.metadata import Block, Metadata, contents_of, vorbis

RATE, MIDNIGHT = 8000, 2**32 - 8000
IXML = (
    b"<BWFXML><SPEED><TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI>%d</TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI>"
    b"<TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO>%d</TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO></SPEED></BWFXML>"
)


def wav_chunks(reference, cues, region, loops):
    """`cues` has the position of each by its ID, and number 2 starts a region."""
    points = b"".join(struct.pack("<II4sIII", name, at, b"data", 0, 0, at) for name, at in cues.items())
    labels = b"".join(struct.pack("<4sII3sx", b"labl", 7, name, b"c%d\0" % name) for name in cues)
    cycles = b"".join(struct.pack("<6I", 0, 0, *loop, 0, 0) for loop in loops)
    return {
        "bext": bytes(338) + struct.pack("<Q", reference) + bytes(256),
        "iXML": IXML % divmod(reference, 2**32),
        "cue ": struct.pack("<I", len(cues)) + points,
        "LIST": b"adtl" + labels + struct.pack("<4sIII4s8x", b"ltxt", 20, 2, region, b"rgn "),
        "smpl": bytes(28) + struct.pack("<II", len(loops), 0) + cycles,
    }


def written(path, kind, blocks):
    metadata = Metadata(kind, [Block(*each) for each in blocks.items()])
    with open_sink(str(path), Form(RATE, 1, "PCM_16"), False, metadata) as sink:
        sink.write(pcm(4 * RATE))


def excerpt_of(path, command):
    output = path.with_stem("out")
    if command == "decode":
        run("encode", path, path := path.with_suffix(".sbb"), "--lossless")
    errors = run(command, path, output, "--start", 2, "--duration", 1).err
    return read(output)[1].metadata, [line for line in errors.splitlines() if "warning" in line]


@pytest.mark.parametrize("command", ["decode", "denoise"])
def test_in_wav(tmp_path, ffmpeg, command):
    before = wav_chunks(MIDNIGHT, {1: 100, 2: 20_000, 3: 30_000}, 9000, [(17_000, 18_000), (100, 18_000)])
    written(tmp_path / "in.wav", "WAV", before)
    metadata, warnings = excerpt_of(tmp_path / "in.wav", command)
    after = wav_chunks(MIDNIGHT + 2 * RATE, {2: 4000}, 4000, [(1000, 2000)])
    assert {name: data for name, data, _ in metadata.blocks} == after and not warnings
    assert probe(tmp_path / "out.wav")[1]["time_reference"] == str(MIDNIGHT + 2 * RATE)


def test_in_aiff(tmp_path):
    def markers(places):
        return struct.pack(">H", len(places)) + b"".join(struct.pack(">HI3px", *each, b"ab") for each in places.items())

    loops = struct.pack(">8x6H", 1, 2, 3, 1, 1, 2)
    written(tmp_path / "in.aiff", "AIFF", {"MARK": markers({1: 5, 2: 16_000, 3: 17_000}), "INST": loops})
    blocks = {name: data for name, data, _ in excerpt_of(tmp_path / "in.aiff", "decode")[0].blocks}
    assert blocks == {"MARK": markers({2: 0, 3: 1000}), "INST": loops[:14] + bytes(6)}
    assert soundfile.info(tmp_path / "out.aiff").frames == RATE


def test_what_cannot_be_moved_is_named(tmp_path):
    comment = vorbis.comment_of([b"time_reference=5", b"CHAPTER001=00:00:01.000", b"TITLE=x"])
    written(tmp_path / "in.flac", "FLAC", {"comment": comment})
    metadata, (warning,) = excerpt_of(tmp_path / "in.flac", "decode")
    assert contents_of(metadata).tags == [("TIME_REFERENCE", "16005"), ("TITLE", "x")] and "the chapters" in warning
