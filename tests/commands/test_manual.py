"""Every code block of the README and the manual runs as printed, and so does each command's example."""

import ast
import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support import DATA, ROOT, pcm, unavailable

import streambb as sbb
from streambb._cli import streambb as group

PAGES = {
    str(path.relative_to(ROOT)): path.read_text() for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
EMBEDDED = "docs/embedded.md"  # embedded/tests runs that one, compilers and all
BLOCKS = {
    (page, language): "\n".join(blocks)
    for page, text in PAGES.items()
    for language in ("sh", "python")
    if page != EMBEDDED and (blocks := re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL))
}
# These two would build the package again, or start these very tests.
DRY = """
make() { command make --dry-run --always-make -C "$CHECKOUT" "$@" > /dev/null; }
pip() { (cd "$CHECKOUT"; python -m pip "$@" --dry-run --no-deps --no-build-isolation --no-index --quiet); }
"""
# Stands in for a browser that opens the page of `streambb view`, and closes it again.
BROWSER = """#!/usr/bin/env python
import sys, urllib.request
assert urllib.request.build_opener(urllib.request.ProxyHandler({})).open(sys.argv[1] + "events").read(8)
"""


@pytest.fixture
def as_a_user(tmp_path):
    """Runs a script in a folder that has the files that the manual speaks of."""
    x = pcm(32_000, 2)
    (tmp_path / "albums/first").mkdir(parents=True)
    for name in ("recording.flac", "albums/first/a.wav", "albums/b.flac", "microphone.wav"):
        soundfile.write(tmp_path / name, x, 16_000)
    np.savetxt(tmp_path / "sensor.csv", x[:999], delimiter=",", header="x,y", comments="")
    (tmp_path / "demos").symlink_to(ROOT / "demos")
    (tmp_path / ".venv").symlink_to(sys.prefix)
    settings = {"CHECKOUT": str(ROOT), "STREAMBB_DATA": str(DATA), "QT_QPA_PLATFORM": "offscreen"}
    (tmp_path / "browser").write_text(BROWSER)
    (tmp_path / "browser").chmod(0o755)
    settings["BROWSER"] = str(tmp_path / "browser")
    settings["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    def run(language, script):
        if "STREAMBB_DATA" in script and not (DATA / "signals").is_dir():
            unavailable(f"no recordings in {DATA}; set STREAMBB_DATA")
        command = ["bash", "-euo", "pipefail", "-c", DRY + script] if language == "sh" else ["python", "-c", script]
        if re.search(r"\blive\b|\bdevices\b|\bview --", script):
            if not all(map(shutil.which, ("pulseaudio", "parecord", "soxi", "dpkg-query"))):
                unavailable("no sound server; .ci/run lists the packages")
            command = ["bash", ROOT / "tests/virtual-audio", "microphone.wav", "speaker.wav", "--", *command]
        environment = {**os.environ, **settings}
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, input="", capture_output=True, text=True, timeout=200
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.mark.parametrize(("page", "language"), BLOCKS)
def test_a_page(as_a_user, page, language):
    printed = as_a_user(language, BLOCKS[page, language])
    promised = re.findall(r"(?m)^print\(.*\)  # (.*)", BLOCKS[page, language])
    assert not promised or printed.splitlines() == promised


@pytest.mark.parametrize("name", group.commands)
def test_the_example_in_the_help(as_a_user, tmp_path, name):
    (tmp_path / "recording.sbb").write_bytes(sbb.encode(pcm(999), 8000))
    as_a_user("sh", group.commands[name]._example)


def test_no_command_or_example_escapes_these_tests():
    for page, text in PAGES.items():
        assert set(re.findall(r"```(\w*)\n.*?```", text, re.DOTALL)) <= {"sh", "python", *["c"] * (page == EMBEDDED)}, (
            page
        )
        assert not re.findall(r"`(streambb|python|make|pip|dask) [^`]*`", text), page


def test_the_api_page_has_every_public_name():
    modules = ["streambb", *(f"streambb.{name}" for name in ("frames", "image", "live", "packets", "polarity", "zarr"))]
    names = {f"{each}.{name}" for each in modules for name in importlib.import_module(each).__all__}
    assert set(re.findall(r"(?m)^::: (.*)", PAGES["docs/api.md"])) == names - {"streambb.__version__"}


def test_the_benchmarks_exist_and_find_their_imports():
    named = set(re.findall(r"`(\w+\.py)`", PAGES["docs/performance.md"]))
    assert len(named) > 10 and named <= {path.name for path in ROOT.glob("benchmarks/*.py")}
    for path in ROOT.glob("benchmarks/*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("streambb"):
                exec(ast.unparse(node), {})
