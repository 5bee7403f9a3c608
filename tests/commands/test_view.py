"""`streambb view` without a browser: whom it serves, and how it ends. tests/browser drives the page."""

import http.client
import os
import re
import signal
import socket
import subprocess
import time
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest
import soundfile
from support import needs_signals, not_on_windows, pcm, run
from viewing import ending, viewer


@pytest.fixture(scope="module")
def take(tmp_path_factory):
    path = tmp_path_factory.mktemp("view") / "take.wav"
    soundfile.write(path, pcm(80_000), 8000)
    return path


def request(address, path, method="GET", **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=20)
    connection.request(method, path, headers=headers)
    with connection.getresponse() as response:
        return response.status, response.read(), response.headers


def test_it_serves_only_the_page_and_only_to_its_own_address(take):
    with viewer(take.name, cwd=take.parent) as process, viewer(take) as other:
        address, (_, _, root, _, _) = process.address, urlsplit(process.address)
        port = urlsplit(address).port
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[\w-]{24}/", address)
        status, page, headers = request(address, root)
        assert status == 200 and b"<canvas" in page and "default-src 'none'" in headers["Content-Security-Policy"]

        names = ("", "main.js", "events", "samples?first=0&count=9")
        for prefix in ("/", root[:-2] + "/", root[:-1], urlsplit(other.address).path, "/%C3%A9/"):
            assert {request(address, prefix + name)[0] for name in names} == {403}
        for host in ("example.test", f"localhost:{port}", f"127.0.0.1.example.test:{port}", ""):
            assert {request(address, root + name, Host=host)[0] for name in names} == {403}
        for name in ("take.wav", "../server.py", "%2e%2e/server.py", "page/main.js", str(take)):
            assert request(address, root + name)[0] == 404
        assert request(address, root + "record?on=1", "POST")[0] == 404

        tile = "tile?view=0&window=0&band=0&level=0&index=0&first=0&end=1"
        assert request(address, root + tile)[0] == 200
        for good, bad in (
            ("view=0", "view=1"),
            ("window=0", "window=3"),
            ("level=0", "level=x"),
            ("index=0", "index=99"),
        ):
            assert request(address, root + tile.replace(good, bad))[0] == 400
        assert request(address, root + "samples?first=0&count=999999999")[:2] == (
            400,
            b"count must be a whole number from 1 to 2097152",
        )


@needs_signals
def test_it_listens_on_one_local_port_until_ctrl_c(take):
    with viewer(take) as process:
        port = urlsplit(process.address).port
        assert [each.laddr for each in psutil.Process(process.pid).net_connections()] == [("127.0.0.1", port)]
        tile = "tile?view=0&window=0&band=0&level=0&index=0&first=0&end=1"
        assert request(process.address, urlsplit(process.address).path + tile)[0] == 200
        assert ending(process, interrupt=True) == (
            0,
            ["streambb: close the page or press Ctrl-C to stop", "streambb: stopped"],
        )


def test_a_taken_port_is_named_and_no_recording_is_touched(take, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = run("view", "--input", take, "--record", tmp_path / "a.wav", "--port", port, status=1)
    assert done.err == f"streambb: port {port} is in use; give another --port, or leave it out to get a free one\n"
    assert not done.out and not list(tmp_path.iterdir())


@not_on_windows("Windows always has a browser")
def test_with_no_browser_it_says_so_and_goes_on(take):
    environment = {
        name: value for name, value in os.environ.items() if name not in ("BROWSER", "DISPLAY", "WAYLAND_DISPLAY")
    }
    with viewer(take, browser=True, env=environment) as process:
        process.stderr.readline()
        assert "found no browser to start; open the address above" in process.stderr.readline()
        assert request(process.address, urlsplit(process.address).path)[0] == 200


def test_with_no_microphone_it_names_a_way_out(tmp_path, monkeypatch):
    (tmp_path / "sounddevice.py").write_text(
        "class default: device = -1, -1\nclass PortAudioError(Exception): pass\nquery_devices = query_hostapis = list"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    done = run("view", status=1)
    assert (
        not done.out
        and done.err == "streambb: there is no input device; the option --input FILE plays a file instead\n"
    )


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("missing.wav", 1, "missing.wav: No such file"),
        (".", 1, ". is a folder; name a file"),
        ("take.wav --denoise", 2, "--denoise is for the microphone"),
        ("--column 1", 2, "--column is for a file"),
        ("--input take.wav --record take.wav", 1, "is also an input"),
    ],
)
def test_bad_arguments_are_refused_before_any_address(take, arguments, status, message):
    done = run("view", *arguments.split(), status=status, cwd=take.parent)
    assert not done.out and message in done.err


def test_a_fault_late_in_the_file_ends_it_with_an_error(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.append(np.zeros(99_999), np.nan), 8000, "FLOAT")
    assert "a.wav: frame 99999 is NaN" in run("view", "a.wav", "--no-browser", status=1, cwd=tmp_path).err


@needs_signals
def test_stopping_before_all_is_read_is_no_success():
    with viewer(
        "-", "--raw", "s16le", "--rate", 8000, stdin=(feeder := subprocess.Popen(["yes"], stdout=-1)).stdout
    ) as process:
        feeder.send_signal(signal.SIGSTOP)
        status, lines = ending(process, interrupt=True)
    with feeder:
        feeder.kill()
    assert (status, lines[-1]) == (130, "streambb: stopped before all of standard input was read")


@needs_signals
def test_ctrl_c_leaves_the_recording_whole(take, tmp_path):
    with viewer("--input", take, "--record", path := tmp_path / "a.flac") as process:
        time.sleep(0.5)
        status, lines = ending(process, interrupt=True)
    y = soundfile.read(path)[0]
    assert status == 0 and lines[1:3] == [f"streambb: recorded {len(y) / 8000:.1f} s in {path}", "streambb: stopped"]
    assert len(y) and np.array_equal(y, pcm(80_000)[: len(y)])


def test_a_saved_page_has_a_limit_and_names_the_way_out(tmp_path):
    soundfile.write(tmp_path / "long.flac", np.zeros((3_000_001, 2)), 48_000)
    for source, stdin in (
        (["long.flac"], b""),
        (["-", "--raw", "u8", "--rate", 48_000, "--channels", 2, "--preset", "fast"], bytes(6_000_002)),
    ):
        done = run("analyze", *source, "--plot", "a.html", stdin=stdin, status=1, cwd=tmp_path)
        assert "62.5 s of this signal; choose a part with --start and --duration" in done.err
    assert (
        "leave --tiling out" in run("analyze", "long.flac", "--plot", "a.html", "--tiling", status=1, cwd=tmp_path).err
    )
    assert [path.name for path in tmp_path.iterdir()] == ["long.flac"]
    short_pipe = ["-", "--raw", "u8", "--rate", 8000, "--duration", 9999]
    run("analyze", *short_pipe, "--plot", "a.html", stdin=bytes(4096), cwd=tmp_path)
    assert (tmp_path / "a.html").read_bytes().startswith(b"<!doctype html>")
