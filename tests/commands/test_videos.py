"""Voice memos and videos through `denoise`."""

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from sound_files import probe, read
from support import run

from streambb._cli.denoise import denoise

RATE, FLASH = 48_000, 1.6  # the second at which the picture flashes and a click sounds
PICTURE = f"color=black:32x32:r=25:d=3,geq=lum='if(between(T,{FLASH - 0.01},{FLASH + 0.01}),255,0)':cb=128:cr=128"
H264, VP8 = ("-c:v", "libx264", "-g", 25), ("-c:v", "libvpx", "-g", 25)


@pytest.fixture
def clean(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, which is quicker. Returns what it says."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments, status=0):
        done = CliRunner().invoke(denoise, [*map(str, arguments), "--latency-ms", "32"], standalone_mode=False)
        assert done.return_value == status, (done.exception, done.output)
        return done.output

    return call


def film(ffmpeg, folder, name, *options, late=0.0):
    """Its sound track starts `late` seconds after the picture."""
    x = 0.003 * np.random.default_rng(0).standard_normal(round((3 - late) * RATE))
    x[round((FLASH - late) * RATE) :][:48] = 0.7
    soundfile.write(folder / "sound.wav", x, RATE)
    inputs = ("-f", "lavfi", "-i", PICTURE, "-itsoffset", late, "-i", "sound.wav")
    ffmpeg(*inputs, *options, "-metadata", "title=Take 3", name)


def moments(ffmpeg, name):
    """The times of the flash and of the click, by the file's own timestamps."""
    stamps = ffmpeg(
        "-copyts", "-i", name, "-an", "-vf", "signalstats,metadata=print:file=-", "-f", "null", "-"
    ).decode()
    flashes = [part for part in stamps.split("pts_time:")[1:] if float(part.split("YAVG=")[1].split()[0]) > 128]
    filled = "aresample=async=1:first_pts=0:min_hard_comp=0.01"
    x = np.frombuffer(ffmpeg("-copyts", "-i", name, "-af", filled, "-ar", RATE, "-f", "f32le", "-"), np.float32)
    return float(flashes[0].split()[0]), np.argmax(np.abs(x) > 0.3) / RATE


def lag(ffmpeg, name):
    flash, click = moments(ffmpeg, name)
    return click - flash


def tolerance(name):
    return 0.008 if name.endswith("webm") else 0.002  # ffmpeg 5 reads Opus in WebM early by the codec's delay


def picture(ffmpeg, name):
    return ffmpeg("-i", name, "-map", "0:v", "-fps_mode", "passthrough", "-f", "rawvideo", "-")


GAP = ("-af", "aselect='not(between(t,0.5,0.9))'")


@pytest.mark.parametrize(
    ("source", "options", "late", "output"),
    [
        ("in.mp4", H264, 0, "out.mp4"),
        ("in.mp4", H264, 0.3, "out.mkv"),
        ("in.mkv", (*H264, *GAP), 0.25, "out.mp4"),
        ("in.webm", VP8, 0.2, "out.webm"),
        ("in.ts", H264, 0.3, "out.mp4"),
    ],
)
def test_the_picture_is_untouched_and_in_sync(ffmpeg, clean, tmp_path, source, options, late, output):
    film(ffmpeg, tmp_path, source, *options, late=late)
    said = clean(source, output)
    assert picture(ffmpeg, output) == picture(ffmpeg, source)
    assert lag(ffmpeg, output) == pytest.approx(lag(ffmpeg, source), abs=tolerance(source))
    assert read(output)[0][-RATE // 2 : -RATE // 4].std() < 0.0005
    assert source == "in.ts" or ("warning" not in said and probe(output)[1]["title"] == "Take 3")


@pytest.mark.parametrize(("source", "options"), [("in.mp4", H264), ("in.mkv", H264), ("in.webm", VP8)])
def test_a_preview_of_a_video_is_in_sync(ffmpeg, clean, tmp_path, source, options):
    film(ffmpeg, tmp_path, source, *options, late=0.1)
    clean(source, f"part-{source}", "--start", 1.3, "--duration", 1)
    assert lag(ffmpeg, f"part-{source}") == pytest.approx(lag(ffmpeg, source), abs=0.021)  # it starts in mid-frame
    assert len(read(f"part-{source}")[0]) == pytest.approx(RATE, abs=1100)
    assert 25 <= len(picture(ffmpeg, f"part-{source}")) / len(picture(ffmpeg, source)) * 75 < 40


def test_a_picture_that_does_not_fit_is_refused_before_any_work(ffmpeg, clean, tmp_path):
    film(ffmpeg, tmp_path, "in.mp4", *H264)
    assert "cannot hold its h264 picture" in clean("in.mp4", "out.webm", status=1)
    assert not list(tmp_path.glob("*out*"))
    assert "cannot keep the video" in clean("in.mp4", "out.m4a")


def test_a_voice_memo_keeps_its_codec_its_tags_and_its_cover(ffmpeg, clean, tmp_path):
    soundfile.write(tmp_path / "in.wav", 0.01 * np.random.default_rng(0).standard_normal(RATE), RATE)
    ffmpeg("-f", "lavfi", "-i", "color=red:16x16", "-frames:v", 1, "cover.png")
    covered = (
        "-i",
        "in.wav",
        "-i",
        "cover.png",
        "-map",
        0,
        "-map",
        1,
        "-c:v",
        "copy",
        "-disposition:v",
        "attached_pic",
    )
    for name, codec, expected in (("a.m4a", "aac", "aac"), ("b.m4a", "alac", "alac"), ("c.flac", "flac", "aac")):
        ffmpeg(*covered, "-c:a", codec, "-metadata", "artist=Ünï", name)
        assert "warning" not in clean(name, "out.m4a", "--force")
        sound, tags, (cover,) = probe("out.m4a")
        assert (sound["codec_name"], tags["artist"], cover["codec_name"]) == (expected, "Ünï", "png")
    ffmpeg("-i", "in.wav", "-metadata", "mood=calm", "d.flac")
    assert "cannot keep the tag MOOD" in clean("d.flac", "out.m4a", "--force")


def test_without_ffmpeg_the_error_names_it(tmp_path, monkeypatch):
    soundfile.write(tmp_path / "in.wav", np.zeros(100), RATE)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "needs ffmpeg" in run("denoise", "in.wav", "out.m4a", cwd=tmp_path, status=1).err
