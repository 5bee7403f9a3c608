import signal
import subprocess
import sys
import time

import pytest
import soundfile
from support import COMMAND, needs_signals, pcm, run

from streambb._cli.decode import Decode
from streambb._cli.task import Selection


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    path = tmp_path_factory.mktemp("threads") / "in.wav"
    soundfile.write(path, pcm(150_000, 2), 32_000)
    return path


@pytest.mark.parametrize("command", [("encode", "-"), ("denoise", "-"), ("analyze", "--json")])
def test_any_count_gives_the_same_output(sound, command):
    one, many = (run(command[0], sound, command[1], "--threads", n).stdout for n in (1, 3))
    assert len(one) > 1000 and one == many


def test_a_long_file_decodes_exactly_on_threads_with_its_tags(tmp_path):
    with soundfile.SoundFile(tmp_path / "in.flac", "w", 48_000, 8) as file:
        file.title = "Eight"
        file.write(x := pcm(2**15, 8).repeat(8, axis=0))
    run("encode", "in.flac", "x.sbb", "--lossless", "--preset", "fast", cwd=tmp_path)
    run("decode", "x.sbb", "out.flac", "--threads", 3, cwd=tmp_path)
    with soundfile.SoundFile(tmp_path / "out.flac") as file:
        assert file.title == "Eight" and (file.read() == x).all()


@pytest.mark.parametrize(
    ("threads", "jobs", "files", "scheduler", "each"),
    [(8, 1, 1, None, 8), (8, 3, 9, None, 2), (8, 4, 2, None, 4), (2, 4, 9, None, 1), (None, 1, 9, "there", 1)],
)
def test_jobs_share_the_threads(threads, jobs, files, scheduler, each):
    selection = Selection((), None, None, jobs, scheduler, False, threads)
    assert selection.with_threads(Decode(False, None), files).threads == each


@pytest.mark.parametrize("command", [("encode", "out.sbb", "--lossless"), ("denoise", "out.wav")])
@needs_signals
def test_ctrl_c_ends_a_command_whose_threads_are_at_work(tmp_path, command):
    arguments = [command[0], "/dev/zero", *command[1:], "--raw", "u8", "--rate", "48000", "--channels", "2"]
    with subprocess.Popen([*COMMAND, *arguments, "--threads", "3"], cwd=tmp_path, stderr=subprocess.PIPE) as process:
        try:
            while process.poll() is None and not any(path.stat().st_size > 1000 for path in tmp_path.iterdir()):
                time.sleep(0.02)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[1] == b"" and process.returncode == 130
        finally:
            process.kill()
    assert not list(tmp_path.iterdir())


def test_numpy_is_not_loaded_before_a_command_has_set_it_up():
    program = "import sys, streambb._cli; assert 'numpy' not in sys.modules; from streambb import *; print(encode)"
    assert b"function encode" in subprocess.run([sys.executable, "-c", program], capture_output=True).stdout
