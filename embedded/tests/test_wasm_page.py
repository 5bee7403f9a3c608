"""The demo page of the WebAssembly decoder, in Chromium."""

import functools
import http.server
import shutil
import threading

import pytest
from playwright.sync_api import expect
from support import pcm, unavailable
from viewing import chromium

import streambb as sbb


@pytest.fixture
def page(program_for):
    if not shutil.which("chromium"):
        unavailable("chromium is not installed")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=program_for("wasm").parent)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, chromium() as browser:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page = browser.new_page()
        page.goto(f"http://127.0.0.1:{server.server_port}")
        yield page
        server.shutdown()


def test_it_plays_a_file_and_explains_a_bad_one(page):
    def choose(data):
        page.set_input_files("input", {"name": "x.sbb", "mimeType": "application/octet-stream", "buffer": data})

    choose(sbb.encode(pcm(32_000, 2), 16_000, bitrate=48_000))
    expect(page.get_by_role("status")).to_contain_text("x.sbb: 2.0 s, 16000 Hz, 2 channels")
    page.wait_for_function("document.querySelector('audio').duration === 2")
    choose(b"RIFF")
    expect(page.get_by_role("status")).to_contain_text("no intact .sbb header")
