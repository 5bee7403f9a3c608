"""CMake, pkg-config and the list of sources, used from another folder."""

import os
import subprocess

import pytest
from support import ROOT

import streambb as sbb

EMBEDDED = ROOT / "embedded"
PROGRAM = """
#include <stdio.h>
#include <sbb.h>
int main(void)
{
    sbb_encoder_settings settings = sbb_encoder_defaults(16000, 1, 16000);
    sbb_encoder_info info;
    const sbb_status status = sbb_inspect_encoder(&settings, &info);
    printf("%d.%d.%d ", SBB_VERSION_MAJOR, SBB_VERSION_MINOR, SBB_VERSION_PATCH);
    printf("%d %d", (int)sizeof(sbb_real), info.latency);
    return status;
}
"""


def shell(command, folder, **variables):
    return subprocess.check_output(["bash", "-ec", command], cwd=folder, text=True, env=os.environ | variables)


def project(folder, finding):
    (folder / "main.c").write_text(PROGRAM)
    lines = ["cmake_minimum_required(VERSION 3.16)", "project(mine C)", finding, "add_executable(mine main.c)"]
    (folder / "CMakeLists.txt").write_text("\n".join([*lines, "target_link_libraries(mine sbb::sbb)"]))


@pytest.mark.parametrize(("options", "size"), [("", 8), ("-DSBB_FLOAT32=ON -DBUILD_SHARED_LIBS=ON", 4)])
def test_it_installs_and_is_found(build, tmp_path, options, size):
    project(tmp_path, "find_package(sbb 0.1 REQUIRED)")
    shell(f"cmake -S {EMBEDDED} -B library -DCMAKE_BUILD_TYPE=Debug -DCMAKE_INSTALL_LIBDIR=lib {options}", tmp_path)
    shell("cmake --build library -j2; cmake --install library --prefix there; rm -r library", tmp_path)
    shell("cmake -B build -DCMAKE_PREFIX_PATH=$PWD/there; cmake --build build", tmp_path)
    shell("cc main.c $(pkg-config --cflags --libs sbb)", tmp_path, PKG_CONFIG_PATH="there/lib/pkgconfig")
    for program in ("build/mine", "./a.out"):
        assert shell(program, tmp_path, LD_LIBRARY_PATH="there/lib") == f"{sbb.__version__} {size} 424"
    assert shell("there/bin/sbbenc --help; there/bin/sbbdec --help", tmp_path).count("usage:") == 2


def test_it_is_a_subdirectory_of_a_project_for_bare_metal(build, tmp_path):
    project(tmp_path, f"add_subdirectory({EMBEDDED} sbb)")
    cross = "-DCMAKE_SYSTEM_NAME=Generic -DCMAKE_C_COMPILER=arm-none-eabi-gcc -DSBB_FLOAT32=ON"
    flags = "-DCMAKE_C_FLAGS='-mcpu=cortex-m4 -mthumb --specs=nosys.specs'"
    shell(f"cmake -B build {cross} {flags}; cmake --build build -j2", tmp_path)
    assert "sbb_inspect_encoder" in shell("arm-none-eabi-nm build/mine", tmp_path)


def test_the_list_of_sources_is_whole():
    listed = (EMBEDDED / "sources.txt").read_text().split()
    assert sorted(EMBEDDED / name for name in listed) == sorted(EMBEDDED.glob("src/*/*.c"))
