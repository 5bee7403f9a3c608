"""Runs `streambb view`, and drives its page in Chromium. The benchmarks use this too."""

import base64
import contextlib
import io
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np

CARD = ["bash", Path(__file__).with_name("virtual-audio")]


@contextlib.contextmanager
def viewer(*arguments, microphone=None, browser=False, **options):
    """Yields the process, with its `address`. A `microphone` file is played by the virtual sound card."""
    command = [sys.executable, "-m", "streambb", "view", *map(str, arguments), *["--no-browser"] * (not browser)]
    if microphone:
        command = [*CARD, microphone, Path(microphone).with_name("speaker.wav"), "--", *command]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            process.address = process.stdout.readline().strip()
            assert process.address, process.stderr.read()
            yield process
        finally:
            if process.poll() is None:
                process.terminate()


def ending(process, interrupt=False):
    """The exit status, and the lines on standard error."""
    if interrupt:
        process.send_signal(signal.SIGINT)
    process.wait(30)
    text = process.stderr.read()
    assert "Traceback" not in text, text
    return process.returncode, text.splitlines()


@contextlib.contextmanager
def chromium(**options):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), **options)
        yield browser
        browser.close()


def number_in(text):
    """A readout as a number. A time may have minutes and hours."""
    parts = re.search(r"-?[\d.:]+", text.replace("\N{MINUS SIGN}", "-"))[0].split(":")
    return sum(float(part) * 60**place for place, part in enumerate(reversed(parts)))


class Tab:
    """One page, as a user sees it. `errors` collects all that it logs as an error or a warning."""

    def __init__(self, browser, address, width=1400, height=800, script=None, **options):
        self.page = page = browser.new_page(viewport={"width": width, "height": height}, **options)
        self.errors, self.requests = [], []
        page.on("console", lambda line: line.type in ("error", "warning") and self.errors.append(line.text))
        page.on("pageerror", lambda error: self.errors.append(error.stack))
        page.on("request", lambda request: self.requests.append(request.url[:200]))
        if script:
            page.add_init_script(script)
        page.goto(address)
        page.locator(".picture").first.wait_for()

    def drawn(self):
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def until(self, expression, seconds=30):
        """Evaluates it each time that the page changes, which costs far less than polling."""
        self.page.evaluate(f"""() => new Promise((done, fail) => {{
            const check = () => {{ if ({expression}) done(observer.disconnect()); }};
            const observer = new MutationObserver(check);
            observer.observe(document, {{ subtree: true, attributes: true, childList: true }});
            setTimeout(() => fail(new Error("timed out")), {1000 * seconds});
            check();
        }})""")

    def sharp(self, seconds=30):
        self.drawn()
        self.until("document.querySelector('canvas').ariaBusy === 'false'", seconds)
        return self

    def show(self, **fields):
        """Goes to a view by its address, such as time=(1, 2)."""
        query = "&".join(f"{name}={','.join(map(str, np.atleast_1d(value)))}" for name, value in fields.items())
        self.page.evaluate("(hash) => { location.hash = hash; }", query)
        return self.sharp()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.drawn()
        return self

    def text(self, name):
        return self.page.locator(f"#{name}").text_content()

    def box(self, part="picture", side=0):
        return self.page.locator(f".{part}").nth(side).bounding_box()

    def at(self, x, y, part="picture", side=0):
        """The pixel at these fractions from the left and from the bottom."""
        box = self.box(part, side)
        return int(box["x"] + x * box["width"]), int(box["y"] + (1 - y) * box["height"])

    def drag(self, start, end, part="picture"):
        self.page.mouse.move(*self.at(*start, part))
        self.page.mouse.down()
        self.page.mouse.move(*self.at(*end, part), steps=3)
        self.page.mouse.up()
        self.drawn()

    def read(self, x, y, side=0):
        """The cursor's time, frequency and level, once the level is exact."""
        self.page.mouse.move(*self.at(x, y, side=side))
        self.drawn()
        self.until("/^[^≈]+$/.test(document.querySelector('#level').textContent)")
        texts = self.page.evaluate(
            "['time', 'frequency', 'level'].map((id) => document.getElementById(id).textContent)"
        )
        return tuple(-np.inf if text == "silence" else number_in(text) for text in texts)

    def pixels(self, part="picture", side=0):
        """As (rows, columns, 3), with the pointer out of the way."""
        from PIL import Image

        self.page.mouse.move(1, 1)
        self.drawn()
        data = self.page.evaluate("document.querySelector('canvas').toDataURL()").partition(",")[2]
        whole = np.asarray(Image.open(io.BytesIO(base64.b64decode(data))).convert("RGB"), int)
        box, canvas = self.box(part, side), self.page.locator("canvas").bounding_box()
        top, left = round(box["y"] - canvas["y"]), round(box["x"] - canvas["x"])
        return whole[top : top + round(box["height"]), left : left + round(box["width"])]

    def download(self, button):
        with self.page.expect_download() as started:
            self.page.click(f"#{button}")
        return started.value.path()
