"""What the library promises of itself, the manual's page on it, and a short round of each fuzzer."""

import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from support import ROOT, pcm

import streambb as sbb

EMBEDDED = ROOT / "embedded"
PAGE = (ROOT / "docs/embedded.md").read_text()


def output_of(*command):
    return subprocess.check_output(command, text=True)


@pytest.mark.parametrize(
    ("setting", "maths"), [("FLOAT32=0", {"sin", "cos", "exp2", "sqrt", "rint"}), ("FLOAT32=1", {"sqrtf"})]
)
def test_it_is_freestanding_and_has_no_state(build, setting, maths):
    own_headers = output_of("gcc", "-print-file-name=include").strip()
    flags = f"CFLAGS=-O1 -ffreestanding -nostdinc -isystem {own_headers} -fno-pic -fno-stack-protector"
    library = build(f"freestanding-{setting[-1]}", "libsbb.a", "CC=gcc", flags, setting)
    symbols = re.findall(r"(?m) (\w) (\S+)$", output_of("nm", library))
    assert {name for _, name in symbols if not name.startswith("sbb_") and (("U", name) in symbols)} == {
        *("memcpy", "memmove", "memset"),
        *maths,
    }
    assert {kind for kind, _ in symbols} <= set("TtRrU")
    assert all(name.startswith("sbb_") for kind, name in symbols if kind in "TR")


@pytest.mark.parametrize("compiler", ["gcc", "clang", "arm-none-eabi-gcc"])
@pytest.mark.parametrize("precision", ["-USBB_FLOAT32", "-DSBB_FLOAT32"])
def test_it_builds_as_one_file_with_no_warning(build, tmp_path, compiler, precision):
    warnings = ["-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-Werror"]
    (source,) = EMBEDDED.glob("src/*.c")
    command = [compiler, "-std=c99", "-O2", *warnings, precision, f"-I{EMBEDDED}/include", "-c", source]
    subprocess.run(command, cwd=tmp_path, check=True)
    included = re.findall(r'#include "(.*)"', source.read_text())
    assert sorted(source.parent / name for name in included) == sorted(EMBEDDED.glob("src/*/*.c"))


@pytest.mark.parametrize("precision", ["-USBB_FLOAT32", "-DSBB_FLOAT32"])
def test_the_released_interface_is_still_there(build, precision):
    flags = ["-std=c11", "-Wall", "-Werror", "-fsyntax-only", precision, f"-I{EMBEDDED}/include"]
    assert subprocess.run(["gcc", *flags, EMBEDDED / "tests/released.c"]).returncode == 0


@pytest.mark.parametrize("example", ["voice", "call", "sensor"])
def test_the_float32_build_has_no_double(build, example):
    names = output_of("arm-none-eabi-nm", build("cortex-m4", f"{example}.elf"))
    assert re.search(r"sbb_\w+_float32", names) and not re.findall(r"__aeabi_(d\w+|\w+2d)|malloc", names)


def test_the_manual_runs_as_printed(build, tmp_path):
    shutil.copytree(EMBEDDED, tmp_path / "embedded", ignore=shutil.ignore_patterns("build", "sbbdec", "*.a"))
    (tmp_path / "recording.sbb").write_bytes(sbb.encode(x := pcm(999, 2), 8000, lossless=True))
    soundfile.write(tmp_path / "speech.wav", pcm(16_000), 16_000)
    commands = "\n".join(re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL))
    said = subprocess.check_output(
        ["bash", "-ec", commands], cwd=tmp_path, text=True, env=os.environ | {"MAKEFLAGS": "-j2"}
    )
    assert np.array_equal(soundfile.read(tmp_path / "recording.wav")[0], x)
    assert soundfile.info(tmp_path / "heard.wav").frames == 16_000 and said.count("encoding, instructions a") == 2


@pytest.mark.parametrize("target", ["host", "host-float32"])
def test_the_manuals_program_works_in_each_build(build, tmp_path, target):
    (tmp_path / "manual.h").write_text("\n".join(re.findall(r"```c\n(.*?)```", PAGE, re.DOTALL)))
    single = "float32" in target
    sources = [EMBEDDED / "tests/manual.c", build(target, "libsbb.a", *["FLOAT32=1"] * single), "-lm"]
    flags = ["-Wall", "-Werror", "-I.", f"-I{EMBEDDED}/include", *["-DSBB_FLOAT32"] * single]
    subprocess.run(["cc", *flags, *sources], cwd=tmp_path, check=True)
    assert 30_000 < int(output_of(tmp_path / "a.out")) <= 32_000


def test_a_push_says_that_it_is_late_and_the_decoder_recovers(build, tmp_path):
    sources = [EMBEDDED / "tests/late.c", build("host", "libsbb.a"), "-lm"]
    subprocess.run(["cc", f"-I{EMBEDDED}/include", *sources], cwd=tmp_path, check=True)
    assert output_of(tmp_path / "a.out") == "kkkk.L.L.kkkk"


def test_two_threads_share_a_receiver_with_no_lock(build, tmp_path):
    """Some kernels lay out memory in a way that ThreadSanitizer cannot use, so that is switched off if it can be."""
    flags = ["-std=c99", "-O1", "-g", "-fsanitize=thread", "-pthread", f"-I{EMBEDDED}/include"]
    subprocess.run(
        ["gcc", *flags, EMBEDDED / "tests/threads.c", EMBEDDED / "src/sbb.c", "-lm"], cwd=tmp_path, check=True
    )
    fixed_layout = ["setarch", "-R"] * (subprocess.run(["setarch", "-R", "true"]).returncode == 0)
    done = subprocess.run([*fixed_layout, tmp_path / "a.out"], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "") and done.stdout == "3000 received, 0 foreign"


@pytest.fixture(scope="module")
def seeds(tmp_path_factory):
    folder = tmp_path_factory.mktemp("seeds")
    subprocess.run([sys.executable, EMBEDDED / "fuzz/seeds.py", folder], check=True)
    return folder


@pytest.mark.parametrize(
    ("kind", "runs"), [("records", 8000), ("packets", 8000), ("receiver", 600), ("encoder", 500), ("sensor", 1500)]
)
@pytest.mark.parametrize("fuzzer", ["fuzz", "fuzz32"])
def test_a_seeded_round_finds_nothing(build, seeds, tmp_path, fuzzer, kind, runs):
    options = ["-seed=1", f"-runs={runs}", "-max_len=16384", "-timeout=60"]
    command = [build("fuzzers", f"{fuzzer}-{kind}"), *options, tmp_path, seeds / kind]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-5000:]
    assert int(re.search(r"INITED cov: (\d+)", done.stderr)[1]) > (800 if kind == "sensor" else 1000)  # past set-up
